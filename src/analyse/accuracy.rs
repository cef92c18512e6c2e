//! Two checks of any rule: its errors at chosen states, and Den Haan and Marcet's (1994) test that its
//! realised residuals `u` cannot be foreseen from the monomials `h` of the states:
//!
//! ```text
//! mₜ = uₜ₊₁ ⊗ hₜ          statistic = (Σ m)′ (Σ m m′)⁻¹ (Σ m)  ~  χ²(the length of m)
//! ```

use rayon::prelude::*;

use crate::error::{Error, Result, require};
use crate::linalg::{Matrix, inverse, product_transposed};
use crate::model::graph::Symbol;
use crate::model::program::Program;
use crate::parallel::InOrder;
use crate::random::{Seed, Stream};
use crate::simd::{LANES, Row, broadcast};
use crate::solve::audit::{Arrival, load};
use crate::solve::rule::Rule;
use crate::solve::state_space::StateSpace;

const MAX_REDRAWS: usize = 10_000;

/// Random states at this distance from the steady state, inside the rule's grid if it has one.
pub fn on_a_sphere(
    rule: &Rule,
    space: &StateSpace,
    distance: f64,
    count: usize,
    stream: &mut Stream,
) -> Result<Vec<Arrival>> {
    let (economy, domains) = (&rule.economy, rule.domains()?);
    let (centre, motion) = (space.centre(economy), space.motion(economy.constants()));
    let variables = space.exogenous.iter().map(|kind| (kind.variable(), kind.is_in_logs()));
    let variables =
        Vec::from_iter(variables.chain(space.endogenous.iter().map(|&state| (Some(state), false))));
    let is_inside = |point: &Vec<f64>| {
        variables.iter().zip(point).all(|(&(variable, in_logs), &x)| {
            domains.iter().all(|own| {
                Some(own.variable) != variable
                    || !own.excludes(if in_logs { libm::exp(x) } else { x })
            })
        })
    };
    let mut draw = || {
        let direction = Vec::from_iter(centre.iter().map(|_| stream.normal()));
        let length = direction.iter().map(|x| x * x).sum::<f64>().sqrt();
        Vec::from_iter(
            centre.iter().zip(direction).map(|(centre, x)| centre + distance * x / length),
        )
    };
    let points: Option<Vec<Vec<f64>>> =
        (0..count).map(|_| (0..MAX_REDRAWS).map(|_| draw()).find(is_inside)).collect();
    let points = points
        .ok_or_else(|| Error::input("states at that `distance` lie outside the rule's grid"))?;
    let arrival = |points: &[Vec<f64>]| {
        let (previous, shocks) = space.approach(&motion, &economy.steady, &packed(points));
        (rule.start(&previous), shocks)
    };
    Ok(points.chunks(LANES).map(arrival).collect())
}

/// Spare lanes repeat the last case.
fn packed(cases: &[Vec<f64>]) -> Vec<Row> {
    (0..cases[0].len())
        .map(|row| Row::from_fn(|lane| cases[lane.min(cases.len() - 1)][row]))
        .collect()
}

/// For each of up to [`LANES`] paths, its periods in blocks.
pub fn along_paths(
    rule: &Rule,
    paths: usize,
    burn_in: usize,
    periods: usize,
    seed: Seed,
) -> Result<Vec<Vec<Arrival>>> {
    let (mut stepper, mut state, mut source) =
        (rule.stepper()?, rule.steady_start(), rule.shocks()?.source(seed.stream(0)));
    let mut cases = vec![Vec::new(); paths];
    for period in 0..burn_in + periods {
        let shocks = source.draw();
        for (lane, own) in cases.iter_mut().enumerate().filter(|_| period >= burn_in) {
            own.push(Vec::from_iter(state.iter().chain(&*shocks).map(|row| row[lane])));
        }
        stepper.advance(&mut state, shocks, paths)?;
    }
    let arrival = |cases: &[Vec<f64>]| {
        let mut previous = packed(cases);
        let shocks = previous.split_off(state.len());
        (previous, shocks)
    };
    Ok(cases.iter().map(|own| own.chunks(LANES).map(arrival).collect()).collect())
}

pub struct Orthogonality {
    pub burn_in: usize,
    pub periods: usize,
    /// Of the monomials.
    pub degree: usize,
}

impl Orthogonality {
    /// The statistic of each path, and its degrees of freedom.
    pub fn statistics(&self, rule: &Rule, paths: usize, seed: Seed) -> Result<(Vec<f64>, usize)> {
        let (economy, space) = (&rule.economy, rule.space()?);
        let (model, mut graph) = (economy.model(), economy.model().graph.clone());
        let mut residuals =
            Vec::from_iter(model.equations.iter().map(|equation| equation.residual(&mut graph)));
        residuals.retain(|&residual| graph.has_lead(&[residual]));
        let residuals = graph.substitute_all(&residuals, |graph, symbol| match symbol {
            Symbol::Switch(index) => {
                Some(graph.symbol(Symbol::Variable(model.variables.len() + index, 0)))
            }
            _ => None,
        });
        let inputs = Vec::from_iter(
            graph.symbols(&residuals).into_iter().filter(|symbol| symbol.shift().is_some()),
        );
        let (program, motion) =
            (Program::compile(&mut graph, &inputs, &residuals), space.motion(economy.constants()));
        let monomials = (1..=self.degree)
            .fold(1.0, |count, k| count * (space.dimensions() + k) as f64 / k as f64);
        let freedom = residuals.len() * monomials.round() as usize;
        require!(freedom > 0, "the model has no expectation to test");
        require!(
            freedom < self.periods,
            "the test has {freedom} moments, so it needs more `periods` or a lower `degree`"
        );
        crate::memory::require_room_for_numbers(
            self.periods * (4 * freedom + 2 * LANES * (residuals.len() + space.dimensions())),
        )?;

        let block = |block: usize| {
            let lanes = LANES.min(paths - block * LANES);
            let (mut stepper, mut source) =
                (rule.stepper()?, rule.shocks()?.source(seed.stream(block)));
            let (mut machine, mut state, mut history) =
                (program.machine(economy.constants()), rule.steady_start(), Vec::new());
            let mut point = broadcast(&space.centre(economy));
            for period in 0..=self.burn_in + self.periods {
                let (shocks, previous) = (source.draw(), state.clone());
                stepper.advance(&mut state, shocks, lanes)?;
                load(&mut machine, &inputs, &state, shocks, 1);
                machine.run();
                if period > self.burn_in {
                    history.push((
                        point.clone(),
                        Vec::from_iter((0..residuals.len()).map(|row| *machine.output(row))),
                    ));
                }
                space.locate(&motion, &previous, shocks, &mut point);
                load(&mut machine, &inputs, &previous, &[], -1);
                load(&mut machine, &inputs, &state, shocks, 0);
            }
            (0..lanes).into_par_iter().map(|lane| self.statistic(&history, lane)).in_order()
        };
        Ok(((0..paths.div_ceil(LANES)).into_par_iter().map(block).in_order()?.concat(), freedom))
    }

    fn statistic(&self, history: &[(Vec<Row>, Vec<Row>)], lane: usize) -> Result<f64> {
        let mut states =
            Matrix::from_fn(history[0].0.len(), history.len(), |axis, t| history[t].0[axis][lane]);
        // Centring changes no statistic, and keeps the monomials apart.
        let centre = states.column_mean();
        states.column_iter_mut().for_each(|mut column| column -= &centre);
        let mut values = Vec::new();
        for ((_, residuals), x) in history.iter().zip(states.column_iter()) {
            let (mut monomials, mut start) = (vec![(1.0, 0)], 0);
            for _ in 0..self.degree {
                for index in std::mem::replace(&mut start, monomials.len())..monomials.len() {
                    let (value, first) = monomials[index];
                    monomials.extend((first..x.len()).map(|axis| (value * x[axis], axis)));
                }
            }
            values.extend(
                residuals.iter().flat_map(|u| monomials.iter().map(move |h| u[lane] * h.0)),
            );
        }
        let mut m = Matrix::from_vec(values.len() / history.len(), history.len(), values);
        let scales = m.abs().column_sum().map(f64::recip);
        m.column_iter_mut().for_each(|mut column| column.component_mul_assign(&scales));
        let total = Matrix::from_column_slice(m.nrows(), 1, m.column_sum().as_slice());
        // The moments of similar equations are nearly alike, so the matrix is ill-conditioned by right.
        let weighted = inverse(&product_transposed(&m, &m)).map(|inverse| inverse * &total);
        Ok(total.dot(&weighted.ok_or_else(|| {
            Error::failure(
                "the residuals or the states move together, so the test has no statistic",
            )
        })?))
    }
}
