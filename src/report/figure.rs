//! What a figure plots: from its description and the step results to panels of curves.

use chrono::Datelike;
use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::source::{Labels, Results, Source, fill, label_of};
use crate::doubt::{Doubt, legend, signs};
use crate::error::{Error, Result, require};
use crate::frame::{Column, ROUNDING};
use crate::numeric::{largest_size, rounded};
use crate::pipeline::plan::Match;
use crate::pipeline::yaml::Value;

pub const MAX_PANELS: usize = 48;
const MAX_POINTS: usize = 200_000;

/// A grid of panels.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct FigureSpec {
    /// Panels to a row (default 1).
    pub columns: Option<usize>,
    /// Each may have a `for:` sweep, which also picks the matching cases of its series.
    #[schemars(with = "Vec<PanelSpec>")]
    pub panels: Vec<Value>,
}

/// One pair of axes.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct PanelSpec {
    /// Repeats the panel for each case, as a step's `for` does.
    #[serde(rename = "for")]
    _sweep: Option<Value>,
    /// Shown above the panel.
    #[serde(default)]
    title: String,
    /// The default is the first series' `x`.
    x_label: Option<String>,
    /// The default is the first series' `y`.
    y_label: Option<String>,
    /// What it plots.
    pub series: Vec<SeriesSpec>,
    /// Thin vertical lines, at numbers or at dates like 2008-10-01.
    #[serde(default)]
    vertical: Vec<Value>,
    /// Thin horizontal lines.
    #[serde(default)]
    horizontal: Vec<f64>,
}

/// One curve for each case of a step, and for each label in its results.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct SeriesSpec {
    /// The step, or some of its cases.
    pub from: String,
    /// The column along the horizontal axis.
    x: String,
    /// The column along the vertical axis. For a band, its lower edge.
    y: String,
    /// The upper edge of a band.
    y_to: Option<String>,
    /// The legend entry: a template, as for a table's rows. Empty for none. The default joins the
    /// labels that differ among the panel's cases.
    label: Option<String>,
    /// How it is drawn (default `line`).
    #[serde(default)]
    style: Style,
    /// Plots only the rows where this column is not zero.
    only: Option<String>,
}

#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Style {
    /// A line through the points.
    #[default]
    Line,
    /// A dot at each point.
    Points,
    /// A ring at each point.
    Circles,
    /// A bar from zero to each point.
    Bars,
    /// Bars on top of those of the earlier series: positive ones upwards, and negative ones downwards.
    Stacked,
    /// The area between `y` and `y_to`.
    Band,
}

pub struct PlannedPanel {
    pub spec: PanelSpec,
    /// For each series.
    pub matches: Vec<Vec<Match>>,
}

#[derive(Clone, Serialize)]
pub struct Figure {
    pub columns: usize,
    pub panels: Vec<Panel>,
    /// Shown under it.
    pub note: String,
}

#[derive(Clone, Serialize)]
pub struct Panel {
    pub title: String,
    pub x_label: String,
    pub y_label: String,
    pub curves: Vec<Curve>,
    pub vertical: Vec<f64>,
    pub horizontal: Vec<f64>,
    /// Why some or all of it is missing.
    pub gap: Option<String>,
}

#[derive(Clone, Serialize)]
pub struct Curve {
    pub label: String,
    pub style: Style,
    pub points: Vec<Point>,
    pub doubts: Vec<Doubt>,
}

/// A NaN `y` breaks a line.
#[derive(Clone, Serialize)]
pub struct Point {
    /// A date is a year with a fraction.
    pub x: f64,
    pub date: Option<chrono::NaiveDate>,
    pub y: f64,
    pub y_to: Option<f64>,
    /// Of `y` and `y_to`, if they are simulated.
    pub std_errors: [Option<f64>; 2],
}

fn year_of(date: chrono::NaiveDate) -> f64 {
    f64::from(date.year())
        + f64::from(date.ordinal0()) / if date.leap_year() { 366.0 } else { 365.0 }
}

impl PlannedPanel {
    pub fn assemble(&self, results: &Results, labels: &Labels) -> Result<Panel> {
        let spec = &self.spec;
        let first = spec
            .series
            .first()
            .ok_or_else(|| Error::input("a panel needs at least one of `series`"))?;
        let position = |value: &Value| {
            let position = value.as_f64().or_else(|| value.as_str()?.parse().ok().map(year_of));
            position.ok_or_else(|| {
                Error::input(format!("`vertical` takes numbers or dates, not {value}"))
            })
        };
        let mut panel = Panel {
            title: label_of(labels, &spec.title),
            x_label: label_of(labels, spec.x_label.as_ref().unwrap_or(&first.x)),
            y_label: label_of(labels, spec.y_label.as_ref().unwrap_or(&first.y)),
            curves: Vec::new(),
            vertical: spec.vertical.iter().map(position).collect::<Result<_>>()?,
            horizontal: spec.horizontal.clone(),
            gap: None,
        };
        for (series, matches) in spec.series.iter().zip(&self.matches) {
            for found in matches {
                let varies = |name: &str| {
                    matches
                        .iter()
                        .any(|other| other.coordinates.get(name) != found.coordinates.get(name))
                };
                match &results[&found.node] {
                    Ok(source) => {
                        panel.curves.extend(series.curves(found, &varies, source, labels)?)
                    }
                    Err(gap) => panel.gap = Some(gap.note.clone()),
                }
            }
        }
        Ok(panel)
    }
}

impl SeriesSpec {
    fn curves(
        &self,
        found: &Match,
        varies: &dyn Fn(&str) -> bool,
        Source { frame, doubts }: &Source,
        labels: &Labels,
    ) -> Result<Vec<Curve>> {
        require!(
            frame.rows() <= MAX_POINTS,
            "`{}` has more than {MAX_POINTS} rows to plot",
            self.from
        );
        require!(
            (self.style == Style::Band) == self.y_to.is_some(),
            "`y_to` goes with `style: band`"
        );
        let optional =
            |name: &Option<String>| name.as_ref().map(|name| frame.numbers(name)).transpose();
        let (y, y_to, only) =
            (frame.numbers(&self.y)?, optional(&self.y_to)?, optional(&self.only)?);
        let x: Vec<_> = match frame.column(&self.x)? {
            Column::Dates(dates) => dates.iter().map(|&date| (year_of(date), Some(date))).collect(),
            // Labels such as horizons stand at their numbers.
            Column::Labels(labels) => labels
                .iter()
                .map(|label| label.parse().map(|x| (x, None)))
                .collect::<Result<_, _>>()
                .map_err(|_| Error::input(format!("`{}` does not hold numbers", self.x)))?,
            _ => {
                let x = frame.numbers(&self.x)?;
                let noise = ROUNDING * largest_size(&x).min(1.0);
                x.iter()
                    .map(|&x| (if x.abs() < noise { 0.0 } else { rounded(x, 10) }, None))
                    .collect()
            }
        };
        let mut groups: IndexMap<Vec<(&str, &str)>, Vec<Point>> = IndexMap::new();
        for (row, &(x, date)) in x.iter().enumerate() {
            let points = groups
                .entry(frame.labels(row).filter(|(name, _)| *name != self.x).collect())
                .or_default();
            if x.is_finite() && only.as_ref().is_none_or(|only| only[row] != 0.0) {
                points.push(Point {
                    x,
                    date,
                    y: rounded(frame.cleaned(&self.y, y[row]), 10),
                    y_to: self
                        .y_to
                        .as_ref()
                        .zip(y_to.as_ref())
                        .map(|(name, y)| rounded(frame.cleaned(name, y[row]), 10)),
                    std_errors: [Some(&self.y), self.y_to.as_ref()].map(|name| {
                        Some(frame.cleaned(name?, frame.columns[name?].std_error(row)?))
                    }),
                });
            }
        }
        let curve = |(own, points): (Vec<(&str, &str)>, Vec<Point>)| {
            let swept = found.labels().into_iter();
            let label = match &self.label {
                Some(template) => {
                    label_of(labels, &fill(template, &swept.chain(own).collect::<Vec<_>>())?)
                }
                None => {
                    let telling = swept.filter(|(name, _)| varies(name)).chain(own);
                    telling.map(|(_, label)| label_of(labels, label)).collect::<Vec<_>>().join(", ")
                }
            };
            Ok(Curve { label, style: self.style, points, doubts: doubts.clone() })
        };
        groups.into_iter().map(curve).collect()
    }
}

impl Point {
    pub fn x_text(&self) -> String {
        self.date.map_or_else(|| (self.x + 0.0).to_string(), |date| date.to_string())
    }
}

impl Figure {
    /// Every curve, after its panel's number and title.
    pub fn curves(&self) -> impl Iterator<Item = (usize, &Panel, &Curve)> {
        self.panels.iter().zip(1..).flat_map(|(panel, number)| {
            panel.curves.iter().map(move |curve| (number, panel, curve))
        })
    }

    /// Without its empty panels, with the sign of each doubt in the title of those that it touches, and
    /// with each stacked bar running from `y_to` to `y`.
    pub fn for_drawing(&self) -> Self {
        let has_data = |panel: &Panel| {
            panel.curves.iter().flat_map(|curve| &curve.points).any(|point| point.y.is_finite())
        };
        let (panels, empty): (Vec<Panel>, Vec<Panel>) =
            self.panels.iter().cloned().partition(has_data);
        let titles = Vec::from_iter(
            empty.iter().map(|panel| if panel.title.is_empty() { "a panel" } else { &panel.title }),
        );
        let causes: indexmap::IndexSet<&str> =
            empty.iter().filter_map(|panel| panel.gap.as_deref()).collect();
        let note = if empty.is_empty() {
            String::new()
        } else {
            format!(
                "No data, so left out: {}. {}",
                titles.join("; "),
                Vec::from_iter(causes).join(" ")
            )
        };
        let columns =
            if empty.is_empty() { self.columns } else { self.columns.min(panels.len()).max(1) };
        let meanings = legend(self.curves().flat_map(|(.., curve)| curve.doubts.clone()));
        let mut marked = Self { columns, panels, note: format!("{note} {meanings}").trim().into() };
        for panel in &mut marked.panels {
            // These columns are named by the steps, so a manifest seldom labels them.
            if ["date", "period", "horizon"].contains(&panel.x_label.as_str()) {
                panel.x_label[..1].make_ascii_uppercase();
            }
            let doubts = std::collections::BTreeSet::from_iter(
                panel.curves.iter().flat_map(|curve| curve.doubts.clone()),
            );
            panel.title += &signs(&Vec::from_iter(doubts));
            let mut heights = std::collections::HashMap::new();
            let stacked = panel.curves.iter_mut().filter(|curve| curve.style == Style::Stacked);
            for point in
                stacked.flat_map(|curve| &mut curve.points).filter(|point| point.y.is_finite())
            {
                let height = heights.entry((point.x.to_bits(), point.y > 0.0)).or_insert(0.0);
                (point.y_to, point.y) = (Some(*height), *height + point.y);
                *height = point.y;
            }
        }
        marked
    }

    pub fn csv(&self) -> Vec<u8> {
        let number =
            |value: f64| if value.is_nan() { String::new() } else { (value + 0.0).to_string() };
        let rows = self.curves().flat_map(|(index, panel, curve)| {
            curve.points.iter().map(move |point| {
                let (y, y_to) = (number(point.y), point.y_to.map(number).unwrap_or_default());
                [
                    index.to_string(),
                    panel.title.clone(),
                    curve.label.clone(),
                    point.x_text(),
                    y,
                    y_to,
                ]
            })
        });
        crate::csv_text::csv(
            [["panel", "title", "series", "x", "y", "y_to"].map(String::from)]
                .into_iter()
                .chain(rows),
        )
    }
}
