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
//! One line can miss a second way to explain the data. The rare particle that finds it then gets a huge
//! weight, which a sampler pays for dearly. So several guides share the particles. They are linearised along
//! the path of an extended Kalman filter, along the smoothed path, and to either side of that, in the
//! direction that the data are slowest to correct. The weights correct for the guides, so these change the
//! variance of the estimate and never its mean.

use super::adaptation::Gaussian;
use super::proposal::{Observed, Proposal};
use super::response::{Linearisation, Transition};
use crate::linalg::portable::{definite_root, semidefinite_root, solve_lower};
use crate::linalg::{Matrix, Vector, beside, product, product_transposed, stacked};

/// `c` and `S` shrink by this in each period. A guide that is too sure of the far future, and wrong,
/// leaves a few particles with all the weight.
const DISCOUNT: f64 = 0.92;
/// The side paths lie this many standard deviations off, where the other guides send no particles.
const ASIDE: f64 = 6.0;
/// The later linearisations span this many standard deviations each way.
const REACH: f64 = 1.5;
/// This many times the rule's departure from a line over that span counts as a further measurement error.
const DOUBT: f64 = 4.5;
/// Added to a unit diagonal, it keeps rounding from making a sum of squares indefinite.
const ROUNDING: f64 = 1e-9;

/// A proposal for each period.
pub type Guide = Vec<Proposal>;

/// Given the `first` particles. There is one even if `most` is 0, unless the rule cannot be followed through
/// the data.
pub fn guides(
    transition: &mut Transition,
    first: &Gaussian,
    periods: &[Observed],
    most: usize,
) -> Vec<Guide> {
    let Some(filtered) = along_filtered_path(transition, first, periods) else { return Vec::new() };
    let Some(rough) = backwards(&filtered, periods) else { return Vec::new() };
    if most <= 1 {
        return vec![rough];
    }
    let path = smoothed_path(&filtered, &rough, first, &transition.units);
    let mut guides = vec![rough];
    if let Some(path) = path {
        for distance in [0.0, ASIDE, -ASIDE].into_iter().take(most - 1) {
            let linearisations = beside_path(transition, &path, distance, periods);
            guides.extend(linearisations.and_then(|linear| backwards(&linear, periods)));
        }
    }
    guides
}

/// Where a guide expects `u = (x₋₁, ε)` to be in one period.
struct Expected {
    mean: Vector,
    /// Its standard deviations, or zero for what moves only by rounding.
    spreads: Vec<f64>,
    /// A departure from it of the kind that dies out most slowly. Its largest entry is one standard deviation.
    departure: Vector,
}

/// This many departures away from the path.
fn beside_path(
    transition: &mut Transition,
    path: &[Expected],
    distance: f64,
    periods: &[Observed],
) -> Option<Vec<Linearisation>> {
    let linearise = |(expected, observed): (&Expected, &Observed)| {
        let point = &expected.mean + &expected.departure * distance;
        let steps: Vec<f64> = expected.spreads.iter().map(|sd| REACH * sd).collect();
        transition.linearise(point, &steps, &rows(transition, observed)).ok()
    };
    path.iter().zip(periods).map(linearise).collect()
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

/// Of the linearised model from which the `guide` was made.
fn smoothed_path(
    linearisations: &[Linearisation],
    guide: &Guide,
    first: &Gaussian,
    units: &[f64],
) -> Option<Vec<Expected>> {
    let carried = first.mean.len();
    let shocks = units.len() - carried;
    let identity = Matrix::identity(carried, carried);
    let Proposal { intercept, slopes, .. } = guide.first()?;
    let map = stacked(slopes, &identity);
    let forecast =
        Gaussian { mean: &map * &first.mean, covariance: moved(&first.covariance, &map) };
    let mut state = conditioned(forecast, intercept, &Vector::repeat(intercept.len(), 1.0))?;
    let mut departure = state.covariance.diagonal().map(|variance| variance.max(0.0).sqrt());

    let mut path = Vec::with_capacity(guide.len());
    for (linear, Proposal { intercept, slopes, shift, spread, .. }) in
        linearisations.iter().zip(guide)
    {
        let map = stacked(&identity, &-product(shift, slopes));
        let mut causes =
            Gaussian { mean: &map * &state.mean, covariance: moved(&state.covariance, &map) };
        let mut of_shocks = causes.mean.rows_mut(carried, shocks);
        of_shocks += shift * intercept;
        let mut of_shocks = causes.covariance.view_range_mut(carried.., carried..);
        of_shocks += product_transposed(spread, spread);
        let spreads = causes.steps(1.0, units);
        let aside = in_spreads(&map * &departure, &spreads);

        let present = linear.level.len() - carried;
        let law: Matrix = linear.slopes.rows_range(present..).into();
        state = Gaussian {
            mean: linear.level.rows_range(present..) + &law * (&causes.mean - &linear.point),
            covariance: moved(&causes.covariance, &law),
        };
        departure = law * &aside;
        path.push(Expected { mean: causes.mean, spreads, departure: aside });
    }
    Some(path)
}

/// Scaled so that the largest entry is one standard deviation.
fn in_spreads(departure: Vector, spreads: &[f64]) -> Vector {
    let moving = departure.iter().zip(spreads).filter(|&(_, &sd)| sd > 0.0);
    let size = moving.map(|(entry, sd)| entry.abs() / sd).fold(0.0, f64::max);
    if size > 0.0 { departure / size } else { departure }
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
