//! Sequential Monte Carlo with likelihood tempering (Herbst and Schorfheide, 2014). Particles start as
//! draws from the prior, and follow `p(θ)·p(y | θ)^φ` as `φ` rises from 0 to 1:
//!
//! ```text
//! correct   w = p(y | θ)^Δφ,  with the Δφ that keeps a set share of the particles effective
//! select    resample by w                 ln p(y) ← ln p(y) + ln mean w
//! mutate    Metropolis–Hastings steps, shaped like the particles
//! ```

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::kernel::{Counts, Ellipse, Kernel, Point};
use super::{Chain, Pause};
use crate::error::{Error, Result};
use crate::estimate::target::Target;
use crate::linalg::Matrix;
use crate::numeric::mean;
use crate::parallel::InOrder;
use crate::random::{Seed, Stream};

const EFFECTIVE_SHARE: f64 = 0.7;
const INDEPENDENT_SHARE: f64 = 0.3;
const TARGET_ACCEPTANCE: f64 = 0.25;
const MAX_STAGES: usize = 10_000;

#[derive(Clone, Copy)]
pub struct Tempering {
    pub particles: usize,
    /// For each particle in each stage.
    pub mutations: usize,
}

#[derive(Serialize, Deserialize)]
pub struct Swarm {
    /// Each with its log likelihood.
    particles: Vec<(Vec<f64>, f64)>,
    /// `φ`.
    power: f64,
    log_evidence: f64,
    stages: usize,
    scale: f64,
    counts: Counts,
}

impl Tempering {
    pub fn start(self, target: &Target, seed: Seed) -> Result<Swarm> {
        let tables: Vec<_> = target.priors.iter().map(|prior| prior.tabulate()).collect();
        let draw = |index: usize| {
            let mut stream = seed.named("prior").stream(index);
            let free: Vec<f64> = tables.iter().map(|table| table.draw(stream.uniform())).collect();
            let density = target
                .log_density(&free, stream.seed())?
                .ok()
                .filter(|density| density.is_finite());
            Ok(density.map(|density| (free.clone(), density - target.log_prior(&free))))
        };
        let particles: Vec<_> = (0..self.particles)
            .into_par_iter()
            .map(draw)
            .in_order()?
            .into_iter()
            .flatten()
            .collect();
        if particles.len() < 4 * tables.len() {
            return Err(Error::no_solution(format!(
                "only {} of {} draws from the prior have a likelihood; use more `draws`",
                particles.len(),
                self.particles
            )));
        }
        // As in Dynare, a prior is not scaled up for what bounds and draws with no solution cut off.
        let kept = tables.iter().map(|table| table.mass()).product::<f64>()
            * particles.len() as f64
            / self.particles as f64;
        Ok(Swarm {
            particles,
            power: 0.0,
            log_evidence: libm::log(kept),
            stages: 0,
            scale: 2.0 / (tables.len() as f64).sqrt(),
            counts: Counts::default(),
        })
    }

    pub fn run(
        self,
        target: &Target,
        mut swarm: Swarm,
        seed: Seed,
        pause: Pause<Swarm>,
    ) -> Result<Chain> {
        while swarm.power < 1.0 {
            swarm.stages += 1;
            if swarm.stages > MAX_STAGES {
                return Err(Error::failure(format!(
                    "tempering has not ended after {MAX_STAGES} stages"
                )));
            }
            let seed = seed.named(&swarm.stages.to_string());
            let weights = swarm.correct();
            swarm.select(&weights, self.particles, &mut seed.named("select").stream(0));
            swarm.mutate(target, self.mutations, seed)?;
            pause(&swarm, swarm.power.powf(0.2))?;
        }
        // Neighbours share ancestors, so they are shuffled for the diagnostics that split a run.
        let mut stream = seed.named("shuffle").stream(0);
        let mut draws: Vec<Point> = swarm
            .particles
            .into_iter()
            .map(|(free, own)| Point { log_density: own + target.log_prior(&free), free })
            .collect();
        draws.sort_by_cached_key(|_| stream.uniform().to_bits());
        Ok(Chain {
            draws,
            counts: swarm.counts,
            position: None,
            log_evidence: Some(swarm.log_evidence),
            sampler: target.digest(),
        })
    }
}

impl Swarm {
    /// Returns weights with mean 1.
    fn correct(&mut self) -> Vec<f64> {
        let best =
            self.particles.iter().map(|particle| particle.1).fold(f64::NEG_INFINITY, f64::max);
        let weights = |rise: f64| {
            self.particles
                .iter()
                .map(|particle| libm::exp(rise * (particle.1 - best)))
                .collect::<Vec<_>>()
        };
        let is_gentle = |&rise: &f64| {
            let weights = weights(rise);
            mean(&weights).powi(2)
                >= EFFECTIVE_SHARE * mean(&weights.iter().map(|w| w * w).collect::<Vec<_>>())
        };
        let rise = std::iter::successors(Some(1.0 - self.power), |rise| Some(0.9 * rise))
            .find(is_gentle)
            .unwrap_or(0.0);
        let weights = weights(rise);
        let average = mean(&weights);
        self.log_evidence += rise * best + libm::log(average);
        self.power = if rise == 1.0 - self.power { 1.0 } else { self.power + rise };
        weights.into_iter().map(|weight| weight / average).collect()
    }

    /// Systematically.
    fn select(&mut self, weights: &[f64], count: usize, stream: &mut Stream) {
        let (offset, mut parent, mut covered) = (stream.uniform(), 0, weights[0]);
        let child = |index: usize| {
            while covered < (index as f64 + offset) * weights.len() as f64 / count as f64
                && parent + 1 < weights.len()
            {
                parent += 1;
                covered += weights[parent];
            }
            self.particles[parent].clone()
        };
        self.particles = (0..count).map(child).collect();
    }

    fn mutate(&mut self, target: &Target, steps: usize, seed: Seed) -> Result<()> {
        let (power, size) = (self.power, target.priors.len());
        let mut points: Vec<Point> = self
            .particles
            .drain(..)
            .map(|(free, own)| Point { log_density: target.log_prior(&free) + power * own, free })
            .collect();
        let ellipse = Ellipse { mean: vec![0.0; size], root: Matrix::identity(size, size) * 1e-6 }
            .refitted(&points);
        let kernel = Kernel {
            ellipse,
            scale: self.scale,
            independent_share: INDEPENDENT_SHARE,
            is_pulled: false,
        };
        let tempered = |free: &[f64], seed| {
            Ok(target.log_density(free, seed)?.map(|density| {
                power * density
                    + if density.is_finite() { (1.0 - power) * target.log_prior(free) } else { 0.0 }
            }))
        };
        let walk = |(index, point): (usize, &mut Point)| {
            let (mut stream, mut counts) = (seed.stream(index), [Counts::default(); 2]);
            for _ in 0..steps {
                let is_independent = stream.uniform() < INDEPENDENT_SHARE;
                kernel.step_as(
                    is_independent,
                    &tempered,
                    point,
                    &mut stream,
                    &mut counts[usize::from(is_independent)],
                )?;
            }
            Ok(counts)
        };
        let mut walked = Counts::default();
        for counts in points.par_iter_mut().enumerate().map(walk).in_order()? {
            walked.add(counts[0]);
            counts.into_iter().for_each(|own| self.counts.add(own));
        }
        self.scale *= libm::exp(
            2.0 * (walked.accepted as f64 / walked.proposed.max(1) as f64 - TARGET_ACCEPTANCE),
        );
        self.particles = points
            .into_iter()
            .map(|point| {
                (point.free.clone(), (point.log_density - target.log_prior(&point.free)) / power)
            })
            .collect();
        Ok(())
    }
}
