//! A scratch project, and the binary run inside it.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;

pub fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

pub fn read_repository(path: &str) -> String {
    std::fs::read_to_string(repository(path)).unwrap()
}

pub struct Project(tempfile::TempDir);

pub struct Run {
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Project {
    pub fn new(files: &[(&str, &str)]) -> Self {
        let project = Self(tempfile::tempdir().unwrap());
        files.iter().for_each(|(name, text)| project.write(name, text));
        project
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), bytes).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    pub fn edit(&self, name: &str, old: &str, new: &str) {
        let text = self.read(name);
        assert!(text.contains(old), "{name} has no `{old}`");
        self.write(name, text.replacen(old, new, 1));
    }

    /// Arguments are split at spaces, and `@` stands for the repository.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_reprise"));
        let argument = |word: &str| word.strip_prefix('@').map_or(word.into(), repository);
        command
            .env_remove("GITHUB_STEP_SUMMARY")
            .current_dir(self.0.path())
            .args(arguments.split(' ').map(argument));
        command
    }

    pub fn run(&self, arguments: &str) -> Run {
        Run::of(&mut self.command(arguments))
    }

    /// The names of the steps that had this status in the last run.
    pub fn steps(&self, status: &str) -> Vec<String> {
        let record: Value = serde_json::from_str(&self.read("output/run.json")).unwrap();
        let steps =
            record["steps"].as_array().unwrap().iter().filter(|step| step["status"] == status);
        steps.map(|step| step["name"].as_str().unwrap().to_owned()).collect()
    }

    /// Every file under a folder, except the two that hold times and what a killed write leaves.
    pub fn outputs(&self, folder: &str) -> BTreeMap<PathBuf, Vec<u8>> {
        let (mut files, mut folders) = (BTreeMap::new(), vec![self.path(folder)]);
        while let Some(current) = folders.pop() {
            for path in std::fs::read_dir(current).unwrap().map(|entry| entry.unwrap().path()) {
                if path.is_dir() {
                    folders.push(path);
                } else if !["run.json", "index.html", ".partial-"]
                    .iter()
                    .any(|start| path.file_name().unwrap().to_string_lossy().starts_with(start))
                {
                    files.insert(
                        path.strip_prefix(self.path(folder)).unwrap().to_owned(),
                        std::fs::read(&path).unwrap(),
                    );
                }
            }
        }
        files
    }
}

impl Run {
    pub fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        let [stdout, stderr] = [output.stdout, output.stderr]
            .map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
        assert!(!stderr.contains("panicked"), "{stderr}");
        Self { code: output.status.code(), stdout, stderr }
    }

    #[track_caller]
    pub fn succeeds(self) -> Self {
        assert_eq!(self.code, Some(0), "{}", self.stderr);
        self
    }

    #[track_caller]
    pub fn fails(self, code: i32, phrases: &[&str]) -> Self {
        assert_eq!(self.code, Some(code), "{}", self.stderr);
        phrases.iter().for_each(|phrase| {
            assert!(self.stderr.contains(phrase), "no `{phrase}` in: {}", self.stderr)
        });
        self
    }

    #[track_caller]
    pub fn json(self) -> Value {
        serde_json::from_str(&self.succeeds().stdout).unwrap()
    }
}

/// The numeric columns of a CSV text, by name.
pub fn columns(text: &str) -> BTreeMap<String, Vec<f64>> {
    let mut reader = csv::Reader::from_reader(text.as_bytes());
    let names = reader.headers().unwrap().clone();
    let rows: Vec<_> = reader.records().map(Result::unwrap).collect();
    let column = |(index, name): (usize, &str)| {
        let values: Option<Vec<f64>> = rows.iter().map(|row| row[index].parse().ok()).collect();
        Some((name.to_owned(), values?))
    };
    names.iter().enumerate().filter_map(column).collect()
}

/// A table's numbers and standard errors, by `row/column`.
pub struct Cells(Value);

/// Runs a manifest with these steps and this table, beside one model file, `m.mod`.
pub fn evaluate(model: &str, steps: &str, table: &str) -> Cells {
    let manifest = format!(
        "format: 1\ntitle: test\nsteps:\n  model: {{model: {{file: m.mod}}}}\n{steps}\ntable: {table}"
    );
    Cells::of(&Project::new(&[("m.mod", model), ("t.yaml", &manifest)]))
}

impl Cells {
    /// Runs the project's `t.yaml`.
    pub fn of(project: &Project) -> Self {
        project.run("run t.yaml").succeeds();
        Self::read(project)
    }

    pub fn at_seed(project: &Project, seed: u64) -> Self {
        project.run(&format!("run t.yaml --seed {seed} --output output")).succeeds();
        Self::read(project)
    }

    fn read(project: &Project) -> Self {
        Self(serde_json::from_str(&project.read("output/records/t.json")).unwrap())
    }

    fn field(&self, place: &str, field: &str) -> f64 {
        let (row, column) = place.split_once('/').unwrap_or(("value", place));
        let mut cells = self.0["table"]["cells"].as_array().unwrap().iter();
        let cell = cells.find(|cell| cell["row"] == row && cell["column"] == column);
        cell.unwrap_or_else(|| panic!("no {place} in {}", self.0))[field].as_f64().unwrap()
    }

    pub fn value(&self, place: &str) -> f64 {
        self.field(place, "value")
    }

    pub fn std_error(&self, place: &str) -> f64 {
        self.field(place, "std_error")
    }

    pub fn remarks(&self) -> String {
        self.0["remarks"].to_string()
    }
}

#[track_caller]
pub fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!(
        (found - expected).abs() <= tolerance,
        "{found} is not within {tolerance} of {expected}"
    );
}

/// A small project with a sweep, a random step, a table and a figure.
pub fn growth_project() -> Project {
    Project::new(&[
        ("experiments/growth.mod", &read_repository("tests/fixtures/growth.mod")),
        ("experiments/growth.yaml", &read_repository("tests/fixtures/growth.yaml")),
    ])
}

pub const SAMPLE: [f64; 6] = [1.2, 0.4, 2.9, 1.7, -0.3, 2.2];

/// Estimates the mean of [`SAMPLE`], in `t.yaml`.
pub fn mean_project() -> Project {
    Project::new(&[
        ("mean.mod", &read_repository("tests/fixtures/mean.mod")),
        ("t.yaml", &read_repository("tests/fixtures/mean.yaml")),
        ("data/y.csv", &SAMPLE.iter().fold("y\n".to_owned(), |text, y| format!("{text}{y}\n"))),
    ])
}

/// Polls until the condition holds. The limit only keeps a broken test from hanging.
#[track_caller]
pub fn wait_until(mut condition: impl FnMut() -> bool) {
    let start = std::time::Instant::now();
    while !condition() {
        assert!(start.elapsed().as_secs() < 120, "the condition never held");
        std::thread::sleep(std::time::Duration::from_millis(5));
    }
}

/// Runs `reprise solve --json` on this text, with these further arguments.
pub fn solve_text(model: &str, flags: &str) -> Run {
    Project::new(&[("m.mod", model)]).run(format!("solve m.mod --json {flags}").trim())
}

/// The number at a path such as `rule/y/y(-1)`.
#[track_caller]
pub fn number(value: &Value, path: &str) -> f64 {
    value
        .pointer(&format!("/{path}"))
        .and_then(Value::as_f64)
        .unwrap_or_else(|| panic!("no {path} in {value}"))
}

/// Every model of the papers and the fixtures.
pub fn known_models() -> Vec<PathBuf> {
    let files = ["experiments", "tests/fixtures", "docs"]
        .map(|folder| walkdir::WalkDir::new(repository(folder)).sort_by_file_name());
    let paths = files.into_iter().flatten().map(|entry| entry.unwrap().into_path());
    paths.filter(|path| path.extension().is_some_and(|end| end == "mod")).collect()
}
