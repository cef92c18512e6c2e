//! Finds the cases of the steps that an exhibit names.

use indexmap::{IndexMap, IndexSet};

use crate::error::{Result, require};
use crate::frame::Frame;
use crate::pipeline::manifest::Manifest;
use crate::pipeline::plan::{Match, Plan};
use crate::pipeline::project::stays_inside;
use crate::pipeline::step::{Need, Product};
use crate::pipeline::sweep::{self, Unknown, are_compatible};
use crate::pipeline::yaml::{Route, Value, route};
use crate::report::figure::{FigureSpec, MAX_PANELS, PanelSpec, PlannedPanel};
use crate::report::table::{Part, PartSpec};

pub struct Planner<'p, 'a> {
    pub plan: &'p mut Plan<'a>,
    pub manifest: usize,
    pub sources: IndexSet<usize>,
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

    pub fn parts(&mut self, table: &Value, route: Route) -> Result<Vec<Part>> {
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

    pub fn figure(&mut self, spec: &FigureSpec) -> Result<(usize, Vec<PlannedPanel>)> {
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

    pub fn exports(&mut self, exports: &IndexMap<String, String>) -> Result<Vec<(String, usize)>> {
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
