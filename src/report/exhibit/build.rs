//! Fills an exhibit with its steps' results.

use std::collections::{BTreeMap, BTreeSet};

use indexmap::{IndexMap, IndexSet};

use super::Exhibit;
use crate::error::{Error, Result};
use crate::frame::Frame;
use crate::pipeline::cache::Said;
use crate::pipeline::outcome::{Finished, Outcome, Payloads};
use crate::pipeline::plan::Plan;
use crate::pipeline::step::Product;
use crate::pipeline::yaml::route;
use crate::report::figure::Figure;
use crate::report::record::{Alternative, RECORD_FORMAT, Record, StepUsed};
use crate::report::source::Results;
use crate::report::table::{self, Part, Reading};

/// All that an exhibit writes.
pub struct Built {
    pub record: Record,
    pub figure: Option<Figure>,
    pub exports: Vec<(String, Frame)>,
}

impl Exhibit<'_> {
    /// `None` if a step that it needs has failed.
    pub fn build(
        &self,
        plan: &Plan,
        finished: &[Option<Finished>],
        payloads: &Payloads,
        seed: u64,
    ) -> Result<Option<Built>> {
        let outcome = |node: usize| finished[node].as_ref().map(|finished| &finished.outcome);
        let mut results = Results::new();
        for &node in &self.sources {
            let result = match (payloads.get(&node), outcome(node)) {
                (Some(bytes), _) => Ok(Frame::decode(bytes)?),
                (None, Some(Outcome::NoData(note))) => Err(note.clone()),
                _ => return Ok(None),
            };
            results.insert(node, result);
        }
        let mut remarks = BTreeMap::<&String, BTreeSet<&str>>::new();
        let mut samples = remarks.clone();
        let (mut steps, mut files) = (IndexMap::new(), IndexSet::new());
        for node in plan.ancestry(&self.sources) {
            let (name, kind) = (plan.nodes[node].step_name(), plan.nodes[node].kind);
            let unseen = || StepUsed {
                name: name.into(),
                kind: kind.name.into(),
                cases: 0,
                is_random: kind.is_random,
            };
            steps.entry(name).or_insert_with(unseen).cases += 1;
            files.extend(plan.nodes[node].files.iter().cloned());
            let Some(Said { remarks: own, sample }) =
                outcome(node).and_then(Outcome::head).map(|head| &head.said)
            else {
                continue;
            };
            if let Some(sample) = sample {
                samples.entry(sample).or_default().insert(name);
            }
            for remark in own {
                remarks.entry(remark).or_default().insert(&plan.nodes[node].name);
            }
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
            Ok(Figure { columns: *columns, panels: panels.collect::<Result<_>>()? })
        });
        let figure = figure.transpose().map_err(under("figure"))?;
        let gaps =
            figure.iter().flat_map(|figure| &figure.panels).filter_map(|panel| panel.gap.clone());
        let [remarks, samples] = [remarks, samples].map(|said| {
            said.into_iter()
                .map(|(text, steps)| format!("{}: {text}", Vec::from_iter(steps).join(", ")))
        });
        // The plan's own order depends on which other manifests were loaded.
        let (mut steps, mut files): (Vec<StepUsed>, Vec<_>) =
            (steps.into_values().collect(), files.into_iter().collect());
        steps.sort_by(|a, b| a.name.cmp(&b.name));
        files.sort_by(|a, b| a.name.cmp(&b.name));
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
            samples: samples.collect(),
            remarks: remarks.chain(gaps.collect::<IndexSet<_>>()).collect(),
        };
        let exports = self
            .exports
            .iter()
            .filter_map(|(name, node)| Some((name.clone(), results[node].clone().ok()?)));
        Ok(Some(Built { record, figure, exports: exports.collect() }))
    }
}
