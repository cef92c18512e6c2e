//! The `accuracy` step.

use schemars::JsonSchema;
use serde::Deserialize;

use crate::analyse::accuracy::{along_paths, on_a_sphere};
use crate::error::{Result, require};
use crate::frame::{Estimate, Frame};
use crate::numeric::{is_finite, largest_size, mean};
use crate::pipeline::step::{Context, Input, Need, Step};
use crate::simd::LANES;
use crate::solve::audit::{Arrival, Auditor, Scale};
use crate::solve::quadrature;
use crate::solve::rule::Rule;

const MAX_STATES: usize = 1_000_000;

/// The errors of any rule in all the model's equations, on a simulated path or at a distance from the steady
/// state. It gives two base-10 logarithms: of the largest error, `max`, and of the largest of the equations'
/// mean errors, `mean`.
///
/// ```yaml
/// on_the_path: {accuracy: {rule: linear}}
/// nearby: {accuracy: {rule: unaided, distance: 0.01}}
/// ```
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Accuracy {
    /// The rule to check.
    rule: Input<Rule>,
    /// Takes random states this far from the steady state, in the states' own units, and inside any grid.
    distance: Option<f64>,
    /// The number of states, or of periods on the path (default 1000).
    states: Option<usize>,
    /// Periods dropped before the path (default 500).
    burn_in: Option<usize>,
    /// Independent repetitions, up to 64, whose mean is reported (default 8).
    samples: Option<usize>,
    /// What each error is a share of (default `variables`).
    #[serde(default)]
    scale: Scale,
    /// `true` integrates with the monomial rule of degree 5.
    #[serde(default)]
    monomial: bool,
}

impl Step for Accuracy {
    const KIND: &str = "accuracy";
    const IS_RANDOM: bool = true;
    type Output = Frame;

    fn inputs(&self) -> Vec<Need> {
        vec![self.rule.need()]
    }

    fn seconds(&self) -> f64 {
        0.5
    }

    fn run(&self, context: &Context) -> Result<Frame> {
        let (rule, states, samples) =
            (context.get(&self.rule)?, self.states.unwrap_or(1000), self.samples.unwrap_or(8));
        require!(
            (1..=MAX_STATES).contains(&states) && (1..=LANES).contains(&samples),
            "use 1 to {MAX_STATES} `states`, and 1 to {LANES} `samples`"
        );
        require!(
            self.distance.is_none_or(|distance| distance >= 0.0 && self.burn_in.is_none()),
            "a `distance` is not negative, and takes no `burn_in`"
        );
        let (economy, space, markov) = (&rule.economy, rule.space()?, rule.markov()?);
        crate::memory::require_room_for_numbers(3 * states * samples * economy.steady.len())?;
        let arrivals: Vec<Vec<Arrival>> = match self.distance {
            Some(distance) => (0..samples)
                .map(|sample| {
                    on_a_sphere(&rule, &space, distance, states, &mut context.seed.stream(sample))
                })
                .collect::<Result<_>>()?,
            None => along_paths(&rule, samples, self.burn_in.unwrap_or(500), states, context.seed)?,
        };
        let loading = economy.shock_loading()?;
        let loading = markov.as_ref().map_or(loading.clone(), |chain| chain.others(loading));
        let nodes = if self.monomial {
            quadrature::monomial(&loading, true)
        } else {
            quadrature::for_checking(economy, &loading)
        };
        let rows = Vec::from_iter(0..economy.model().equations.len());
        let blocks = Auditor::new(economy, &space, markov, nodes, &rows, self.scale)
            .errors(&|| rule.stepper(), &arrivals.concat())?;
        let (mut largest, mut means, mut lost) = (Vec::new(), Vec::new(), 0);
        for sample in blocks.chunks(states.div_ceil(LANES)) {
            let errors = Vec::from_iter(rows.iter().map(|&row| {
                Vec::from_iter(
                    sample
                        .iter()
                        .flat_map(|block| *block[row])
                        .take(states)
                        .filter(|error| error.is_finite()),
                )
            }));
            lost += states - errors.iter().map(Vec::len).min().unwrap_or(states);
            largest.push(libm::log10(largest_size(&errors.concat()).max(1e-16)));
            means.push(libm::log10(errors.iter().map(|own| mean(own)).fold(1e-16, f64::max)));
        }
        require!(
            is_finite(&means) && 2 * lost < states * samples,
            "at most of these states the rule has no finite error"
        );
        if lost > 0 {
            context.remark(format!(
                "{lost} of {} states are left out, since the rule has no finite error there",
                states * samples
            ));
        }
        Ok(Frame::of_estimates([
            ("max", Estimate::mean_of(&largest)),
            ("mean", Estimate::mean_of(&means)),
        ]))
    }
}
