//! The arguments that name a model and change its parameters.

use std::path::PathBuf;

use crate::error::Result;
use crate::solve::economy::Economy;
use crate::{files, model};

#[derive(clap::Args)]
pub struct ModelFile {
    /// A Dynare `.mod` file.
    model: PathBuf,
    /// Replace a parameter's value. Parameters computed from it follow.
    #[arg(long, value_name = "NAME=VALUE", value_parser = assignment)]
    set: Vec<(String, f64)>,
}

fn assignment(text: &str) -> Result<(String, f64), String> {
    let (name, value) = text.split_once('=').ok_or("write it as name=value")?;
    let number = value.trim().parse().ok().filter(|number: &f64| number.is_finite());
    Ok((name.trim().to_owned(), number.ok_or(format!("`{value}` is not a number"))?))
}

impl ModelFile {
    pub fn load(&self) -> Result<Economy> {
        let file = model::read(&self.model, &self.set, &files::read_text)?;
        file.notice.iter().for_each(|notice| {
            super::say(format_args!("note: {}: {notice}", self.model.display()))
        });
        Economy::new(file.model, file.calibration)
    }
}
