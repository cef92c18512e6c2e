//! Draws a figure as SVG, PNG and PDF, with the same layout and a bundled font.

mod pdf;
mod pen;
mod scale;

use std::sync::Once;

use plotters::prelude::{BitMapBackend, DrawingBackend, FontStyle, SVGBackend};
use plotters::style::text_anchor::HPos;

use self::pen::{Canvas, GREY, INK, Look, Position};
use self::scale::Scale;
use super::figure::{Curve, Figure, Panel, Style};
use crate::error::{Error, Result};

/// Plotters draws on whole pixels, so the canvas is this much finer than the picture.
const FINENESS: f64 = 3.0;
/// The PNG averages this many canvas pixels each way.
const SMOOTHING: usize = 2;
const LEGEND_ROW: f64 = 22.0;
const NOTE_ROW: f64 = 15.0;
/// Of a PDF, for each unit of the picture.
const POINTS: f64 = 0.75;

struct Layout<'a> {
    figure: &'a Figure,
    panel: Position,
    size: Position,
    /// Each label, its look, and where its legend entry starts.
    legend: Vec<(&'a Curve, Look, Position)>,
    /// The height of the note under it.
    note: f64,
}

impl<'a> Layout<'a> {
    fn new(figure: &'a Figure) -> Self {
        static FONT: Once = Once::new();
        FONT.call_once(|| {
            drop(plotters::style::register_font(
                pen::FONT,
                FontStyle::Normal,
                dejavu::sans::regular(),
            ))
        });
        let panel = match figure.columns {
            1 => (680.0, if figure.panels.len() > 2 { 220.0 } else { 330.0 }),
            2 => (440.0, 270.0),
            _ => (330.0, 230.0),
        };
        let width = panel.0 * figure.columns as f64;
        let mut height = panel.1 * figure.panels.len().div_ceil(figure.columns) as f64;

        let mut entries: Vec<&Curve> = Vec::new();
        for (.., curve) in figure.curves().filter(|(.., curve)| !curve.label.is_empty()) {
            if entries.iter().all(|other| other.label != curve.label) {
                entries.push(curve);
            }
        }
        let entry_width = |curve: &Curve| 62.0 + pen::text_width(&curve.label, 12.0);
        let methods =
            Vec::from_iter(entries.iter().filter_map(|curve| Look::of_method(&curve.label)));
        let reserved = |curve: &Curve| {
            Look::of_method(&curve.label)
                .filter(|turn| methods.iter().filter(|&own| own == turn).count() == 1)
        };
        let taken = Vec::from_iter(entries.iter().filter_map(|curve| reserved(curve)));
        let (mut legend, mut turns, mut fills) =
            (Vec::new(), (0..).filter(|turn| !taken.contains(turn)), 1..);
        while !entries.is_empty() {
            let fits = |count: &usize| {
                entries[..*count].iter().map(|curve| entry_width(curve)).sum::<f64>() < width - 20.0
            };
            let row: Vec<&Curve> =
                entries.drain(..(1..=entries.len()).rfind(fits).unwrap_or(1)).collect();
            let mut x =
                (width - row.iter().map(|curve| entry_width(curve)).sum::<f64>()) / 2.0 + 10.0;
            for curve in row {
                let turn = match curve.style {
                    Style::Line | Style::Points | Style::Bars => {
                        reserved(curve).or_else(|| turns.next())
                    }
                    // A black line may run over them.
                    Style::Stacked => fills.next(),
                    Style::Circles | Style::Band => None,
                };
                let turn = turn.unwrap_or(0);
                legend.push((curve, Look::numbered(turn), (x, height + LEGEND_ROW / 2.0)));
                x += entry_width(curve);
            }
            height += LEGEND_ROW;
        }
        let note =
            NOTE_ROW * (1.15 * pen::text_width(&figure.note, pen::SMALL) / (width - 40.0)).ceil();
        Self { figure, panel, size: (width, height + note + 6.0), legend, note }
    }

    fn pixels(&self) -> (u32, u32) {
        ((self.size.0 * FINENESS) as u32, (self.size.1 * FINENESS) as u32)
    }

    fn draw<B: DrawingBackend>(&self, backend: B) -> Result<()> {
        let mut canvas = Canvas::new(backend, FINENESS, self.size)?;
        for (index, panel) in self.figure.panels.iter().enumerate() {
            let (row, column) = (index / self.figure.columns, index % self.figure.columns);
            self.draw_panel(
                &mut canvas,
                panel,
                (column as f64 * self.panel.0, row as f64 * self.panel.1),
            )?;
        }
        for &(curve, look, (x, y)) in &self.legend {
            match curve.style {
                Style::Line => canvas.line(&[(x, y), (x + 34.0, y)], look)?,
                Style::Points | Style::Circles => {
                    canvas.dot((x + 24.0, y), look, curve.style == Style::Points)?
                }
                Style::Bars | Style::Stacked => {
                    canvas.block((x + 14.0, y - 5.0), (x + 34.0, y + 5.0), look.fill)?
                }
                Style::Band => canvas.block((x + 14.0, y - 5.0), (x + 34.0, y + 5.0), pen::BAND)?,
            }
            canvas.text(&curve.label, (x + 40.0, y), 12.0, HPos::Left)?;
        }
        canvas.paragraph(
            &self.figure.note,
            (self.size.0 / 2.0, self.size.1 - 3.0 - self.note / 2.0),
            self.size.0 - 40.0,
        )?;
        canvas.finish()
    }

    fn look(&self, curve: &Curve, position: usize) -> Look {
        let entry = self.legend.iter().find(|(other, ..)| other.label == curve.label);
        entry.map_or(Look::numbered(position), |&(_, look, _)| look)
    }

    fn draw_panel<B: DrawingBackend>(
        &self,
        canvas: &mut Canvas<B>,
        panel: &Panel,
        origin: Position,
    ) -> Result<()> {
        let (left, right) = (origin.0 + 70.0, origin.0 + self.panel.0 - 16.0);
        let (top, bottom) = (origin.1 + 30.0, origin.1 + self.panel.1 - 46.0);
        // Long tick labels must clear the axis's own label.
        let ticks = Scale::pair(panel, (left, right), (bottom, top))
            .into_iter()
            .flat_map(|(_, y)| y.ticks());
        let left = ticks
            .map(|(_, label)| origin.0 + 36.0 + pen::text_width(&label, 11.0))
            .fold(left, f64::max);
        let middle = ((left + right) / 2.0, (top + bottom) / 2.0);
        let title_size =
            13.0f64.min(13.0 * (right - left + 24.0) / pen::text_width(&panel.title, 13.0));
        canvas.text(&panel.title, (middle.0, top - 13.0), title_size, HPos::Center)?;
        let frame = [(left, top), (right, top), (right, bottom), (left, bottom), (left, top)];
        let Some((x, y)) = Scale::pair(panel, (left, right), (bottom, top)) else {
            return canvas.line(&frame, Look::rule(GREY));
        };
        for (value, label) in y.ticks() {
            canvas.line(&[(left, y.at(value)), (right, y.at(value))], Look::rule(pen::FAINT))?;
            canvas.text(&label, (left - 6.0, y.at(value)), 11.0, HPos::Right)?;
        }
        for (value, label) in x.ticks() {
            canvas.line(&[(x.at(value), bottom), (x.at(value), bottom + 4.0)], Look::rule(INK))?;
            canvas.text(&label, (x.at(value), bottom + 13.0), 11.0, HPos::Center)?;
        }
        canvas.text(&panel.x_label, (middle.0, bottom + 31.0), 12.0, HPos::Center)?;
        canvas.upright_text(&panel.y_label, (origin.0 + 18.0, middle.1), 12.0)?;

        let of_style = |style: Style| panel.curves.iter().filter(move |curve| curve.style == style);
        for run in of_style(Style::Band).flat_map(unbroken_runs) {
            let upper =
                run.iter().rev().map(|point| (x.at(point.x), y.at(point.y_to.unwrap_or(point.y))));
            canvas.area(
                run.iter().map(|point| (x.at(point.x), y.at(point.y))).chain(upper),
                pen::BAND,
            )?;
        }
        let bar_width = 0.8 * scale::bar_spacing(panel) / of_style(Style::Bars).count() as f64;
        for (position, curve) in of_style(Style::Bars).enumerate() {
            for point in unbroken_runs(curve).flatten() {
                let start = point.x - 0.4 * scale::bar_spacing(panel) + bar_width * position as f64;
                canvas.block(
                    (x.at(start), y.at(point.y)),
                    (x.at(start + bar_width), y.at(0.0)),
                    self.look(curve, position).fill,
                )?;
            }
        }
        let reach = 0.45 * scale::bar_spacing(panel);
        for (position, curve) in of_style(Style::Stacked).enumerate() {
            for point in unbroken_runs(curve).flatten() {
                let base = y.at(point.y_to.unwrap_or(0.0));
                canvas.block(
                    (x.at(point.x - reach), y.at(point.y)),
                    (x.at(point.x + reach), base),
                    self.look(curve, position).fill,
                )?;
            }
        }
        for &value in &panel.horizontal {
            canvas.line(&[(left, y.at(value)), (right, y.at(value))], Look::rule(GREY))?;
        }
        for &value in &panel.vertical {
            canvas.line(&[(x.at(value), top), (x.at(value), bottom)], Look::rule(GREY))?;
        }
        for style in [Style::Line, Style::Points, Style::Circles] {
            for (position, curve) in of_style(style).enumerate() {
                for run in unbroken_runs(curve) {
                    let path: Vec<Position> =
                        run.iter().map(|point| (x.at(point.x), y.at(point.y))).collect();
                    let look = self.look(curve, position);
                    match style {
                        Style::Line => canvas.line(&path, look)?,
                        _ => path
                            .iter()
                            .try_for_each(|&at| canvas.dot(at, look, style == Style::Points))?,
                    }
                }
            }
        }
        canvas.line(&frame, Look::rule(INK))
    }
}

fn unbroken_runs(curve: &Curve) -> impl Iterator<Item = &[super::figure::Point]> {
    curve
        .points
        .split(|point| !(point.y + point.y_to.unwrap_or(0.0)).is_finite())
        .filter(|run| !run.is_empty())
}

/// `description` goes into the file's metadata.
pub fn svg(figure: &Figure, description: &str) -> Result<Vec<u8>> {
    let layout = Layout::new(figure);
    let mut text = String::new();
    layout.draw(SVGBackend::with_string(&mut text, layout.pixels()))?;
    let ((width, height), (fine_width, fine_height)) = (layout.size, layout.pixels());
    let body = text.split_once('>').map_or("", |(_, body)| body);
    let opening = format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {fine_width} {fine_height}\" stroke-linejoin=\"round\">"
    );
    Ok(format!("{opening}\n<desc>{description}</desc>{body}").into_bytes())
}

pub fn pdf(figure: &Figure, description: &str) -> Result<Vec<u8>> {
    let layout = Layout::new(figure);
    pdf::document(layout.pixels(), (POINTS / FINENESS) as f32, description, |page| {
        layout.draw(page)
    })
}

/// A warning, if the bundled font cannot draw some of the figure's text.
pub fn missing_letters(figure: &Figure) -> Option<String> {
    let texts = figure.panels.iter().flat_map(|panel| {
        [&panel.title, &panel.x_label, &panel.y_label]
            .into_iter()
            .chain(panel.curves.iter().map(|curve| &curve.label))
    });
    let face = pdf::face()?;
    let missing: indexmap::IndexSet<char> = texts
        .flat_map(|text| text.chars())
        .filter(|&letter| !letter.is_control() && face.glyph_index(letter).is_none())
        .collect();
    (!missing.is_empty()).then(|| format!("the bundled font lacks {}, so the PNG and the PDF show boxes there; the SVG takes them from your own fonts", String::from_iter(missing)))
}

pub fn png(figure: &Figure, description: &str) -> Result<Vec<u8>> {
    let layout = Layout::new(figure);
    let (fine_width, fine_height) = layout.pixels();
    let mut fine = vec![0; 3 * fine_width as usize * fine_height as usize];
    layout.draw(BitMapBackend::with_buffer(&mut fine, layout.pixels()))?;
    let (width, height) = (fine_width as usize / SMOOTHING, fine_height as usize / SMOOTHING);
    let mut pixels = Vec::with_capacity(3 * width * height);
    for (row, column) in (0..height).flat_map(|row| (0..width).map(move |column| (row, column))) {
        pixels.extend((0..3).map(|channel| {
            let at = |i: usize| {
                (row * SMOOTHING + i / SMOOTHING) * fine_width as usize
                    + column * SMOOTHING
                    + i % SMOOTHING
            };
            let total: usize =
                (0..SMOOTHING * SMOOTHING).map(|i| usize::from(fine[3 * at(i) + channel])).sum();
            (total / (SMOOTHING * SMOOTHING)) as u8
        }));
    }
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, width as u32, height as u32);
    encoder.set_color(png::ColorType::Rgb);
    let written = encoder.add_text_chunk("Description".into(), description.into());
    let written = written.and_then(|()| encoder.write_header()?.write_image_data(&pixels));
    written.map_err(|cause| Error::failure(format!("cannot encode the PNG: {cause}")))?;
    Ok(bytes)
}
