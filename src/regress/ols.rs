//! Ordinary least squares, by the factorisation `X = Q R` (modified Gram–Schmidt).

use statrs::distribution::{ContinuousCDF, StudentsT};

use super::sample::{CONSTANT, Regressor};
use crate::error::{Error, Result, require};
use crate::linalg::portable::solve_upper;
use crate::linalg::{Matrix, Vector};
use crate::numeric::{mean, rounded};
use crate::simd::alone::{add_scaled, dot};

/// A column is in the span of the earlier ones if they leave less than this share of its length.
const COLLINEAR: f64 = 1e-9;

pub struct Fit {
    pub coefficients: Vector,
    pub residuals: Vec<f64>,
    pub rss: f64,
    /// The columns of `Q`.
    pub(super) basis: Vec<Vec<f64>>,
    /// `R⁻¹`, so that `(X′X)⁻¹ = R⁻¹ R⁻¹′`.
    pub(super) inverse_root: Matrix,
}

impl Fit {
    pub fn new(y: &[f64], x: &[Regressor]) -> Result<Self> {
        let (rows, size) = (y.len(), x.len());
        require!(rows > size, "the sample is too short: {rows} rows for {size} coefficients");
        let mut basis: Vec<Vec<f64>> = Vec::with_capacity(size);
        let mut root = Matrix::zeros(size, size);
        for (j, regressor) in x.iter().enumerate() {
            let (name, values) = (&regressor.name, &regressor.values);
            let (loadings, mut rest) = project(&basis, values);
            let (length, whole) = (dot(&rest, &rest).sqrt(), dot(values, values).sqrt());
            require!(whole.is_finite(), "`{name}` is too large to square; change its units");
            require!(whole > 0.0, "`{name}` is always zero, so the regressors are collinear");
            if length <= COLLINEAR * whole {
                let earlier: Vec<&str> = x[..j].iter().map(|x| x.name.as_str()).collect();
                return Err(Error::input(format!(
                    "the regressors are collinear: `{name}` is a combination of `{}`",
                    earlier.join("`, `")
                )));
            }
            root.column_mut(j).as_mut_slice()[..j].copy_from_slice(&loadings);
            root[(j, j)] = length;
            rest.iter_mut().for_each(|value| *value *= 1.0 / length);
            basis.push(rest);
        }
        let (loadings, residuals) = project(&basis, y);
        let rss = dot(&residuals, &residuals);
        require!(
            rss.is_finite(),
            "the dependent variable is too large to square; change its units"
        );
        let inverse_root = solve_upper(&root, Matrix::identity(size, size));
        let coefficients = &inverse_root * Vector::from_vec(loadings);
        Ok(Self { coefficients, residuals, rss, basis, inverse_root })
    }

    /// Rows less coefficients.
    pub fn freedom(&self) -> f64 {
        (self.residuals.len() - self.basis.len()) as f64
    }

    /// A test statistic would divide by rounding error if `y` were fitted exactly.
    pub fn require_noise(&self, y: &[f64]) -> Result<()> {
        require!(self.rss > 1e-24 * dot(y, y), "the fit is exact, so there is nothing to test");
        Ok(())
    }

    /// About the mean if there is an intercept, and about zero otherwise.
    pub fn r_squared(&self, y: &[f64], x: &[Regressor]) -> f64 {
        let centre = if x.iter().any(|x| x.name == CONSTANT) { mean(y) } else { 0.0 };
        1.0 - self.rss / y.iter().map(|y| (y - centre) * (y - centre)).sum::<f64>()
    }

    /// Two-sided, from Student's t. Eight digits hide the platform's last bits.
    pub fn p_value(&self, t: f64) -> f64 {
        let p = StudentsT::new(0.0, 1.0, self.freedom()).map(|law| 2.0 * law.sf(t.abs()));
        p.map_or(f64::NAN, |p| rounded(p, 8))
    }
}

/// The loadings of `values` on an orthonormal basis, and what is left of them.
fn project(basis: &[Vec<f64>], values: &[f64]) -> (Vec<f64>, Vec<f64>) {
    let mut rest = values.to_vec();
    let remove = |direction: &Vec<f64>| {
        let loading = dot(direction, &rest);
        add_scaled(&mut rest, -loading, direction);
        loading
    };
    (basis.iter().map(remove).collect(), rest)
}
