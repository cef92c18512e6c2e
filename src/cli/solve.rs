//! `reprise solve`.

use indexmap::IndexMap;
use serde_json::{Value, json};

use super::model_file::ModelFile;
use crate::analyse::coefficients::{Term, terms};
use crate::analyse::exact::{self, Linear};
use crate::error::Result;
use crate::frame::ROUNDING;
use crate::report::outputs::json;
use crate::report::text::{fitted_table, pipe_table, significant};
use crate::solve::economy::Economy;
use crate::solve::higher_order::HigherOrder;
use crate::solve::rule::{Method, Rule};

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
    let rule = HigherOrder::solve(&economy, arguments.order.into(), false)?;
    let (variables, roots) = (economy.model().declared_variables(), rule.linear.roots(&economy)?);
    let terms = terms(&economy, &rule.linear, &rule.terms);
    if arguments.json {
        let coefficients = |index: usize| {
            terms
                .iter()
                .map(|term| (&term.label, term.coefficients[index] + 0.0))
                .collect::<IndexMap<_, _>>()
        };
        return super::print(json(&Solution {
            order: arguments.order,
            steady_state: variables.iter().zip(economy.steady.iter().copied()).collect(),
            roots: roots
                .iter()
                .map(|root| json!({"real": root.re, "imaginary": root.im}))
                .collect(),
            rule: variables.iter().zip((0..).map(coefficients)).collect(),
            moments: variables.iter().zip(moments(&economy, rule)?).collect(),
        })?);
    }
    let row = |label: &str, values: &mut dyn Iterator<Item = f64>| -> Vec<String> {
        [label.to_owned()].into_iter().chain(values.map(|value| significant(value, 6))).collect()
    };
    let levels = Term::steady_state(&economy);
    let steady: Vec<_> = variables
        .iter()
        .zip(0..)
        .map(|(name, index)| row(name, &mut [levels.cleaned(&economy, index)].into_iter()))
        .collect();
    let part = |x: f64| if x.abs() < ROUNDING { 0.0 } else { x };
    let roots: Vec<_> = roots
        .iter()
        .zip(1..)
        .map(|(root, number): (_, u32)| {
            row(
                &number.to_string(),
                &mut [root.norm_sqr().sqrt(), part(root.re), part(root.im)].into_iter(),
            )
        })
        .collect();
    let header: Vec<&str> = [""].into_iter().chain(variables.iter().map(String::as_str)).collect();
    let rule: Vec<_> = terms
        .iter()
        .map(|term| {
            row(&term.label, &mut (0..variables.len()).map(|index| term.cleaned(&economy, index)))
        })
        .collect();
    super::print(format!(
        "Steady state\n{}\nRoots (the Blanchard–Kahn conditions hold)\n{}\nDecision rule, in deviations from the steady state\n{}",
        pipe_table(&["variable", "value"], &steady, 1),
        pipe_table(&["", "modulus", "real", "imaginary"], &roots, 1),
        fitted_table(&header, &rule, 1, super::terminal_width())
    ))
}

#[derive(serde::Serialize)]
struct Solution<'a> {
    order: u8,
    steady_state: IndexMap<&'a String, f64>,
    roots: Vec<Value>,
    rule: IndexMap<&'a String, IndexMap<&'a String, f64>>,
    moments: IndexMap<&'a String, Value>,
}

/// As Dynare prints them: above first order, the means are of second order. A unit root gives null.
fn moments(economy: &Economy, mut rule: HigherOrder) -> Result<Vec<Value>> {
    rule.terms.retain(|(factors, _)| factors.len() == 2);
    let method = if rule.order == 1 {
        Method::Linear(rule.linear)
    } else {
        Method::HigherOrder(HigherOrder { order: 2, ..rule })
    };
    let rule = Rule { economy: economy.clone(), method };
    let linear = Linear::new(&rule, &Default::default())?;
    // Correlations that form no covariance matrix leave the rule as it is.
    let Ok(found) = exact::moments(&rule, &linear, None, 0) else {
        return Ok(vec![Value::Null; linear.names.len()]);
    };
    let entry = |(mean, variance): (&f64, &f64)| {
        if variance.is_nan() {
            Value::Null
        } else {
            json!({"mean": mean, "sd": variance.abs().sqrt()})
        }
    };
    Ok(found.means.iter().zip(&found.covariance.diagonal()).map(entry).collect())
}
