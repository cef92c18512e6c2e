//! Axis ranges and their ticks.

use plotters::coord::ranged1d::Ranged;
use plotters::coord::types::RangedCoordf64;

use crate::numeric::rounded;
use crate::report::figure::{Panel, Style};
use crate::report::text::fixed;

pub struct Scale {
    range: (f64, f64),
    /// Where the two ends of the range fall on the canvas.
    ends: (f64, f64),
}

/// The least distance between two bars of one curve.
pub fn bar_spacing(panel: &Panel) -> f64 {
    let bars =
        panel.curves.iter().filter(|curve| matches!(curve.style, Style::Bars | Style::Stacked));
    let gaps =
        bars.flat_map(|curve| curve.points.windows(2)).map(|pair| (pair[1].x - pair[0].x).abs());
    gaps.filter(|gap| *gap > 0.0).reduce(f64::min).unwrap_or(1.0)
}

impl Scale {
    /// `None` if the panel has nothing to plot.
    pub fn pair(panel: &Panel, x_ends: (f64, f64), y_ends: (f64, f64)) -> Option<(Self, Self)> {
        let points = || {
            panel.curves.iter().flat_map(|curve| &curve.points).filter(|point| point.y.is_finite())
        };
        points().next()?;
        let has = |style: Style| panel.curves.iter().any(|curve| curve.style == style);
        let reach =
            if has(Style::Bars) || has(Style::Stacked) { 0.6 * bar_spacing(panel) } else { 0.0 };
        let x = points()
            .flat_map(|point| [point.x - reach, point.x + reach])
            .chain(panel.vertical.iter().copied());
        let y = points()
            .flat_map(|point| [Some(point.y), point.y_to])
            .flatten()
            .chain(panel.horizontal.iter().copied());
        let x = Self::new(x, if has(Style::Points) { 0.04 } else { 0.0 }, x_ends);
        let mut y = Self::new(y.chain(has(Style::Bars).then_some(0.0)), 0.06, y_ends);
        if has(Style::Bars) && points().all(|point| point.y >= 0.0) {
            y.range.0 = 0.0;
        }
        Some((x, y))
    }

    fn new(values: impl Iterator<Item = f64>, margin: f64, ends: (f64, f64)) -> Self {
        let widen = |(low, high): (f64, f64), value: f64| (low.min(value), high.max(value));
        let bounded =
            values.filter(|value| value.is_finite()).map(|value| value.clamp(-1e300, 1e300));
        let (low, high) = bounded.fold((f64::INFINITY, f64::NEG_INFINITY), widen);
        let is_flat = high - low <= 1e-9 * high.abs().max(1e-4);
        let padding = if is_flat { 0.1 * high.abs().max(1.0) } else { margin * (high - low) };
        Self { range: (low - padding, high + padding), ends }
    }

    pub fn at(&self, value: f64) -> f64 {
        let share = (value - self.range.0) / (self.range.1 - self.range.0);
        self.ends.0 + share.clamp(0.0, 1.0) * (self.ends.1 - self.ends.0)
    }

    pub fn ticks(&self) -> Vec<(f64, String)> {
        let room = self.ends.1 - self.ends.0;
        let most = if room > 0.0 { room / 48.0 } else { -room / 24.0 };
        let values = RangedCoordf64::from(self.range.0..self.range.1)
            .key_points((most as usize).clamp(5, 10));
        let step = values.get(1).map_or(self.range.1 - self.range.0, |second| second - values[0]);
        let decimals = -libm::log10(step * 1.001).floor() as i32;
        let is_extreme = !(1e-4..1e6).contains(&self.range.0.abs().max(self.range.1.abs()));
        let label = |value: f64| match is_extreme && value.abs() > step / 2.0 {
            true => format!("{:e}", rounded(value, 4)),
            false => fixed(value, if is_extreme { 0 } else { decimals }),
        };
        values.iter().map(|&value| (value, label(value).replace('-', "−"))).collect()
    }
}
