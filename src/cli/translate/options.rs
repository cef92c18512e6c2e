//! The options in force at a command. As in Dynare, most hold for the later commands too.

use std::cell::RefCell;

use indexmap::{IndexMap, IndexSet};

use crate::error::{Error, Result};
use crate::model::dialect::{self, Status, is_among};
use crate::model::task::Task;

/// Dynare keeps these apart for each command, or sets them anew.
const OWN: &str = "parameter_set use_shock_groups conf_sig";

#[derive(Default)]
pub struct Options {
    values: IndexMap<String, String>,
    /// Those that the present command's translation has looked at.
    consulted: RefCell<IndexSet<String>>,
}

impl Options {
    pub fn advance(&mut self, task: &Task) {
        self.consulted.take();
        self.values.retain(|name, _| !is_among(name, OWN));
        match task.name.as_str() {
            "estimation" => self.values.extend([("order".into(), "1".into())]),
            "periods" => self
                .values
                .extend(task.variables.iter().map(|count| ("periods".into(), count.clone()))),
            _ => {}
        }
        // Only a simulation's length is `periods` to the commands that follow.
        let own_name = |name: &str| match (task.name.as_str(), name) {
            ("forecast", "periods") => "forecast".to_owned(),
            ("data", "file") => "datafile".to_owned(),
            _ => name.to_owned(),
        };
        self.values
            .extend(task.options.iter().map(|(name, value)| (own_name(name), value.clone())));
    }

    pub fn text(&self, name: &str) -> Option<&str> {
        self.consulted.borrow_mut().insert(name.to_owned());
        self.values.get(name).map(String::as_str)
    }

    pub fn is_on(&self, name: &str) -> bool {
        self.text(name).is_some_and(|value| !["0", "false"].contains(&value))
    }

    pub fn words(&self, name: &str) -> Vec<&str> {
        let words = self.text(name).unwrap_or_default().split(|mark| "[](), ".contains(mark));
        words.filter(|word| !word.is_empty()).collect()
    }

    /// A list such as `[1 4:6]`.
    pub fn numbers(&self, name: &str) -> Result<Vec<f64>> {
        let number = |text: &str| {
            let number = text.parse().ok().filter(|number: &f64| (0.0..1e12).contains(number));
            number.ok_or_else(|| Error::input(format!("`{name}` needs a number, not `{text}`")))
        };
        let mut numbers = Vec::new();
        for word in
            self.words(name).join(" ").replace(" :", ":").replace(": ", ":").split_whitespace()
        {
            let (first, last) = word.split_once(':').unwrap_or((word, word));
            let (first, last) = (number(first)?, number(last)?);
            numbers.extend((0..=(last - first).min(1e4) as usize).map(|step| first + step as f64));
        }
        Ok(numbers)
    }

    pub fn number(&self, name: &str) -> Result<Option<f64>> {
        Ok(self.numbers(name)?.first().copied())
    }

    pub fn count(&self, name: &str) -> Result<Option<usize>> {
        Ok(self.number(name)?.map(|number| number as usize))
    }

    /// Marks options that ask for nothing beyond what is shown anyway.
    pub fn pass_over(&self, names: &str) {
        self.consulted.borrow_mut().extend(names.split(' ').map(String::from));
    }

    /// The command's options that ask for something, and that its translation has not looked at.
    pub fn unmet<'a>(&self, task: &'a Task) -> Vec<&'a String> {
        let known = dialect::options_of(&task.name).unwrap_or_default();
        let is_unmet = |name: &&String| {
            dialect::status(name, known) == Some(Status::Task)
                && !self.consulted.borrow().contains(*name)
        };
        task.options.keys().filter(is_unmet).collect()
    }
}
