//! The statistics that follow from sums of powers.

pub type Summary = fn(&Sums) -> f64;

/// Each statistic's name, its number of arguments, and its value.
pub const STATISTICS: [(&str, usize, Summary); 13] = [
    ("mean", 1, |s| s.centre + s.raw(1)),
    ("sum", 1, |s| s.count * s.centre + s.powers[0]),
    ("count", 1, |s| s.count),
    ("min", 1, |s| s.min),
    ("max", 1, |s| s.max),
    ("variance", 1, |s| s.central(2) * s.bessel()),
    ("sd", 1, |s| (s.central(2) * s.bessel()).sqrt()),
    ("skewness", 1, Sums::skewness),
    ("sample_skewness", 1, |s| s.skewness() * (s.count * (s.count - 1.0)).sqrt() / (s.count - 2.0)),
    ("kurtosis", 1, |s| s.central(4) / (s.central(2) * s.central(2))),
    ("cov", 2, |s| s.comoment() * s.bessel()),
    ("corr", 2, |s| s.comoment() / (s.central(2) * s.other_variance()).sqrt()),
    ("slope", 2, |s| s.comoment() / s.other_variance()),
];

/// Sums about a centre near the mean, which keeps their precision. They add across paths.
#[derive(Clone, Copy)]
pub struct Sums {
    pub centre: f64,
    count: f64,
    powers: [f64; 4],
    /// For the second argument `y`: the sums of `y`, `y²` and `xy`.
    other: [f64; 3],
    min: f64,
    max: f64,
}

impl Sums {
    pub fn empty(centre: f64) -> Self {
        Self {
            centre,
            count: 0.0,
            powers: [0.0; 4],
            other: [0.0; 3],
            min: f64::INFINITY,
            max: f64::NEG_INFINITY,
        }
    }

    /// Skips pairs with a missing value.
    pub fn of(x: &[f64], y: &[f64], centres: [f64; 2]) -> Self {
        let present = x.iter().zip(y).filter(|(x, y)| !x.is_nan() && !y.is_nan());
        present.fold(Self::empty(centres[0]), |sums, (&level, y)| {
            let (x, y) = (level - centres[0], y - centres[1]);
            let powers = [x, x * x, x * x * x, x * x * x * x];
            sums.plus(&Self {
                count: 1.0,
                powers,
                other: [y, y * y, x * y],
                min: level,
                max: level,
                ..sums
            })
        })
    }

    #[inline]
    pub fn plus(self, more: &Self) -> Self {
        Self {
            centre: self.centre,
            count: self.count + more.count,
            powers: std::array::from_fn(|i| self.powers[i] + more.powers[i]),
            other: std::array::from_fn(|i| self.other[i] + more.other[i]),
            min: self.min.min(more.min),
            max: self.max.max(more.max),
        }
    }

    fn raw(&self, order: usize) -> f64 {
        self.powers[order - 1] / self.count
    }

    fn central(&self, order: usize) -> f64 {
        let m = self.raw(1);
        match order {
            2 => (self.raw(2) - m * m).max(0.0),
            3 => self.raw(3) - m * (3.0 * self.raw(2) - 2.0 * m * m),
            _ => self.raw(4) - m * (4.0 * self.raw(3) - m * (6.0 * self.raw(2) - 3.0 * m * m)),
        }
    }

    fn bessel(&self) -> f64 {
        self.count / (self.count - 1.0)
    }

    fn skewness(&self) -> f64 {
        self.central(3) / (self.central(2) * self.central(2).sqrt())
    }

    fn comoment(&self) -> f64 {
        (self.other[2] - self.raw(1) * self.other[0]) / self.count
    }

    fn other_variance(&self) -> f64 {
        (self.other[1] - self.other[0] * self.other[0] / self.count) / self.count
    }
}
