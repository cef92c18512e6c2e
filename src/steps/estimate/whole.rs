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
/// The default `tuning`: from the prior, and from a surrogate.
const SEARCH: usize = 20_000;
const SCREENED_SEARCH: usize = 1000;

/// The posterior of the model's `estimated_params`. It stands for a `likelihood`, a `tune`, each
/// `chain` and a `posterior`, which are cached, resumed and sent to a cluster one by one. Other steps
/// can name them: in a step `fit`, they are `fit.likelihood`, `fit.sampler` and `fit.chains`.
///
/// ```yaml
/// fit: {estimate: {rule: linear, data: sample, filter: kalman, draws: 2000}}
/// constrained_fit:
///   estimate: {rule: piecewise, data: sample, filter: particle, particles: 256, surrogate: linear, tuning: 50, draws: 50}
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
    /// The number of chains (default 4). They form the dimension `chain` of `fit.chains`.
    chains: Option<usize>,
    /// A first-order rule, whose Kalman posterior on the same data screens the proposals. It saves
    /// most of a particle filter's work.
    surrogate: Option<Input<Rule>>,
    /// Evaluations of the likelihood to spend on tuning (default 20000, or 1000 with a `surrogate`).
    tuning: Option<usize>,
    /// The same for the surrogate's own posterior (default 20000).
    surrogate_tuning: Option<usize>,
    /// As in [`tune`](#tune).
    surrogate_steps: Option<usize>,
    /// As in [`tune`](#tune). With a `surrogate`, they start the search for its posterior.
    prior_draws: Option<usize>,
    /// As in [`tune`](#tune). With a `surrogate`, it is the mode of that posterior.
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

#[derive(Default, PartialEq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
enum Sampling {
    /// Tuned Metropolis–Hastings chains.
    #[default]
    Mcmc,
    /// Sequential Monte Carlo, which finds every mode. Each of the `chains` is an independent run.
    Smc,
}

impl Compound for Estimate {
    fn parts(&self, step: &str) -> Result<Vec<Part>> {
        self.check()?;
        let [likelihood, cheap_likelihood, cheap_sampler, sampler, chains] =
            ["likelihood", "surrogate_likelihood", "surrogate", "sampler", "chains"]
                .map(|word| format!("{step}.{word}"));
        let mut own = self.likelihood(&self.rule, self.filter);
        own["particles"] = json!(self.particles);
        own["burn_in"] = json!(self.particle_burn_in);
        let mut parts = vec![part::<DefineLikelihood>(&likelihood, own)];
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
        let mut tuning = self.search(&likelihood, self.tuning);
        if let Some(rule) = &self.surrogate {
            parts.extend([
                part::<DefineLikelihood>(
                    &cheap_likelihood,
                    self.likelihood(rule, FilterName::Kalman),
                ),
                part::<Tune>(&cheap_sampler, self.search(&cheap_likelihood, self.surrogate_tuning)),
            ]);
            tuning = json!({
                "likelihood": likelihood,
                "draws": self.tuning.unwrap_or(SCREENED_SEARCH),
                "surrogate": cheap_sampler,
                "surrogate_steps": self.surrogate_steps,
            });
        }
        let Self { draws, thin, burn_in, .. } = self;
        let chain = json!({"sampler": sampler, "draws": draws, "thin": thin, "burn_in": burn_in});

        parts.extend([
            part::<Tune>(&sampler, tuning),
            Part { repeats, ..part::<RunChain>(&chains, chain) },
            part::<GatherChains>(
                step,
                json!({"sampler": sampler, "chains": chains, "over": CHAIN}),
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
            [self.tuning, self.prior_draws, self.thin, self.burn_in].iter().any(Option::is_some)
                || self.surrogate.is_some()
                || self.mode.is_some()
                || self.random_walk.or(self.crank_nicolson).is_some();
        require!(
            self.method == Sampling::Mcmc || !is_for_chains,
            "`smc` takes none of the keys that tune or thin a chain"
        );
        require!(
            self.method == Sampling::Smc || self.mutations.is_none(),
            "`mutations` goes with `method: smc`"
        );
        require!(self.tuning != Some(0), "`tuning` must be positive");
        require!(self.surrogate_tuning != Some(0), "`surrogate_tuning` must be positive");
        require!(
            matches!(self.filter, FilterName::Particle | FilterName::Bootstrap)
                || self.particles.or(self.particle_burn_in).is_none(),
            "only a particle `filter` takes `particles` and `particle_burn_in`"
        );
        require!(
            self.surrogate.is_some() || self.surrogate_tuning.or(self.surrogate_steps).is_none(),
            "`surrogate_tuning` and `surrogate_steps` go with a `surrogate`"
        );
        require!(
            self.surrogate.is_none() || self.random_walk != Some(true),
            "`random_walk` does not go with a `surrogate`"
        );
        Ok(())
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
    fn search(&self, likelihood: &str, draws: Option<usize>) -> Value {
        json!({
            "likelihood": likelihood,
            "draws": draws.unwrap_or(SEARCH),
            "prior_draws": self.prior_draws,
            "mode": self.mode.as_ref().map(|mode| mode.need().reference),
            "random_walk": self.random_walk,
            "crank_nicolson": self.crank_nicolson,
        })
    }
}

/// A setting that is null is left to its default.
fn part<S: Step>(name: &str, mut settings: Value) -> Part {
    settings.as_object_mut().into_iter().for_each(|map| map.retain(|_, value| !value.is_null()));
    Part::new(name, S::KIND, settings)
}
