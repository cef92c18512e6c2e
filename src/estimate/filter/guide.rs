//! Adapts the particle filter to all the observations that are still to come (Guarniero, Johansen and
//! Lee, 2017). The rule is linearised in each period, in `u = (x₋₁, ε)`. Going backwards, all the later
//! data then count as one more observation of the state:
//!
//! ```text
//! linearise   y ≈ ŷ + Z·(u − û)          x ≈ x̂ + F·(u − û)
//! later data  ψ(x) = exp(−‖c − S x‖²/2)
//! proposal    from the observations y and c, as in `adaptation.rs`, with the forecast error e(x₋₁)
//! go back     ψ(x₋₁) = exp(−‖e‖²/2), with its rows reduced to one for each state
//! ```
//!
//! It does so twice: along the path of an extended Kalman filter, and then along the path that the first
//! proposals expect. The weights correct for the guide, so it changes the variance of the estimate and
//! never its mean.

use super::adaptation::Gaussian;
use super::proposal::{Observed, Proposal};
use super::response::{Linearisation, Transition};
use crate::linalg::portable::{definite_root, semidefinite_root, solve_lower};
use crate::linalg::{Matrix, Vector, beside, product, product_transposed, stacked};

/// `c` and `S` shrink by this in each period. A guide that is too sure of the far future, and wrong,
/// leaves a few particles with all the weight.
const DISCOUNT: f64 = 0.92;
/// The second linearisation spans this many standard deviations each way.
const REACH: f64 = 2.5;
/// This many times the rule's departure from a line over that span counts as a further measurement error.
const DOUBT: f64 = 4.5;
/// Added to a unit diagonal, it keeps rounding from making a sum of squares indefinite.
const ROUNDING: f64 = 1e-9;

/// A proposal for each period, given the `first` particles. `None` if the rule cannot be followed through
/// the data.
pub fn proposals(
    transition: &mut Transition,
    first: &Gaussian,
    periods: &[Observed],
) -> Option<Vec<Proposal>> {
    let rough = backwards(&along_filtered_path(transition, first, periods)?, periods)?;
    let better = along_expected_path(transition, first, periods, &rough);
    better.and_then(|linear| backwards(&linear, periods)).or(Some(rough))
}

/// The observables, and then the state.
fn rows(transition: &Transition, observed: &Observed) -> Vec<usize> {
    [&observed.rows[..], &transition.carried].concat()
}

fn along_filtered_path(
    transition: &mut Transition,
    first: &Gaussian,
    periods: &[Observed],
) -> Option<Vec<Linearisation>> {
    let mut state = first.clone();
    let mut linearisations = Vec::with_capacity(periods.len());
    for observed in periods {
        let causes = state.with_shocks(transition.shocks.len());
        let linear =
            Linearisation::fitted(transition, &causes, observed, &rows(transition, observed))?;
        let forecast = Gaussian {
            mean: &linear.level + &linear.slopes * (&causes.mean - &linear.point),
            covariance: moved(&causes.covariance, &linear.slopes),
        };
        state = conditioned(forecast, &observed.values, &observed.noise)?;
        linearisations.push(linear);
    }
    Some(linearisations)
}

fn along_expected_path(
    transition: &mut Transition,
    first: &Gaussian,
    periods: &[Observed],
    proposals: &[Proposal],
) -> Option<Vec<Linearisation>> {
    let (carried, shocks) = (first.mean.len(), transition.shocks.len());
    let identity = Matrix::identity(carried, carried);
    let Proposal { intercept, slopes, .. } = proposals.first()?;
    let map = stacked(slopes, &identity);
    let forecast =
        Gaussian { mean: &map * &first.mean, covariance: moved(&first.covariance, &map) };
    let mut state = conditioned(forecast, intercept, &Vector::repeat(intercept.len(), 1.0))?;

    let mut linearisations = Vec::with_capacity(periods.len());
    for (observed, Proposal { intercept, slopes, shift, spread, .. }) in
        periods.iter().zip(proposals)
    {
        let map = stacked(&identity, &-product(shift, slopes));
        let mut causes =
            Gaussian { mean: &map * &state.mean, covariance: moved(&state.covariance, &map) };
        let mut of_shocks = causes.mean.rows_mut(carried, shocks);
        of_shocks += shift * intercept;
        let mut of_shocks = causes.covariance.view_range_mut(carried.., carried..);
        of_shocks += product_transposed(spread, spread);

        let steps = causes.steps(REACH, &transition.units);
        let linear = transition.linearise(causes.mean, &steps, &rows(transition, observed)).ok()?;
        let present = observed.rows.len();
        state = Gaussian {
            mean: linear.level.rows_range(present..).into(),
            covariance: moved(&causes.covariance, &linear.slopes.rows_range(present..).into()),
        };
        linearisations.push(linear);
    }
    Some(linearisations)
}

fn backwards(linearisations: &[Linearisation], periods: &[Observed]) -> Option<Vec<Proposal>> {
    let carried = linearisations.first()?.level.len() - periods[0].rows.len();
    let mut later_values = Vector::zeros(carried);
    let mut later_slopes = Matrix::zeros(carried, carried);
    let mut proposals = Vec::with_capacity(periods.len());
    for (linear, observed) in linearisations.iter().zip(periods).rev() {
        // From the observables and the state to measurements whose errors are standard normal.
        let (present, size) = (observed.rows.len(), linear.level.len());
        let mut measure = Matrix::zeros(size, size);
        let mut values = Vector::zeros(size);
        for (row, sd) in observed.noise.iter().enumerate() {
            measure[(row, row)] = 1.0 / sd;
            values[row] = observed.values[row] / sd;
        }
        measure.view_range_mut(present.., present..).copy_from(&(later_slopes * DISCOUNT));
        values.rows_range_mut(present..).copy_from(&(later_values * DISCOUNT));

        let slopes = product(&measure, &linear.slopes);
        let bends = product(&measure, &linear.bends) * DOUBT;
        let noise = Matrix::identity(size, size) + product_transposed(&bends, &bends);
        let values = values - &measure * &linear.level + &slopes * &linear.point;
        let proposal = Proposal::given(values, slopes, noise, carried)?;
        (later_values, later_slopes) = reduced(&proposal, &linear.point.rows(0, carried).into())?;
        proposals.push(proposal);
    }
    proposals.reverse();
    Some(proposals)
}

/// `c` and `S`. They are found about a state that is near the particles, so that no digits cancel.
fn reduced(proposal: &Proposal, near: &Vector) -> Option<(Vector, Matrix)> {
    let carried = near.len();
    let errors = &proposal.intercept - &proposal.slopes * near;
    let both = beside(&proposal.slopes, &Matrix::from_vec(errors.len(), 1, errors.data.into()));
    let both = both.transpose();
    let mut gram = product_transposed(&both, &both);
    gram.set_diagonal(&(gram.diagonal() * (1.0 + ROUNDING)));
    let root = semidefinite_root(&gram)?;
    let slopes = root.view((0, 0), (carried, carried)).transpose();
    let values = root.view((carried, 0), (1, carried)).transpose().column(0) + &slopes * near;
    Some((values, slopes))
}

fn moved(covariance: &Matrix, map: &Matrix) -> Matrix {
    product_transposed(&product(map, covariance), map)
}

/// The other rows, once the first ones have been measured as `values` with errors of size `noise`.
fn conditioned(joint: Gaussian, values: &Vector, noise: &Vector) -> Option<Gaussian> {
    let Gaussian { mean, mut covariance } = joint;
    let seen = values.len();
    for (row, sd) in noise.iter().enumerate() {
        covariance[(row, row)] += sd * sd;
    }
    let root = definite_root(covariance.view_range(..seen, ..seen).into())?;
    let shared = solve_lower(&root, covariance.view_range(..seen, seen..).into_owned());
    let surprise = solve_lower(&root, values - mean.rows(0, seen));
    Some(Gaussian {
        mean: mean.rows_range(seen..) + shared.tr_mul(&surprise),
        covariance: covariance.view_range(seen.., seen..) - shared.tr_mul(&shared),
    })
}
