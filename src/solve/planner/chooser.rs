//! The best control `u` against a continuation value (Judd, 1998, chapter 12).
//!
//! ```text
//! objective   W(u) = U(u) + β EV(x(u))        for least ≤ u ≤ most
//! slope       W′ = U′ + β EV′ x′
//! curvature   W″ = U″ + β (EV″ x′² + EV′ x″)
//! ```
//!
//! Each state has its own [`Search`] for `W′ = 0`, which starts from the first-order rule.

use super::problem::{Problem, Technology};
use super::schumaker;
use super::search::{Local, Search};
use crate::error::{Error, Result};
use crate::model::machine::Machine;
use crate::numeric::rank;
use crate::simd::{LANES, Row};
use crate::solve::first_order::FirstOrder;
use crate::solve::grid::axis::Axis;
use crate::solve::grid::banded::Tensor;
use crate::solve::grid::stencil::Stencil;
use crate::solve::state_space::StateSpace;

const MAX_SEARCH_STEPS: usize = 100;

/// The machine's outputs: `U` and `x`, each followed by two derivatives, then the two bounds.
const UTILITY: usize = 0;
const NEXT_STATE: usize = 3;
const BOUNDS: usize = 6;

/// Finds the best control at a block of states.
#[derive(Clone)]
pub struct Chooser<'a> {
    problem: &'a Problem,
    space: StateSpace,
    machine: Machine,
    exogenous: Stencil,
    axis: Axis,
    /// Where the next state may lie, if the bounds on the control allow.
    pub state_range: [f64; 2],
    first_order: Affine,
}

impl<'a> Chooser<'a> {
    /// With no `continuation`, it stops at the feasible control nearest the first-order rule.
    pub fn choose(
        &mut self,
        point: &[Row],
        continuation: Option<&Tensor>,
        lanes: usize,
    ) -> Result<Row> {
        let mut searches = self.start(point);
        let mut open: Vec<usize> = (0..lanes).collect();
        for _ in 0..MAX_SEARCH_STEPS {
            let control = Row::from_fn(|lane| searches[lane].control);
            *self.machine.input(point.len()) = control;
            self.machine.run();
            if open.is_empty() {
                return Ok(control);
            }
            open.retain(|&lane| {
                let local = self.local(continuation, lane);
                !searches[lane].advance(local, self.state_range, continuation.is_some())
            });
        }
        let lane = open.first().copied().unwrap_or(0);
        let state = self.space.describe(self.problem.economy.model(), point, lane);
        Err(Error::failure(format!("dynamic programming finds no feasible best choice at {state}")))
    }

    /// `U` and `x` at the controls last chosen.
    pub fn outcome(&self) -> [Row; 2] {
        [UTILITY, NEXT_STATE].map(|output| *self.machine.output(output))
    }

    fn start(&mut self, point: &[Row]) -> [Search; LANES] {
        self.machine.set_inputs(0, point);
        self.exogenous.locate(point, &Row::ZERO);
        self.machine.run();
        let steady = self.problem.economy.steady[self.problem.control];
        std::array::from_fn(|lane| {
            let bounds = [BOUNDS, BOUNDS + 1].map(|output| self.machine.output(output)[lane]);
            Search::new(self.first_order.at(point, lane), bounds, steady)
        })
    }

    fn local(&self, continuation: Option<&Tensor>, lane: usize) -> Local {
        let with_derivatives = |first| [0, 1, 2].map(|k| self.machine.output(first + k)[lane]);
        let (utility, next) = (with_derivatives(UTILITY), with_derivatives(NEXT_STATE));
        let [slope, curvature] =
            continuation.map_or([0.0; 2], |table| self.continuation_slopes(table, next, lane));
        Local {
            // Adding 0·U makes it NaN wherever utility is not finite.
            slope: 0.0 * utility[0] + utility[1] + self.problem.discount * slope,
            curvature: utility[2] + self.problem.discount * curvature,
            state: next[0],
            state_slope: next[1],
        }
    }

    /// The first two derivatives of `EV(x(u))`. `EV` is a spline in `x` at each exogenous node, and
    /// linear between those.
    fn continuation_slopes(&self, table: &Tensor, [x, dx, d2x]: [f64; 3], lane: usize) -> [f64; 2] {
        let [mut slope, mut curvature] = [0.0; 2];
        for (offset, weight) in self.exogenous.offsets.iter().zip(&self.exogenous.weights[0]) {
            let spline = &table.values[(self.exogenous.first[lane] + offset) * self.axis.points..];
            let [_, first, second] = schumaker::evaluate(&self.axis, spline, x);
            slope += weight[lane] * first * dx;
            curvature += weight[lane] * (second * dx * dx + first * d2x);
        }
        [slope, curvature]
    }

    pub fn new(problem: &'a Problem, technology: &mut Technology, axes: &[Axis]) -> Result<Self> {
        let space = technology.space.clone();
        let mut outputs = Vec::new();
        for value in [technology.utility, technology.next_states[0]] {
            let slope = technology.graph.derivative(value, technology.control);
            outputs.extend([value, slope, technology.graph.derivative(slope, technology.control)]);
        }
        outputs.extend(technology.bounds);
        Ok(Self {
            problem,
            first_order: Affine::first_order_control(problem, &space)?,
            machine: technology.program(&outputs).machine(problem.economy.constants()),
            exogenous: Stencil::new(&axes[..space.exogenous.len()], 0),
            axis: axes[space.exogenous.len()].clone(),
            state_range: [f64::NEG_INFINITY, f64::INFINITY],
            space,
        })
    }
}

/// A function of the grid's coordinates.
#[derive(Clone)]
struct Affine {
    intercept: f64,
    slopes: Vec<f64>,
}

impl Affine {
    fn first_order_control(problem: &Problem, space: &StateSpace) -> Result<Self> {
        let (economy, control) = (&problem.economy, problem.control);
        let linear = FirstOrder::solve(economy)?;
        let exogenous =
            space.laws(economy.constants()).into_iter().enumerate().map(|(shock, law)| {
                if law.impact == 0.0 { 0.0 } else { linear.impact[(control, shock)] / law.impact }
            });
        let endogenous = linear.transition[(control, rank(&linear.states, space.endogenous[0]))];
        let slopes: Vec<f64> = exogenous.chain([endogenous]).collect();
        let centre: f64 = slopes.iter().zip(space.centre(economy)).map(|(b, x)| b * x).sum();
        Ok(Self { intercept: economy.steady[control] - centre, slopes })
    }

    fn at(&self, point: &[Row], lane: usize) -> f64 {
        self.intercept + self.slopes.iter().zip(point).map(|(b, x)| b * x[lane]).sum::<f64>()
    }
}
