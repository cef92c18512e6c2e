//! Strokes and text on a plotters backend, in the picture's own units.

use plotters::prelude::{Color, DrawingBackend, FontTransform, RGBColor, TextStyle};
use plotters::style::IntoFont;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use crate::error::{Error, Result};

pub type Position = (f64, f64);

pub const FONT: &str = "DejaVu Sans, Verdana, sans-serif";
pub const INK: RGBColor = RGBColor(20, 20, 20);
pub const GREY: RGBColor = RGBColor(130, 130, 130);
pub const FAINT: RGBColor = RGBColor(232, 232, 232);
pub const BAND: RGBColor = RGBColor(205, 217, 230);
/// The size of a note.
pub const SMALL: f64 = 10.5;
/// Plotters sizes a font by its line height, which is this multiple of its em.
pub const LINE_HEIGHT: f64 = 1.2;

#[derive(Clone, Copy)]
pub struct Look {
    colour: RGBColor,
    pub fill: RGBColor,
    width: f64,
    /// The lengths of dashes and gaps in turn.
    dashes: &'static [f64],
}

impl Look {
    /// Colours that survive colour blindness, and dashes and fills that survive greyscale.
    pub fn numbered(turn: usize) -> Self {
        const LOOKS: [(RGBColor, RGBColor, &[f64]); 8] = [
            (INK, RGBColor(40, 40, 40), &[]),
            (RGBColor(213, 94, 0), RGBColor(230, 140, 70), &[8.0, 4.0]),
            (RGBColor(0, 114, 178), RGBColor(175, 210, 235), &[9.0, 3.0, 2.0, 3.0]),
            (RGBColor(0, 148, 105), RGBColor(0, 120, 85), &[2.0, 3.0]),
            (RGBColor(190, 105, 155), RGBColor(215, 160, 190), &[15.0, 4.0]),
            (RGBColor(150, 150, 150), RGBColor(150, 150, 150), &[8.0, 3.0, 2.0, 3.0, 2.0, 3.0]),
            (RGBColor(200, 150, 0), RGBColor(245, 230, 140), &[4.0, 4.0]),
            (RGBColor(90, 60, 150), RGBColor(90, 60, 150), &[12.0, 3.0, 5.0, 3.0]),
        ];
        let (colour, fill, _) = LOOKS[turn % LOOKS.len()];
        Self {
            colour,
            fill,
            width: 1.7,
            dashes: LOOKS[(turn + turn / LOOKS.len()) % LOOKS.len()].2,
        }
    }

    /// The turn of a solution method, which is the same in every figure.
    pub fn of_method(label: &str) -> Option<usize> {
        const NAMES: [&[&str]; 6] = [
            &["nonlinear", "global", "exact"],
            &["piecewise", "piecewise linear", "occbin"],
            &["linear", "unconstrained", "unconstrained linear", "first order"],
            &["constrained", "constrained linear", "bounded"],
            &["second order", "quadratic"],
            &["third order", "cubic"],
        ];
        let label = label.to_lowercase().replace(['_', '-'], " ");
        let name = label
            .split(['(', ','])
            .next()
            .unwrap_or_default()
            .trim()
            .trim_end_matches(" solution")
            .trim_start_matches("fully ");
        NAMES.iter().position(|names| names.contains(&name))
    }

    pub fn rule(colour: RGBColor) -> Self {
        Self { colour, fill: colour, width: 0.7, dashes: &[] }
    }
}

pub fn text_width(text: &str, size: f64) -> f64 {
    const PRECISION: f64 = 10.0;
    let measured = (FONT, size * LINE_HEIGHT * PRECISION).into_font().box_size(text);
    measured.map_or(0.0, |(width, _)| f64::from(width) / PRECISION)
}

pub struct Canvas<B> {
    backend: B,
    fineness: f64,
}

fn drawn<E: std::fmt::Display>(result: Result<(), E>) -> Result<()> {
    result.map_err(|cause| Error::failure(format!("cannot draw the figure: {cause}")))
}

impl<B: DrawingBackend> Canvas<B> {
    pub fn new(backend: B, fineness: f64, size: Position) -> Result<Self> {
        let mut canvas = Self { backend, fineness };
        canvas.block((0.0, 0.0), size, RGBColor(255, 255, 255))?;
        Ok(canvas)
    }

    pub fn finish(mut self) -> Result<()> {
        drawn(self.backend.present())
    }

    fn pixel(&self, (x, y): Position) -> (i32, i32) {
        ((x * self.fineness).round() as i32, (y * self.fineness).round() as i32)
    }

    pub fn block(&mut self, a: Position, b: Position, colour: RGBColor) -> Result<()> {
        let (first, last) =
            (self.pixel((a.0.min(b.0), a.1.min(b.1))), self.pixel((a.0.max(b.0), a.1.max(b.1))));
        drawn(self.backend.draw_rect(first, last, &colour.filled(), true))
    }

    pub fn area(
        &mut self,
        outline: impl Iterator<Item = Position>,
        colour: RGBColor,
    ) -> Result<()> {
        let outline: Vec<_> = outline.map(|at| self.pixel(at)).collect();
        drawn(self.backend.fill_polygon(outline, &colour.filled()))
    }

    pub fn dot(&mut self, at: Position, look: Look, is_filled: bool) -> Result<()> {
        let radius = (3.0 * self.fineness) as u32;
        drawn(self.backend.draw_circle(self.pixel(at), radius, &look.colour.filled(), true))?;
        if is_filled {
            return Ok(());
        }
        drawn(self.backend.draw_circle(
            self.pixel(at),
            radius * 2 / 3,
            &RGBColor(255, 255, 255).filled(),
            true,
        ))
    }

    pub fn line(&mut self, path: &[Position], look: Look) -> Result<()> {
        let style = look.colour.stroke_width((look.width * self.fineness).round() as u32);
        for stroke in dashed(path, look.dashes) {
            let mut pixels: Vec<_> = stroke.into_iter().map(|at| self.pixel(at)).collect();
            pixels.dedup();
            // The bitmap backend puts spikes on sharp corners, so a path is cut at each.
            let mut start = 0;
            for end in 1..pixels.len() {
                let direction = |from: usize| {
                    (pixels[from + 1].0 - pixels[from].0, pixels[from + 1].1 - pixels[from].1)
                };
                let turns_back = |(a, b): (i32, i32), (c, d): (i32, i32)| a * c + b * d < 0;
                if end + 1 == pixels.len() || turns_back(direction(end - 1), direction(end)) {
                    drawn(self.backend.draw_path(pixels[start..=end].iter().copied(), &style))?;
                    start = end;
                }
            }
        }
        Ok(())
    }

    fn style(&self, size: f64, anchor: HPos) -> TextStyle<'static> {
        (FONT, size * LINE_HEIGHT * self.fineness)
            .into_font()
            .color(&INK)
            .pos(Pos::new(anchor, VPos::Center))
    }

    fn write(&mut self, text: &str, at: Position, style: &TextStyle) -> Result<()> {
        // XML cannot hold control characters at all.
        let text = text.replace(char::is_control, " ");
        if text.is_empty() {
            Ok(())
        } else {
            drawn(self.backend.draw_text(&text, style, self.pixel(at)))
        }
    }

    pub fn text(&mut self, text: &str, at: Position, size: f64, anchor: HPos) -> Result<()> {
        self.write(text, at, &self.style(size, anchor))
    }

    pub fn upright_text(&mut self, text: &str, at: Position, size: f64) -> Result<()> {
        self.write(text, at, &self.style(size, HPos::Center).transform(FontTransform::Rotate270))
    }

    pub fn paragraph(&mut self, text: &str, centre: Position, width: f64) -> Result<()> {
        let mut lines: Vec<String> = Vec::new();
        for word in text.split_whitespace() {
            match lines.last_mut() {
                Some(line) if text_width(&format!("{line} {word}"), SMALL) <= width => {
                    line.extend([" ", word])
                }
                _ => lines.push(word.to_owned()),
            }
        }
        let top = centre.1 - 0.7 * SMALL * (lines.len() as f64 - 1.0);
        (lines.iter().zip(0..)).try_for_each(|(line, row)| {
            self.text(line, (centre.0, top + 1.4 * SMALL * f64::from(row)), SMALL, HPos::Center)
        })
    }
}

/// The inked parts of a path.
fn dashed(path: &[Position], dashes: &[f64]) -> Vec<Vec<Position>> {
    let (Some(&first), Some(&first_dash)) = (path.first(), dashes.first()) else {
        return vec![path.to_vec()];
    };
    let mut parts = vec![vec![first]];
    let (mut here, mut left) = (first, first_dash);
    for &next in &path[1..] {
        loop {
            let distance = libm::hypot(next.0 - here.0, next.1 - here.1);
            let share = (left / distance).min(1.0);
            here = (here.0 + share * (next.0 - here.0), here.1 + share * (next.1 - here.1));
            let count = parts.len();
            parts[count - 1].push(here);
            if left >= distance {
                left -= distance;
                break;
            }
            left = dashes[count % dashes.len()];
            parts.push(vec![here]);
        }
    }
    parts.into_iter().step_by(2).collect()
}
