//! The best control against a continuation value.

use super::problem::{Problem, Technology};
use super::schumaker;
use crate::error::{Error, Result};
use crate::model::machine::Machine;
use crate::numeric::rank;
use crate::simd::Row;
use crate::solve::first_order::FirstOrder;
use crate::solve::grid::axis::Axis;
use crate::solve::grid::banded::Tensor;
use crate::solve::grid::stencil::Stencil;
use crate::solve::state_space::StateSpace;

const MAX_SEARCH_STEPS: usize = 100;

/// The outputs of a chooser's machine. The first two are each followed by two derivatives.
pub const UTILITY: usize = 0;
pub const NEXT_STATE: usize = 3;
const BOUNDS: usize = 6;

/// Finds the best control at a block of states.
#[derive(Clone)]
pub struct Chooser<'a> {
    problem: &'a Problem,
    space: StateSpace,
    pub machine: Machine,
    exogenous: Stencil,
    axis: Axis,
    /// Where the next state may lie, if the bounds on the control allow.
    pub state_range: [f64; 2],
    /// The first-order control: an intercept, then a slope for each coordinate.
    first_guess: Vec<f64>,
}

impl<'a> Chooser<'a> {
    pub fn new(problem: &'a Problem, technology: &mut Technology, axes: &[Axis]) -> Result<Self> {
        let (economy, space) = (&problem.economy, technology.space.clone());
        let mut outputs = Vec::new();
        for value in [technology.utility, technology.next_states[0]] {
            let slope = technology.graph.derivative(value, technology.control);
            outputs.extend([value, slope, technology.graph.derivative(slope, technology.control)]);
        }
        outputs.extend(technology.bounds);

        let linear = FirstOrder::solve(economy)?;
        let laws = space.laws(economy.constants());
        let by_shock = laws
            .iter()
            .zip(linear.impact.row(problem.control).into_iter().copied().collect::<Vec<_>>());
        let mut slopes: Vec<f64> = by_shock
            .map(|(law, slope)| if law.impact == 0.0 { 0.0 } else { slope / law.impact })
            .collect();
        let column = rank(&linear.states, space.endogenous[0]);
        slopes.push(linear.transition[(problem.control, column)]);
        let at_centre: f64 =
            slopes.iter().zip(space.centre(economy)).map(|(slope, x)| slope * x).sum();
        Ok(Self {
            problem,
            machine: technology.program(&outputs).machine(economy.constants()),
            exogenous: Stencil::new(&axes[..laws.len()], 0),
            axis: axes[laws.len()].clone(),
            first_guess: [vec![economy.steady[problem.control] - at_centre], slopes].concat(),
            state_range: [f64::NEG_INFINITY, f64::INFINITY],
            space,
        })
    }

    /// Newton's method on the first-order condition, kept inside a shrinking bracket. With no
    /// `continuation` it stops at the first guess.
    pub fn choose(
        &mut self,
        point: &[Row],
        continuation: Option<&Tensor>,
        lanes: usize,
    ) -> Result<Row> {
        self.machine.set_inputs(0, point);
        self.exogenous.locate(point, &Row::ZERO);
        self.machine.run();
        let [least, most] = [BOUNDS, BOUNDS + 1].map(|output| *self.machine.output(output));
        let within = |lane: usize, control: f64| control.max(least[lane]).min(most[lane]);
        let mut control = Row::from_fn(|lane| {
            let terms = self.first_guess[1..].iter().zip(point).map(|(slope, x)| slope * x[lane]);
            within(lane, self.first_guess[0] + terms.sum::<f64>())
        });
        // Controls known to be too low and too high, and the last one that was feasible.
        let (mut low, mut high) = (Row::splat(f64::NEG_INFINITY), Row::splat(f64::INFINITY));
        let mut feasible = Row::splat(self.problem.economy.steady[self.problem.control]);
        let mut open: Vec<usize> = (0..lanes).collect();
        for _ in 0..MAX_SEARCH_STEPS {
            *self.machine.input(point.len()) = control;
            self.machine.run();
            if open.is_empty() {
                return Ok(control);
            }
            open.retain(|&lane| {
                let u = control[lane];
                let [slope, curvature] = self.objective_slopes(continuation, lane);
                if !slope.is_finite() {
                    *(if u < feasible[lane] { &mut low[lane] } else { &mut high[lane] }) = u;
                    control[lane] = within(lane, (u + feasible[lane]) / 2.0);
                    return true;
                }
                feasible[lane] = u;
                let [state, by_control] =
                    [NEXT_STATE, NEXT_STATE + 1].map(|output| self.machine.output(output)[lane]);
                let [floor, ceiling] = self.state_range;
                if (floor..=ceiling).contains(&state) && continuation.is_some() {
                    *(if slope > 0.0 { &mut low[lane] } else { &mut high[lane] }) = u;
                }
                let reach = 0.25 * (1.0 + u.abs());
                let step = match continuation {
                    None => 0.0,
                    Some(_) if curvature < 0.0 => (-slope / curvature).clamp(-reach, reach),
                    Some(_) => reach.copysign(slope),
                };
                let excess =
                    state + by_control * step - (state + by_control * step).clamp(floor, ceiling);
                let next =
                    within(lane, u + step - if excess == 0.0 { 0.0 } else { excess / by_control });
                let is_done = (next - u).abs() < 1e-10 || high[lane] - low[lane] < 1e-10;
                let is_inside = low[lane] < next && next < high[lane];
                if is_inside || !is_done {
                    control[lane] = if is_inside { next } else { (low[lane] + high[lane]) / 2.0 };
                }
                !is_done
            });
        }
        let lane = open.first().copied().unwrap_or(0);
        let state = self.space.describe(self.problem.economy.model(), point, lane);
        Err(Error::failure(format!("dynamic programming finds no feasible best choice at {state}")))
    }

    /// The first two derivatives of `U + β EV` in the control. The first is NaN where the control
    /// is infeasible.
    fn objective_slopes(&self, continuation: Option<&Tensor>, lane: usize) -> [f64; 2] {
        let output = |index: usize| self.machine.output(index)[lane];
        let [next, next_slope, next_curvature] = [0, 1, 2].map(|order| output(NEXT_STATE + order));
        let [mut slope, mut curvature] = [0.0; 2];
        for (offset, weight) in self.exogenous.offsets.iter().zip(&self.exogenous.weights[0]) {
            let Some(table) = continuation else { break };
            let spline = &table.values[(self.exogenous.first[lane] + offset) * self.axis.points..];
            let [_, first, second] = schumaker::evaluate(&self.axis, spline, next);
            slope += weight[lane] * first * next_slope;
            curvature += weight[lane] * (second * next_slope * next_slope + first * next_curvature);
        }
        let discount = self.problem.discount;
        [
            0.0 * output(UTILITY) + output(UTILITY + 1) + discount * slope,
            output(UTILITY + 2) + discount * curvature,
        ]
    }
}
