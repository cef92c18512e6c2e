//! The exact likelihood when there are as many shocks as observables and no measurement error (de Jong,
//! 1991; Huber, 2022). Given the first state, the data reveal every shock, so no covariance is updated.
//!
//! ```text
//! model      y = C x₋₁ + G ε          x = A x₋₁ + R ε          x₀ ~ N(a, P)
//! invert     D = G⁻¹C                 J = A − R D
//! from a     eₜ = G⁻¹yₜ − D mₜ₋₁      mₜ = J mₜ₋₁ + R G⁻¹yₜ
//! sums       s = Σ (D Jᵗ⁻¹)′eₜ        S = Σ (D Jᵗ⁻¹)′(D Jᵗ⁻¹)
//! −2 ln L    N(p ln 2π + 2 ln|det G|) + Σ e′e + ln det(I + P S) − s′(I + P S)⁻¹P s
//! ```
//!
//! For the slopes, the envelope theorem lets the first state be held at its mean given all the data,
//! `a + (I + P S)⁻¹P s`. With `e` and `m` along that path, and a bar for the slope in a quantity:
//!
//! ```text
//! backwards  λₜ₋₁ = J′λₜ + D′eₜ       uₜ = G′⁻¹(eₜ − R′λₜ)
//! squares    C̄ = Σ uₜ mₜ₋₁′           Ā = Σ λₜ mₜ₋₁′        Ḡ = Σ uₜ eₜ′ − N G′⁻¹      R̄ = Σ λₜ eₜ′
//! start      ā = λ₀                   P̄ = (λ₀λ₀′ − S (I + P S)⁻¹)/2       S̄ = −(I + P S)⁻¹P/2
//! ```

use super::LOG_TWO_PI;
use super::belief::Normal;
use super::power_sum::PowerSum;
use crate::linalg::portable::{inverse, solve_with_determinant};
use crate::linalg::{Matrix, beside, product, product_transposed, split_columns, stacked};
use crate::simd::{array, tuned};

/// Past this, the last line cancels too many digits, as it does when `J` is explosive.
const LARGEST_SUM: f64 = 1e6;

pub struct Inversion {
    pub log_likelihood: f64,
    /// `G⁻¹`.
    inverse: Matrix,
    d: Matrix,
    j: Matrix,
    r: Matrix,
    /// `G⁻¹yₜ`, with a column for each period.
    revealed: Matrix,
    /// `S`.
    information: PowerSum,
    /// `I + P S`.
    spread: Matrix,
    /// The mean of `x₀` given all the data, and `P`.
    first: Normal,
}

/// The slopes of the log likelihood in the arguments of [`Inversion::new`].
pub struct Adjoints {
    pub law: Matrix,
    pub impact: Matrix,
    pub states: Normal,
    /// In a constant that is taken from each series.
    pub levels: Vec<f64>,
}

impl Inversion {
    /// `law` stacks `C` on `A`, and `impact` stacks `G` on `R`. `data` has a column for each period.
    pub fn new(law: &Matrix, impact: &Matrix, first: &Normal, data: &Matrix) -> Option<Self> {
        let ((observed, periods), states) = (data.shape(), first.mean.len());
        let halves = |both: &Matrix| {
            (both.rows(0, observed).into_owned(), both.rows(observed, states).into_owned())
        };
        let ((c, a), (g, r)) = (halves(law), halves(impact));
        let (inverted, log_det_g) =
            solve_with_determinant(&g, &beside(&c, &Matrix::identity(observed, observed)))?;
        let (d, inverse) = split_columns(&inverted, states);
        let j = a - product(&r, &d);
        let revealed = product(&inverse, data);

        let path = Path::from(&first.mean, &d, &j, &r, &revealed);
        let s = split_columns(&path.multipliers, periods).1;
        let d_transposed = d.transpose();
        let information =
            PowerSum::new(product_transposed(&d_transposed, &d_transposed), j.transpose(), periods);
        let mut spread = product(&first.covariance, &information.total);

        let squares = path.errors.norm_squared();
        let is_precise = squares < LARGEST_SUM && spread.trace().abs() < LARGEST_SUM;
        if !is_precise {
            return None;
        }
        (0..states).for_each(|i| spread[(i, i)] += 1.0);
        let (shift, log_det) = solve_with_determinant(&spread, &product(&first.covariance, &s))?;
        let constant = periods as f64 * (observed as f64 * LOG_TWO_PI + 2.0 * log_det_g);
        let log_likelihood = -0.5 * (constant + squares + log_det - s.dot(&shift));
        let mean = first.mean.iter().zip(&shift).map(|(mean, shift)| mean + shift).collect();
        let first = Normal { mean, covariance: first.covariance.clone() };
        Some(Self { log_likelihood, inverse, d, j, r, revealed, information, spread, first })
    }

    pub fn adjoints(&self) -> Option<Adjoints> {
        let Self { d, j, r, revealed, information, first, .. } = self;
        let periods = revealed.ncols();
        let Path { means, errors, multipliers } = Path::from(&first.mean, d, j, r, revealed);
        let of_first = multipliers.columns(periods, 1).into_owned();
        let in_order: Vec<usize> = (0..periods).rev().collect();
        let multipliers = multipliers.select_columns(&in_order);

        let (inverse_transposed, r_transposed) = (self.inverse.transpose(), r.transpose());
        let u = product(&inverse_transposed, &(&errors - product(&r_transposed, &multipliers)));
        let mut of_c = product_transposed(&u, &means);
        let mut of_a = product_transposed(&multipliers, &means);
        let mut of_g = product_transposed(&u, &errors) - &inverse_transposed * periods as f64;
        let mut of_r = product_transposed(&multipliers, &errors);

        let shrinkage = inverse(&self.spread)?;
        let of_sum = information.pull_back(product(&shrinkage, &first.covariance) * -0.5);
        let of_j = of_sum.matrix.transpose();
        let of_d = product(d, &of_sum.term) * 2.0 - product(&r_transposed, &of_j);
        let through_d = product(&inverse_transposed, &of_d);
        of_g -= product_transposed(&through_d, d);
        of_r -= product_transposed(&of_j, d);
        of_c += through_d;
        of_a += of_j;

        let of_covariance =
            product_transposed(&of_first, &of_first) - product(&information.total, &shrinkage);
        Some(Adjoints {
            law: stacked(&of_c, &of_a),
            impact: stacked(&of_g, &of_r),
            states: Normal { mean: of_first.data.into(), covariance: of_covariance * 0.5 },
            levels: u.column_sum().data.into(),
        })
    }
}

/// What the data imply, from a known first state.
struct Path {
    /// `mₜ₋₁` and `eₜ`, with a column for each period.
    means: Matrix,
    errors: Matrix,
    /// `λ`, from the last period back to the one before the first.
    multipliers: Matrix,
}

impl Path {
    fn from(first: &[f64], d: &Matrix, j: &Matrix, r: &Matrix, revealed: &Matrix) -> Self {
        let periods = revealed.ncols();
        let means = recursion(j, first, product(r, revealed), 0..periods);
        let means = split_columns(&means, periods).0;
        let errors = revealed - product(d, &means);
        let forcing = product(&d.transpose(), &errors);
        let multipliers =
            recursion(&j.transpose(), &vec![0.0; first.len()], forcing, (0..periods).rev());
        Self { means, errors, multipliers }
    }
}

/// `first`, and then each `v ← M v + forcing`, with the columns of `forcing` in this order.
fn recursion(
    m: &Matrix,
    first: &[f64],
    forcing: Matrix,
    order: impl ExactSizeIterator<Item = usize>,
) -> Matrix {
    let (size, count) = (first.len(), order.len());
    // Padded to whole vectors, and stored by blocks of rows.
    let entry = |i: usize, k: usize| if i < size { m[(i, k)] } else { 0.0 };
    let blocks: Vec<[f64; 24]> = (0..size.div_ceil(24) * size)
        .map(|n| array(|i| entry(n / size * 24 + i, n % size)))
        .collect();
    let (mut values, forcing) = (first.to_vec(), forcing.as_slice());
    values.reserve(size * count + 24);
    tuned!({
        for (step, period) in order.enumerate() {
            for columns in blocks.chunks_exact(size.max(1)) {
                let mut sum = [0.0; 24];
                for (column, value) in columns.iter().zip(&values[step * size..]) {
                    sum = array(|i| value.mul_add(column[i], sum[i]));
                    // Stops the compiler from gathering across columns, which is far slower.
                    std::hint::black_box(());
                }
                values.extend_from_slice(&sum);
            }
            values.truncate((step + 2) * size);
            for (value, more) in
                values[(step + 1) * size..].iter_mut().zip(&forcing[period * size..])
            {
                *value += more;
            }
        }
    });
    Matrix::from_vec(size, count + 1, values)
}
