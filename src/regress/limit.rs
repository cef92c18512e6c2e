//! The null distributions of the break tests, simulated from their limiting process.
//!
//! For a `q`-dimensional Brownian motion `W` and break fractions `0 = λ₀ < λ₁ < … < λₖ₊₁ = 1` at
//! least `trim` apart, `k·supF(k)` tends to the supremum of
//! `Σⱼ ‖W(λⱼ₊₁) − W(λⱼ)‖² / (λⱼ₊₁ − λⱼ) − ‖W(1)‖²`.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use super::LEVELS;
use crate::random::Seed;
use crate::simd::{LANES, Row, tuned};

/// The steps of the random walk that stands for `W`, as in Bai and Perron's tables.
const STEPS: usize = 1000;
const DRAWS: usize = 20_000;

/// A statistic beside its null distribution.
#[derive(Clone, serde::Serialize)]
pub struct Test {
    pub statistic: f64,
    pub p_value: f64,
    /// At each of [`LEVELS`].
    pub critical_values: [f64; 3],
}

/// Draws of a statistic, in ascending order.
pub struct Distribution(Vec<f64>);

impl Distribution {
    fn new(draws: impl Iterator<Item = f64>) -> Self {
        let mut draws: Vec<f64> = draws.collect();
        draws.sort_by(f64::total_cmp);
        Self(draws)
    }

    pub fn test(&self, statistic: f64) -> Test {
        self.test_largest_of(1, statistic)
    }

    /// For the largest of `count` independent statistics, whose distribution function is `Gᶜᵒᵘⁿᵗ`.
    pub fn test_largest_of(&self, count: usize, statistic: f64) -> Test {
        // The statistic counts as one more draw, so a p-value is never 0.
        let below = self.0.partition_point(|draw| *draw < statistic) as f64 / (DRAWS + 1) as f64;
        let critical = |level: f64| self.quantile(libm::pow(1.0 - level, 1.0 / count as f64));
        Test {
            statistic,
            p_value: 1.0 - libm::pow(below, count as f64),
            critical_values: LEVELS.map(critical),
        }
    }

    fn quantile(&self, probability: f64) -> f64 {
        self.0[((probability * (DRAWS + 1) as f64) as usize).min(DRAWS - 1)]
    }
}

/// Joint draws of `supF(1)`, `supF(2)`, …
pub struct Limit(Vec<Vec<f64>>);

fn shortest_steps(trim: f64) -> usize {
    (trim * STEPS as f64 + 1e-9) as usize
}

/// The most breaks that this trimming leaves room for.
pub fn most_breaks(trim: f64) -> usize {
    (1.0 / trim + 1e-9) as usize - 1
}

impl Limit {
    /// A table of constants: it has its own seed, and is made once in a process.
    pub fn of(coefficients: usize, trim: f64, most_breaks: usize) -> Arc<Self> {
        type Table = Arc<OnceLock<Arc<Limit>>>;
        static TABLES: Mutex<BTreeMap<[usize; 3], Table>> = Mutex::new(BTreeMap::new());
        let key = [coefficients, shortest_steps(trim), most_breaks];
        let table =
            TABLES.lock().unwrap_or_else(PoisonError::into_inner).entry(key).or_default().clone();
        // On one thread: a rayon worker that waited in here could steal a step that needs this table.
        table.get_or_init(|| Arc::new(Self::simulate(key[0], key[1], key[2]))).clone()
    }

    fn simulate(coefficients: usize, shortest: usize, most_breaks: usize) -> Self {
        let seed = Seed::root(0).named("the limit of the break tests");
        let mut supremum = Supremum::new(shortest, most_breaks);
        let mut walks = vec![[0.0; PADDED]; coefficients];
        let draw = |index: usize| {
            let (mut stream, mut normals) = (seed.stream(index), Row::ZERO);
            for walk in &mut walks {
                let mut position = 0.0;
                for block in walk[1..=STEPS].chunks_mut(LANES) {
                    stream.fill_normal(&mut normals);
                    for (point, normal) in block.iter_mut().zip(normals.iter()) {
                        position += normal;
                        *point = position as f32;
                    }
                }
            }
            tuned!(supremum.over(&walks))
        };
        Self((0..DRAWS).map(draw).collect())
    }

    pub fn sup_f(&self, breaks: usize) -> Distribution {
        Distribution::new(self.0.iter().map(|draw| draw[breaks - 1]))
    }

    /// Of `maxₖ weightₖ·supF(k)`.
    pub fn double_maximum(&self, weights: &[f64]) -> Distribution {
        Distribution::new(self.0.iter().map(|draw| weighted_maximum(draw, weights)))
    }

    /// The weights that give every `supF(k)` the critical value of `supF(1)` at this level.
    pub fn equalising_weights(&self, level: f64) -> Vec<f64> {
        let critical = |breaks: usize| self.sup_f(breaks).quantile(1.0 - level);
        let first = critical(1);
        (1..=self.0[0].len()).map(|breaks| first / critical(breaks)).collect()
    }
}

pub fn weighted_maximum(statistics: &[f64], weights: &[f64]) -> f64 {
    statistics.iter().zip(weights).map(|(value, weight)| value * weight).fold(0.0, f64::max)
}

/// Loops run over whole blocks, which spares them a slow remainder.
const BLOCK: usize = 32;
const PADDED: usize = STEPS + BLOCK;
/// Single precision doubles the speed, and its error is far below that of the simulation.
type Walk = [f32; PADDED];

/// The dynamic programme of the break dates, for the gain `‖Wⱼ − Wᵢ‖²/(j − i)` of a regime.
struct Supremum {
    shortest: usize,
    /// One over the length of a regime, by its length; and for a last regime, by its start.
    reciprocals: Walk,
    reversed: Walk,
    gains: Walk,
    /// Entry `j` of `best[m]` is the largest gain of `m` regimes that end at step `j`.
    best: Vec<Walk>,
}

impl Supremum {
    fn new(shortest: usize, most_breaks: usize) -> Self {
        let reciprocals: Walk = std::array::from_fn(|length| 1.0 / length.max(1) as f32);
        let reversed = std::array::from_fn(|start| reciprocals[STEPS.saturating_sub(start)]);
        Self {
            shortest,
            reciprocals,
            reversed,
            gains: [0.0; PADDED],
            best: vec![[0.0; PADDED]; most_breaks + 1],
        }
    }

    /// `supF(k)` for each `k`, on one path.
    #[inline(always)]
    fn over(&mut self, walks: &[Walk]) -> Vec<f64> {
        let (shortest, last, most) = (self.shortest, STEPS - self.shortest, self.best.len() - 1);
        self.best.fill([f32::NEG_INFINITY; PADDED]);
        self.best[0][0] = 0.0;
        self.extend(walks, 0, 0..1);
        for start in (shortest..=last - shortest).take_while(|_| most > 1) {
            self.extend(walks, start, 1..most.min(start / shortest + 1));
        }
        // The gain of a last regime, from each start.
        let mut closing = [0.0; PADDED];
        fill_gains(&mut closing, walks, 0, STEPS, &self.reversed);
        let statistic = |(best, breaks): (&Walk, u8)| {
            let totals = (shortest..=last).map(|start| best[start] + closing[start]);
            f64::from(totals.fold(0.0, larger) - closing[0]) / f64::from(breaks)
        };
        self.best[1..].iter().zip(1..).map(statistic).collect()
    }

    /// Tries a regime from `start` to each end, after each of these numbers of earlier regimes.
    #[inline(always)]
    fn extend(&mut self, walks: &[Walk], start: usize, counts: Range<usize>) {
        let first = start + self.shortest;
        let length = (STEPS - self.shortest + 1 - first).next_multiple_of(BLOCK);
        let gains = &mut self.gains[..length];
        fill_gains(gains, walks, first, start, &self.reciprocals[self.shortest..]);
        for count in counts {
            let before = self.best[count][start];
            for (best, gain) in self.best[count + 1][first..].iter_mut().zip(&*gains) {
                *best = larger(*best, before + gain);
            }
        }
    }
}

/// `‖Wⱼ − Wᵢ‖²` times its weight, for `i = origin` and each step `j` from `first`.
#[inline(always)]
fn fill_gains(gains: &mut [f32], walks: &[Walk], first: usize, origin: usize, weights: &[f32]) {
    for (index, walk) in walks.iter().enumerate() {
        let origin = walk[origin];
        for ((gain, point), weight) in gains.iter_mut().zip(&walk[first..]).zip(weights) {
            let earlier = if index == 0 { 0.0 } else { *gain };
            *gain = earlier + (point - origin) * (point - origin) * weight;
        }
    }
}

/// Unlike `f32::max`, one instruction.
#[inline(always)]
fn larger(a: f32, b: f32) -> f32 {
    if b > a { b } else { a }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_programme_finds_what_enumeration_finds() {
        let wave = |speed: f64| -> Walk {
            std::array::from_fn(|step| 30.0 * libm::sin(speed * (step * step) as f64) as f32)
        };
        let walks = [wave(1e-4), wave(3e-5)];
        let gain = |from: usize, to: usize| {
            let squares = walks.iter().map(|walk| f64::from(walk[to] - walk[from]).powi(2));
            squares.sum::<f64>() / (to - from) as f64
        };
        let one = (150..=850).map(|i| gain(0, i) + gain(i, STEPS)).fold(0.0, f64::max);
        let pairs = (150..=700).flat_map(|i| (i + 150..=850).map(move |j| (i, j)));
        let two = pairs.map(|(i, j)| gain(0, i) + gain(i, j) + gain(j, STEPS)).fold(0.0, f64::max);
        let found = Supremum::new(150, 2).over(&walks);
        assert!((found[0] - (one - gain(0, STEPS))).abs() < 1e-4);
        assert!((found[1] - (two - gain(0, STEPS)) / 2.0).abs() < 1e-4);
    }
}
