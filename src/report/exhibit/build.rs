//! Fills an exhibit with its steps' results.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use indexmap::{IndexMap, IndexSet};

use super::Exhibit;
use crate::doubt::Doubt;
use crate::error::{Error, Result};
use crate::frame::Frame;
use crate::pipeline::outcome::{Finished, Outcome, Payloads};
use crate::pipeline::plan::Plan;
use crate::pipeline::step::{FileUsed, Product};
use crate::pipeline::yaml::route;
use crate::report::draw::missing_letters;
use crate::report::figure::Figure;
use crate::report::record::{Alternative, RECORD_FORMAT, Record, StepUsed};
use crate::report::source::{Gap, Results, Source};
use crate::report::table::{self, Part, Reading};

/// All that an exhibit writes.
pub struct Built {
    pub record: Record,
    pub figure: Option<Figure>,
    pub exports: Vec<(String, Frame)>,
    /// Whether no step that it needs has failed.
    pub is_whole: bool,
    pub warnings: Vec<String>,
}

/// What the steps behind an exhibit have to say.
#[derive(Default)]
struct Provenance {
    steps: Vec<StepUsed>,
    files: Vec<FileUsed>,
    remarks: Vec<String>,
    samples: Vec<String>,
    /// By node, with those that it inherits.
    doubts: HashMap<usize, BTreeSet<Doubt>>,
    /// The first failure behind each node that has no result for that reason.
    failures: HashMap<usize, String>,
}

impl Provenance {
    fn of(sources: &[usize], plan: &Plan, finished: &[Option<Finished>]) -> Self {
        let (mut own, mut remarks) = (Self::default(), BTreeMap::<&String, BTreeSet<&str>>::new());
        let (mut samples, mut steps, mut files) =
            (remarks.clone(), IndexMap::new(), IndexSet::new());
        for index in plan.ancestry(sources) {
            let node = &plan.nodes[index];
            let (name, inputs) = (node.step_name(), || node.inputs.iter().map(|(_, input)| input));
            let unseen = || StepUsed {
                name: name.into(),
                kind: node.kind.name.into(),
                cases: 0,
                is_random: node.kind.is_random,
            };
            steps.entry(name).or_insert_with(unseen).cases += 1;
            files.extend(node.files.iter().cloned());
            let outcome = finished[index].as_ref().map(|finished| &finished.outcome);
            let failure = match outcome {
                Some(Outcome::Failed(error)) => error.message.lines().next().map(String::from),
                _ => inputs().find_map(|input| own.failures.get(input)).cloned(),
            };
            own.failures.extend(failure.map(|failure| (index, failure)));
            let Some(said) = outcome.and_then(Outcome::head).map(|head| &head.said) else {
                continue;
            };
            let inherited = inputs()
                .filter(|_| !said.is_beyond_doubt)
                .flat_map(|input| own.doubts.get(input))
                .flatten();
            own.doubts.insert(index, inherited.chain(&said.doubts).copied().collect());
            if let Some(sample) = &said.sample {
                samples.entry(sample).or_default().insert(name);
            }
            for remark in &said.remarks {
                remarks.entry(remark).or_default().insert(&node.name);
            }
        }
        [own.remarks, own.samples] = [remarks, samples].map(|said| {
            said.into_iter()
                .map(|(text, steps)| format!("{}: {text}", Vec::from_iter(steps).join(", ")))
                .collect()
        });
        // The plan's own order depends on which other manifests were loaded.
        (own.steps, own.files) = (steps.into_values().collect(), files.into_iter().collect());
        own.steps.sort_by(|a, b| a.name.cmp(&b.name));
        own.files.sort_by(|a, b| a.name.cmp(&b.name));
        own
    }
}

impl Exhibit<'_> {
    /// `None` if failures leave it no result at all.
    pub fn build(
        &self,
        plan: &Plan,
        finished: &[Option<Finished>],
        payloads: &Payloads,
        seed: u64,
    ) -> Result<Option<Built>> {
        let Provenance { steps, files, remarks, samples, doubts, failures } =
            Provenance::of(&self.sources, plan, finished);
        let mut results = Results::new();
        for &node in &self.sources {
            let result = match (
                payloads.get(&node),
                finished[node].as_ref().map(|finished| &finished.outcome),
            ) {
                (Some(bytes), _) => Ok(Source {
                    frame: Frame::decode(bytes)?,
                    doubts: doubts[&node].iter().copied().collect(),
                }),
                (None, Some(Outcome::NoData(note))) => {
                    Err(Gap { note: note.clone(), is_failure: false })
                }
                _ => Err(Gap {
                    note: failures.get(&node).cloned().unwrap_or_default(),
                    is_failure: true,
                }),
            };
            results.insert(node, result);
        }
        let is_whole =
            !results.values().any(|result| result.as_ref().is_err_and(|gap| gap.is_failure));
        if !is_whole && results.values().all(Result::is_err) {
            return Ok(None);
        }
        let under = |key: &'static str| {
            move |error: Error| self.manifest.document.locate(error, &route(&[key]))
        };
        let assemble = |parts: &[Part], key, reading| {
            let cells = table::gather(parts, &results).map_err(under(key))?;
            table::assemble(cells, parts, &results, &self.annotations, reading)
                .map_err(under("published"))
        };
        let alternative = |(name, note, parts): &(String, String, Vec<Part>)| {
            Ok(Alternative {
                name: name.clone(),
                note: note.clone(),
                table: assemble(parts, "alternatives", Reading::Alternative)?,
            })
        };
        let figure = self.figure.as_ref().map(|(columns, panels)| {
            let panels =
                panels.iter().map(|panel| panel.assemble(&results, &self.annotations.labels));
            Ok(Figure {
                columns: *columns,
                panels: panels.collect::<Result<_>>()?,
                note: String::new(),
            })
        });
        let figure = figure.transpose().map_err(under("figure"))?;
        let gaps =
            figure.iter().flat_map(|figure| &figure.panels).filter_map(|panel| panel.gap.clone());
        let exports = self.exports.iter().filter_map(|(name, node)| {
            Some((name.clone(), results[node].as_ref().ok()?.frame.clone()))
        });
        let record = Record {
            format: RECORD_FORMAT,
            id: self.manifest.id.clone(),
            title: self.title.clone(),
            paper: self.manifest.paper.clone(),
            caption: self.caption.clone(),
            profile: self.annotations.profile,
            seed,
            table: self
                .table
                .as_ref()
                .map(|parts| assemble(parts, "table", Reading::Main))
                .transpose()?,
            alternatives: self.alternatives.iter().map(alternative).collect::<Result<_>>()?,
            has_figure: figure.is_some(),
            steps,
            files,
            samples,
            remarks: remarks.into_iter().chain(gaps.collect::<IndexSet<_>>()).collect(),
            doubts: Vec::from_iter(BTreeSet::from_iter(
                results.values().flatten().flat_map(|source| source.doubts.clone()),
            )),
            exports: self.exports.iter().map(|(name, _)| name.clone()).collect(),
            is_stale: false,
        };
        let idle = record.table.iter().flat_map(|table| self.annotations.idle_notes(table)).map(|position| {
            let place = self.manifest.document.place(&route(&["notes", &position.to_string()]));
            format!("{place}: note {} of {} covers no cell that differs, is borderline or lacks data; remove it, or give it `profiles`", position + 1, record.id)
        });
        Ok(Some(Built {
            warnings: idle
                .chain(
                    figure
                        .iter()
                        .filter_map(missing_letters)
                        .map(|warning| format!("{}: {warning}", record.id)),
                )
                .collect(),
            record,
            figure,
            exports: exports.collect(),
            is_whole,
        }))
    }
}
