//! `reprise solve`.

use indexmap::IndexMap;
use serde_json::json;

use super::model_file::ModelFile;
use crate::frame::ROUNDING;
use crate::report::outputs::json;
use crate::report::text::{pipe_table, significant};
use crate::solve::first_order::roots;
use crate::solve::higher_order::HigherOrder;

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    model: ModelFile,
    /// The order of the Taylor expansion.
    #[arg(long, default_value_t = 1, value_parser = clap::value_parser!(u8).range(1..=3))]
    order: u8,
    /// Print JSON.
    #[arg(long)]
    json: bool,
}

pub fn run(arguments: &Arguments) -> anyhow::Result<()> {
    let economy = arguments.model.load()?;
    let model = economy.model();
    let HigherOrder { linear: rule, terms: products, .. } =
        HigherOrder::solve(&economy, arguments.order.into(), false)?;
    let labels: Vec<String> = rule
        .states
        .iter()
        .map(|&state| model.lag_label(state))
        .chain(model.shocks.iter().cloned())
        .collect();
    let columns = rule.transition.column_iter().chain(rule.impact.column_iter());
    let mut terms: Vec<(String, Vec<f64>)> = labels
        .iter()
        .cloned()
        .zip(columns.map(|column| column.iter().copied().collect()))
        .collect();
    terms.extend(products.into_iter().map(|(factors, coefficients)| {
        let mut names: Vec<&str> =
            factors.iter().filter_map(|&factor| labels.get(factor).map(String::as_str)).collect();
        // The factors that are left make σ², the correction for risk.
        names.extend((names.len() < factors.len()).then_some("(correction)"));
        (names.join(","), coefficients)
    }));
    let (variables, roots) = (model.declared_variables(), roots(&economy)?);

    if arguments.json {
        let coefficients = |index: usize| {
            terms
                .iter()
                .map(|(label, values)| (label, values[index] + 0.0))
                .collect::<IndexMap<_, _>>()
        };
        return super::print(json(&json!({
            "order": arguments.order,
            "steady_state": variables.iter().zip(&economy.steady).collect::<IndexMap<_, _>>(),
            "roots": roots.iter().map(|root| json!({"real": root.re, "imaginary": root.im})).collect::<Vec<_>>(),
            "rule": variables.iter().zip((0..).map(coefficients)).collect::<IndexMap<_, _>>(),
        }))?);
    }
    let row = |label: &str, values: &[f64], scale: &dyn Fn(usize) -> f64| -> Vec<String> {
        let shown = |(index, &value): (usize, &f64)| {
            significant(if value.abs() < ROUNDING * scale(index).min(1.0) { 0.0 } else { value }, 6)
        };
        [label.to_owned()].into_iter().chain(values.iter().enumerate().map(shown)).collect()
    };
    let unit = |variable: usize| economy.units.of(variable);
    let steady: Vec<_> = variables
        .iter()
        .enumerate()
        .map(|(index, name)| row(name, &[economy.steady[index]], &|_| unit(index)))
        .collect();
    let unit_of_term = |term: &str| -> f64 {
        let state =
            |factor: &str| rule.states.get(labels.iter().position(|label| label == factor)?);
        term.split(',').filter_map(state).map(|&state| unit(state)).product()
    };
    let roots: Vec<_> = (roots.iter().zip(1..))
        .map(|(root, number)| {
            row(&number.to_string(), &[root.norm_sqr().sqrt(), root.re, root.im], &|_| 1.0)
        })
        .collect();
    let header: Vec<&str> = [""].into_iter().chain(variables.iter().map(String::as_str)).collect();
    let rule: Vec<_> = terms
        .iter()
        .map(|(label, values)| {
            let per = unit_of_term(label);
            row(label, &values[..variables.len()], &|index| unit(index) / per)
        })
        .collect();
    super::print(format!(
        "Steady state\n{}\nRoots (the Blanchard–Kahn conditions hold)\n{}\nDecision rule, in deviations from the steady state\n{}",
        pipe_table(&["variable", "value"], &steady, 1),
        pipe_table(&["", "modulus", "real", "imaginary"], &roots, 1),
        pipe_table(&header, &rule, 1)
    ))
}
