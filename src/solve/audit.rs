//! Checks any rule against the model's own equations and laws of motion.
//!
//! ```text
//! error of an equation   |E f| / maxᵢ |E ∂f/∂yᵢ|·sᵢ
//! ```
//!
//! `sᵢ` is the size of variable `i`: its steady state, or its unit if that is zero. So the error is the
//! least relative change in one variable that would mend the equation, whatever the units.

use rayon::prelude::*;
use schemars::JsonSchema;
use serde::Deserialize;

use super::economy::Economy;
use super::grid::markov::Placed;
use super::quadrature::{self, Nodes};
use super::shocks::Distribution;
use super::state_space::StateSpace;
use super::stepper::Stepper;
use crate::error::Result;
use crate::model::graph::{Expr, Node, Symbol};
use crate::model::machine::Machine;
use crate::model::operators::Binary;
use crate::model::program::Program;
use crate::parallel::InOrder;
use crate::random::Seed;
use crate::simd::{LANES, Row, broadcast, tuned};

/// A mean error above this, or as many states with no solution, makes a rule poor.
pub const POOR: f64 = 1e-3;
const CHECKED_BLOCKS: usize = 24;

/// What an equation's error is a share of.
#[derive(Clone, Copy, Default, PartialEq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Scale {
    /// The variable that would mend it with the least relative change.
    #[default]
    Variables,
    /// Its left side, unless that is the number 0.
    Left,
}

pub type NewStepper<'a> = dyn Fn() -> Result<Box<dyn Stepper + 'a>> + Sync + 'a;
/// Last period's state, and today's shocks.
pub type Arrival = (Vec<Row>, Vec<Row>);

#[derive(Clone)]
pub struct Auditor<'a> {
    space: &'a StateSpace,
    markov: Option<Placed>,
    nodes: Nodes,
    inputs: Vec<Symbol>,
    /// For each equation, its residual and then what may scale it.
    machine: Machine,
    counts: Vec<usize>,
}

impl<'a> Auditor<'a> {
    /// `rows` are the equations.
    pub fn new(
        economy: &Economy,
        space: &'a StateSpace,
        markov: Option<Placed>,
        nodes: Nodes,
        rows: &[usize],
        scale: Scale,
    ) -> Self {
        let (model, mut graph) = (economy.model(), economy.model().graph.clone());
        let (mut outputs, mut counts) = (Vec::<Expr>::new(), Vec::new());
        for equation in rows.iter().map(|&row| &model.equations[row]) {
            let (left, before) = (equation.versions[0].left, outputs.len());
            let residual = match [left, equation.versions[0].right].map(|side| graph.node(side)) {
                // In large units, each of two high powers would overflow.
                [Node::Binary(Binary::Power, a, p), Node::Binary(Binary::Power, b, q)]
                    if p == q
                        && scale == Scale::Variables
                        && equation.versions.len() == 1
                        && !graph.has_lead(&[a])
                        && graph.has_lead(&[b]) =>
                {
                    let ratio = graph.div(b, a);
                    let power = graph.pow(ratio, p);
                    graph.affine(1.0, -1.0, power)
                }
                _ => equation.residual(&mut graph),
            };
            outputs.push(residual);
            if scale == Scale::Left && !graph.is_zero(left) && equation.versions.len() == 1 {
                outputs.push(left);
            } else {
                for symbol in graph.symbols(&[residual]) {
                    if let Symbol::Variable(index, 0 | 1) = symbol {
                        let (level, unit, slope) = (
                            economy.steady[index].abs(),
                            economy.units.of(index),
                            graph.derivative(residual, symbol),
                        );
                        outputs.push(
                            graph.scale(if level > 1e-9 * unit { level } else { unit }, slope),
                        );
                    }
                }
            }
            counts.push(outputs.len() - before);
        }
        let outputs = graph.substitute_all(&outputs, |graph, symbol| match symbol {
            Symbol::Switch(index) => {
                Some(graph.symbol(Symbol::Variable(model.variables.len() + index, 0)))
            }
            _ => None,
        });
        let inputs = Vec::from_iter(
            graph.symbols(&outputs).into_iter().filter(|symbol| symbol.shift().is_some()),
        );
        let machine = Program::compile(&mut graph, &inputs, &outputs).machine(economy.constants());
        Self { space, markov, nodes, inputs, machine, counts }
    }

    /// For each block, each equation's absolute error. It is NaN where the rule finds no solution.
    pub fn errors(&self, stepper: &NewStepper, arrivals: &[Arrival]) -> Result<Vec<Vec<Row>>> {
        let some = |arrivals: &[Arrival]| {
            let (mut own, mut stepper) = (self.clone(), stepper()?);
            Ok(Vec::from_iter(arrivals.iter().map(|arrival| own.errors_at(&mut *stepper, arrival))))
        };
        Ok(arrivals.par_chunks(4).map(some).in_order()?.concat())
    }

    fn errors_at(&mut self, stepper: &mut dyn Stepper, (previous, shocks): &Arrival) -> Vec<Row> {
        let Self { space, markov, nodes, inputs, machine, counts } = self;
        let mut today = previous.clone();
        stepper.advance(&mut today, shocks, LANES).ok();
        load(machine, inputs, previous, &[], -1);
        load(machine, inputs, &today, shocks, 0);
        let (mut sums, mut mass) = (vec![Row::ZERO; counts.iter().sum()], Row::ZERO);
        let mut point = vec![Row::ZERO; space.dimensions()];
        let states = markov.as_ref().map(|chain| {
            space.locate(&chain.motion, previous, shocks, &mut point);
            (chain, chain.nearest(&point))
        });
        for next in 0..states.as_ref().map_or(1, |own| own.0.transition.nrows()) {
            for (shocks, weight) in nodes.iter() {
                let (mut tomorrow, mut shocks, mut weight) =
                    (today.clone(), broadcast(shocks), Row::splat(*weight));
                if let Some((chain, states)) = &states {
                    chain.steer(&point, &[next; LANES], &mut shocks);
                    weight.update(|lane, own| own * chain.transition[(states[lane], next)]);
                }
                if weight.iter().all(|own| own.abs() < 1e-9) {
                    continue;
                }
                stepper.advance(&mut tomorrow, &shocks, LANES).ok();
                load(machine, inputs, &tomorrow, &shocks, 1);
                machine.run();
                tuned!({
                    for (output, sum) in sums.iter_mut().enumerate() {
                        let value = machine.output(output);
                        sum.update(|lane, own| {
                            if tomorrow[0][lane].is_nan() {
                                own
                            } else {
                                weight[lane].mul_add(value[lane], own)
                            }
                        });
                    }
                    mass.update(
                        |lane, own| {
                            if tomorrow[0][lane].is_nan() { own } else { own + weight[lane] }
                        },
                    );
                });
            }
        }
        let mut rest = &sums[..];
        let error = |&count: &usize| {
            let own;
            (own, rest) = rest.split_at(count);
            Row::from_fn(|lane| match own[0][lane].abs() {
                _ if (mass[lane] - 1.0).abs() > POOR => f64::NAN,
                0.0 => 0.0,
                gap => gap / own[1..].iter().fold(0.0, |most: f64, row| most.max(row[lane].abs())),
            })
        };
        counts.iter().map(error).collect()
    }
}

/// Sets the machine's inputs that have this date.
pub fn load(machine: &mut Machine, inputs: &[Symbol], state: &[Row], shocks: &[Row], date: i32) {
    for (input, symbol) in inputs.iter().enumerate() {
        match *symbol {
            Symbol::Variable(row, shift) if shift == date => *machine.input(input) = state[row],
            Symbol::Shock(index, shift) if shift == date => *machine.input(input) = shocks[index],
            _ => {}
        }
    }
}

pub struct Audit {
    /// The largest of the equations' mean errors, and its equation.
    pub error: f64,
    pub equation: usize,
    /// The share of simulated states at which, or just after which, the rule finds no solution.
    pub lost: f64,
    /// The values that each endogenous state took, in order.
    pub states: Vec<Vec<f64>>,
}

impl Audit {
    /// What is wrong with the rule, if it misses this accuracy.
    pub fn complaint(&self, economy: &Economy, accuracy: f64) -> Option<String> {
        if self.lost > 10.0 * POOR {
            return Some(format!(
                "on its own simulated path, the rule finds no solution at or just after {:.1}% of states",
                100.0 * self.lost
            ));
        }
        (self.error > accuracy).then(|| {
            let equation = economy.model().equation_label(self.equation);
            format!("on its own simulated path, the rule has a mean error of {:.1e} in {equation}, where {accuracy:.0e} is the limit", self.error)
        })
    }
}

/// Its draws are always the same, so the check is no source of noise.
pub fn on_its_own_path(
    economy: &Economy,
    new_stepper: &NewStepper,
    space: &StateSpace,
    markov: Option<Placed>,
    periods: usize,
) -> Result<Audit> {
    let (model, mut loading) = (economy.model(), economy.shock_loading()?);
    let mut source = match &markov {
        Some(chain) => {
            loading = chain.others(loading);
            Distribution::markov(economy, chain.clone())?
        }
        None => Distribution::gaussian(economy)?,
    }
    .source(Seed::root(0).named("audit").stream(0));
    let mut start = broadcast(&economy.steady);
    start.resize(model.visible_rows(), Row::ZERO);
    let (mut stepper, mut state, mut arrivals) = (new_stepper()?, start.clone(), Vec::new());
    let (mut states, mut lost, burn_in) =
        (vec![Vec::new(); space.endogenous.len()], 0, periods / 4);
    for period in 0..periods {
        let shocks = source.draw();
        if period >= burn_in && period.is_multiple_of(((periods - burn_in) / CHECKED_BLOCKS).max(1))
        {
            arrivals.push((state.clone(), shocks.to_vec()));
        }
        stepper.advance(&mut state, shocks, LANES).ok();
        let is_live: [bool; LANES] =
            std::array::from_fn(|lane| state.iter().all(|row| row[lane].is_finite()));
        for lane in (0..LANES).filter(|&lane| !is_live[lane]) {
            state.iter_mut().zip(&start).for_each(|(row, first)| row[lane] = first[lane]);
            lost += 1;
        }
        for (values, &variable) in
            states.iter_mut().zip(&space.endogenous).filter(|_| period >= burn_in)
        {
            values
                .extend((0..LANES).filter(|&lane| is_live[lane]).map(|lane| state[variable][lane]));
        }
        if lost > periods * LANES / 20 {
            return Ok(Audit {
                error: f64::INFINITY,
                equation: 0,
                lost: lost as f64 / ((period + 1) * LANES) as f64,
                states: sorted(states),
            });
        }
    }
    let rows = Vec::from_iter(0..model.equations.len());
    let nodes = quadrature::for_checking(economy, &loading);
    let errors = Auditor::new(economy, space, markov, nodes, &rows, Scale::Variables)
        .errors(new_stepper, &arrivals)?;
    let found = |row: usize| {
        Vec::from_iter(
            errors.iter().flat_map(|block| *block[row]).filter(|error| error.is_finite()),
        )
    };
    let means = rows.iter().map(|&row| {
        (
            Some(crate::numeric::mean(&found(row)))
                .filter(|own| !own.is_nan())
                .unwrap_or(f64::INFINITY),
            row,
        )
    });
    let (error, equation) = means.max_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default();
    let unchecked = 1.0 - found(equation).len() as f64 / (errors.len() * LANES) as f64;
    Ok(Audit {
        error,
        equation,
        lost: unchecked.max(lost as f64 / (periods * LANES) as f64),
        states: sorted(states),
    })
}

fn sorted(mut states: Vec<Vec<f64>>) -> Vec<Vec<f64>> {
    states.iter_mut().for_each(|values| values.sort_unstable_by(f64::total_cmp));
    states
}
