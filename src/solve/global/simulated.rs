//! Simulated parameterised expectations (den Haan and Marcet, 1990): simulate the model under the
//! current expectations, regress what was realised on the state in which it was expected, and
//! repeat with the same shocks until the coefficients stop moving. Where the sample is thin a polynomial
//! of many terms may swing, so if that fails it starts again with a ridge penalty on the higher terms
//! (Judd, Maliar and Maliar, 2011).

use std::sync::{Arc, OnceLock};

use super::expectations_rule::Expectations;
use super::nodes::Care;
use super::start::Affine;
use super::surface::Surface;
use super::system::System;
use super::{Form, Global, Stopping};
use crate::error::{Error, Fault, Result, require};
use crate::linalg::{Matrix, solve};
use crate::numeric::{largest_size, unravel};
use crate::random::Seed;
use crate::simd::{LANES, Row, broadcast, tuned};
use crate::solve::anderson::Anderson;
use crate::solve::economy::Economy;
use crate::solve::first_order::FirstOrder;
use crate::solve::grid::Grid;
use crate::solve::grid::axis::{Axis, Basis};
use crate::solve::grid::banded::Tensor;
use crate::solve::grid::spec::GridSpec;
use crate::solve::grid::stencil::Stencil;
use crate::solve::shocks::Distribution;
use crate::solve::state_space::Choice;
use crate::solve::stepper::Stepper;

const BURN_IN: usize = 100;
const MAX_REGRESSORS: usize = 500;
const MAX_RETREATS: usize = 10;
/// Per observation, and times the fourth power of a term's degree above 1.
const RIDGES: [f64; 4] = [1e-9, 1e-7, 1e-5, 1e-3];

impl Global {
    /// The grid gives each polynomial's range and its number of terms.
    pub fn by_simulation(
        economy: &Economy,
        spec: &GridSpec,
        periods: usize,
        seed: Seed,
        stopping: Stopping,
    ) -> Result<Self> {
        let fit = |ridge| Self::with_ridge(economy, spec, periods, seed, stopping, ridge);
        fit(0.0).or_else(|first| match first.fault {
            Fault::Input => Err(first),
            _ => RIDGES.into_iter().find_map(|ridge| fit(ridge).ok()).ok_or(first),
        })
    }

    fn with_ridge(
        economy: &Economy,
        spec: &GridSpec,
        periods: usize,
        seed: Seed,
        stopping: Stopping,
        ridge: f64,
    ) -> Result<Self> {
        let system = Arc::new(System::compile(economy, &Choice::default())?);
        let mut axes = Grid::new(spec, Basis::Linear, economy, &system.space)?.axes;
        axes.iter_mut().for_each(|axis| axis.basis = Basis::Chebyshev);
        let shape: Vec<usize> = axes.iter().map(Axis::coefficients).collect();
        let regressors: usize = shape.iter().product();
        require!(
            regressors <= MAX_REGRESSORS.min(periods / 10),
            "{regressors} polynomial terms are too many for this simulation"
        );

        let sample = Sample { system: &system, economy, axes: &axes, periods, seed };
        let linear = FirstOrder::solve(economy)?;
        let all: Vec<usize> = (0..regressors).collect();
        let degree = |term: usize| unravel(term, &shape).iter().sum::<usize>();
        let penalties =
            Vec::from_iter(all.iter().map(|&term| {
                ridge * periods as f64 * degree(term).saturating_sub(1).pow(4) as f64
            }));
        let regress = |moments: &Matrix, terms: &[usize]| regress(moments, terms, &penalties);
        let is_affine = |&term: &usize| degree(term) <= 1;
        let affine: Vec<usize> = (0..regressors).filter(is_affine).collect();
        let first_moments = sample.moments(&mut linear.stepper(&economy.steady))?;
        let values = regress(&first_moments, &all)?;
        let size = |(term, unit): (&[f64], &f64)| largest_size(term).max(1e-10 * unit);
        let sizes: Vec<f64> =
            values.chunks(regressors).zip(&system.expectation_units).map(size).collect();
        let coefficients = Tensor { shape: [vec![system.expectations], shape].concat(), values };
        let mut rule = Expectations {
            surface: Surface::Product(axes.clone()),
            coefficients,
            guesses: vec![Affine::linear(economy, &system.space)?],
            markov: None,
            is_chained: false,
        };
        let mut anderson = Anderson::new(8);
        // The latest coefficients that could be simulated, and at first a fit that cannot swing.
        let (mut safe, mut retreats) = (regress(&first_moments, &affine)?, 0);
        for _ in 0..stopping.iterations {
            let outcome = (sample.moments(&mut rule.stepper(&system, economy, false)?))
                .and_then(|moments| regress(&moments, &all));
            let fitted = match outcome {
                // A long step can make a polynomial swing far out where the sample is thin.
                Err(_) if retreats < MAX_RETREATS && rule.coefficients.values != safe => {
                    anderson.forget();
                    retreats += 1;
                    let values = rule.coefficients.values.iter_mut();
                    values.zip(&safe).for_each(|(value, safe)| *value = (*value + safe) / 2.0);
                    continue;
                }
                outcome => outcome?,
            };
            (safe, retreats) = (rule.coefficients.values.clone(), 0);
            let old = &rule.coefficients.values;
            let residual: Vec<f64> =
                (0..old.len()).map(|i| (fitted[i] - old[i]) / sizes[i / regressors]).collect();
            if residual.iter().all(|change| change.abs() < stopping.tolerance) {
                return Ok(Self {
                    form: Form::Expectations(rule),
                    choice: system.choice.clone(),
                    merged: Vec::new(),
                    care: Care::None,
                    unsolved: 0.0,
                    system: OnceLock::from(Ok(system)),
                });
            }
            // Half steps keep the early simulations near the region that was fitted.
            let damped = fitted.iter().zip(old).map(|(new, old)| (new + old) / 2.0).collect();
            rule.coefficients.values = anderson.next(residual, damped);
        }
        Err(Error::failure(format!(
            "the expectations have not converged after {} simulations",
            stopping.iterations
        )))
    }
}

struct Sample<'a> {
    system: &'a System,
    economy: &'a Economy,
    axes: &'a [Axis],
    periods: usize,
    seed: Seed,
}

impl Sample<'_> {
    /// `[X'X, X'Y]`, for the polynomial terms `X` and the realised integrands `Y`.
    fn moments(&self, stepper: &mut dyn Stepper) -> Result<Matrix> {
        let (space, economy) = (&self.system.space, self.economy);
        let (motion, variables) = (space.motion(economy.constants()), economy.steady.len());
        let mut source = Distribution::gaussian(economy)?.source(self.seed.stream(0));
        let mut integrands = self.system.integrands.machine(economy.constants());
        let mut stencil = Stencil::new(self.axes, 0);
        let (size, columns) =
            (stencil.offsets.len(), stencil.offsets.len() + self.system.expectations);
        let mut state = broadcast(&economy.steady);
        state.resize(economy.model().visible_rows(), Row::ZERO);
        let mut point = vec![Row::ZERO; self.axes.len()];
        let mut sums = vec![Row::ZERO; size * columns];
        for period in 0..BURN_IN + self.periods.div_ceil(LANES) {
            // Yesterday's exogenous coordinates and chosen states are where today was expected.
            let mut decided = point.clone();
            let shocks = source.draw();
            space.locate(&motion, &state, shocks, &mut point);
            decided[motion.mean.len()..].copy_from_slice(&point[motion.mean.len()..]);
            stepper.advance(&mut state, shocks, LANES)?;
            if period < BURN_IN {
                continue;
            }
            integrands.set_inputs(0, &point);
            integrands.set_inputs(point.len(), &state[..variables]);
            integrands.run();
            stencil.locate(&decided, &Row::ZERO);
            let basis = &stencil.weights[0];
            tuned!(for (regressor, sums) in basis.iter().zip(sums.chunks_mut(columns)) {
                for (column, sum) in sums.iter_mut().enumerate() {
                    sum.add_product(
                        regressor,
                        basis.get(column).unwrap_or_else(|| integrands.output(column - size)),
                    );
                }
            });
        }
        let mut moments = Matrix::zeros(size, columns);
        for (&row, sums) in stencil.offsets.iter().zip(sums.chunks(columns)) {
            for (column, sum) in sums.iter().enumerate() {
                moments[(row, stencil.offsets.get(column).copied().unwrap_or(column))] =
                    sum.iter().sum();
            }
        }
        Ok(moments)
    }
}

/// Least-squares coefficients, one expectation after another. Those outside `terms` are zero.
fn regress(moments: &Matrix, terms: &[usize], penalties: &[f64]) -> Result<Vec<f64>> {
    let (size, mut equations) = (moments.nrows(), moments.select_rows(terms));
    terms.iter().enumerate().for_each(|(row, &term)| equations[(row, term)] += penalties[term]);
    let fitted =
        solve(equations.select_columns(terms), equations.columns_range(size..).into_owned())
            .ok_or_else(|| Error::failure("the regression is singular; use fewer points"))?;
    let mut coefficients = Matrix::zeros(size, fitted.ncols());
    for (&term, row) in terms.iter().zip(fitted.row_iter()) {
        coefficients.set_row(term, &row);
    }
    Ok(coefficients.as_slice().to_vec())
}
