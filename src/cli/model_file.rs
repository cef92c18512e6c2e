//! The arguments that name a model and say how to read it.

use std::path::{Path, PathBuf};

use super::say;
use crate::error::Result;
use crate::files;
use crate::matlab;
use crate::model::{ModFile, Moment, Request};
use crate::pipeline::cache::Cache;
use crate::pipeline::{children, project};
use crate::solve::economy::Economy;
use crate::solve::remarks::remarks;

#[derive(clap::Args)]
pub struct ModelFile {
    /// A Dynare `.mod` file.
    model: PathBuf,
    /// Replace a parameter's value. Parameters computed from it follow. `stderr_e` and `corr_e_u` set
    /// the shocks.
    #[arg(long, value_name = "NAME=VALUE", value_parser = assignment)]
    set: Vec<(String, f64)>,
    #[command(flatten)]
    dialect: Dialect,
    /// Let your own Octave or MATLAB, with Dynare, compute what the file's MATLAB code does.
    #[arg(long)]
    allow_commands: bool,
}

#[derive(Clone, clap::Args)]
pub struct Dialect {
    /// Set a macro variable, as Dynare's -D does.
    #[arg(short = 'D', long, value_name = "NAME=VALUE", value_parser = definition)]
    pub define: Vec<(String, String)>,
    /// Skip this statement or option, which reprise does not know.
    #[arg(long, value_name = "NAME", value_delimiter = ',')]
    pub accept_unknown: Vec<String>,
    /// Read the values that this command of the file sees: its name, or its number among those that
    /// solve the model [default: the first].
    #[arg(long, value_name = "COMMAND")]
    pub at: Option<Moment>,
}

fn assignment(text: &str) -> Result<(String, f64), String> {
    let (name, value) = text.split_once('=').ok_or("write it as name=value")?;
    let number = value.trim().parse().ok().filter(|number: &f64| number.is_finite());
    Ok((name.trim().to_owned(), number.ok_or(format!("`{value}` is not a number"))?))
}

/// A name alone is true.
fn definition(text: &str) -> Result<(String, String), String> {
    let (name, value) = text.split_once('=').unwrap_or((text, "true"));
    Ok((name.trim().to_owned(), value.to_owned()))
}

impl Dialect {
    /// The same flags, as another process would be given them.
    pub fn arguments(&self) -> Vec<String> {
        let at = match &self.at {
            Some(Moment::Numbered(number)) => Some(number.to_string()),
            Some(Moment::Named(name)) => Some(name.clone()),
            _ => None,
        };
        let definitions =
            self.define.iter().map(|(name, value)| format!("--define={name}={value}"));
        definitions
            .chain(self.accept_unknown.iter().map(|name| format!("--accept-unknown={name}")))
            .chain(at.map(|at| format!("--at={at}")))
            .collect()
    }

    pub fn request(&self, moment: Moment) -> Request {
        let (define, accept_unknown) = (self.define.clone(), self.accept_unknown.clone());
        Request {
            define,
            accept_unknown,
            moment: self.at.clone().unwrap_or(moment),
            ..Request::default()
        }
    }
}

impl ModelFile {
    pub fn load(&self) -> Result<Economy> {
        self.load_at(Moment::First, None)
    }

    pub fn load_at(&self, moment: Moment, loglinear: Option<bool>) -> Result<Economy> {
        let request = Request { set: self.set.clone(), loglinear, ..self.dialect.request(moment) };
        let cache = cache_for_commands(&self.model, self.allow_commands)?;
        settle(
            &self.model,
            matlab::read(&self.model, &request, &files::read_text, cache.as_ref())?.0,
        )
    }
}

/// Where Dynare's results for this model are kept, if it may be run.
pub fn cache_for_commands(model: &Path, is_allowed: bool) -> Result<Option<Cache>> {
    if is_allowed {
        children::end_on_signal(None)
            .map_err(|cause| crate::error::Error::failure(cause.to_string()))?;
    }
    Ok(is_allowed.then(|| Cache { folder: project::root_of(model).join(".reprise") }))
}

/// Finds the steady state, and tells the user what they should know.
pub fn settle(path: &Path, file: ModFile) -> Result<Economy> {
    let note = |notice: &String| say(format_args!("note: {}: {notice}", path.display()));
    file.notices.iter().for_each(note);
    Economy::new(file.model, file.calibration)
        .inspect(|economy| remarks(economy).iter().for_each(note))
}
