//! The `command` step.

use std::process::Command;

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::Deserialize;

use crate::data::options::ReadOptions;
use crate::data::results;
use crate::error::{Error, Result, require};
use crate::files;
use crate::frame::Frame;
use crate::model::formula::Formula;
use crate::pipeline::cache::Ingredients;
use crate::pipeline::children;
use crate::pipeline::project::{find_data, stays_inside};
use crate::pipeline::step::Programs;
use crate::pipeline::step::{Context, FileUsed, Input, Need, Site, Step};
use crate::pipeline::yaml::{Value, scalar_text};

const SHOWN_LINES: usize = 15;

/// Runs your own program, with no shell, in a scratch folder that holds only what is declared. It
/// needs `--allow-commands`.
///
/// ```yaml
/// copied: {command: {run: [cp, sample.csv, copy.csv], inputs: {sample: sample}, output: copy.csv}}
/// ```
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct RunCommand {
    /// The program and its arguments. `{seed}` becomes the step's seed, as does `REPRISE_SEED`.
    #[schemars(with = "Vec<Formula>")]
    run: Vec<Value>,
    /// Scripts and data to copy in, from the manifest's folder or a data folder.
    #[serde(default)]
    files: Vec<String>,
    /// Steps whose results are written in, as `NAME.csv`.
    #[serde(default)]
    inputs: IndexMap<String, Input<Frame>>,
    /// The CSV file or workbook that the program writes. Text columns label the rows, and `x_se` is the standard
    /// error of `x`.
    output: String,
    /// How to read it, where it does not say so itself.
    #[serde(default)]
    read: ReadOptions,
    /// A rough run time, which orders the work and decides whether it goes to a cluster (default 1).
    seconds: Option<f64>,
    #[serde(skip)]
    contents: Vec<Vec<u8>>,
}

impl Step for RunCommand {
    const KIND: &str = "command";
    const IS_RANDOM: bool = true;
    const IS_REPEATABLE: bool = false;
    type Output = Frame;

    fn inputs(&self) -> Vec<Need> {
        self.inputs.values().map(Input::need).collect()
    }

    fn prepare(&mut self, site: &mut Site, ingredients: &mut Ingredients) -> Result<()> {
        require!(!self.run.is_empty(), "`run` needs a program");
        require!(
            site.programs != Programs::Refused,
            "this step would run {}; if you trust the manifest, add --allow-commands",
            self.run[0]
        );
        for name in self.files.iter().chain(self.inputs.keys()).chain([&self.output]) {
            require!(stays_inside(name), "`{name}` is not a name inside the program's folder");
        }
        ingredients.shift_remove("setting seconds");
        for name in &self.files {
            let beside = Some(site.folder.join(name)).filter(|path| path.is_file());
            let path = beside.or_else(|| find_data(site.data, name));
            let bytes = files::read_bytes(
                &path.ok_or_else(|| Error::input(format!("there is no file `{name}`")))?,
            )?;
            ingredients.insert(format!("file {name}"), blake3::hash(&bytes).to_string());
            site.files.push(FileUsed::new(name, Some(&bytes), None));
            self.contents.push(bytes);
        }
        Ok(())
    }

    fn seconds(&self) -> f64 {
        self.seconds.unwrap_or(1.0)
    }

    fn run(&self, context: &Context) -> Result<Frame> {
        let scratch = context.scratch_folder()?;
        let folder = scratch.path();
        for (name, bytes) in self.files.iter().zip(&self.contents) {
            files::write_atomically(&folder.join(name), &[bytes])?;
        }
        for (name, input) in &self.inputs {
            files::write_atomically(
                &folder.join(format!("{name}.csv")),
                &[&context.get(input)?.csv()],
            )?;
        }
        let seed = context.seed.small_number().to_string();
        let word = |value| scalar_text(value).map(|text| text.replace("{seed}", &seed));
        let words: Option<Vec<String>> = self.run.iter().map(word).collect();
        let words = words
            .ok_or_else(|| Error::input("`run` takes a list of words; put \"{seed}\" in quotes"))?;
        let mut command = Command::new(&words[0]);
        command.args(&words[1..]).current_dir(folder).env("REPRISE_SEED", seed);
        let output = children::run(&mut command);
        let output = output
            .map_err(|cause| Error::failure(format!("cannot start `{}`: {cause}", words[0])))?;
        let result = folder.join(&self.output);
        if output.status.success() && result.is_file() {
            let unusable = |error: Error| {
                let row =
                    error.place.and_then(|place| place.line).map(|row| format!(", row {row}"));
                Error::failure(format!(
                    "{}{}: {}",
                    self.output,
                    row.unwrap_or_default(),
                    error.message
                ))
            };
            return results::parse(&files::read_bytes(&result)?, &self.read).map_err(unusable);
        }
        let messages =
            files::decode(if output.stderr.is_empty() { &output.stdout } else { &output.stderr });
        let last: Vec<&str> =
            messages.lines().skip(messages.lines().count().saturating_sub(SHOWN_LINES)).collect();
        let ending = if output.status.success() {
            format!("wrote no {}", self.output)
        } else {
            format!("ended with {}", output.status)
        };
        Err(Error::failure(format!("`{}` {ending}\n{}", words[0], last.join("\n")).trim_end()))
    }
}
