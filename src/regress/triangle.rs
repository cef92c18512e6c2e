//! Least squares one row at a time, by Givens rotations without square roots (Gentleman, 1973).

/// The factors of `A′A = U′ D U` for the rows `A` added so far, with `U` unit upper triangular.
/// If the last column is the dependent variable, the last entry of `D` is the RSS.
#[derive(Clone)]
pub struct Triangle {
    diagonal: Vec<f64>,
    /// `U`, by rows.
    upper: Vec<f64>,
    scratch: Vec<f64>,
}

impl Triangle {
    pub fn new(width: usize) -> Self {
        let zeros = |count| vec![0.0; count];
        Self { diagonal: zeros(width), upper: zeros(width * width), scratch: zeros(width) }
    }

    #[inline]
    pub fn rss(&self) -> f64 {
        self.diagonal[self.diagonal.len() - 1]
    }

    #[inline]
    pub fn add(&mut self, row: &[f64]) {
        self.scratch.iter_mut().zip(row).for_each(|(own, value)| *own = *value);
        self.rotate(0, 1.0);
    }

    /// Adds the rows of `other`, after projecting them off their own first `skipped` columns. Each
    /// triangle thus keeps its own coefficients on those columns, and shares the others.
    pub fn absorb(&mut self, other: &Self, skipped: usize) {
        let width = self.diagonal.len();
        for i in skipped..width {
            self.scratch.copy_from_slice(&other.upper[i * width..][..width]);
            self.scratch[i] = 1.0;
            self.rotate(i, other.diagonal[i]);
        }
    }

    /// Rotates `scratch`, from its column `first`, into the factors.
    #[inline]
    fn rotate(&mut self, first: usize, mut weight: f64) {
        let width = self.diagonal.len();
        for i in first..width - 1 {
            let pivot = self.scratch[i];
            let grown = self.diagonal[i] + weight * pivot * pivot;
            if grown < f64::MIN_POSITIVE {
                continue;
            }
            let inverse = 1.0 / grown;
            let (cosine, sine) = (self.diagonal[i] * inverse, weight * pivot * inverse);
            (self.diagonal[i], weight) = (grown, weight * cosine);
            let upper = &mut self.upper[i * width + i + 1..(i + 1) * width];
            for (entry, value) in upper.iter_mut().zip(&mut self.scratch[i + 1..]) {
                (*entry, *value) = (cosine * *entry + sine * *value, *value - pivot * *entry);
            }
        }
        let residual = self.scratch[width - 1];
        self.diagonal[width - 1] += weight * residual * residual;
    }
}
