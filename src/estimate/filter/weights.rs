//! The weights of a cloud of particles, in blocks of lanes, and systematic resampling (Kitagawa, 1996).

use std::ops::Range;

use crate::linalg::{Matrix, Vector};
use crate::simd::{LANES, Row, math, tuned};

pub struct Weights {
    /// They have mean 1 after [`Self::normalise`], and are in logs just before it.
    rows: Vec<Row>,
    /// Each particle's parent, and one spare place.
    ancestors: Vec<u32>,
}

impl Weights {
    pub fn equal(blocks: usize) -> Self {
        Self { rows: vec![Row::splat(1.0); blocks], ancestors: vec![0; blocks * LANES + 1] }
    }

    #[inline(always)]
    pub fn blocks(&self) -> usize {
        self.rows.len()
    }

    fn count(&self) -> usize {
        self.rows.len() * LANES
    }

    /// Replaces each deviance by `w·((1 − blind)·g/ḡ + blind)`, for `g = exp(−deviance/2)` and its weighted
    /// mean `ḡ`. Returns `ln ḡ`.
    pub fn tilt(&self, deviances: &mut [Row], blind: f64) -> f64 {
        let count = self.count() as f64;
        tuned!({
            let mut least = Row::splat(f64::INFINITY);
            for (weight, row) in self.rows.iter().zip(&*deviances) {
                least = Row::from_fn(|i| {
                    if (row[i] < least[i]) & (weight[i] > 0.0) { row[i] } else { least[i] }
                });
            }
            let (least, mut total) =
                (least.iter().copied().fold(f64::INFINITY, f64::min), Row::ZERO);
            for (weight, row) in self.rows.iter().zip(&mut *deviances) {
                row.update(|i, deviance| weight[i] * math::exp(-0.5 * (deviance - least).abs()));
                total.add_scaled(1.0, row);
            }
            let mean = total.sum() / count;
            let scale = (1.0 - blind) / mean;
            for (weight, tilted) in self.rows.iter().zip(deviances) {
                tilted.update(|i, tilted| scale * tilted + blind * weight[i]);
            }
            libm::log(mean) - 0.5 * least
        })
    }

    /// Picks the parents of these `blocks`, by the `tilted` weights if there are any. It lays the weights end
    /// to end, a unit of length for each child, and picks those under the points `1 − offset`, `2 − offset`, ….
    /// Earlier blocks must come first.
    pub fn resample(&mut self, blocks: Range<usize>, tilted: Option<&[Row]>, offset: f64) {
        let weights = tilted.unwrap_or(&self.rows);
        let count = blocks.len() * LANES;
        let mut total = Row::ZERO;
        tuned!(for weight in weights {
            total.add_scaled(1.0, weight);
        });
        let scale = count as f64 / total.sum();
        let mut position = offset;
        // Each particle marks where its offspring start, and one with none is overwritten.
        let ancestors = &mut self.ancestors[blocks.start * LANES..][..=count];
        ancestors.fill(0);
        for (weight, particle) in weights.iter().flat_map(|row| row.iter()).zip(0..) {
            ancestors[(position as u32 as usize).min(count)] = particle;
            position += weight * scale;
        }
        let mut latest = 0;
        for ancestor in ancestors {
            latest = latest.max(*ancestor);
            *ancestor = latest;
        }
    }

    #[inline(always)]
    pub fn ancestors(&self, block: usize) -> &[u32; LANES] {
        &self.ancestors.as_chunks().0[block]
    }

    /// Gives a block the log weights `−deviance/2`, and no weight where that is NaN.
    #[inline(always)]
    pub fn set_deviance(&mut self, block: usize, deviance: &Row) {
        self.rows[block] =
            Row::from_fn(
                |i| {
                    if deviance[i].is_nan() { f64::NEG_INFINITY } else { -0.5 * deviance[i] }
                },
            );
    }

    /// Turns log weights into weights. Returns the log of their mean, and the effective number of
    /// particles, `(Σw)²/Σw²`.
    pub fn normalise(&mut self) -> (f64, f64) {
        let count = self.count() as f64;
        tuned!({
            let mut highest = Row::splat(f64::NEG_INFINITY);
            for weight in &self.rows {
                highest =
                    Row::from_fn(|i| if weight[i] > highest[i] { weight[i] } else { highest[i] });
            }
            let shift = highest.iter().copied().fold(f64::NEG_INFINITY, f64::max);
            let (mut total, mut squares) = (Row::ZERO, Row::ZERO);
            for weight in &mut self.rows {
                *weight = Row::from_fn(|i| math::exp(weight[i] - shift));
                total.add_scaled(1.0, weight);
                squares.add_product(weight, weight);
            }
            let mean = total.sum() / count;
            let scale = 1.0 / mean;
            for weight in &mut self.rows {
                *weight = Row::from_fn(|i| weight[i] * scale);
            }
            (shift + libm::log(mean), total.sum() * total.sum() / squares.sum())
        })
    }

    /// The weighted mean of each row of the blocks. A particle with no weight may hold NaN.
    pub fn means(&self, blocks: &[Vec<Row>]) -> Vec<f64> {
        let mut sums = vec![Row::ZERO; blocks[0].len()];
        tuned!(for (rows, weight) in blocks.iter().zip(&self.rows) {
            for (sum, row) in sums.iter_mut().zip(rows) {
                let values = Row::from_fn(|i| if weight[i] > 0.0 { row[i] } else { 0.0 });
                sum.add_product(weight, &values);
            }
        });
        sums.iter().map(|sum| sum.sum() / self.count() as f64).collect()
    }

    /// The weighted mean and covariance of one block in `stride`. `states` holds the rows of one
    /// block after another.
    pub fn moments(&self, states: &[Row], stride: usize) -> (Vector, Matrix) {
        let width = states.len() / self.blocks();
        // Sums about one of the particles lose no digits to a large level.
        let origin = Vector::from_fn(width, |row, _| states[row][0]);
        let (mut total, mut sums) = (Row::ZERO, vec![Row::ZERO; width * (width + 1)]);
        // The last row stays 1, so the last column of `sums` gives the means.
        let mut centred = vec![Row::splat(1.0); width + 1];
        tuned!(for block in (0..self.blocks()).step_by(stride) {
            total.add_scaled(1.0, &self.rows[block]);
            for row in 0..width {
                centred[row] = Row::from_fn(|i| states[block * width + row][i] - origin[row]);
                let weighted = Row::from_fn(|i| self.rows[block][i] * centred[row][i]);
                for column in (0..=row).chain([width]) {
                    sums[row * (width + 1) + column].add_product(&weighted, &centred[column]);
                }
            }
        });
        let total = total.sum();
        let moment = |row: usize, column: usize| sums[row * (width + 1) + column].sum() / total;
        let mean = Vector::from_fn(width, |row, _| moment(row, width));
        let covariance =
            Matrix::from_fn(width, width, |i, j| moment(i.max(j), i.min(j)) - mean[i] * mean[j]);
        (mean + origin, covariance)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::mean;
    use crate::random::Seed;

    const BLOCKS: usize = 3;

    fn normals(rows: usize, index: usize) -> Vec<Row> {
        let mut stream = Seed::root(1).stream(index);
        (0..rows).map(|_| Row::from_fn(|_| 2.0 * stream.normal())).collect()
    }

    fn plain_weights(deviances: &[Row]) -> Vec<f64> {
        deviances.iter().flat_map(|row| row.0).map(|deviance| libm::exp(-0.5 * deviance)).collect()
    }

    #[test]
    fn resampling_equals_a_search_of_the_running_totals() {
        let (mut weights, deviances) = (Weights::equal(BLOCKS), normals(BLOCKS, 0));
        let forecasts = plain_weights(&deviances);
        let mut tilted = deviances.clone();
        assert!((weights.tilt(&mut tilted, 0.2) - libm::log(mean(&forecasts))).abs() < 1e-12);
        let plain: Vec<f64> = forecasts.iter().map(|g| 0.8 * g / mean(&forecasts) + 0.2).collect();
        for blocks in [0..BLOCKS, 1..BLOCKS] {
            weights.resample(blocks.clone(), Some(&tilted), 0.3);
            let children = blocks.len() * LANES;
            let unit = plain.iter().sum::<f64>() / children as f64;
            for child in 0..children {
                let covers = |&parent: &usize| {
                    plain[..=parent].iter().sum::<f64>() / unit >= child as f64 + 0.7
                };
                let found = weights.ancestors(blocks.start + child / LANES)[child % LANES];
                assert_eq!(Some(found as usize), (0..plain.len()).find(covers));
            }
        }
    }

    #[test]
    fn moments_equal_plain_weighted_sums() {
        let (mut weights, deviances) = (Weights::equal(BLOCKS), normals(BLOCKS, 0));
        deviances.iter().enumerate().for_each(|(block, row)| weights.set_deviance(block, row));
        let (log_mean, effective) = weights.normalise();
        let plain = Vector::from_vec(plain_weights(&deviances));
        assert!((log_mean - libm::log(plain.mean())).abs() < 1e-12);
        assert!((effective - plain.sum() * plain.sum() / plain.norm_squared()).abs() < 1e-10);

        let states = normals(2 * BLOCKS, 1);
        let x = Matrix::from_fn(2, plain.len(), |row, i| states[i / LANES * 2 + row][i % LANES]);
        let shares = &plain / plain.sum();
        let centre = &x * &shares;
        let spread =
            &x * Matrix::from_diagonal(&shares) * x.transpose() - &centre * centre.transpose();
        let (mean, covariance) = weights.moments(&states, 1);
        assert!((mean - &centre).amax() < 1e-12 && (covariance - spread).amax() < 1e-12);
        let blocks: Vec<Vec<Row>> = states.chunks(2).map(<[Row]>::to_vec).collect();
        assert!((Vector::from_vec(weights.means(&blocks)) - centre).amax() < 1e-12);
    }
}
