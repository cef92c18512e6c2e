//! The welfare cost of a rule, by policy evaluation on a grid.
//!
//! Lifetime utility from the steady state is `W = Σₛ d(s)·U(s)`, where `d = Σₜ βᵗ·Pr(sₜ = s)` is
//! the discounted time spent at each node. Between nodes, mass is spread by the transpose of the
//! interpolation, so `W` equals the interpolated value function exactly. One pass gives `d`, after
//! which utility under any subsidy is a sum.

use super::points::Approach;
use crate::error::{Error, Result, require};
use crate::linalg::Matrix;
use crate::model::machine::Machine;
use crate::simd::{LANES, Row};
use crate::solve::grid::Grid;
use crate::solve::grid::axis::{Axis, Basis};
use crate::solve::grid::banded::{Banded, Tensor};
use crate::solve::grid::spec::GridSpec;
use crate::solve::grid::stencil::Stencil;
use crate::solve::planner::problem::Problem;
use crate::solve::rule::Rule;
use crate::solve::state_space::StateSpace;

/// The average amount by which a rule may pass a bound before it counts as infeasible.
const SLACK: f64 = 1e-8;
/// The share of time outside the grid above which the result cannot be trusted.
const MAX_OUTSIDE: f64 = 1e-3;

const UTILITY: usize = 0;
const BY_SUBSIDY: usize = 1;
const BOUNDS: usize = 2;
const NEXT_STATES: usize = 4;

/// The subsidy to consumption, as a share, that makes `rule` as good as `reference`.
pub fn compensation(
    problem: &Problem,
    spec: &GridSpec,
    rule: &Rule,
    reference: &Rule,
) -> Result<f64> {
    let mut evaluator = Evaluator::new(problem, spec)?;
    let best =
        evaluator.evaluate(reference).map_err(|error| error.context("the reference rule"))?;
    let [target, _] = evaluator.lifetime_utility(&best, 0.0);
    let own = evaluator.evaluate(rule)?;
    let mut subsidy = 0.0;
    for _ in 0..100 {
        let [utility, slope] = evaluator.lifetime_utility(&own, subsidy);
        let step = (target - utility) / slope;
        subsidy += step;
        if step.abs() < 1e-13 {
            return Ok(subsidy);
        }
    }
    Err(Error::failure("no subsidy makes the two rules equally good"))
}

struct Evaluator<'a> {
    problem: &'a Problem,
    space: StateSpace,
    grid: Grid,
    machine: Machine,
    blocks: Vec<Vec<Row>>,
}

struct Policy {
    controls: Vec<Row>,
    occupancy: Vec<f64>,
}

impl<'a> Evaluator<'a> {
    fn new(problem: &'a Problem, spec: &GridSpec) -> Result<Self> {
        let mut technology = problem.technology()?;
        let grid = Grid::new(spec, Basis::Cubic, &problem.economy, &technology.space)?;
        grid.require_chains()?;
        let by_subsidy = technology.graph.derivative(technology.utility, technology.subsidy);
        let outputs =
            [&[technology.utility, by_subsidy], &technology.bounds, &technology.next_states[..]]
                .concat();
        let machine = technology.program(&outputs).machine(problem.economy.constants());
        let blocks = (0..grid.size().div_ceil(LANES)).map(|block| grid.block(block)).collect();
        Ok(Self { problem, space: technology.space, grid, machine, blocks })
    }

    fn run(&mut self, block: usize, control: Row, subsidy: f64) {
        self.machine.set_inputs(0, &self.blocks[block]);
        self.machine.set_inputs(self.blocks[block].len(), &[control, Row::splat(subsidy)]);
        self.machine.run();
    }

    fn evaluate(&mut self, rule: &Rule) -> Result<Policy> {
        let model = self.problem.economy.model();
        self.problem.check_model(rule.economy.model())?;
        let exogenous = self.grid.transitions.len();
        let axes = self.grid.axes[exogenous..].to_vec();
        let inner = axes.iter().map(|axis| axis.coefficients()).product();
        let (mut stepper, mut stencil) = (rule.stepper()?, Stencil::new(&axes, 0));
        let (mut controls, mut moves) = (Vec::new(), Vec::new());
        let (mut excess, mut outside) = (Vec::new(), Vec::new());
        for block in 0..self.blocks.len() {
            let Approach { mut state, shocks, .. } =
                Approach::to(rule, &self.space, &self.blocks[block], LANES);
            stepper.advance(&mut state, &shocks, LANES)?;
            let control = state[self.problem.control];
            self.run(block, control, 0.0);
            let next: Vec<Row> =
                (0..axes.len()).map(|state| *self.machine.output(NEXT_STATES + state)).collect();
            stencil.locate(&next, &self.grid.exogenous_offsets(block, inner));
            for lane in 0..LANES {
                let output = |index: usize| self.machine.output(index)[lane];
                if !(output(UTILITY) + next.iter().map(|x| x[lane]).sum::<f64>()).is_finite() {
                    return Err(Error::failure(format!(
                        "the rule is infeasible at {}",
                        self.space.describe(model, &self.blocks[block], lane)
                    )));
                }
                excess.push(
                    (output(BOUNDS) - control[lane])
                        .max(control[lane] - output(BOUNDS + 1))
                        .max(0.0),
                );
                let is_outside = next
                    .iter()
                    .zip(&axes)
                    .any(|(x, axis)| x[lane] < axis.from || x[lane] > axis.to);
                outside.push(f64::from(is_outside));
                let corners = stencil.offsets.iter().zip(&stencil.weights[0]);
                moves.extend(
                    corners.map(|(offset, weight)| (stencil.first[lane] + offset, weight[lane])),
                );
            }
            controls.push(control);
        }
        let occupancy = self.occupancy(&moves, stencil.offsets.len());
        let average = |values: &[f64]| {
            (1.0 - self.problem.discount)
                * occupancy.iter().zip(values).map(|(d, x)| d * x).sum::<f64>()
        };
        if average(&excess).abs() > SLACK {
            let name = &model.variables[self.problem.control];
            return Err(Error::failure(format!(
                "the rule is infeasible: it takes `{name}` past its bounds"
            )));
        }
        let outside = average(&outside).abs();
        require!(
            outside < MAX_OUTSIDE,
            "the rule spends {:.2}% of its time outside the `grid`",
            100.0 * outside
        );
        Ok(Policy { controls, occupancy })
    }

    /// `moves` lists, node by node, the coefficients that interpolate tomorrow's value.
    fn occupancy(&self, moves: &[(usize, f64)], corners: usize) -> Vec<f64> {
        let (grid, discount) = (&self.grid, self.problem.discount);
        let exogenous = grid.transitions.len();
        let spread = |(index, axis): (usize, &Axis)| {
            let forward =
                if index < exogenous { Some(grid.transitions[index].clone()) } else { axis.fit() };
            forward.map(|matrix| Banded::new(&matrix.transpose()))
        };
        let spread: Vec<_> = grid.axes.iter().enumerate().map(spread).collect();
        let landing = |(index, axis): (usize, &Axis)| {
            if index < exogenous { axis.points } else { axis.coefficients() }
        };
        let landing: Vec<usize> = grid.axes.iter().enumerate().map(landing).collect();

        let mut mass = self.start();
        let mut total = vec![0.0; mass.len()];
        let mut weight = 1.0;
        loop {
            total.iter_mut().zip(&mass).for_each(|(total, mass)| *total += weight * mass);
            weight *= discount;
            let mut landed = Tensor::zeros(landing.clone());
            for (mass, moves) in mass.iter().zip(moves.chunks(corners)) {
                moves.iter().for_each(|&(target, share)| landed.values[target] += mass * share);
            }
            let old = std::mem::replace(&mut mass, landed.transformed(&spread).values);
            let change: f64 = mass.iter().zip(old).map(|(new, old)| (new - old).abs()).sum();
            // Once the distribution has settled, the rest of the sum is geometric.
            if weight * change < 1e-12 || weight < 1e-18 {
                return total
                    .iter()
                    .zip(mass)
                    .map(|(total, mass)| total + weight * mass / (1.0 - discount))
                    .collect();
            }
        }
    }

    /// The weights on the nodes that interpolate at the steady state.
    fn start(&self) -> Vec<f64> {
        let mut mass = vec![1.0];
        for ((axis, outcomes), x) in self
            .grid
            .axes
            .iter()
            .zip(&self.grid.outcomes)
            .zip(self.space.centre(&self.problem.economy))
        {
            let weights = if axis.points == outcomes.len() {
                axis.fit().into_iter().fold(axis.basis_at(&[x]), |basis, fit| basis * fit)
            } else {
                // The outcomes of white noise are symmetric about the steady state.
                let last = outcomes.len() - 1;
                Matrix::from_fn(1, last + 1, |_, i| {
                    (f64::from(i == last / 2) + f64::from(i == last.div_ceil(2))) / 2.0
                })
            };
            mass = mass
                .iter()
                .flat_map(|mass| weights.iter().map(move |weight| mass * weight))
                .collect();
        }
        mass
    }

    /// Lifetime utility, and its derivative in the subsidy.
    fn lifetime_utility(&mut self, policy: &Policy, subsidy: f64) -> [f64; 2] {
        let mut totals = [0.0; 2];
        for (block, occupancy) in policy.occupancy.chunks(LANES).enumerate() {
            self.run(block, policy.controls[block], subsidy);
            for (total, output) in totals.iter_mut().zip([UTILITY, BY_SUBSIDY]) {
                *total += occupancy
                    .iter()
                    .zip(self.machine.output(output).iter())
                    .map(|(d, u)| d * u)
                    .sum::<f64>();
            }
        }
        totals
    }
}
