//! An exhibit: the table or figure that a manifest declares, tied to the steps that feed it.

mod build;
mod planner;
mod published;
mod spec;
mod tabular;

use indexmap::IndexSet;

pub use self::build::Built;
use self::planner::Planner;
pub use self::spec::ExhibitSpec;
use self::spec::KEYS;
use super::figure::PlannedPanel;
use super::table::{Annotations, Part};
use crate::error::{Result, position_of, require};
use crate::pipeline::manifest::{HEADER_KEYS, Manifest};
use crate::pipeline::plan::Plan;
use crate::pipeline::yaml::route;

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
        let published = published::read(manifest, &spec.published, &spec.labels)?;
        require!(
            spec.table.is_some() || spec.figure.is_some(),
            "an exhibit needs a `table` or a `figure`"
        );
        require!(spec.table.is_some() || published.is_empty(), "`published` values need a `table`");
        let exports = planner.exports(&spec.exports)?;
        let reserved =
            ["cells", "readme", "numbers"].contains(&manifest.id.to_lowercase().as_str());
        require!(
            !reserved,
            "an exhibit cannot be named {}: the output folder needs that name",
            manifest.id
        );

        let (rows, columns): (Vec<_>, Vec<_>) = published.keys().cloned().unzip();
        for note in &spec.notes {
            note.check(&rows, &columns)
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
            exports,
            sources: planner.sources.iter().copied().collect(),
        })
    }

    pub fn csv_files(&self) -> impl Iterator<Item = String> {
        let beside_figure = (self.table.is_some() && self.figure.is_some()).then_some("table");
        let parts = beside_figure.into_iter().chain(self.exports.iter().map(|(name, _)| &name[..]));
        let id = &self.manifest.id;
        parts.map(move |part| format!("{id}.{part}.csv")).chain([format!("{id}.csv")])
    }

    pub fn published_cells(&self) -> usize {
        self.annotations.published.values().filter(|own| !own.is_optional).count()
    }
}
