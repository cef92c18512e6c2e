//! The user's model file, and the files that a project made from it must hold.

use std::cell::RefCell;
use std::path::{Component, Path, PathBuf};

use indexmap::IndexMap;
use serde_json::{Map, Value, json};

use super::Files;
use super::draft::{literal, stated};
use crate::cli::model_file::Dialect;
use crate::error::{Result, require};
use crate::model::{ModFile, Moment};
use crate::pipeline::cache::Cache;
use crate::{files, matlab};

const MODELS: &str = "experiments/models";

pub struct Source<'a> {
    pub path: &'a Path,
    pub dialect: &'a Dialect,
    /// Where Dynare's results are kept, if it may be run.
    commands: Option<Cache>,
    /// Whether the manifests name copies of the user's files.
    is_copied: bool,
    files: RefCell<IndexMap<PathBuf, Vec<u8>>>,
}

impl<'a> Source<'a> {
    pub fn in_place(path: &'a Path, dialect: &'a Dialect, commands: Option<Cache>) -> Self {
        Self { path, dialect, commands, is_copied: false, files: RefCell::default() }
    }

    pub fn copied(self) -> Self {
        Self { is_copied: true, ..self }
    }

    pub fn stem(&self) -> String {
        self.path.file_stem().unwrap_or_default().to_string_lossy().into_owned()
    }

    pub fn name(&self) -> String {
        self.path.file_name().unwrap_or_default().to_string_lossy().into_owned()
    }

    /// The model, and the settings of a `model` step that reads it so. `up` leads from that step's
    /// manifest to `experiments/`.
    pub fn read(&self, moment: Moment, up: &str) -> Result<(ModFile, Value)> {
        let read_file = |path: &Path| {
            let text = files::read_text(path)?;
            self.copy_beside_model(path).map(|()| text)
        };
        let at = match &moment {
            Moment::Numbered(number) => json!(number),
            Moment::Named(name) => json!(name),
            _ => Value::Null,
        };
        let label = at.as_str().map_or_else(|| at.as_u64().unwrap_or(0).to_string(), str::to_owned);
        let request = crate::model::Request { moment, ..self.dialect.request(Moment::First) };
        let (file, frozen) = matlab::read(self.path, &request, &read_file, self.commands.as_ref())?;
        if let Some(name) = &file.model.steady.external_file {
            self.copy_beside_model(&self.path.with_file_name(name)).ok();
        }
        let values = frozen.map(|frozen| {
            let name = format!("{}.{label}.values", self.stem());
            self.files
                .borrow_mut()
                .insert(Path::new(MODELS).join(&name), frozen.text().into_bytes());
            literal(&format!("{up}models/{name}"))
        });
        let place = if self.is_copied {
            format!("{up}models/{}", self.name())
        } else {
            std::path::absolute(self.path).unwrap_or(self.path.to_owned()).display().to_string()
        };
        let Dialect { define, accept_unknown, .. } = self.dialect;
        let define: Map<_, _> =
            define.iter().map(|(name, value)| (name.clone(), literal(value).into())).collect();
        let settings = json!({
            "file": literal(&place),
            "at": at,
            "define": (!define.is_empty()).then_some(define),
            "accept_unknown": (!accept_unknown.is_empty()).then_some(accept_unknown),
            "values": values,
        });
        Ok((file, stated(settings)))
    }

    fn copy_beside_model(&self, path: &Path) -> Result<()> {
        if self.is_copied {
            let inside = path.strip_prefix(self.path.with_file_name("")).unwrap_or(Path::new(".."));
            require!(
                inside.is_relative()
                    && inside.components().all(|part| part != Component::ParentDir),
                "{} is outside the model's folder; move it there first",
                path.display()
            );
            self.files
                .borrow_mut()
                .insert(Path::new(MODELS).join(inside), files::read_bytes(path)?);
        }
        Ok(())
    }

    /// Puts a data file among the project's, and gives its name there.
    pub fn copy_data(&self, path: &Path) -> Result<String> {
        let name = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
        let (target, bytes) = (Path::new("data").join(&name), files::read_bytes(path)?);
        let mut files = self.files.borrow_mut();
        require!(
            files.get(&target).is_none_or(|own| *own == bytes),
            "two data files are called {name}"
        );
        files.insert(target, bytes);
        Ok(name)
    }

    pub fn into_files(self) -> Files {
        self.files.into_inner().into_iter().collect()
    }
}
