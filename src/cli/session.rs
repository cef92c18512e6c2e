//! Delivers each exhibit as its steps finish, and keeps the run's score.

use std::collections::BTreeSet;
use std::io::Write;
use std::path::PathBuf;
use std::sync::Arc;

use super::display::Display;
use super::{print, say};
use crate::doubt::{self, Doubt};
use crate::error::Error;
use crate::pipeline::outcome::{Finished, Listener, Outcome, Payloads, Status};
use crate::pipeline::plan::Plan;
use crate::pipeline::step::Progress;
use crate::report::exhibit::{Built, Exhibit};
use crate::report::outputs::Outputs;
use crate::report::record::Record;
use crate::report::run_record::RunRecord;
use crate::report::snapshot::moves::{Standing, compare};
use crate::report::snapshot::summary::Summary;
use crate::report::{listing, snapshot};

#[derive(Clone, Copy, PartialEq)]
pub enum Snapshots {
    Ignore,
    Compare,
    CompareWithinNoise,
    Accept,
}

pub struct Session<'a> {
    pub plan: &'a Plan<'a>,
    pub exhibits: &'a [Exhibit<'a>],
    pub seed: u64,
    pub snapshots: Snapshots,
    pub snapshot_folder: PathBuf,
    pub outputs: Outputs<'a>,
    pub display: Display<'a>,
    /// If not, each exhibit gets one line.
    pub prints_tables: bool,
    pub written: Vec<String>,
    pub doubts: BTreeSet<Doubt>,
    pub tally: [usize; 4],
    pub summary: Summary,
    pub exit_code: u8,
}

impl Session<'_> {
    fn complain(&mut self, exit_code: u8, message: impl std::fmt::Display) {
        self.exit_code = self.exit_code.max(exit_code);
        self.display.around(|| say(format_args!("error: {message}")));
    }

    fn listed(&self, record: &Record) -> String {
        if !self.prints_tables {
            return listing::line(record) + "\n";
        }
        let mut text = format!("== {} [{}, {}]\n", record.title, record.id, record.profile);
        if record.has_figure {
            let figure = self.outputs.folder.join(format!("{}.svg", record.id));
            text += &format!("\nFigure: {}\n", figure.display());
        }
        let width = super::terminal_width();
        text += &(listing::terminal(record, width) + "\n");
        width.map_or(text.clone(), |width| crate::report::text::wrapped(&text, width))
    }

    fn deliver(&mut self, built: &Built) -> anyhow::Result<()> {
        let record = &built.record;
        self.outputs.write_exhibit(built)?;
        self.written.push(record.id.clone());
        self.doubts.extend(&record.doubts);
        self.tally.iter_mut().zip(record.tally()).for_each(|(total, count)| *total += count);
        if self.snapshots == Snapshots::Ignore {
            let text = self.listed(record);
            self.display.around(|| print(text))?;
        } else if built.is_whole {
            let path = snapshot::path(&self.snapshot_folder, record);
            let compared = snapshot::read(&path)?
                .map(|(old, format)| compare(&old, &snapshot::text(built, format), format));
            self.summary.standings.insert(record.id.clone(), compared.unwrap_or(Standing::New));
            if self.snapshots == Snapshots::Accept {
                snapshot::accept(&path, built)?;
            }
        }
        built
            .warnings
            .iter()
            .for_each(|warning| self.display.around(|| say(format_args!("warning: {warning}"))));
        if !built.is_whole {
            self.summary.standings.insert(record.id.clone(), Standing::Failed);
            self.complain(
                1,
                format_args!("{} lacks some results, because a step failed", record.id),
            );
        }
        for cell in record.unexplained() {
            let (id, published) = (&record.id, cell.printed());
            self.complain(
                1,
                format_args!(
                    "{id}: {} / {} is {} against the published {published}, and has no note",
                    cell.row, cell.column, cell.shown
                ),
            );
        }
        Ok(())
    }

    /// Snapshots that `is_covered` says the run should have had an exhibit for.
    pub fn find_orphans(&mut self, is_covered: impl Fn(&str) -> bool) -> anyhow::Result<()> {
        for (id, path) in snapshot::all_in(&self.snapshot_folder) {
            if is_covered(&id) && self.exhibits.iter().all(|exhibit| exhibit.manifest.id != id) {
                if self.snapshots == Snapshots::Accept {
                    std::fs::remove_file(&path).map_err(|cause| Error::unwritable(&path, cause))?;
                }
                self.summary.standings.insert(id, Standing::Gone);
            }
        }
        Ok(())
    }

    fn report_on_snapshots(&mut self) -> anyhow::Result<()> {
        let holding =
            self.summary.standings.values().filter(|own| !matches!(own, Standing::Failed)).count();
        let verdict = match (self.snapshots, self.summary.changes()) {
            (Snapshots::Accept, count) => format!("accepted {count} changes\n"),
            (Snapshots::CompareWithinNoise, 0) => {
                format!("{holding} snapshots hold, within noise\n")
            }
            (_, 0) => format!("{holding} snapshots hold\n"),
            _ => String::new(),
        };
        let text = self.summary.markdown() + &verdict;
        print(&text)?;
        if let Some(path) = std::env::var_os("GITHUB_STEP_SUMMARY").filter(|path| !path.is_empty())
        {
            let file = std::fs::OpenOptions::new().create(true).append(true).open(&path);
            if let Err(cause) = file.and_then(|mut file| writeln!(file, "{text}")) {
                say(format_args!("warning: {}", Error::unwritable(path.as_ref(), cause)));
            }
        }
        if verdict.is_empty() {
            self.complain(
                1,
                "snapshots moved; if the change is right, run `reprise check --accept`",
            );
        }
        Ok(())
    }

    pub fn summarise(&mut self, record: &RunRecord) -> anyhow::Result<()> {
        if self.snapshots != Snapshots::Ignore {
            self.report_on_snapshots()?;
        }
        if self.snapshots == Snapshots::Ignore && !self.prints_tables && !self.doubts.is_empty() {
            print(doubt::legend(self.doubts.iter().copied()) + ".\n")?;
        }
        let steps = [Status::Ran, Status::Cached, Status::Failed, Status::Skipped]
            .into_iter()
            .filter(|&status| record.count(status) > 0);
        let steps: Vec<String> = steps
            .map(|status| format!("{} {status:?}", record.count(status)).to_lowercase())
            .collect();
        let verdicts = if self.tally == [0; 4] {
            String::new()
        } else {
            format!(" Cells: {}.", listing::tally_text(self.tally))
        };
        let (written, folder) = (self.written.len(), self.outputs.folder.display());
        let (all, steps, seconds) = (self.exhibits.len(), steps.join(", "), record.seconds);
        say(format_args!(
            "{written} of {all} exhibits written to {folder} in {seconds:.2} s. Steps: {steps}.{verdicts}"
        ));
        say(format_args!("The report is {}", self.outputs.folder.join("index.html").display()));
        Ok(())
    }
}

impl Listener for Session<'_> {
    fn started(&mut self, node: usize, progress: Arc<Progress>) {
        self.display.started(node, progress);
    }

    fn finished(&mut self, node: usize, finished: &Finished) {
        if let Outcome::Failed(error) = &finished.outcome {
            self.exit_code = self.exit_code.max(error.exit_code());
        }
        self.display.finished(node, finished);
    }

    fn tick(&mut self) {
        self.display.tick();
    }

    fn news(&mut self, line: &str) {
        self.display.around(|| say(line));
    }

    fn reached(&mut self, goal: usize, finished: &[Option<Finished>], payloads: &Payloads) {
        let exhibit = &self.exhibits[goal];
        let built = exhibit.build(self.plan, finished, payloads, self.seed);
        let is_built = matches!(built, Ok(Some(_)));
        let delivered = match built {
            Ok(Some(built)) => self.deliver(&built),
            Ok(None) => Err(anyhow::anyhow!(
                "{} was not updated, because a step failed",
                exhibit.manifest.id
            )),
            Err(error) => Err(error.into()),
        };
        if let Err(error) = delivered {
            let id = &exhibit.manifest.id;
            self.summary.standings.insert(id.clone(), Standing::Failed);
            // A disk that refused the new results would refuse the marks too.
            if !is_built && let Err(cause) = self.outputs.mark_stale(id) {
                self.complain(1, cause);
            }
            self.complain(
                error.downcast_ref().map_or(1, Error::exit_code),
                super::excerpt::describe(&error),
            );
        }
    }
}
