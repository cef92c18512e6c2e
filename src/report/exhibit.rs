//! An exhibit: the table or figure that a manifest declares, tied to the steps that feed it.

use std::collections::{BTreeMap, BTreeSet};

use indexmap::{IndexMap, IndexSet};
use schemars::JsonSchema;
use serde::Deserialize;

use super::figure::{Figure, FigureSpec, MAX_PANELS, PanelSpec, PlannedPanel};
use super::record::{Alternative, RECORD_FORMAT, Record, StepUsed};
use super::source::{Labels, Results};
use super::table::{self, Annotations, NoteSpec, Part, PartSpec, Reading};
use super::verdict::Published;
use crate::error::{Error, Result, position_of, require};
use crate::frame::Frame;
use crate::pipeline::manifest::{HEADER_KEYS, Manifest};
use crate::pipeline::plan::{Match, Plan};
use crate::pipeline::project::stays_inside;
use crate::pipeline::runner::{Finished, Outcome, Payloads};
use crate::pipeline::step::{Need, Product};
use crate::pipeline::sweep::{self, Unknown, are_compatible};
use crate::pipeline::yaml::{Route, Value, route};

#[derive(Deserialize, JsonSchema)]
pub struct ExhibitSpec {
    title: String,
    /// What a reader should know: the method, and any calibration that is not the paper's.
    caption: Option<String>,
    /// One part, or a list of parts.
    #[schemars(with = "Option<Parts>")]
    table: Option<Value>,
    figure: Option<FigureSpec>,
    /// By row and column, in quotes: "3.40", or "3.40 ± 0.17".
    #[serde(default)]
    #[schemars(with = "IndexMap<String, IndexMap<String, String>>")]
    published: IndexMap<String, IndexMap<String, Value>>,
    #[serde(default)]
    notes: Vec<NoteSpec>,
    /// Other readings of the paper, by name. They never change a verdict.
    #[serde(default)]
    alternatives: IndexMap<String, AlternativeSpec>,
    /// How row ids, column ids and legend entries are shown.
    #[serde(default)]
    labels: Labels,
    /// Decimals to show, by row or column id.
    #[serde(default)]
    digits: IndexMap<String, u8>,
    /// Steps whose results are written whole, as `<exhibit>.<name>.csv`.
    #[serde(default)]
    exports: IndexMap<String, String>,
}

const KEYS: [&str; 10] = [
    "title",
    "caption",
    "table",
    "figure",
    "published",
    "notes",
    "alternatives",
    "labels",
    "digits",
    "exports",
];

/// Only for the schema. Parts are read one by one, which gives better messages.
#[derive(JsonSchema)]
#[serde(untagged)]
#[expect(dead_code)]
enum Parts {
    One(Box<PartSpec>),
    Many(Vec<PartSpec>),
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct AlternativeSpec {
    note: String,
    #[schemars(with = "Parts")]
    table: Value,
}

pub struct Exhibit<'a> {
    pub manifest: &'a Manifest,
    pub title: String,
    caption: Option<String>,
    annotations: Annotations,
    table: Option<Vec<Part>>,
    alternatives: Vec<(String, String, Vec<Part>)>,
    figure: Option<(usize, Vec<PlannedPanel>)>,
    exports: Vec<(String, usize)>,
    /// The nodes whose results it shows.
    pub sources: Vec<usize>,
}

/// All that an exhibit writes.
pub struct Built {
    pub record: Record,
    pub figure: Option<Figure>,
    pub exports: Vec<(String, Frame)>,
}

struct Planner<'p, 'a> {
    plan: &'p mut Plan<'a>,
    manifest: usize,
    sources: IndexSet<usize>,
}

impl Planner<'_, '_> {
    fn file(&self) -> &Manifest {
        &self.plan.library.manifests[self.manifest]
    }

    fn resolve(
        &mut self,
        reference: &str,
        is_wanted: &dyn Fn(&Match) -> bool,
        route: &[String],
    ) -> Result<Vec<Match>> {
        let matches = self.plan.resolve(
            self.manifest,
            &Need { reference: reference.to_owned(), product: Frame::NAME, gathers: None },
        );
        let matches = matches.and_then(|mut matches| {
            matches.retain(is_wanted);
            require!(!matches.is_empty(), "no case of `{reference}` is left to show here");
            Ok(matches)
        });
        let matches = matches.map_err(|error| self.file().document.locate(error, route))?;
        self.sources.extend(matches.iter().map(|found| found.node));
        Ok(matches)
    }

    fn parts(&mut self, table: &Value, route: Route) -> Result<Vec<Part>> {
        let items: Vec<(&Value, Route)> = match table {
            Value::Array(items) => items
                .iter()
                .zip((0..).map(|index: u32| [&route[..], &[index.to_string()]].concat()))
                .collect(),
            single => vec![(single, route)],
        };
        let part = |(value, route): (&Value, Route)| {
            let spec: PartSpec = self.file().document.typed(value, &route)?;
            let is_wanted =
                |found: &Match| found.free.values().all(|label| !spec.except.contains(label));
            Ok(Part { matches: self.resolve(&spec.from, &is_wanted, &route)?, spec })
        };
        items.into_iter().map(part).collect()
    }

    fn figure(&mut self, spec: &FigureSpec) -> Result<(usize, Vec<PlannedPanel>)> {
        let mut panels = Vec::new();
        for (index, template) in spec.panels.iter().enumerate() {
            let route = route(&["figure", "panels", &index.to_string()]);
            let library = self.plan.library;
            let document = &library.manifests[self.manifest].document;
            for case in
                sweep::cases(template.get("for")).map_err(|error| document.locate(error, &route))?
            {
                require!(panels.len() < MAX_PANELS, "a `figure` has at most {MAX_PANELS} panels");
                let filled = case
                    .fill(template, Unknown::IsKept)
                    .map_err(|error| document.locate(error, &route))?;
                let spec: PanelSpec = document.typed(&filled, &route)?;
                let is_wanted = |found: &Match| are_compatible(&found.free, &case.coordinates);
                let matches =
                    spec.series.iter().map(|series| self.resolve(&series.from, &is_wanted, &route));
                panels.push(PlannedPanel { matches: matches.collect::<Result<_>>()?, spec });
            }
        }
        let columns = spec.columns.unwrap_or(1);
        require!(
            !panels.is_empty() && (1..=6).contains(&columns),
            "a `figure` needs panels, in 1 to 6 columns"
        );
        Ok((columns.min(panels.len()), panels))
    }

    fn exports(&mut self, exports: &IndexMap<String, String>) -> Result<Vec<(String, usize)>> {
        let mut files = Vec::new();
        for (name, reference) in exports {
            for found in self.resolve(reference, &|_| true, &route(&["exports"]))? {
                let file = [name]
                    .into_iter()
                    .chain(found.free.values())
                    .cloned()
                    .collect::<Vec<_>>()
                    .join(".");
                require!(
                    stays_inside(&file) && !file.contains('/'),
                    "`{name}` gives `{file}`, which cannot name a file"
                );
                files.push((file, found.node));
            }
        }
        Ok(files)
    }
}

impl<'a> Exhibit<'a> {
    /// `None` for a file that holds only shared steps.
    pub fn plan(plan: &mut Plan<'a>, index: usize) -> Result<Option<Self>> {
        let library = plan.library;
        let manifest = &library.manifests[index];
        let mut planner = Planner { plan, manifest: index, sources: IndexSet::new() };
        let planned = (!manifest.exhibit.is_empty()).then(|| Self::read(manifest, &mut planner));
        planned.transpose().map_err(|error| manifest.document.locate(error, &[]))
    }

    fn read(manifest: &'a Manifest, planner: &mut Planner) -> Result<Self> {
        let keys = [&KEYS[..], &HEADER_KEYS].concat();
        manifest.exhibit.keys().try_for_each(|key| position_of("key", key, &keys).map(drop))?;
        let spec: ExhibitSpec = manifest.document.typed(&manifest.exhibit.clone().into(), &[])?;
        require!(
            spec.table.is_some() || spec.figure.is_some(),
            "an exhibit needs a `table` or a `figure`"
        );
        require!(
            spec.table.is_some() || spec.published.is_empty(),
            "`published` values need a `table`"
        );
        let reserved =
            ["cells", "readme", "numbers"].contains(&manifest.id.to_lowercase().as_str());
        require!(
            !reserved,
            "an exhibit cannot be named {}: the output folder needs that name",
            manifest.id
        );

        let mut published = IndexMap::new();
        for (row, cells) in &spec.published {
            for (column, value) in cells {
                let unquoted =
                    || Error::input("put a published value in quotes, so that its digits are kept");
                let parsed = value.as_str().ok_or_else(unquoted).and_then(Published::parse);
                let at_cell = |error: Error| {
                    error.at(manifest.document.place(&route(&["published", row, column])))
                };
                published.insert((row.clone(), column.clone()), parsed.map_err(at_cell)?);
            }
        }
        let (rows, columns): (Vec<_>, Vec<_>) = published.keys().cloned().unzip();
        for note in &spec.notes {
            let rows =
                note.rows.iter().flatten().map(|row| position_of("published row", row, &rows));
            let mut ids = rows.chain(
                note.columns
                    .iter()
                    .flatten()
                    .map(|id| position_of("published column", id, &columns)),
            );
            ids.try_for_each(|found| found.map(drop))
                .map_err(|error| manifest.document.locate(error, &route(&["notes"])))?;
        }
        let table =
            spec.table.as_ref().map(|table| planner.parts(table, route(&["table"]))).transpose()?;
        let mut alternatives = Vec::new();
        for (name, alternative) in &spec.alternatives {
            let parts =
                planner.parts(&alternative.table, route(&["alternatives", name, "table"]))?;
            alternatives.push((name.clone(), alternative.note.trim().to_owned(), parts));
        }
        let ExhibitSpec { title, caption, notes, labels, digits, .. } = spec;
        Ok(Self {
            manifest,
            title,
            caption: caption.map(|caption| caption.trim().to_owned()),
            annotations: Annotations {
                published,
                notes,
                labels,
                digits,
                profile: planner.plan.library.profile,
            },
            table,
            alternatives,
            figure: spec.figure.as_ref().map(|figure| planner.figure(figure)).transpose()?,
            exports: planner.exports(&spec.exports)?,
            sources: planner.sources.iter().copied().collect(),
        })
    }

    pub fn published_cells(&self) -> usize {
        self.annotations.published.len()
    }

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
            for remark in
                outcome(node).and_then(Outcome::head).into_iter().flat_map(|head| &head.remarks)
            {
                remarks.entry(remark).or_default().insert(&plan.nodes[node].name);
            }
        }
        let under = |key: &'static str| {
            move |error: Error| {
                let key =
                    if error.message.starts_with("a published value") { "published" } else { key };
                self.manifest.document.locate(error, &route(&[key]))
            }
        };
        let assemble =
            |parts: &[Part], reading| table::assemble(parts, &results, &self.annotations, reading);
        let alternative = |(name, note, parts): &(String, String, Vec<Part>)| {
            Ok(Alternative {
                name: name.clone(),
                note: note.clone(),
                table: assemble(parts, Reading::Alternative)?,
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
        let remarks = remarks
            .into_iter()
            .map(|(remark, steps)| format!("{}: {remark}", Vec::from_iter(steps).join(", ")));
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
                .map(|parts| assemble(parts, Reading::Main))
                .transpose()
                .map_err(under("table"))?,
            alternatives: self
                .alternatives
                .iter()
                .map(alternative)
                .collect::<Result<_>>()
                .map_err(under("alternatives"))?,
            has_figure: figure.is_some(),
            steps,
            files,
            remarks: remarks.chain(gaps.collect::<IndexSet<_>>()).collect(),
        };
        let exports = self
            .exports
            .iter()
            .filter_map(|(name, node)| Some((name.clone(), results[node].clone().ok()?)));
        Ok(Some(Built { record, figure, exports: exports.collect() }))
    }
}
