//! Euler-equation errors: the equations' residuals under a rule, with tomorrow integrated out.

use super::vocabulary::Vocabulary;
use crate::error::{Result, position_of, require};
use crate::linalg::Matrix;
use crate::model::formula::Formulas;
use crate::model::graph::{Expr, Symbol};
use crate::model::machine::Machine;
use crate::model::program::Program;
use crate::numeric::unravel;
use crate::simd::{Row, broadcast, tuned};
use crate::solve::audit::load;
use crate::solve::grid::Grid;
use crate::solve::grid::axis::Axis;
use crate::solve::grid::markov::Placed;
use crate::solve::grid::spec::GridSpec;
use crate::solve::quadrature::{self, Nodes, gauss_hermite};
use crate::solve::rule::Rule;
use crate::solve::state_space::{Law, Motion, StateSpace};
use crate::solve::stepper::Stepper;

const MAX_OUTCOMES: usize = 100_000;

/// How the expectation over tomorrow's shocks is taken.
#[derive(Clone)]
pub enum Integration {
    Quadrature(Nodes),
    /// The chain that the rule was solved on, and a quadrature for the other shocks.
    Markov(StateSpace, Box<Placed>, Nodes),
    /// The Markov chains that stood in for the exogenous processes.
    Chains {
        space: StateSpace,
        motion: Box<Motion>,
        laws: Vec<Law>,
        chains: Vec<(Axis, Vec<f64>, Matrix)>,
    },
}

impl Integration {
    pub fn gauss_hermite(rule: &Rule, nodes: usize) -> Result<Self> {
        let (markov, loading) = (rule.markov()?, rule.economy.shock_loading()?);
        let loading = markov.as_ref().map_or(loading.clone(), |chain| chain.others(loading));
        let outcomes = nodes.saturating_pow(quadrature::active(&loading).len() as u32);
        require!(
            (1..=100).contains(&nodes) && outcomes <= MAX_OUTCOMES,
            "use 1 to 100 `nodes`, and {MAX_OUTCOMES} in all at most"
        );
        let nodes = quadrature::product(&loading, |_| gauss_hermite(nodes));
        Ok(match markov {
            Some(chain) => Self::Markov(rule.space()?, Box::new(chain), nodes),
            None => Self::Quadrature(nodes),
        })
    }

    pub fn chains(rule: &Rule, spec: &GridSpec) -> Result<Self> {
        let space = StateSpace::of(rule.economy.model());
        let grid = Grid::exogenous(spec, &rule.economy, &space)?;
        grid.require_chains()?;
        require!(
            grid.size() <= MAX_OUTCOMES,
            "the `chains` have more than {MAX_OUTCOMES} outcomes"
        );
        let chains = grid
            .axes
            .into_iter()
            .zip(grid.outcomes)
            .zip(grid.transitions)
            .map(|((a, b), c)| (a, b, c));
        Ok(Self::Chains {
            laws: space.laws(rule.economy.constants()),
            motion: Box::new(space.motion(rule.economy.constants())),
            space,
            chains: chains.collect(),
        })
    }

    /// Calls `visit` with each outcome's shocks and weights, from the period that these lead to.
    fn each(
        &self,
        previous: &[Row],
        shocks: &[Row],
        visit: &mut dyn FnMut(&[Row], &Row) -> Result<()>,
    ) -> Result<()> {
        let (space, motion, laws, chains) = match self {
            Self::Markov(space, chain, nodes) => {
                let mut today = vec![Row::ZERO; space.dimensions()];
                space.locate(&chain.motion, previous, shocks, &mut today);
                let states = chain.nearest(&today);
                return (0..chain.transition.nrows()).try_for_each(|next| {
                    nodes.iter().try_for_each(|(shocks, weight)| {
                        let mut shocks = broadcast(shocks);
                        chain.steer(&today, &[next; crate::simd::LANES], &mut shocks);
                        visit(
                            &shocks,
                            &Row::from_fn(|lane| weight * chain.transition[(states[lane], next)]),
                        )
                    })
                });
            }
            Self::Quadrature(outcomes) => {
                return outcomes.iter().try_for_each(|(shocks, weight)| {
                    visit(&broadcast(shocks), &Row::splat(*weight))
                });
            }
            Self::Chains { space, motion, laws, chains } => (space, motion, laws, chains),
        };
        let mut today = vec![Row::ZERO; space.symbols().len()];
        space.locate(motion, previous, shocks, &mut today);
        let odds: Vec<Matrix> = chains
            .iter()
            .zip(&today)
            .map(|((axis, _, transition), z)| axis.basis_at(&**z) * transition)
            .collect();
        let shape: Vec<usize> = odds.iter().map(Matrix::ncols).collect();
        (0..shape.iter().product()).try_for_each(|outcome| {
            let (mut shocks, mut weight) = (Vec::new(), Row::splat(1.0));
            for (axis, node) in unravel(outcome, &shape).into_iter().enumerate() {
                let after = chains[axis].1[node];
                shocks.push(Row::from_fn(|lane| laws[axis].shock(today[axis][lane], after)));
                weight = Row::from_fn(|lane| weight[lane] * odds[axis][(lane, node)]);
            }
            if weight.iter().all(|weight| weight.abs() < 1e-15) {
                Ok(())
            } else {
                visit(&shocks, &weight)
            }
        })
    }
}

#[derive(Clone)]
pub struct Residuals {
    pub names: Vec<String>,
    inputs: Vec<Symbol>,
    machine: Machine,
    integration: Integration,
    pub errors: Vec<Row>,
}

impl Residuals {
    /// `equations` gives each one's divisor, by name or number, and `expected` are further formulas
    /// that may hold leads. With neither, it is every equation with a lead, undivided.
    pub fn new(
        rule: &Rule,
        equations: &Formulas,
        expected: &Formulas,
        integration: Integration,
    ) -> Result<Self> {
        let model = rule.economy.model();
        let mut vocabulary = Vocabulary::of(rule, model.graph.clone())?;
        let names: Vec<String> =
            (0..model.equations.len()).map(|row| model.equation_name(row)).collect();
        let mut errors: Vec<(String, Expr)> = Vec::new();
        for (name, divisor) in equations {
            let residual = model.equations[position_of("equation", name, &names)?]
                .residual(&mut vocabulary.graph);
            let divisor = vocabulary.lower(divisor, &[])?;
            errors.push((name.clone(), vocabulary.graph.div(residual, divisor)));
        }
        for (name, formula) in expected {
            errors.push((name.clone(), vocabulary.lower(formula, &[])?));
        }
        if errors.is_empty() {
            let all = names.into_iter().zip(
                model.equations.iter().map(|equation| equation.residual(&mut vocabulary.graph)),
            );
            errors = all.collect();
            errors.retain(|&(_, residual)| vocabulary.graph.has_lead(&[residual]));
        }
        let (names, exprs): (Vec<String>, Vec<Expr>) = errors.into_iter().unzip();
        let exprs = vocabulary.graph.substitute_all(&exprs, |graph, symbol| match symbol {
            Symbol::Switch(index) => {
                Some(graph.symbol(Symbol::Variable(model.variables.len() + index, 0)))
            }
            _ => None,
        });
        let inputs = vocabulary.inputs(&exprs, 1)?;
        let machine = Program::compile(&mut vocabulary.graph, &inputs, &exprs)
            .machine(rule.economy.constants());
        Ok(Self { errors: vec![Row::ZERO; names.len()], names, inputs, machine, integration })
    }

    /// Advances the state and sets `errors` for the new period.
    pub fn advance(
        &mut self,
        stepper: &mut dyn Stepper,
        state: &mut [Row],
        shocks: &[Row],
        lanes: usize,
    ) -> Result<()> {
        let Self { inputs, machine, errors, .. } = self;
        let previous = state.to_vec();
        stepper.advance(state, shocks, lanes)?;
        load(machine, inputs, &previous, &[], -1);
        load(machine, inputs, state, shocks, 0);
        errors.fill(Row::ZERO);
        let mut tomorrow = state.to_vec();
        self.integration.each(&previous, shocks, &mut |shocks, weight| {
            tomorrow.copy_from_slice(state);
            stepper.advance(&mut tomorrow, shocks, lanes)?;
            load(machine, inputs, &tomorrow, shocks, 1);
            machine.run();
            tuned!(for (index, error) in errors.iter_mut().enumerate() {
                error.add_product(weight, machine.output(index));
            });
            Ok(())
        })
    }
}
