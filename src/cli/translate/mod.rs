//! Turns the commands of a Dynare file into manifests.

mod comparison;
mod draft;
mod estimation;
mod options;
mod paths;
mod smoothing;
pub mod source;
mod stochastic;

use std::path::{Path, PathBuf};

use indexmap::IndexSet;
use serde_json::{Map, Value, json};

use self::options::Options;
use self::source::Source;
use crate::cli::say;
use crate::error::{Error, Result, require};
use crate::model::dialect::{FORESIGHT, is_among};
use crate::model::task::{Script, Task};
use crate::model::{ModFile, Moment};
use crate::pipeline::cache::Cache;
use crate::report::figure::MAX_PANELS;

/// Files by their path in a project.
pub type Files = Vec<(PathBuf, Vec<u8>)>;

const SHARED: &str = "shared.steps.yaml";
const MAX_FIGURES: usize = 60;

/// The results of the latest `estimation`, by their steps' names.
#[derive(Clone)]
struct Estimates {
    mode: Option<String>,
    posterior: Option<String>,
}

struct Translator<'a> {
    source: &'a Source<'a>,
    script: Script,
    options: Options,
    /// The present command's name and its count, as in `stoch_simul2`.
    command: String,
    /// The model as the latest solving command sees it, and its step.
    file: ModFile,
    model: String,
    /// The step of the latest rule.
    rule: Option<String>,
    estimates: Option<Estimates>,
    steps: Map<String, Value>,
    exhibits: Vec<(String, Value)>,
    not_run: IndexSet<String>,
}

/// The files of a project that runs the file's commands, and that compares the methods if asked to.
pub fn project(source: Source, compares: bool, cache: Option<&Cache>) -> Result<Files> {
    let mut files = translate(&source)?;
    if compares {
        match comparison::files(&source, cache) {
            Ok(more) => files.extend(more),
            Err(error) => {
                say(format_args!("note: the methods are not compared: {}", error.message))
            }
        }
    }
    Ok(files.into_iter().chain(source.into_files()).collect())
}

fn translate(source: &Source) -> Result<Files> {
    let (file, settings) = source.read(Moment::First, "../")?;
    let mut translator = Translator {
        source,
        script: file.script.clone(),
        options: Options::default(),
        command: String::new(),
        file,
        model: "model".into(),
        rule: None,
        estimates: None,
        steps: Map::from_iter([("model".into(), json!({"model": settings}))]),
        exhibits: Vec::new(),
        not_run: IndexSet::new(),
    };
    let tasks = translator.script.tasks.clone();
    let is_deterministic = |task: &Task| is_among(&task.name, FORESIGHT);
    // A path under perfect foresight needs no steady state.
    if !tasks.iter().find(|task| task.number.is_some()).is_some_and(is_deterministic) {
        translator.steady_state();
    }
    for (index, task) in tasks.iter().enumerate() {
        let count = tasks[..=index].iter().filter(|other| other.name == task.name).count();
        translator.command =
            if count == 1 { task.name.clone() } else { format!("{}{count}", task.name) };
        translator.options.advance(task);
        let before = (translator.steps.len(), translator.exhibits.len());
        if let Err(error) = translator.task(task) {
            translator.give_up(task, before, &error);
        }
    }
    Ok(translator.finish())
}

impl Translator<'_> {
    fn task(&mut self, task: &Task) -> Result<()> {
        if let Some(number) = task.number.filter(|&number| number > 1) {
            self.model = format!("model{number}");
            let (file, settings) = self.source.read(Moment::Numbered(number), "../")?;
            self.steps.insert(self.model.clone(), json!({"model": settings}));
            self.file = file;
        }
        require!(
            !(task.drops_estimates && self.estimates.is_some()),
            "the file changes some of the estimates first; use `set` on a `model` step"
        );
        match task.name.as_str() {
            "stoch_simul" => self.stoch_simul(task)?,
            "estimation" => self.estimation(task)?,
            "calib_smoother" => self.calib_smoother(task)?,
            "shock_decomposition" => self.shock_decomposition(task)?,
            "forecast" => self.forecast(task)?,
            "simul" | "perfect_foresight_solver" => self.foresight()?,
            "extended_path" => self.extended_path()?,
            "occbin_solver" => self.occbin()?,
            "check" => self.omit("its eigenvalues, which `reprise solve` prints"),
            "data" | "periods" | "perfect_foresight_setup" | "occbin_setup" => return Ok(()),
            _ => return Err(Error::input("reprise has no step for it")),
        }
        for name in self.options.unmet(task) {
            self.omit(&format!("its option `{name}`"));
        }
        Ok(())
    }

    fn give_up(&mut self, task: &Task, (steps, exhibits): (usize, usize), error: &Error) {
        let is_kept =
            |(index, (name, _)): &(usize, (String, Value))| *index < steps || *name == self.model;
        self.steps = std::mem::take(&mut self.steps)
            .into_iter()
            .enumerate()
            .filter(is_kept)
            .map(|(_, step)| step)
            .collect();
        self.exhibits.truncate(exhibits);
        self.rule.take_if(|rule| task.number.is_some() || !self.steps.contains_key(rule));
        if task.name == "estimation" {
            // Later commands must not pass the calibration off as the estimates.
            self.estimates = Some(Estimates { mode: None, posterior: None });
        }
        self.not_run.insert(format!(
            "`{}`: {}",
            self.command,
            error.message.lines().next().unwrap_or_default()
        ));
    }

    fn omit(&mut self, what: &str) {
        self.not_run.insert(format!("of `{}`, {what}", self.command));
    }

    /// Adds a step that the exhibits share, and gives its name.
    fn step(&mut self, what: &str, step: Value) -> String {
        let name = format!("{}_{what}", self.command);
        self.steps.insert(name.clone(), step);
        name
    }

    fn exhibit(&mut self, what: &str, title: &str, body: Value) {
        let mut manifest = json!({"title": format!("{title} ({})", self.command), "caption": null, "uses": [SHARED]});
        if let (Some(manifest), Value::Object(body)) = (manifest.as_object_mut(), body) {
            manifest.extend(body);
        }
        self.exhibits.push((format!("{}-{what}", self.command), manifest));
    }

    /// A panel for each of these names, in as many figures as that takes. `body` has the other keys.
    fn figure(&mut self, what: &str, title: &str, names: &[String], panel: &Value, body: &Value) {
        for (index, names) in names.chunks(MAX_PANELS).enumerate() {
            if self.exhibits.iter().filter(|(_, own)| own.get("figure").is_some()).count()
                == MAX_FIGURES
            {
                return self.omit(&format!(
                    "the figures past the first {MAX_FIGURES}; list the variables that you want"
                ));
            }
            let mut whole =
                json!({"for": {"variable": names}, "title": "$variable", "y_label": ""});
            if let (Some(whole), Some(panel)) = (whole.as_object_mut(), panel.as_object()) {
                whole.extend(panel.clone());
            }
            let is_stacked = panel["series"][0]["style"] == "stacked";
            let columns = names.len().min(if is_stacked {
                2
            } else if names.len() > 9 {
                4
            } else {
                3
            });
            let mut body = body.clone();
            body["figure"] = json!({"columns": columns, "panels": [whole]});
            let part = if index == 0 { String::new() } else { format!("-{}", index + 1) };
            self.exhibit(&format!("{what}{part}"), title, body);
        }
    }

    /// Those that the command lists, or else all.
    fn variables(&self, task: &Task) -> Result<Vec<String>> {
        let model = &self.file.model;
        task.variables.iter().try_for_each(|name| model.variable(name).map(drop))?;
        let names =
            if task.variables.is_empty() { model.declared_variables() } else { &task.variables };
        Ok(IndexSet::<_>::from_iter(names.iter().cloned()).into_iter().collect())
    }

    /// The rule of this order, at the estimates if there are any.
    fn solved(&mut self, order: usize, is_pruned: bool) -> Result<String> {
        let settings = json!({"model": self.model, "order": (order > 1).then_some(order), "pruned": (order > 1).then_some(is_pruned)});
        let rule = self.step("rule", json!({"perturbation": settings}));
        self.at_estimates(rule)
    }

    fn at_estimates(&mut self, rule: String) -> Result<String> {
        let step = match &self.estimates {
            None => return Ok(rule),
            Some(Estimates { posterior: Some(posterior), .. }) => {
                json!({"at_mean": {"posterior": posterior, "rule": rule}})
            }
            Some(Estimates { mode: Some(mode), .. }) => {
                json!({"at_mode": {"mode": mode, "rule": rule}})
            }
            Some(_) => return Err(Error::input("it needs the estimates")),
        };
        Ok(self.step("estimated", step))
    }

    fn steady_state(&mut self) {
        let mut values = json!({"model": "model"});
        for name in self.file.model.declared_variables() {
            values[if name == "model" { "model_" } else { name }] =
                format!("steady_state({name})").into();
        }
        let manifest = json!({
            "title": "Steady state",
            "caption": null,
            "uses": [SHARED],
            "steps": {"levels": {"values": values}},
            "table": {"from": "levels", "rows": "$column", "columns": "level"},
        });
        self.exhibits.push(("steady-state".into(), manifest));
    }

    fn finish(mut self) -> Files {
        self.not_run.extend(self.script.unread.iter().map(|name| format!("`{name}`")));
        match self.script.matlab_lines {
            0 => {}
            lines => self.not_run.extend([format!("any output of its {lines} line(s) of MATLAB")]),
        }
        if self.exhibits.is_empty() {
            self.steady_state();
        }
        let not_run = Vec::from_iter(self.not_run);
        not_run
            .iter()
            .for_each(|what| say(format_args!("note: {}: not run: {what}", self.source.name())));
        if let Some((_, first)) = self.exhibits.first_mut().filter(|_| !not_run.is_empty()) {
            let own = first["caption"].as_str().unwrap_or_default();
            first["caption"] =
                format!("{own} Not run from {}: {}.", self.source.name(), not_run.join("; "))
                    .trim()
                    .into();
        }
        let folder = Path::new("experiments").join(self.source.stem());
        let shared = json!({"paper": self.source.name(), "steps": self.steps});
        let width = self.exhibits.len().to_string().len().max(2);
        // The number keeps the exhibits in the file's order.
        let exhibits =
            self.exhibits.into_iter().zip(1..).map(|((name, manifest), number)| {
                (format!("{number:0width$}-{name}.yaml"), manifest)
            });
        let manifests = exhibits.chain([(SHARED.into(), shared)]);
        manifests.map(|(name, manifest)| (folder.join(name), draft::text(manifest))).collect()
    }
}

/// The `series` key that records just these variables.
fn series(names: &[String], formula: impl Fn(&str) -> String) -> Value {
    names.iter().map(|name| (name.clone(), formula(name))).collect()
}

/// The `series` key, unless the command is about every variable.
fn listed(task: &Task) -> Option<Value> {
    (!task.variables.is_empty()).then(|| series(&task.variables, str::to_owned))
}

fn line(from: &str, x: &str) -> Value {
    json!({"series": [{"from": from, "x": x, "y": "$variable"}]})
}

fn line_in_band(from: &str) -> Value {
    json!({"series": [
        {"from": from, "x": "period", "y": "${variable}_low", "y_to": "${variable}_high", "style": "band"},
        {"from": from, "x": "period", "y": "$variable"},
    ]})
}
