//! A cloud of weighted particles: how it starts, is resampled and moves.

use super::Detail;
use super::adaptation::{Observed, Proposal};
use super::response::Transition;
use crate::error::{Error, Result};
use crate::linalg::{Matrix, Vector, semidefinite_root};
use crate::random::Stream;
use crate::simd::{LANES, Row, math, tuned};
use crate::solve::first_order::FirstOrder;
use crate::solve::rule::Rule;
use crate::solve::stepper::Wanted;

pub struct Cloud<'a> {
    transition: Transition<'a>,
    stream: Stream,
    /// The number of carried rows, and those rows for one block after another.
    width: usize,
    states: Vec<Row>,
    spare: Vec<Row>,
    /// In logs between `propagate` and `normalise`. Otherwise they have mean 1.
    weights: Vec<Row>,
    ancestors: Vec<u32>,
    /// Each block's variables and shocks, if they are to be reported.
    reported: Vec<Vec<Row>>,
    variables: usize,
}

impl<'a> Cloud<'a> {
    pub fn start(
        rule: &'a Rule,
        blocks: usize,
        burn_in: Option<usize>,
        mut stream: Stream,
        detail: Detail,
    ) -> Result<Self> {
        let wanted =
            if detail == Detail::States { Wanted::Everything } else { Wanted::Observables };
        let mut transition = Transition::new(rule, wanted)?;
        let (width, steady) = (transition.carried.len(), transition.point());
        let root = match burn_in {
            Some(_) => Matrix::zeros(0, 0),
            None => {
                let covariance = FirstOrder::solve(&rule.economy)?
                    .stationary_covariance(&rule.economy.shock_loading()?)?;
                semidefinite_root(&covariance)
                    .ok_or_else(|| Error::failure("the stationary covariance is not valid"))?
            }
        };
        let mut states = Vec::with_capacity(width * blocks);
        for _ in 0..blocks {
            let (mut point, mut normal) = (crate::simd::broadcast(steady.as_slice()), Row::ZERO);
            for column in root.column_iter() {
                stream.fill_normal(&mut normal);
                tuned!(for (row, &scale) in point.iter_mut().zip(&column) {
                    row.add_scaled(scale, &normal);
                });
            }
            for _ in 0..burn_in.unwrap_or(0) {
                point[width..].iter_mut().for_each(|row| stream.fill_normal(row));
                // A particle that has no solution stays where it was.
                transition.advance(&point, LANES).ok();
                tuned!(keep_solved(&transition, &mut point));
            }
            states.extend_from_slice(&point[..width]);
        }
        Ok(Self {
            transition,
            stream,
            width,
            spare: states.clone(),
            states,
            weights: vec![Row::splat(1.0); blocks],
            ancestors: vec![0; blocks * LANES + 1],
            reported: vec![Vec::new(); if detail == Detail::States { blocks } else { 0 }],
            variables: rule.economy.steady.len(),
        })
    }

    pub fn blind_proposal(&self) -> Proposal {
        Proposal::blind(self.width, self.transition.shocks.len())
    }

    /// A sample of the blocks gives moments that are good enough for a proposal.
    pub fn adapt(&mut self, observed: &Observed) -> Option<Proposal> {
        const SAMPLE: usize = 16;
        let width = self.width;
        let origin = Vector::from_fn(width, |row, _| self.states[row][0]);
        let (mut total, mut sums) = (Row::ZERO, vec![Row::ZERO; width * (width + 1)]);
        let mut centred = vec![Row::splat(1.0); width + 1];
        tuned!(for block in (0..self.weights.len()).step_by(self.weights.len().div_ceil(SAMPLE)) {
            total.add_scaled(1.0, &self.weights[block]);
            for row in 0..width {
                centred[row] =
                    Row::from_fn(|lane| self.states[block * width + row][lane] - origin[row]);
                let weighted = Row::from_fn(|lane| self.weights[block][lane] * centred[row][lane]);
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
        Proposal::adapted(&mut self.transition, &(mean + origin), &covariance, observed)
    }

    /// Chooses ancestors by weight times forecast. Returns the log of the mean of those products.
    pub fn resample(&mut self, proposal: &Proposal) -> f64 {
        let mut errors = vec![Row::ZERO; proposal.intercept.len()];
        let mut shift = 0.0;
        if !errors.is_empty() {
            let mut least = Row::splat(f64::INFINITY);
            let mut misses = vec![Row::ZERO; self.weights.len()];
            tuned!({
                for (block, miss) in misses.iter_mut().enumerate() {
                    *miss =
                        forecast_errors(proposal, &self.states[block * self.width..], &mut errors);
                    least = Row::from_fn(|i| if miss[i] < least[i] { miss[i] } else { least[i] });
                }
                shift = least.iter().copied().fold(f64::INFINITY, f64::min);
                for (weight, miss) in self.weights.iter_mut().zip(&misses) {
                    *weight = Row::from_fn(|i| weight[i] * math::exp(0.5 * (shift - miss[i])));
                }
            });
        }
        let count = self.ancestors.len() - 1;
        let mut total = Row::ZERO;
        tuned!(for weight in &self.weights {
            total.add_scaled(1.0, weight);
        });
        let (scale, mut position) = (count as f64 / total.sum(), self.stream.uniform());
        // Each particle marks where its offspring start, and one with none is overwritten.
        self.ancestors.fill(0);
        for (weight, particle) in self.weights.iter().flat_map(|row| row.iter()).zip(0..) {
            self.ancestors[(position as u32 as usize).min(count)] = particle;
            position += weight * scale;
        }
        let mut latest = 0;
        for ancestor in &mut self.ancestors {
            latest = latest.max(*ancestor);
            *ancestor = latest;
        }
        -libm::log(scale) - 0.5 * shift
    }

    /// Advances the ancestors' offspring. The error is that of a particle with no solution.
    pub fn propagate(&mut self, proposal: &Proposal, observed: &Observed) -> Result<()> {
        std::mem::swap(&mut self.states, &mut self.spare);
        let (width, shocks) = (self.width, self.transition.shocks.len());
        let mut point = vec![Row::ZERO; width + shocks];
        let (mut errors, mut normals) =
            (vec![Row::ZERO; proposal.intercept.len()], vec![Row::ZERO; shocks]);
        let mut outcome = Ok(());
        for (block, ancestors) in self.ancestors.as_chunks::<LANES>().0.iter().enumerate() {
            normals.iter_mut().for_each(|row| self.stream.fill_normal(row));
            // Twice the log of what was assumed, less twice the log of what is true.
            let mut excess = Row::ZERO;
            tuned!({
                for (lane, &ancestor) in ancestors.iter().enumerate() {
                    let source = &self.spare[ancestor as usize / LANES * width..][..width];
                    for (row, source) in point.iter_mut().zip(source) {
                        row[lane] = source[ancestor as usize % LANES];
                    }
                }
                let mut assumed = forecast_errors(proposal, &point, &mut errors);
                for (row, shock) in point[width..].iter_mut().enumerate() {
                    *shock = Row::ZERO;
                    for (column, error) in errors.iter().enumerate() {
                        shock.add_scaled(proposal.shift[(row, column)], error);
                    }
                    for (column, normal) in normals[..=row].iter().enumerate() {
                        shock.add_scaled(proposal.spread[(row, column)], normal);
                    }
                    excess.add_product(shock, shock);
                    assumed.add_product(&normals[row], &normals[row]);
                }
                excess.add_scaled(-1.0, &assumed);
            });
            outcome = outcome.and(self.transition.advance(&point, LANES));
            tuned!({
                for (position, &row) in observed.rows.iter().enumerate() {
                    let (value, precision) =
                        (observed.values[position], 1.0 / observed.noise[position]);
                    let miss =
                        Row::from_fn(|i| (self.transition.state[row][i] - value) * precision);
                    excess.add_product(&miss, &miss);
                }
                excess.add_scaled(1.0, &keep_solved(&self.transition, &mut point));
                self.weights[block] = Row::from_fn(|i| {
                    if excess[i].is_nan() { f64::NEG_INFINITY } else { -0.5 * excess[i] }
                });
                self.states[block * width..][..width].copy_from_slice(&point[..width]);
            });
            if let Some(reported) = self.reported.get_mut(block) {
                *reported =
                    [&self.transition.state[..self.variables], &self.transition.shocks].concat();
            }
        }
        outcome
    }

    /// Turns log weights into weights. Returns the log of their mean, and the effective number of
    /// particles.
    pub fn normalise(&mut self) -> (f64, f64) {
        let count = (self.weights.len() * LANES) as f64;
        tuned!({
            let mut highest = Row::splat(f64::NEG_INFINITY);
            for weight in &self.weights {
                highest =
                    Row::from_fn(|i| if weight[i] > highest[i] { weight[i] } else { highest[i] });
            }
            let shift = highest.iter().copied().fold(f64::NEG_INFINITY, f64::max);
            let (mut total, mut squares) = (Row::ZERO, Row::ZERO);
            for weight in &mut self.weights {
                *weight = Row::from_fn(|i| math::exp(weight[i] - shift));
                total.add_scaled(1.0, weight);
                squares.add_product(weight, weight);
            }
            let mean = total.sum() / count;
            let scale = 1.0 / mean;
            for weight in &mut self.weights {
                *weight = Row::from_fn(|i| weight[i] * scale);
            }
            (shift + libm::log(mean), total.sum() * total.sum() / squares.sum())
        })
    }

    pub fn reported_means(&self) -> Vec<f64> {
        let mut sums = vec![Row::ZERO; self.reported[0].len()];
        tuned!(for (rows, weight) in self.reported.iter().zip(&self.weights) {
            for (sum, row) in sums.iter_mut().zip(rows) {
                sum.add_product(
                    weight,
                    &Row::from_fn(|i| if weight[i] > 0.0 { row[i] } else { 0.0 }),
                );
            }
        });
        sums.iter().map(|sum| sum.sum() / (self.weights.len() * LANES) as f64).collect()
    }

    /// The observable that the last block of particles misses by the most measurement errors.
    pub fn worst_fit(&self, observed: &Observed) -> Option<usize> {
        let miss = |i: usize| {
            (self.transition.state[observed.rows[i]].sum() / LANES as f64 - observed.values[i])
                .abs()
                / observed.noise[i]
        };
        (0..observed.rows.len()).max_by(|&a, &b| miss(a).total_cmp(&miss(b)))
    }
}

/// Writes a block's standardised forecast errors, and returns their sum of squares.
#[inline(always)]
fn forecast_errors(proposal: &Proposal, states: &[Row], errors: &mut [Row]) -> Row {
    let mut squares = Row::ZERO;
    for (row, error) in errors.iter_mut().enumerate() {
        let mut sum = Row::splat(proposal.intercept[row]);
        for (column, state) in states[..proposal.slopes.ncols()].iter().enumerate() {
            sum.add_scaled(-proposal.slopes[(row, column)], state);
        }
        squares.add_product(&sum, &sum);
        *error = sum;
    }
    squares
}

/// Copies the new carried rows into `point`, except in lanes with no solution. Returns NaN in those
/// lanes, and 0 in the others.
#[inline(always)]
fn keep_solved(transition: &Transition, point: &mut [Row]) -> Row {
    let mut poison = Row::ZERO;
    for &row in &transition.carried {
        poison.add_scaled(0.0, &transition.state[row]);
    }
    for (old, &row) in point.iter_mut().zip(&transition.carried) {
        let (new, kept) = (transition.state[row], *old);
        *old = Row::from_fn(|i| std::hint::select_unpredictable(poison[i] == 0.0, new[i], kept[i]));
    }
    poison
}
