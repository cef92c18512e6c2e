//! The `model` step.

use std::path::PathBuf;

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::Deserialize;

use crate::error::{Error, Result, require};
use crate::files;
use crate::model::{self, ModFile};
use crate::pipeline::cache::{Ingredients, encode};
use crate::pipeline::step::{Context, Need, Site, Step};
use crate::solve::economy::Economy;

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
    /// Parameter values that replace the file's own.
    #[serde(default)]
    set: IndexMap<String, f64>,
    #[serde(skip)]
    read: Option<ModFile>,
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
        let overrides: Vec<(String, f64)> = self.set.clone().into_iter().collect();
        let read = model::read(&path, &overrides, &files::read_text)?;
        site.notices
            .extend(read.notice.iter().map(|notice| format!("{}: {notice}", path.display())));

        let (model, calibration) = (&read.model, &read.calibration);
        let structure = encode(model)?;
        let shocks = (
            &calibration.shock_sd,
            calibration.shock_correlation.as_slice(),
            &calibration.measurement_sd,
        );
        ingredients.retain(|label, _| !label.starts_with("setting "));
        ingredients.insert("the equations".into(), blake3::hash(&structure).to_string());
        ingredients.insert("the shocks block".into(), format!("{shocks:?}"));
        ingredients.insert("initval".into(), format!("{:?}", calibration.guess));
        let parameters = model.parameters.iter().zip(&calibration.parameters);
        ingredients.extend(
            parameters.map(|(name, value)| (format!("parameter {name}"), value.to_string())),
        );
        self.read = Some(read);
        Ok(())
    }

    fn run(&self, _: &Context) -> Result<Economy> {
        let read = self.read.as_ref().ok_or_else(|| Error::failure("the model was not read"))?;
        Economy::new(read.model.clone(), read.calibration.clone())
    }
}
