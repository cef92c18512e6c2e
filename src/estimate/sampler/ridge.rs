//! Regressions with a ridge penalty (Hoerl and Kennard, 1970). They steer a sampler, so they round
//! alike on every CPU whatever their size.
//!
//! ```text
//! linear   b = (Σ w x x′ + Λ)⁻¹ Σ w x y
//! logit    b ← b + (Σ p(1 − p) x x′ + Λ)⁻¹ (Σ (y − p) x − Λ b)        p = logistic(x′b)
//! ```

use crate::frame::Estimate;
use crate::linalg::portable::{definite_root, solve, solve_by_root, symmetric_eigen};
use crate::linalg::{Matrix, Vector, portable_product};
use crate::numeric::is_finite;

const NEWTON_STEPS: usize = 20;
/// Newton's method is quadratic, so the error after a step this small is rounding.
const LAST_STEP: f64 = 1e-8;
/// The penalties are scaled by two to each of these powers.
const PENALTY_POWERS: std::ops::RangeInclusive<i32> = -8..=16;
/// A fit must beat the flattest one by this many standard errors. One that only follows noise makes a good
/// proposal worse.
const SIGNIFICANT: f64 = 2.0;
const REWEIGHTINGS: usize = 2;
/// A larger miss gets no more weight, so that one lucky estimate cannot pull the whole fit.
const LARGEST_MISS: f64 = 2.0;

/// Each case is `(x, y, w)`.
pub fn linear(
    cases: impl Iterator<Item = (Vec<f64>, f64, f64)>,
    penalties: &[f64],
) -> Option<Vec<f64>> {
    let mut normal = Matrix::from_diagonal(&Vector::from_column_slice(penalties));
    let mut target = Matrix::zeros(penalties.len(), 1);
    for (x, y, weight) in cases {
        let x = Vector::from_vec(x);
        normal.ger(weight, &x, &x, 1.0);
        target.column_mut(0).axpy(weight * y, &x, 1.0);
    }
    Some(solve(normal, target)?.as_slice().to_vec())
}

/// For a `y` that is the log of a ratio of densities. A proposal that is too thin costs far more than one
/// that is too thick, so this minimises `Σ w·(eʳ − r)` in the residuals `r`, by reweighting. The penalties are
/// scaled by the factor that best predicts each case from the others.
pub fn log_ratio(cases: &[(Vec<f64>, f64, f64)], penalties: &[f64]) -> Option<Vec<f64>> {
    let mut roots: Vec<f64> = cases.iter().map(|(_, _, weight)| weight.sqrt()).collect();
    let mut fit = best_fit(cases, &roots, penalties)?;
    for _ in 0..REWEIGHTINGS {
        for ((root, miss), (_, _, weight)) in roots.iter_mut().zip(&fit.left_out).zip(cases) {
            let miss = miss.min(LARGEST_MISS);
            let factor = if miss == 0.0 { 1.0 } else { libm::expm1(miss) / miss };
            *root = (weight * factor).sqrt();
        }
        fit = best_fit(cases, &roots, penalties).unwrap_or(fit);
    }
    Some(fit.coefficients)
}

struct Fit {
    coefficients: Vec<f64>,
    /// Each case's residual, had it been left out.
    left_out: Vec<f64>,
}

/// `roots` are those of the weights.
fn best_fit(cases: &[(Vec<f64>, f64, f64)], roots: &[f64], penalties: &[f64]) -> Option<Fit> {
    // In these units every penalty is the same, so one set of eigenvectors serves all the factors. The
    // constant, which has no penalty, is taken out first.
    let total: f64 = roots.iter().map(|root| root * root).sum();
    let mean = |value: &dyn Fn(usize) -> f64| {
        (0..cases.len()).map(|case| roots[case] * roots[case] * value(case)).sum::<f64>() / total
    };
    let terms = penalties.len() - 1;
    let centre: Vec<f64> = (0..terms).map(|term| mean(&|case| cases[case].0[term + 1])).collect();
    let level = mean(&|case| cases[case].1);
    let units: Vec<f64> = penalties[1..].iter().map(|penalty| 1.0 / penalty.sqrt()).collect();
    let x = Matrix::from_fn(terms, cases.len(), |term, case| {
        roots[case] * units[term] * (cases[case].0[term + 1] - centre[term])
    });
    let y = Vector::from_fn(cases.len(), |case, _| roots[case] * (cases[case].1 - level));
    if cases.len() < 2 || !is_finite(x.as_slice()) {
        return None;
    }
    let (sizes, directions) = symmetric_eigen(portable_product(&x, &x.transpose()));
    let x = portable_product(&directions.transpose(), &x);
    let (target, squares) = (&x * &y, x.map(|x| x * x));

    let fit = |factor: f64| {
        let shrinkage = sizes.map(|size| 1.0 / (size + factor));
        let rotated = target.component_mul(&shrinkage);
        let (residuals, leverages) = (&y - x.tr_mul(&rotated), squares.tr_mul(&shrinkage));
        let left_out = |case: usize| {
            residuals[case]
                / roots[case]
                / (1.0 - leverages[case] - roots[case] * roots[case] / total)
        };
        let slopes: Vec<f64> =
            (&directions * rotated).iter().zip(&units).map(|(b, unit)| b * unit).collect();
        let constant = level - slopes.iter().zip(&centre).map(|(b, x)| b * x).sum::<f64>();
        Fit {
            coefficients: [vec![constant], slopes].concat(),
            left_out: (0..cases.len()).map(left_out).collect(),
        }
    };
    let errors = |fit: &Fit| -> Vec<f64> {
        fit.left_out.iter().zip(roots).map(|(miss, root)| (miss * root).powi(2)).collect()
    };
    let error = |fit: &Fit| errors(fit).iter().sum::<f64>();
    let fits = PENALTY_POWERS.map(|power| fit(libm::exp2(f64::from(power))));
    let best =
        fits.filter(|fit| error(fit).is_finite()).min_by(|a, b| error(a).total_cmp(&error(b)))?;

    let flattest = fit(libm::exp2(f64::from(*PENALTY_POWERS.end())));
    let gains: Vec<f64> = errors(&flattest).iter().zip(errors(&best)).map(|(a, b)| a - b).collect();
    let gain = Estimate::mean_of(&gains);
    let is_by_chance = gain.std_error.is_some_and(|error| gain.value < SIGNIFICANT * error);
    Some(if is_by_chance { flattest } else { best })
}

/// Each case is `(x, y)`.
pub fn logit(cases: &[(Vec<f64>, bool)], penalties: &[f64]) -> Option<Vec<f64>> {
    let x = Matrix::from_fn(penalties.len(), cases.len(), |row, case| cases[case].0[row]);
    let transposed = x.transpose();
    let penalties = Matrix::from_diagonal(&Vector::from_column_slice(penalties));
    let mut b = Vector::zeros(x.nrows());
    for _ in 0..NEWTON_STEPS {
        let chances = x.tr_mul(&b).map(logistic);
        let misses =
            Vector::from_fn(cases.len(), |case, _| f64::from(cases[case].1) - chances[case]);
        let weighted = x.map_with_location(|_, case, x| x * chances[case] * (1.0 - chances[case]));
        let curvature = portable_product(&weighted, &transposed) + &penalties;
        let step = solve_by_root(&definite_root(curvature)?, &x * misses - &penalties * &b);
        b += &step;
        if step.amax() < LAST_STEP {
            break;
        }
    }
    Some(b.data.into())
}

pub fn logistic(log_odds: f64) -> f64 {
    1.0 / (1.0 + libm::exp(-log_odds))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_log_ratio_that_is_only_noise_is_fitted_by_a_constant() {
        for seed in 0..10 {
            let mut stream = crate::random::Seed::root(seed).stream(0);
            let case = |_| {
                let terms = (0..40).map(|_| stream.normal());
                ([1.0].into_iter().chain(terms).collect(), stream.normal(), 1.0)
            };
            let cases: Vec<_> = (0..60).map(case).collect();
            let found = log_ratio(&cases, &[1.0; 41]).unwrap();
            assert!(found[1..].iter().all(|slope| slope.abs() < 0.01), "{found:?}");
        }
    }

    #[test]
    fn a_log_ratio_is_recovered_despite_points_far_below_it() {
        let case = |index: i32| {
            let x = f64::from(index) / 50.0;
            let outlier = if index % 40 == 7 { -50.0 } else { 0.0 };
            (vec![1.0, x, x * x], 3.0 + x - 0.5 * x * x + outlier, 1.0)
        };
        let cases: Vec<_> = (-100..100).map(case).collect();
        let found = log_ratio(&cases, &[0.0, 0.1, 3.0]).unwrap();
        assert!(
            found.iter().zip([3.0, 1.0, -0.5]).all(|(b, exact)| (b - exact).abs() < 0.1),
            "{found:?}"
        );
    }
}
