//! One period of the auxiliary particle filter (Pitt and Shephard, 1999), for a rule
//! whose observables `Z x` are measured with normal errors.
//!
//! ```text
//! look ahead   w ← w·((1 − α)·g(x₋₁)/ḡ + α)
//! resample     x₋₁ ← a particle drawn by w
//! move         ε from the mixture          x = rule(x₋₁, ε)
//! weigh        w = p(y | x) / r
//! ```
//!
//! `g`, `α` and `r` are those of the [`Proposal`]. Whatever they are, the mean weight is an unbiased
//! estimate of the density of `y`. Particles are held in blocks of lanes.
//!
//! Several proposals can each resample and move a part of the cloud. `r` is then the mean of theirs, by
//! the parts' sizes (Veach and Guibas, 1995), so a particle's weight is small if any of them favours it.

use std::ops::Range;

use super::Detail;
use super::adaptation::Gaussian;
use super::proposal::{BLIND_SHARE, Observed, Proposal};
use super::response::Transition;
use super::weights::Weights;
use crate::error::{Error, Result, most_telling};
use crate::linalg::portable::semidefinite_root;
use crate::linalg::{Matrix, Vector};
use crate::random::Stream;
use crate::simd::{LANES, Row, broadcast, math, tuned};
use crate::solve::first_order::FirstOrder;
use crate::solve::rule::Rule;
use crate::solve::stepper::Wanted;
use crate::solve::unit_roots::LongRun;

/// This many blocks give moments that are good enough for a proposal.
const SAMPLED_BLOCKS: usize = 16;
const GOLDEN: f64 = 0.618_033_988_749_894_9;

pub struct Cloud<'a> {
    pub transition: Transition<'a>,
    stream: Stream,
    /// The carried rows at the steady state, and then zeros for the shocks.
    steady: Vector,
    /// The carried rows of one block after another, and last period's.
    states: Vec<Row>,
    parents: Vec<Row>,
    weights: Weights,
    /// Each block's variables and shocks, if they are to be reported.
    reported: Vec<Vec<Row>>,
    variables: usize,
}

/// The blocks that one proposal moves.
struct Part<'a> {
    proposal: &'a Proposal,
    blocks: Range<usize>,
    /// `ln ḡ`.
    log_mean: f64,
}

/// What a period's observation made of the cloud.
pub struct Assimilated {
    /// NaN if no particle is left.
    pub log_density: f64,
    pub effective_particles: f64,
    /// Why a particle had no solution, if one had none.
    pub failure: Option<Error>,
}

impl<'a> Cloud<'a> {
    /// The `proposals` share the blocks evenly, and the first ones get what is left over. If there are several,
    /// all must look at as many series.
    pub fn assimilate(&mut self, proposals: &[&Proposal], observed: &Observed) -> Assimilated {
        let blocks = self.weights.blocks();
        let count = proposals.len();
        let start = |part: usize| (part * blocks).div_ceil(count);
        let parts: Vec<Part> = (0..count)
            .map(|part| self.resample(proposals[part], start(part)..start(part + 1)))
            .collect();
        std::mem::swap(&mut self.states, &mut self.parents);
        let mut outcome = Ok(());
        for mover in 0..count {
            outcome = most_telling(outcome, self.move_and_weigh(&parts, mover, observed));
        }
        let (fit, effective_particles) = self.weights.normalise();
        let log_density = fit + proposals[0].log_constant(observed);
        Assimilated { log_density, effective_particles, failure: outcome.err() }
    }

    /// Picks the parents of these blocks.
    fn resample<'p>(&mut self, proposal: &'p Proposal, blocks: Range<usize>) -> Part<'p> {
        let offset = self.stream.uniform();
        let Some((tilted, log_mean)) = self.look_ahead(proposal, BLIND_SHARE) else {
            self.weights.resample(blocks.clone(), None, offset);
            return Part { proposal, blocks, log_mean: 0.0 };
        };
        self.weights.resample(blocks.clone(), Some(&tilted), offset);
        Part { proposal, blocks, log_mean }
    }

    /// The tilted weights and `ln ḡ`, unless the proposal is blind.
    fn look_ahead(&self, proposal: &Proposal, blind_share: f64) -> Option<(Vec<Row>, f64)> {
        let mut errors = proposal.blank_errors();
        if errors.is_empty() {
            return None;
        }
        let width = self.width();
        let mut tilted = vec![Row::ZERO; self.weights.blocks()];
        tuned!(for (block, miss) in tilted.iter_mut().enumerate() {
            *miss = proposal.forecast_errors(&self.states[block * width..], &mut errors);
        });
        let log_mean = self.weights.tilt(&mut tilted, blind_share);
        Some((tilted, log_mean))
    }

    /// `(Σw)²/Σw²`, for the weights by which this proposal would pick parents.
    pub fn effective_parents(&self, proposal: &Proposal, blind_share: f64) -> Option<f64> {
        let (tilted, _) = self.look_ahead(proposal, blind_share)?;
        let weights = || tilted.iter().flat_map(|row| row.iter());
        Some(weights().sum::<f64>().powi(2) / weights().map(|weight| weight * weight).sum::<f64>())
    }

    /// A particle with no solution stays where it was, with no weight.
    fn move_and_weigh(&mut self, parts: &[Part], mover: usize, observed: &Observed) -> Result<()> {
        let Part { proposal, log_mean, .. } = parts[mover];
        let (width, shocks) = (self.width(), self.transition.shocks.len());
        let mut point = vec![Row::ZERO; width + shocks];
        let (mut errors, mut normals) = (proposal.blank_errors(), vec![Row::ZERO; shocks]);
        let mut ratios = vec![Row::ZERO; parts.len()];
        // Steps of the golden ratio from a random start are each uniform, and cover the interval evenly.
        let start = if errors.is_empty() { 0.0 } else { self.stream.uniform() };
        let mut outcome = Ok(());
        for block in parts[mover].blocks.clone() {
            normals.iter_mut().for_each(|row| self.stream.fill_normal(row));
            // −2 ln w, but for a constant.
            let mut deviance = tuned!({
                gather(&self.parents, self.weights.ancestors(block), &mut point[..width]);
                let first = start + (block * LANES) as f64 * GOLDEN;
                let uniforms = Row::from_fn(|lane| {
                    let position = f64::from(lane as i32).mul_add(GOLDEN, first);
                    position - position.floor()
                });
                proposal.draw_shocks(&mut point, &mut normals, &uniforms, log_mean, &mut errors)
            });
            if parts.len() > 1 {
                tuned!({
                    for (index, (ratio, part)) in ratios.iter_mut().zip(parts).enumerate() {
                        *ratio = if index == mover {
                            deviance
                        } else {
                            part.proposal.weigh_shocks(
                                &point,
                                &mut normals,
                                part.log_mean,
                                &mut errors,
                            )
                        };
                    }
                    deviance = mixed(&ratios, parts);
                });
            }
            outcome = most_telling(outcome, self.transition.advance(&point, LANES));
            tuned!({
                observed.add_squared_misses(&mut deviance, &self.transition.state);
                deviance.add_scaled(1.0, &self.transition.keep_solved(&mut point));
                self.weights.set_deviance(block, &deviance);
                self.states[block * width..][..width].copy_from_slice(&point[..width]);
            });
            if let Some(reported) = self.reported.get_mut(block) {
                *reported =
                    [&self.transition.state[..self.variables], &self.transition.shocks].concat();
            }
        }
        outcome
    }

    /// Particles start after `burn_in` periods from the steady state, or else in the first-order
    /// rule's stationary distribution.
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
        let root = if burn_in.is_some() { Matrix::zeros(0, 0) } else { stationary_root(rule)? };
        let reported = if detail == Detail::States { rule.economy.steady.len() } else { 0 };
        crate::memory::require_room((2 * width + reported + 3) * blocks * size_of::<Row>())?;
        let mut states = Vec::with_capacity(width * blocks);
        for _ in 0..blocks {
            let mut point = scattered(&steady, &root, &mut stream);
            for _ in 0..burn_in.unwrap_or(0) {
                point[width..].iter_mut().for_each(|row| stream.fill_normal(row));
                transition.advance(&point, LANES).ok();
                tuned!(transition.keep_solved(&mut point));
            }
            states.extend_from_slice(&point[..width]);
        }
        Ok(Self {
            transition,
            stream,
            steady,
            parents: states.clone(),
            states,
            weights: Weights::equal(blocks),
            reported: vec![Vec::new(); if detail == Detail::States { blocks } else { 0 }],
            variables: rule.economy.steady.len(),
        })
    }

    /// Draws the first particles again, from the stationary distribution given the data as this first proposal
    /// of a guide sees them. Returns the log of their mean weight, which belongs to the likelihood.
    pub fn restart_towards(&mut self, rule: &Rule, first: &Proposal) -> Result<f64> {
        let width = self.width();
        let steady = self.steady.rows(0, width).into_owned();
        let root = stationary_root(rule)?.resize_vertically(width, 0.0);
        if root.is_empty() {
            return Ok(0.0);
        }
        let (errors, size) = (&first.intercept - &first.slopes * &steady, first.intercept.len());
        let noise = Matrix::identity(size, size);
        let proposal = Proposal::given(errors, &first.slopes * &root, noise, 0);
        let Some(proposal) = proposal else { return Ok(0.0) };

        // There is no earlier state, so every particle has the same forecast error.
        let log_mean = -0.5 * proposal.intercept.norm_squared();
        let mut errors = proposal.blank_errors();
        let mut normals = vec![Row::ZERO; root.ncols()];
        let mut draws = normals.clone();
        for (block, states) in self.states.chunks_mut(width).enumerate() {
            normals.iter_mut().for_each(|row| self.stream.fill_normal(row));
            let uniforms = Row::from_fn(|_| self.stream.uniform());
            states.copy_from_slice(&broadcast(steady.as_slice()));
            tuned!({
                let deviance = proposal.draw_shocks(
                    &mut draws,
                    &mut normals,
                    &uniforms,
                    log_mean,
                    &mut errors,
                );
                self.weights.set_deviance(block, &deviance);
                for (column, draw) in root.column_iter().zip(&draws) {
                    for (state, &scale) in states.iter_mut().zip(&column) {
                        state.add_scaled(scale, draw);
                    }
                }
            });
        }
        // The deviances leave out the factor `α` of `r`.
        Ok(self.weights.normalise().0 - libm::log(BLIND_SHARE))
    }

    /// The number of rows that a particle carries.
    fn width(&self) -> usize {
        self.transition.carried.len()
    }

    /// The particles' mean and covariance, roughly.
    pub fn moments(&self) -> Gaussian {
        let stride = self.weights.blocks().div_ceil(SAMPLED_BLOCKS);
        let (mean, covariance) = self.weights.moments(&self.states, stride);
        Gaussian { mean, covariance }
    }

    pub fn reported_means(&self) -> Vec<f64> {
        self.weights.means(&self.reported)
    }
}

fn stationary_root(rule: &Rule) -> Result<Matrix> {
    let long_run = LongRun::of(&rule.economy, &FirstOrder::solve(&rule.economy)?)?;
    long_run.require_stationary(&rule.economy, &rule.economy.model().observed)?;
    semidefinite_root(&long_run.covariance)
        .ok_or_else(|| Error::failure("the stationary covariance is not valid"))
}

/// A block of draws `centre + root·n`, for standard normal `n`.
fn scattered(centre: &Vector, root: &Matrix, stream: &mut Stream) -> Vec<Row> {
    let (mut point, mut normal) = (broadcast(centre.as_slice()), Row::ZERO);
    for column in root.column_iter() {
        stream.fill_normal(&mut normal);
        tuned!(for (row, &scale) in point.iter_mut().zip(&column) {
            row.add_scaled(scale, &normal);
        });
    }
    point
}

/// `2 ln(r/α)` for the whole cloud, from that of each part.
#[inline(always)]
fn mixed(ratios: &[Row], parts: &[Part]) -> Row {
    let mut largest = ratios[0];
    for ratio in ratios {
        largest.update(|i, largest| if ratio[i] > largest { ratio[i] } else { largest });
    }
    let blocks: usize = parts.iter().map(|part| part.blocks.len()).sum();
    let mut total = Row::ZERO;
    for (ratio, part) in ratios.iter().zip(parts) {
        let share = part.blocks.len() as f64 / blocks as f64;
        total.add_scaled(share, &Row::from_fn(|i| math::exp(0.5 * (ratio[i] - largest[i]))));
    }
    Row::from_fn(|i| largest[i] + 2.0 * math::ln_positive(total[i]))
}

/// Copies each lane's ancestor out of the blocks of `parents`.
#[inline(always)]
fn gather(parents: &[Row], ancestors: &[u32; LANES], block: &mut [Row]) {
    let width = block.len();
    for (lane, &ancestor) in ancestors.iter().enumerate() {
        let source = &parents[ancestor as usize / LANES * width..][..width];
        for (row, source) in block.iter_mut().zip(source) {
            row[lane] = source[ancestor as usize % LANES];
        }
    }
}
