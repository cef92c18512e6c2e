//! The `markov_chain` step.

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::Deserialize;

use crate::data::options::ReadOptions;
use crate::data::results;
use crate::error::{Error, Result, require};
use crate::files;
use crate::pipeline::cache::Ingredients;
use crate::pipeline::step::{Context, FileUsed, Input, Need, Site, Step};
use crate::solve::economy::Economy;
use crate::solve::grid::markov::MarkovChain;

/// A Markov chain for some exogenous variables or shocks. A `global` rule that is solved on it is also
/// simulated and checked on it.
///
/// ```yaml
/// weather: {markov_chain: {states: {a: [-0.02, 0.01]}, transition: [[0.8, 0.2], [0.1, 0.9]]}}
/// seasonal: {global: {model: model, markov: weather}}
/// seasons: {simulate: {rule: seasonal, periods: 100}}
/// discretised: {markov_chain: {model: model, points: 5}}
/// ```
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct DefineChain {
    /// Each variable's level in each state.
    #[serde(default)]
    states: IndexMap<String, Vec<f64>>,
    /// For each state, the probability of each next one.
    #[serde(default)]
    transition: Vec<Vec<f64>>,
    /// Or a CSV file beside the manifest, with a header and a row for each state: a column for each
    /// variable, and then one for each next state.
    file: Option<std::path::PathBuf>,
    /// Or a model, whose exogenous VAR becomes a chain by Tauchen and Hussey's method.
    model: Option<Input<Economy>>,
    /// With a `model`, the nodes for each variable (default 5).
    points: Option<usize>,
}

impl Step for DefineChain {
    const KIND: &str = "markov_chain";
    type Output = MarkovChain;

    fn inputs(&self) -> Vec<Need> {
        self.model.iter().map(Input::need).collect()
    }

    fn prepare(&mut self, site: &mut Site, ingredients: &mut Ingredients) -> Result<()> {
        let sources = [
            !self.states.is_empty() || !self.transition.is_empty(),
            self.file.is_some(),
            self.model.is_some(),
        ];
        require!(
            sources.iter().filter(|&&is_given| is_given).count() == 1,
            "give `states` and a `transition`, or a `file`, or a `model`"
        );
        require!(self.points.is_none() || self.model.is_some(), "`points` goes with a `model`");
        let Some(name) = &self.file else { return Ok(()) };
        let bytes = files::read_bytes(&site.folder.join(name))?;
        let table = results::parse(&bytes, &ReadOptions::default())
            .map_err(|error| error.context(name.display()))?;
        let mut columns: Vec<(String, Vec<f64>)> = table
            .columns
            .keys()
            .map(|name| Ok((name.clone(), table.numbers(name)?.into())))
            .collect::<Result<_>>()?;
        columns.retain(|column| !column.1.iter().all(|value| value.is_nan()));
        let variables = columns.len().checked_sub(table.rows()).filter(|&count| count > 0);
        let variables = variables.ok_or_else(|| {
            Error::input(format!(
                "{} needs a column for each variable, and then one for each of its {} states",
                name.display(),
                table.rows()
            ))
        })?;
        let odds = columns.split_off(variables);
        self.transition = (0..table.rows())
            .map(|row| odds.iter().map(|column| column.1[row]).collect())
            .collect();
        self.states = columns.into_iter().collect();
        site.files.push(FileUsed::new(&name.to_string_lossy(), Some(&bytes), None));
        ingredients.insert("the chain".into(), format!("{:?}", (&self.states, &self.transition)));
        Ok(())
    }

    fn run(&self, context: &Context) -> Result<MarkovChain> {
        match &self.model {
            Some(model) => {
                MarkovChain::tauchen_hussey(&context.get(model)?, self.points.unwrap_or(5))
            }
            None => MarkovChain::new(self.states.clone().into_iter().collect(), &self.transition),
        }
    }
}
