//! First-order perturbation, with the Blanchard–Kahn check.
//!
//! With `w = (x₋₁, y)` the linearised model is `D w₊₁ = E w`. The Cayley transform
//! `M = (E + rD)⁻¹(E − rD)` sends roots inside the circle of radius `r` to the left half-plane, so
//! the matrix sign of `M` counts them and spans their subspace, with no eigenvectors needed.

use nalgebra::Complex;
use serde::{Deserialize, Serialize};

use super::economy::Economy;
use super::linearise::{Dynamics, Linearised};
use super::stepper::Stepper;
use crate::error::{Error, Result};
use crate::linalg::{Matrix, solve};
use crate::simd::{Row, tuned};

/// Just above 1, so that a unit root counts as stable, as it does in Dynare.
const RADIUS: f64 = 1.0 + 1e-6;

/// `y − ȳ = transition·(x₋₁ − x̄) + impact·ε`, where `x` are the `states`.
#[derive(Clone, Serialize, Deserialize)]
pub struct FirstOrder {
    pub states: Vec<usize>,
    #[serde(with = "crate::linalg::stored")]
    pub transition: Matrix,
    #[serde(with = "crate::linalg::stored")]
    pub impact: Matrix,
}

impl FirstOrder {
    pub fn solve(economy: &Economy) -> Result<Self> {
        let (dynamics, system) = reference_system(economy)?;
        Self::of_system(dynamics, &system).map_err(|error| economy.model().locate(error, None))
    }

    fn of_system(dynamics: &Dynamics, system: &Linearised) -> Result<Self> {
        let (states, forward) = (dynamics.states.len(), dynamics.forward.len());
        let size = states + forward;
        let sign = matrix_sign(cayley_transform(dynamics, system)?)
            .ok_or_else(|| Error::no_solution("a root lies on the edge of the stable region"))?;
        let explosive = ((size as f64 + sign.trace()) / 2.0).round() as usize;
        if explosive != forward {
            let verdict = if explosive < forward { "indeterminacy" } else { "no stable solution" };
            return Err(Error::no_solution(format!(
                "{verdict}: the Blanchard–Kahn condition fails, with {explosive} explosive roots \
                 for {forward} forward-looking variables"
            )));
        }
        let rank_failure =
            || Error::no_solution("no stable solution: the Blanchard–Kahn rank condition fails");
        // Stable vectors (x₋₁, f) satisfy (sign + I)(x₋₁, f) = 0.
        let projector = sign + Matrix::identity(size, size);
        let mut response = Matrix::zeros(forward, states);
        if !response.is_empty() {
            let factors = projector.columns(states, forward).into_owned().qr();
            let target = -factors.q().tr_mul(&projector.columns(0, states));
            response = factors.r().solve_upper_triangular(&target).ok_or_else(rank_failure)?;
        }
        let mut known = Matrix::zeros(system.lagged.nrows(), states + system.shock.ncols());
        known.columns_mut(0, states).copy_from(&system.lagged);
        known.columns_range_mut(states..).copy_from(&system.shock);
        let rule =
            solve(dynamics.closed_loop(system, &response), -known).ok_or_else(rank_failure)?;
        let transition = rule.columns(0, states).into_owned();
        let inconsistency = (transition.select_rows(&dynamics.forward) - &response).norm();
        if inconsistency > 1e-6 * (1.0 + transition.norm()) {
            return Err(rank_failure());
        }
        let impact = rule.columns_range(states..).into_owned();
        Ok(Self { states: dynamics.states.clone(), transition, impact })
    }

    pub fn stepper<'a>(&'a self, steady: &'a [f64]) -> LinearStepper<'a> {
        self.stepper_for(steady, (0..steady.len()).collect())
    }

    pub fn stepper_for<'a>(&'a self, steady: &'a [f64], rows: Vec<usize>) -> LinearStepper<'a> {
        LinearStepper { rule: self, steady, rows, deviations: vec![Row::ZERO; self.states.len()] }
    }

    /// The covariance of the states in the long run: `X = A X A′ + B Σ B′`, by doubling.
    pub fn stationary_covariance(&self, shock_loading: &Matrix) -> Result<Matrix> {
        let mut law = self.transition.select_rows(&self.states);
        let noise = self.impact.select_rows(&self.states) * shock_loading;
        let mut covariance = &noise * noise.transpose();
        for _ in 0..24 {
            covariance += &law * &covariance * law.transpose();
            law = &law * &law;
            if law.norm() < 1e-9 {
                return Ok(covariance);
            }
        }
        Err(Error::no_solution("the model has a unit root, so it has no stationary distribution"))
    }
}

pub fn reference_system(economy: &Economy) -> Result<(&Dynamics, Linearised)> {
    let (dynamics, constants) = (economy.dynamics()?, economy.constants());
    let regime = dynamics.reference_regime(constants);
    Ok((dynamics, dynamics.equations(economy.model(), constants, regime)?))
}

/// The finite, non-zero roots of the linearised model, smallest first.
pub fn roots(economy: &Economy) -> Result<Vec<Complex<f64>>> {
    let (dynamics, system) = reference_system(economy)?;
    let transformed = cayley_transform(dynamics, &system)?;
    if transformed.is_empty() {
        return Ok(Vec::new());
    }
    // QR iterations can stall on a matrix with symmetries; a shift and a looser test free them.
    let eigenvalues =
        [(0.0, 1e-15), (0.37, 1e-13), (-2.1, 1e-10)].into_iter().find_map(|(shift, eps)| {
            let shifted =
                &transformed + Matrix::identity(transformed.nrows(), transformed.nrows()) * shift;
            Some(
                shifted
                    .try_schur(eps, 300 * transformed.nrows())?
                    .complex_eigenvalues()
                    .map(|m| m - shift),
            )
        });
    let eigenvalues = eigenvalues.ok_or_else(|| Error::failure("the roots did not converge"))?;
    let mut roots: Vec<_> = eigenvalues.iter().map(|m| (1.0 + m) / (1.0 - m) * RADIUS).collect();
    roots.retain(|root| (1e-12..1e12).contains(&root.norm_sqr()));
    roots.sort_by(|a, b| a.norm_sqr().total_cmp(&b.norm_sqr()).then(a.im.total_cmp(&b.im)));
    Ok(roots)
}

/// The block of `M` on the states and forward-looking variables. The rest of `M` is the identity.
fn cayley_transform(dynamics: &Dynamics, system: &Linearised) -> Result<Matrix> {
    let (states, variables) = (dynamics.states.len(), system.current.ncols());
    let kept: Vec<usize> = (0..states).chain(dynamics.forward.iter().map(|f| states + f)).collect();
    let mut d = Matrix::zeros(states + variables, kept.len());
    d.view_mut((0, 0), (states, states)).fill_with_identity();
    d.view_mut((states, states), system.lead.shape()).copy_from(&system.lead);
    let mut pencil = Matrix::zeros(states + variables, states + variables);
    pencil.view_mut((states, 0), (variables, states)).copy_from(&-&system.lagged);
    pencil.view_mut((states, states), (variables, variables)).copy_from(&-&system.current);
    for (row, &state) in dynamics.states.iter().enumerate() {
        pencil[(row, states + state)] = 1.0;
    }
    for (column, &position) in d.column_iter().zip(&kept) {
        pencil.column_mut(position).axpy(RADIUS, &column, 1.0);
    }
    let singular = "the linearised model is singular: an equation is implied by the others";
    let resolvent = solve(pencil, d).ok_or_else(|| Error::no_solution(singular))?;
    Ok(Matrix::identity(kept.len(), kept.len()) - resolvent.select_rows(&kept) * (2.0 * RADIUS))
}

/// Newton's iteration `S ← (cS + (cS)⁻¹)/2`, with `c` balancing the two norms at first.
fn matrix_sign(mut sign: Matrix) -> Option<Matrix> {
    let mut change = f64::INFINITY;
    for _ in 0..100 {
        if sign.is_empty() || change < 1e-9 {
            return Some(sign);
        }
        let inverse = sign.clone().lu().try_inverse()?;
        let scale = if change > 1e-2 { (inverse.norm() / sign.norm()).sqrt() } else { 1.0 };
        let next = (&sign * scale + inverse / scale) / 2.0;
        change = (&next - &sign).norm() / next.norm();
        sign = next;
    }
    (change < 1e-6).then_some(sign)
}

pub struct LinearStepper<'a> {
    rule: &'a FirstOrder,
    steady: &'a [f64],
    pub rows: Vec<usize>,
    deviations: Vec<Row>,
}

impl Stepper for LinearStepper<'_> {
    fn advance(&mut self, state: &mut [Row], shocks: &[Row], _: usize) -> Result<()> {
        self.apply(state, shocks);
        Ok(())
    }
}

impl LinearStepper<'_> {
    pub fn apply(&mut self, state: &mut [Row], shocks: &[Row]) {
        let FirstOrder { states, transition, impact } = self.rule;
        tuned!({
            for (deviation, &index) in self.deviations.iter_mut().zip(states) {
                *deviation = Row::from_fn(|lane| state[index][lane] - self.steady[index]);
            }
            for &index in &self.rows {
                let mut level = Row::splat(self.steady[index]);
                for (column, deviation) in self.deviations.iter().enumerate() {
                    level.add_scaled(transition[(index, column)], deviation);
                }
                for (column, shock) in shocks.iter().enumerate() {
                    level.add_scaled(impact[(index, column)], shock);
                }
                state[index] = level;
            }
        });
    }
}
