//! The particle filter: a [`Cloud`] takes in one period after another. The estimate of the whole
//! sample's likelihood is unbiased.

use serde::{Deserialize, Serialize};

use super::cloud::{Assimilated, Cloud};
use super::guide::{self, Guide};
use super::proposal::{BLIND_SHARE, Observed, Proposal};
use super::{Detail, Filtered, Observations, observable_name};
use crate::error::{Error, Result, require};
use crate::linalg::Vector;
use crate::random::Seed;
use crate::simd::LANES;
use crate::solve::rule::{Method, Rule};

const MAX_PARTICLES: usize = 10_000_000;
/// With fewer effective particles than this, the weights have collapsed.
const COLLAPSE: f64 = 1.5;
/// With fewer effective ones among the first, the log likelihood is usually too low by a point or more.
const FEW_AT_THE_START: f64 = 4.0;
/// A guide with fewer would cost more than it saves.
const PARTICLES_PER_GUIDE: usize = 128;

#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Particles {
    blocks: usize,
    adaptation: Adaptation,
    burn_in: Option<usize>,
}

/// The data that a proposal looks at.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Adaptation {
    None,
    Period,
    /// The rest of the sample.
    Sample,
}

impl Particles {
    /// `count` is rounded up to whole blocks. Particles start after `burn_in` periods from the
    /// steady state, or else in the first-order rule's stationary distribution.
    pub fn new(count: usize, adaptation: Adaptation, burn_in: Option<usize>) -> Result<Self> {
        require!((1..=MAX_PARTICLES).contains(&count), "use from 1 to {MAX_PARTICLES} `particles`");
        Ok(Self { blocks: count.div_ceil(LANES), adaptation, burn_in })
    }

    /// A guide makes the filtered states noisier, for the sake of the likelihood.
    fn is_guided(&self, detail: Detail) -> bool {
        self.adaptation == Adaptation::Sample && detail != Detail::States
    }
}

pub fn filter(
    rule: &Rule,
    data: &Observations,
    noise: &[f64],
    particles: Particles,
    seed: Seed,
    detail: Detail,
) -> Result<Filtered> {
    let model = rule.economy.model();
    if let Some(exact) = noise.iter().position(|&sd| sd <= 0.0) {
        let name = observable_name(model, exact);
        return Err(Error::input(format!(
            "the particle filter needs a measurement error on `{name}`, in every period; give it one in `shocks`"
        )));
    }
    let mut cloud =
        Cloud::start(rule, particles.blocks, particles.burn_in, seed.stream(0), detail)?;
    let periods = observed_periods(rule, data, noise);
    let mut guides = Vec::new();
    if particles.is_guided(detail) {
        let first = cloud.moments();
        // Every line through a linear rule is the same.
        let is_linear = matches!(rule.method, Method::Linear(_));
        let most = if is_linear { 1 } else { particles.blocks * LANES / PARTICLES_PER_GUIDE };
        guides = guide::guides(&mut cloud.transition, &first, &periods, most);
    }
    let first_proposal = guides.first().and_then(|guide| guide.first());
    let log_start_weight = match (first_proposal, particles.burn_in) {
        (Some(proposal), None) => cloud.restart_towards(rule, proposal)?,
        _ => 0.0,
    };
    let mut filtered = Filtered::default();
    for (period, observed) in periods.iter().enumerate() {
        let is_adapted = particles.adaptation != Adaptation::None;
        let unguided = guides.is_empty().then(|| proposal(&mut cloud, observed, is_adapted));
        let proposals: Vec<&Proposal> =
            guides.iter().map(|guide| &guide[period]).chain(&unguided).collect();
        let Assimilated { log_density, effective_particles, failure } =
            cloud.assimilate(&proposals, observed);
        if filtered.cut_short.is_none() {
            filtered.cut_short = failure.clone().filter(|error| error.fault.is_a_limit());
        }
        // A guide makes the weights uneven on purpose, and its next look ahead evens them out.
        let is_evened = |guide: &Guide| {
            let parents =
                guide.get(period + 1).and_then(|next| cloud.effective_parents(next, BLIND_SHARE));
            parents.is_some_and(|parents| parents >= COLLAPSE)
        };
        let has_collapsed =
            effective_particles < COLLAPSE && !guides.first().is_some_and(is_evened);
        if has_collapsed && filtered.collapse.is_none() || log_density.is_nan() {
            let culprit = observed
                .worst_fit(&cloud.transition.state)
                .map(|i| format!("; `{}` fits worst", model.variables[observed.rows[i]]));
            let fault =
                failure.as_ref().map(|error| error.fault).filter(|fault| fault.is_a_limit());
            let cause =
                failure.map(|error| format!("; {}", error.message)).or(culprit).unwrap_or_default();
            let error = Error::no_solution(format!(
                "the particle weights collapse in {}{cause}",
                data.name_of(period)
            ));
            let error = Error { fault: fault.unwrap_or(error.fault), ..error };
            if log_density.is_nan() {
                return Err(error);
            }
            filtered.collapse = Some(error);
        }
        filtered.densities.push(if period == 0 {
            log_density + log_start_weight
        } else {
            log_density
        });
        if detail == Detail::States {
            filtered.means.push(cloud.reported_means());
        }
    }
    Ok(filtered)
}

/// A remark, if the data put the first state where hardly any of this run's particles start. No weight shows
/// that, since the filter then drags them all along for many periods.
pub fn remark_on_the_start(
    rule: &Rule,
    data: &Observations,
    noise: &[f64],
    particles: Particles,
    seed: Seed,
    detail: Detail,
) -> Option<String> {
    if particles.is_guided(detail) && particles.burn_in.is_none() {
        return None;
    }
    let mut cloud =
        Cloud::start(rule, particles.blocks, particles.burn_in, seed.stream(0), Detail::Total)
            .ok()?;
    let first = cloud.moments();
    let guides =
        guide::guides(&mut cloud.transition, &first, &observed_periods(rule, data, noise), 1);
    let effective = cloud.effective_parents(guides.first()?.first()?, 0.0)?;
    (effective < FEW_AT_THE_START).then(|| {
        "the data put the first state where hardly any particle starts, so the likelihood may be far too low, and the first filtered states wrong; use more `particles`, or for a likelihood `guided` with no burn-in".to_owned()
    })
}

fn observed_periods(rule: &Rule, data: &Observations, noise: &[f64]) -> Vec<Observed> {
    let model = rule.economy.model();
    let observe = |period: usize| {
        let (positions, values): (Vec<usize>, Vec<f64>) = data.present(period).unzip();
        Observed {
            rows: positions.iter().map(|&position| model.observed[position]).collect(),
            noise: Vector::from_iterator(
                values.len(),
                positions.iter().map(|&position| noise[position]),
            ),
            values: Vector::from_vec(values),
        }
    };
    (0..data.values.len()).map(observe).collect()
}

/// The blind one stands in where none can be adapted.
fn proposal(cloud: &mut Cloud, observed: &Observed, is_adapted: bool) -> Proposal {
    let moments = (is_adapted && !observed.rows.is_empty()).then(|| cloud.moments());
    let transition = &mut cloud.transition;
    moments
        .and_then(|particles| Proposal::adapted(transition, &particles, observed))
        .unwrap_or_else(|| Proposal::blind(transition.carried.len(), transition.shocks.len()))
}
