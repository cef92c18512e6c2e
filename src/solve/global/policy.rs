//! The rule of classic time iteration: a few variables are interpolated linearly between the
//! outcomes at which the model was solved, and the backward-looking equations give the rest. It is
//! less exact than solving against the expectations, and many times faster.

use std::sync::{Arc, OnceLock};

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result, require};
use crate::model::graph::{Expr, Symbol};
use crate::model::machine::Machine;
use crate::model::program::Program;
use crate::simd::{LANES, Row, array, index, tuned};
use crate::solve::economy::Economy;
use crate::solve::grid::Grid;
use crate::solve::grid::axis::{Axis, Basis, Weights};
use crate::solve::grid::stencil::Stencil;
use crate::solve::state_space::{Law, StateSpace};
use crate::solve::stepper::{Stepper, Wanted};
use crate::solve::tearing::{Analysis, substitute_values};

/// Variables are stored in groups of this many, so two neighbouring nodes fill one wide register.
const GROUP: usize = 4;
/// Lanes are summed this many at a time, to keep the multipliers busy.
const TOGETHER: usize = 4;

/// What the rule computes, whatever the parameters.
pub struct Reconstruction {
    pub space: StateSpace,
    /// The rows of the state that are interpolated.
    pub interpolated: Vec<usize>,
    /// For each of [`Wanted`]: its rows, from the coordinates and the interpolated values.
    programs: [(Vec<usize>, Program); 2],
}

impl Reconstruction {
    pub fn compile(economy: &Economy) -> Result<Self> {
        let model = economy.model();
        require!(
            model.constraints.is_empty(),
            "to interpolate policies, write constraints with `max` or `min`"
        );
        let (space, mut graph) = (StateSpace::of(model), model.graph.clone());
        let analysis = Analysis::of_backward_equations(&mut graph, economy, &space);
        let ordering = analysis.complete_ordering();
        let values = analysis.values(&mut graph, &ordering);
        let variables: Vec<Expr> =
            (0..model.variables.len()).map(|i| graph.symbol(Symbol::Variable(i, 0))).collect();
        let variables = space.bind(&mut graph, &variables);
        let variables = substitute_values(&mut graph, &variables, &values);
        let today = graph
            .symbols(&variables)
            .into_iter()
            .filter(|symbol| matches!(symbol, Symbol::Variable(_, 0)));
        let inputs: Vec<Symbol> = space.symbols().into_iter().chain(today).collect();
        let interpolated = (0..variables.len())
            .filter(|&index| inputs.contains(&Symbol::Variable(index, 0)))
            .collect();
        let states = &economy.dynamics()?.states;
        let programs = [Wanted::Everything, Wanted::Observables].map(|wanted| {
            let rows = wanted.rows(model, states);
            let outputs: Vec<Expr> = rows.iter().map(|&row| variables[row]).collect();
            (rows, Program::compile(&mut graph, &inputs, &outputs))
        });
        Ok(Self { space, interpolated, programs })
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Policies {
    pub axes: Vec<Axis>,
    /// For each group of variables, their values at each node.
    groups: Vec<Vec<[f64; GROUP]>>,
    #[serde(skip)]
    reconstruction: OnceLock<Result<Arc<Reconstruction>>>,
}

impl Policies {
    /// `blocks` holds the interpolated variables at each block of the grid's outcomes.
    pub fn new<'a>(
        grid: &Grid,
        reconstruction: Arc<Reconstruction>,
        blocks: impl Iterator<Item = &'a [Row]>,
    ) -> Result<Self> {
        grid.require_chains()?;
        let is_linear =
            grid.axes.iter().all(|axis| axis.basis == Basis::Linear || axis.points == 1);
        let is_spread = grid.outcomes.last().is_some_and(|nodes| nodes.len() > 1);
        require!(
            is_linear && is_spread,
            "policies are interpolated on a `linear` basis, with two or more points for the last state"
        );
        let axis = |nodes: &Vec<f64>| match nodes[..] {
            [from, .., to] => Axis { basis: Basis::Linear, from, to, points: nodes.len() },
            _ => Axis::constant(nodes[0]),
        };
        let mut groups = vec![
            Vec::with_capacity(grid.size() + LANES);
            reconstruction.interpolated.len().div_ceil(GROUP)
        ];
        for rows in blocks {
            for (group, rows) in groups.iter_mut().zip(rows.chunks(GROUP)) {
                group.extend(
                    (0..LANES).map(|lane| {
                        std::array::from_fn(|k| rows.get(k).map_or(0.0, |row| row[lane]))
                    }),
                );
            }
        }
        Ok(Self {
            axes: grid.outcomes.iter().map(axis).collect(),
            groups,
            reconstruction: OnceLock::from(Ok(reconstruction)),
        })
    }

    pub fn reconstruction(&self, economy: &Economy) -> Result<&Arc<Reconstruction>> {
        let compiled =
            self.reconstruction.get_or_init(|| Reconstruction::compile(economy).map(Arc::new));
        compiled.as_ref().map_err(Error::clone)
    }

    pub fn stepper<'a>(&'a self, economy: &Economy, wanted: Wanted) -> Result<PolicyStepper<'a>> {
        let reconstruction = &**self.reconstruction(economy)?;
        let (rows, program) = &reconstruction.programs[wanted as usize];
        let (leading, last) = self.axes.split_at(self.axes.len() - 1);
        Ok(PolicyStepper {
            rule: self,
            reconstruction,
            rows,
            machine: program.machine(economy.constants()),
            laws: reconstruction.space.laws(economy.constants()),
            point: vec![Row::ZERO; self.axes.len()],
            stencil: Stencil::new(leading, 0),
            last: last[0].blank_weights(),
        })
    }
}

pub struct PolicyStepper<'a> {
    rule: &'a Policies,
    reconstruction: &'a Reconstruction,
    rows: &'a [usize],
    machine: Machine,
    laws: Vec<Law>,
    point: Vec<Row>,
    /// Covers every axis but the last, along which both neighbours are read at once.
    stencil: Stencil,
    last: Weights,
}

impl Stepper for PolicyStepper<'_> {
    fn advance(&mut self, state: &mut [Row], shocks: &[Row], _: usize) -> Result<()> {
        let Self { rule, machine, point, stencil, last, .. } = self;
        self.reconstruction.space.locate(&self.laws, state, shocks, point);
        stencil.locate(point, &Row::ZERO);
        let (axis, count) = (&rule.axes[point.len() - 1], self.reconstruction.interpolated.len());
        tuned!({
            axis.weigh(&point[point.len() - 1], last);
            let starts: [usize; LANES] =
                array(|i| stencil.first[i] * axis.points + index(last.first[i]));
            for (group, first) in rule.groups.iter().zip((0..).step_by(GROUP)) {
                let mut sums = [[0.0; 2 * GROUP]; LANES];
                for (sums, first_lane) in
                    sums.as_chunks_mut::<TOGETHER>().0.iter_mut().zip((0..).step_by(TOGETHER))
                {
                    let mut running = [[0.0; 2 * GROUP]; TOGETHER];
                    for (offset, weights) in stencil.offsets.iter().zip(&stencil.weights[0]) {
                        let corner = &group[offset * axis.points..];
                        for (sum, lane) in running.iter_mut().zip(first_lane..) {
                            let pair = corner[starts[lane]..starts[lane] + 2].as_flattened();
                            *sum = array(|k| weights[lane].mul_add(pair[k], sum[k]));
                        }
                    }
                    *sums = running;
                }
                for k in 0..GROUP.min(count - first) {
                    let blend = |i: usize| {
                        last.values[0][i]
                            .mul_add(sums[i][k], last.values[1][i] * sums[i][GROUP + k])
                    };
                    *machine.input(point.len() + first + k) = Row::from_fn(blend);
                }
            }
            machine.set_inputs(0, point);
            machine.run();
            for (output, &row) in self.rows.iter().enumerate() {
                state[row] = *machine.output(output);
            }
        });
        Ok(())
    }
}
