//! The `command` step.

use std::path::Path;
use std::process::{Command, Stdio};

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::Deserialize;

use crate::error::{Error, Result, require};
use crate::files;
use crate::frame::{Column, Estimate, Frame, Layout};
use crate::model::formula::Formula;
use crate::pipeline::cache::Ingredients;
use crate::pipeline::project::{find_data, stays_inside};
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
    /// The CSV file that the program writes. Text columns label the rows, and `x_se` is the standard
    /// error of `x`.
    output: String,
    /// A rough run time, which orders the work and decides whether it goes to a cluster (default 1).
    seconds: Option<f64>,
    #[serde(skip)]
    contents: Vec<Vec<u8>>,
}

impl Step for RunCommand {
    const KIND: &str = "command";
    const IS_RANDOM: bool = true;
    type Output = Frame;

    fn inputs(&self) -> Vec<Need> {
        self.inputs.values().map(Input::need).collect()
    }

    fn prepare(&mut self, site: &mut Site, ingredients: &mut Ingredients) -> Result<()> {
        require!(!self.run.is_empty(), "`run` needs a program");
        require!(
            site.allows_commands,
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
        let output = command
            .args(&words[1..])
            .current_dir(folder)
            .env("REPRISE_SEED", seed)
            .stdin(Stdio::null())
            .output();
        let output = output
            .map_err(|cause| Error::failure(format!("cannot start `{}`: {cause}", words[0])))?;
        let result = folder.join(&self.output);
        if output.status.success() && result.is_file() {
            return read_results(&result).map_err(|error| error.context(&self.output));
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

/// A program's own output is plain CSV, so nothing about it is guessed.
fn read_results(path: &Path) -> Result<Frame> {
    let text = files::read_text(path)?;
    let mut reader = csv::ReaderBuilder::new().trim(csv::Trim::All).from_reader(text.as_bytes());
    let invalid = |cause: csv::Error| Error::failure(format!("not valid CSV: {cause}"));
    let names = reader.headers().map_err(invalid)?.clone();
    let rows: Vec<csv::StringRecord> =
        reader.records().collect::<Result<_, _>>().map_err(invalid)?;
    let mut frame = Frame::new(Layout::Series);
    for (index, name) in names.iter().enumerate() {
        let texts = || rows.iter().map(|row| &row[index]);
        let number =
            |text: &str| if ["", "NA", "."].contains(&text) { Ok(f64::NAN) } else { text.parse() };
        let column = (texts().map(number).collect::<Result<_, _>>().map(Column::Numbers).ok())
            .or_else(|| texts().map(str::parse).collect::<Result<_, _>>().map(Column::Dates).ok())
            .unwrap_or_else(|| Column::Labels(texts().map(String::from).collect()));
        frame.add(if name.is_empty() { "row" } else { name }, column)?;
    }
    for name in &names {
        let error_name = format!("{name}_se");
        if let (Ok(values), Ok(errors)) = (frame.numbers(name), frame.numbers(&error_name)) {
            let estimates = values
                .iter()
                .zip(errors.iter())
                .map(|(&value, &error)| Estimate::new(value, error.is_finite().then_some(error)));
            frame.set(name, Column::Estimates(estimates.collect()));
            frame.columns.shift_remove(&error_name);
        }
    }
    Ok(frame)
}
