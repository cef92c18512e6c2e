//! Delivers each exhibit as its steps finish, and keeps the run's score.

use std::path::PathBuf;
use std::sync::Arc;

use super::display::Display;
use super::{print, say};
use crate::error::Error;
use crate::pipeline::outcome::{Finished, Listener, Outcome, Payloads, Status};
use crate::pipeline::plan::Plan;
use crate::pipeline::step::Progress;
use crate::report::exhibit::{Built, Exhibit};
use crate::report::outputs::Outputs;
use crate::report::run_record::RunRecord;
use crate::report::{listing, snapshot, text};

#[derive(Clone, Copy, PartialEq)]
pub enum Snapshots {
    Ignore,
    Compare,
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
    pub written: Vec<String>,
    pub tally: [usize; 4],
    pub moves: Vec<Vec<String>>,
    pub exit_code: u8,
}

impl Session<'_> {
    fn complain(&mut self, exit_code: u8, message: impl std::fmt::Display) {
        self.exit_code = self.exit_code.max(exit_code);
        self.display.around(|| say(format_args!("error: {message}")));
    }

    fn deliver(&mut self, built: &Built) -> anyhow::Result<()> {
        let record = &built.record;
        self.outputs.write_exhibit(built)?;
        self.written.push(record.id.clone());
        self.tally.iter_mut().zip(record.tally()).for_each(|(total, count)| *total += count);
        if self.snapshots == Snapshots::Ignore {
            let figure = self.outputs.folder.join(format!("{}.svg", record.id));
            let figure = if record.has_figure {
                format!("\nFigure: {}\n", figure.display())
            } else {
                String::new()
            };
            let body = listing::body(record, str::to_owned);
            self.display.around(|| {
                print(format!(
                    "== {} [{}, {}]\n{figure}{body}\n",
                    record.title, record.id, record.profile
                ))
            })?;
        } else {
            let (path, new) =
                (snapshot::path(&self.snapshot_folder, record), snapshot::text(built));
            match snapshot::read(&path) {
                Some(old) => self.moves.extend(snapshot::moves(&record.id, &old, &new)),
                None => self.moves.push(
                    [&record.id, "(all)", "(no snapshot)", "", ""].map(String::from).to_vec(),
                ),
            }
            if self.snapshots == Snapshots::Accept {
                snapshot::accept(&path, &new)?;
            }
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

    pub fn summarise(&mut self, record: &RunRecord) -> anyhow::Result<()> {
        if !self.moves.is_empty() {
            self.moves.sort_by(|a, b| a[0].cmp(&b[0]));
            print(text::pipe_table(&snapshot::MOVES_HEADER, &self.moves, 2))?;
        }
        match (self.snapshots, self.moves.len()) {
            (Snapshots::Compare, 0) => print(format!("{} snapshots hold\n", self.written.len()))?,
            (Snapshots::Compare, _) => self.complain(
                1,
                "snapshots moved; if the change is right, run `reprise check --accept`",
            ),
            (Snapshots::Accept, count) => print(format!("accepted {count} changes\n"))?,
            (Snapshots::Ignore, _) => {}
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
        let delivered = match exhibit.build(self.plan, finished, payloads, self.seed) {
            Ok(Some(built)) => self.deliver(&built),
            Ok(None) => Err(anyhow::anyhow!(
                "{} was not updated, because a step failed",
                exhibit.manifest.id
            )),
            Err(error) => Err(error.into()),
        };
        if let Err(error) = delivered {
            self.complain(
                error.downcast_ref().map_or(1, Error::exit_code),
                super::excerpt::describe(&error),
            );
        }
    }
}
