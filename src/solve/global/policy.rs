//! The rule of classic time iteration: a few variables are interpolated linearly between the
//! outcomes at which the model was solved, and the backward-looking equations give the rest. It is
//! less exact than solving against the expectations, and many times faster.

use std::sync::{Arc, OnceLock};

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result, require};
use crate::model::graph::{Expr, Symbol};
use crate::model::machine::Machine;
use crate::model::program::Program;
use crate::simd::{LANES, Row, tuned};
use crate::solve::economy::Economy;
use crate::solve::grid::Grid;
use crate::solve::grid::axis::Basis;
use crate::solve::grid::merged::Merged;
use crate::solve::grid::multilinear::{Multilinear, Reader};
use crate::solve::state_space::{Motion, StateSpace};
use crate::solve::stepper::{Stepper, Wanted};
use crate::solve::tearing::{Analysis, substitute_values};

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
    pub table: Multilinear,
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
        require!(is_linear, "policies are interpolated on a `linear` basis");
        let mut values =
            vec![Vec::with_capacity(grid.size() + LANES); reconstruction.interpolated.len()];
        for rows in blocks {
            values.iter_mut().zip(rows).for_each(|(values, row)| values.extend_from_slice(&**row));
        }
        Ok(Self {
            table: Multilinear::new(grid.outcome_axes(), &values),
            reconstruction: OnceLock::from(Ok(reconstruction)),
        })
    }

    pub fn reconstruction(&self, economy: &Economy) -> Result<&Arc<Reconstruction>> {
        let compiled =
            self.reconstruction.get_or_init(|| Reconstruction::compile(economy).map(Arc::new));
        compiled.as_ref().map_err(Error::clone)
    }

    pub fn stepper<'a>(
        &'a self,
        economy: &Economy,
        merged: &'a [Merged],
        wanted: Wanted,
    ) -> Result<PolicyStepper<'a>> {
        let reconstruction = &**self.reconstruction(economy)?;
        let (rows, program) = &reconstruction.programs[wanted as usize];

        Ok(PolicyStepper {
            reader: self.table.reader(),
            merged,
            reconstruction,
            rows,
            machine: program.machine(economy.constants()),
            motion: reconstruction.space.motion(economy.constants()),
        })
    }
}

pub struct PolicyStepper<'a> {
    reader: Reader<'a>,
    merged: &'a [Merged],
    reconstruction: &'a Reconstruction,
    rows: &'a [usize],
    machine: Machine,
    motion: Motion,
}

impl Stepper for PolicyStepper<'_> {
    fn advance(&mut self, state: &mut [Row], shocks: &[Row], _: usize) -> Result<()> {
        let Reconstruction { space, interpolated, .. } = self.reconstruction;
        let dimensions = space.exogenous.len() + space.endogenous.len();
        let (point, values) =
            self.machine.inputs(dimensions + interpolated.len()).split_at_mut(dimensions);
        space.locate(&self.motion, state, shocks, point);
        tuned!(for merged in self.merged {
            merged.absorb(point);
        });
        self.reader.evaluate(point, values);
        self.machine.run();
        tuned!(for (output, &row) in self.rows.iter().enumerate() {
            state[row] = *self.machine.output(output);
        });
        Ok(())
    }
}
