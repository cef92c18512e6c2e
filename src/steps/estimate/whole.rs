//! The `estimate` step.

use schemars::JsonSchema;
use serde::Deserialize;
use serde_json::json;

use super::chain::RunChain;
use super::likelihood::DefineLikelihood;
use super::posterior::GatherChains;
use super::smc::RunSmc;
use super::tune::Tune;
use crate::error::{Result, require};
use crate::estimate::filter::FilterName;
use crate::estimate::mode::Mode;
use crate::frame::Frame;
use crate::pipeline::kind::{Compound, Part};
use crate::pipeline::step::{Input, Step};
use crate::pipeline::yaml::Value;
use crate::solve::rule::Rule;

const MAX_CHAINS: usize = 1000;
const CHAIN: &str = "chain";
/// The default `tuning`: from the prior, for the No-U-Turn sampler, and from a cheaper posterior.
const SEARCH: usize = 20_000;
const WARM_UP: usize = 5000;
const SCREENED_SEARCH: usize = 1000;

/// The posterior of the model's `estimated_params`. It stands for a `likelihood`, a `tune`, each
/// `chain` and a `posterior`, which are cached, resumed and sent to a cluster one by one. Other steps
/// can name them: in a step `fit`, they are `fit.likelihood`, `fit.sampler` and `fit.chains`.
///
/// ```yaml
/// fit: {estimate: {rule: linear, data: sample, filter: kalman, draws: 2000}}
/// constrained_fit:
///   estimate: {rule: piecewise, data: sample, filter: particle, particles: 256, surrogate: linear, tuning: 50, draws: 50}
/// by_gradient: {estimate: {rule: linear, data: sample, filter: kalman, method: nuts, draws: 300, max_draws: 1000}}
/// by_ladder:
///   estimate: {rule: piecewise, data: sample, filter: guided, particles: 128, ladder: [{rule: linear}], tuning: 50, draws: 50}
/// ```
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Estimate {
    /// How the model is solved at each draw.
    rule: Input<Rule>,
    /// A column for each variable of `varobs`.
    data: Input<Frame>,
    /// How the likelihood is computed.
    filter: FilterName,
    /// How the posterior is sampled (default `mcmc`).
    #[serde(default)]
    method: Sampling,
    /// The draws of each chain, after its burn-in; or the particles of each run of `smc`.
    draws: usize,
    /// As in [`posterior`](#posterior).
    max_draws: Option<usize>,
    /// The number of chains (default 4). They form the dimension `chain` of `fit.chains`.
    chains: Option<usize>,
    /// A first-order rule, whose Kalman posterior on the same data screens the proposals. It saves
    /// most of a particle filter's work.
    surrogate: Option<Input<Rule>>,
    /// Or a [ladder](methods.md#ladders) of cheaper rules, cheapest first, which needs about a third of a
    /// `surrogate`'s draws. The first is a first-order rule. Rung 1's parts are `fit.rung1` and
    /// `fit.rung1_likelihood`.
    ladder: Option<Vec<Rung>>,
    /// Evaluations of the likelihood to spend on tuning (default 20000; 5000 under `nuts`; 1000 with a
    /// `surrogate` or a `ladder`).
    tuning: Option<usize>,
    /// The same for the surrogate's own posterior (default 20000).
    surrogate_tuning: Option<usize>,
    /// As in [`tune`](#tune).
    surrogate_steps: Option<usize>,
    /// As in [`tune`](#tune). With a `surrogate` or a `ladder`, they start the search for the Kalman posterior.
    prior_draws: Option<usize>,
    /// As in [`tune`](#tune). There too, it is the mode of that posterior.
    mode: Option<Input<Mode>>,
    /// As in [`smc`](#smc).
    mutations: Option<usize>,
    /// As in [`tune`](#tune).
    random_walk: Option<bool>,
    /// As in [`tune`](#tune).
    crank_nicolson: Option<bool>,
    /// As in [`chain`](#chain).
    thin: Option<usize>,
    /// As in [`chain`](#chain).
    burn_in: Option<usize>,
    /// As in [`likelihood`](#likelihood).
    particles: Option<usize>,
    /// The `burn_in` of [`likelihood`](#likelihood).
    particle_burn_in: Option<usize>,
    /// As in [`likelihood`](#likelihood).
    measurement_error: Option<bool>,
    /// As in [`likelihood`](#likelihood).
    error_share: Option<f64>,
    /// As in [`likelihood`](#likelihood).
    first_obs: Option<usize>,
    /// As in [`likelihood`](#likelihood).
    nobs: Option<usize>,
    /// As in [`likelihood`](#likelihood).
    presample: Option<usize>,
    /// As in [`likelihood`](#likelihood).
    prefilter: Option<bool>,
    /// As in [`likelihood`](#likelihood).
    loglinear: Option<bool>,
    /// As in [`likelihood`](#likelihood).
    logdata: Option<bool>,
    /// As in [`likelihood`](#likelihood).
    lik_init: Option<usize>,
    /// As in [`likelihood`](#likelihood).
    diffuse_filter: Option<bool>,
}

/// One of the cheaper posteriors of a `ladder`.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Rung {
    /// The first has the Kalman filter, and the others the `estimate`'s own.
    rule: Input<Rule>,
    /// Evaluations of its likelihood (default 5000 for the first rung, and 1000 for the others).
    tuning: Option<usize>,
    /// The default is the `estimate`'s own.
    particles: Option<usize>,
}

#[derive(Default, PartialEq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
enum Sampling {
    /// Tuned Metropolis–Hastings chains.
    #[default]
    Mcmc,
    /// The No-U-Turn sampler, which follows the Kalman likelihood's gradient. Its draws are nearly
    /// independent, so about 1000 for each chain are enough.
    Nuts,
    /// Sequential Monte Carlo, which finds every mode. Each of the `chains` is an independent run.
    Smc,
}

impl Compound for Estimate {
    fn parts(&self, step: &str) -> Result<Vec<Part>> {
        self.check()?;
        let [likelihood, cheap_likelihood, cheap_sampler, sampler, chains] =
            ["likelihood", "surrogate_likelihood", "surrogate", "sampler", "chains"]
                .map(|word| format!("{step}.{word}"));
        let costly = self.costly_likelihood(&self.rule, self.particles);
        let mut parts = vec![part::<DefineLikelihood>(&likelihood, costly)];
        let repeats = Some((CHAIN, self.chains.unwrap_or(4)));
        if self.method == Sampling::Smc {
            let run =
                json!({"likelihood": likelihood, "draws": self.draws, "mutations": self.mutations});
            parts.push(Part { repeats, ..part::<RunSmc>(&chains, run) });
            parts.push(part::<GatherChains>(
                step,
                json!({"likelihood": likelihood, "chains": chains, "over": CHAIN}),
            ));
            return Ok(parts);
        }
        let mut tuning = self.search(&likelihood, self.tuning, self.method == Sampling::Nuts);
        if let Some(rule) = &self.surrogate {
            parts.extend([
                part::<DefineLikelihood>(
                    &cheap_likelihood,
                    self.likelihood(rule, FilterName::Kalman),
                ),
                part::<Tune>(
                    &cheap_sampler,
                    self.search(&cheap_likelihood, self.surrogate_tuning, false),
                ),
            ]);
            tuning = json!({
                "likelihood": likelihood,
                "draws": self.tuning.unwrap_or(SCREENED_SEARCH),
                "surrogate": cheap_sampler,
                "surrogate_steps": self.surrogate_steps,
            });
        }
        if let Some(rungs) = &self.ladder {
            parts.extend(self.rungs(step, rungs));
            tuning = self.climb(&likelihood, self.tuning, &format!("{step}.rung{}", rungs.len()));
        }
        let Self { draws, thin, burn_in, .. } = self;
        let chain = json!({"sampler": sampler, "draws": draws, "thin": thin, "burn_in": burn_in});

        parts.extend([
            part::<Tune>(&sampler, tuning),
            Part { repeats, ..part::<RunChain>(&chains, chain) },
            part::<GatherChains>(
                step,
                json!({"sampler": sampler, "chains": chains, "over": CHAIN, "max_draws": self.max_draws}),
            ),
        ]);
        Ok(parts)
    }
}

impl Estimate {
    /// What the parts would refuse only after tuning, or under other names.
    fn check(&self) -> Result<()> {
        let chains = self.chains.unwrap_or(1);
        require!((1..=MAX_CHAINS).contains(&chains), "use from 1 to {MAX_CHAINS} `chains`");
        RunChain::check_length(self.draws, self.thin)?;
        let is_for_chains =
            [self.tuning, self.prior_draws, self.thin, self.burn_in, self.max_draws]
                .iter()
                .any(Option::is_some)
                || self.surrogate.is_some()
                || self.ladder.is_some()
                || self.mode.is_some()
                || self.random_walk.or(self.crank_nicolson).is_some();
        require!(
            self.method != Sampling::Smc || !is_for_chains,
            "`smc` takes none of the keys that tune or thin a chain"
        );
        require!(
            self.method == Sampling::Smc || self.mutations.is_none(),
            "`mutations` goes with `method: smc`"
        );
        require!(self.tuning != Some(0), "`tuning` must be positive");
        require!(self.surrogate_tuning != Some(0), "`surrogate_tuning` must be positive");
        require!(
            self.filter.has_particles() || self.particles.or(self.particle_burn_in).is_none(),
            "only a particle `filter` takes `particles` and `particle_burn_in`"
        );
        require!(
            self.surrogate.is_some()
                || self.surrogate_tuning.is_none()
                    && (self.surrogate_steps.is_none() || self.ladder.is_some()),
            "`surrogate_tuning` and `surrogate_steps` go with a `surrogate`, and the second also with a `ladder`"
        );
        require!(
            self.max_draws.is_none_or(|most| most >= self.draws),
            "`max_draws` must be at least `draws`"
        );
        RunChain::check_length(self.max_draws.unwrap_or(self.draws), self.thin)
            .map_err(|error| error.context("at `max_draws`"))?;
        let is_walk = self.random_walk == Some(true) || self.crank_nicolson == Some(true);
        if self.method == Sampling::Nuts {
            require!(
                !self.filter.has_particles(),
                "a particle `filter` has no gradient for `nuts`; use a `ladder`"
            );
            require!(
                !is_walk && self.surrogate.is_none() && self.ladder.is_none(),
                "`nuts` goes with neither `surrogate`, `ladder`, `crank_nicolson` nor `random_walk`"
            );
        }
        if let Some(rungs) = &self.ladder {
            require!(
                !is_walk && self.surrogate.is_none(),
                "a `ladder` goes with neither `surrogate`, `crank_nicolson` nor `random_walk`"
            );
            require!(!rungs.is_empty(), "a `ladder` needs a rung");
            let takes_particles = |position: usize| position > 0 && self.filter.has_particles();
            require!(
                rungs
                    .iter()
                    .enumerate()
                    .all(|(at, rung)| rung.particles.is_none() || takes_particles(at)),
                "a rung takes `particles` only under a particle `filter`, and the first rung never"
            );
        }
        require!(
            self.surrogate.is_none() || self.random_walk != Some(true),
            "`random_walk` does not go with a `surrogate`"
        );
        Ok(())
    }

    fn rungs(&self, step: &str, rungs: &[Rung]) -> Vec<Part> {
        let mut parts = Vec::new();
        for (position, Rung { rule, tuning, particles }) in rungs.iter().enumerate() {
            let sampler = format!("{step}.rung{}", position + 1);
            let likelihood = format!("{sampler}_likelihood");
            let (settings, tuning) = if position == 0 {
                (self.likelihood(rule, FilterName::Kalman), self.search(&likelihood, *tuning, true))
            } else {
                (
                    self.costly_likelihood(rule, particles.or(self.particles)),
                    self.climb(&likelihood, *tuning, &format!("{step}.rung{position}")),
                )
            };
            parts.push(part::<DefineLikelihood>(&likelihood, settings));
            parts.push(part::<Tune>(&sampler, tuning));
        }
        parts
    }

    /// Tuning from the rung below.
    fn climb(&self, likelihood: &str, draws: Option<usize>, below: &str) -> Value {
        json!({
            "likelihood": likelihood,
            "draws": draws.unwrap_or(SCREENED_SEARCH),
            "below": below,
            "surrogate_steps": self.surrogate_steps,
        })
    }

    fn costly_likelihood(&self, rule: &Input<Rule>, particles: Option<usize>) -> Value {
        let mut settings = self.likelihood(rule, self.filter);
        settings["particles"] = json!(particles);
        settings["burn_in"] = json!(self.particle_burn_in);
        settings
    }

    fn likelihood(&self, rule: &Input<Rule>, filter: FilterName) -> Value {
        json!({
            "rule": rule.need().reference,
            "data": self.data.need().reference,
            "filter": filter,
            "measurement_error": self.measurement_error,
            "error_share": self.error_share,
            "first_obs": self.first_obs,
            "nobs": self.nobs,
            "presample": self.presample,
            "prefilter": self.prefilter,
            "loglinear": self.loglinear,
            "logdata": self.logdata,
            "lik_init": self.lik_init,
            "diffuse_filter": self.diffuse_filter,
        })
    }

    /// Tuning from the prior.
    fn search(&self, likelihood: &str, draws: Option<usize>, is_nuts: bool) -> Value {
        json!({
            "likelihood": likelihood,
            "draws": draws.unwrap_or(if is_nuts { WARM_UP } else { SEARCH }),
            "prior_draws": self.prior_draws,
            "mode": self.mode.as_ref().map(|mode| mode.need().reference),
            "random_walk": self.random_walk,
            "crank_nicolson": self.crank_nicolson,
            "nuts": is_nuts.then_some(true),
        })
    }
}

/// A setting that is null is left to its default.
fn part<S: Step>(name: &str, mut settings: Value) -> Part {
    settings.as_object_mut().into_iter().for_each(|map| map.retain(|_, value| !value.is_null()));
    Part::new(name, S::KIND, settings)
}
