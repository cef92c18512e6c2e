//! The `model` step.

use std::path::PathBuf;

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::Deserialize;

use crate::error::{Error, Place, Result, require};
use crate::files;
use crate::matlab;
use crate::model::frozen::Frozen;
use crate::model::{ModFile, Moment, Request};
use crate::pipeline::cache::{Ingredients, encode};
use crate::pipeline::step::Programs;
use crate::pipeline::step::{Context, Need, Site, Step};
use crate::pipeline::yaml::Value;
use crate::solve::economy::Economy;
use crate::solve::remarks::remarks;

/// Reads a Dynare file and finds its steady state.
///
/// ```yaml
/// model: {model: {file: growth.mod, set: {rho: 0.85}}}
/// ```
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct LoadModel {
    /// The `.mod` file, relative to the manifest.
    file: PathBuf,
    /// Parameter values that replace the file's own. `stderr_e` and `corr_e_u` set the shocks.
    #[serde(default)]
    set: IndexMap<String, f64>,
    /// Macro variables, as Dynare's `-D` sets them. Text is a macro expression, so a string needs its
    /// own quotes: `'"euro"'`.
    #[serde(default)]
    define: IndexMap<String, Value>,
    /// Statements and options to skip though reprise does not know them. The exhibit then says so.
    #[serde(default)]
    accept_unknown: Vec<String>,
    /// The command whose values are read: its name, or its number among those that solve the model.
    /// The default is the first.
    at: Option<Position>,
    /// Whether each variable stands for its log. The default is as the file says.
    loglinear: Option<bool>,
    /// A file of the values that the model's MATLAB code computes, as `reprise init` stores them.
    values: Option<PathBuf>,
    #[serde(skip)]
    read: Option<ModFile>,
}

#[derive(Clone, Deserialize, JsonSchema)]
#[serde(untagged)]
#[schemars(inline)]
enum Position {
    Number(usize),
    Name(String),
}

impl LoadModel {
    fn request(&self) -> Request {
        let expression =
            |value: &Value| value.as_str().map_or_else(|| value.to_string(), str::to_owned);
        Request {
            set: self.set.clone().into_iter().collect(),
            define: self
                .define
                .iter()
                .map(|(name, value)| (name.clone(), expression(value)))
                .collect(),
            accept_unknown: self.accept_unknown.clone(),
            moment: match self.at.clone() {
                None => Moment::First,
                Some(Position::Number(number)) => Moment::Numbered(number),
                Some(Position::Name(name)) => Moment::Named(name),
            },
            loglinear: self.loglinear,
            frozen: None,
        }
    }
}

impl Step for LoadModel {
    const KIND: &str = "model";
    type Output = Economy;

    fn inputs(&self) -> Vec<Need> {
        Vec::new()
    }

    /// The key holds the parsed model, so comments and layout do not matter.
    fn prepare(&mut self, site: &mut Site, ingredients: &mut Ingredients) -> Result<()> {
        let path = site.folder.join(&self.file);
        require!(path.is_file(), "there is no file `{}`", self.file.display());
        let stored = self.values.as_ref().map(|name| {
            let path = site.folder.join(name);
            Frozen::parse(&files::read_text(&path)?).map_err(|error| Error {
                place: Some(Place { file: path, ..error.place.clone().unwrap_or_default() }),
                ..error
            })
        });
        let request = Request { frozen: stored.transpose()?, ..self.request() };
        let (read, _) = matlab::read(
            &path,
            &request,
            &files::read_text,
            (site.programs == Programs::Allowed).then_some(site.cache),
        )?;
        site.notices
            .extend(read.notices.iter().map(|notice| format!("{}: {notice}", path.display())));

        let (model, calibration) = (&read.model, &read.calibration);
        let structure = encode(model)?;
        let shocks = (
            &calibration.shock_sd,
            calibration.shock_correlation.as_slice(),
            &calibration.comovements,
            &calibration.measurement_sd,
        );
        ingredients.retain(|label, _| !label.starts_with("setting "));
        ingredients.insert("the equations".into(), blake3::hash(&structure).to_string());
        ingredients.insert("the shocks block".into(), format!("{shocks:?}"));
        ingredients.insert("initval".into(), format!("{:?}", calibration.guess));
        ingredients.insert("the experiment".into(), format!("{:?}", calibration.experiment));
        let parameters = model.parameters.iter().zip(&calibration.parameters);
        ingredients.extend(
            parameters.map(|(name, value)| (format!("parameter {name}"), value.to_string())),
        );
        self.read = Some(read);
        Ok(())
    }

    fn run(&self, context: &Context) -> Result<Economy> {
        let read = self.read.as_ref().ok_or_else(|| Error::failure("the model was not read"))?;
        let economy = Economy::new(read.model.clone(), read.calibration.clone())?;
        remarks(&economy).into_iter().for_each(|remark| context.remark(remark));
        Ok(economy)
    }
}
