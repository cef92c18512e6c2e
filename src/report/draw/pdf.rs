//! A plotters backend that writes a PDF. Letters are drawn as outlines, so the file needs no font.

use std::convert::Infallible;
use std::io::Write;

use pdf_writer::types::LineJoinStyle;
use pdf_writer::{Content, Filter, Finish, Pdf, Rect, Ref, TextStr};
use plotters_backend::text_anchor::HPos;
use plotters_backend::{
    BackendColor, BackendCoord, BackendStyle, BackendTextStyle, DrawingBackend, DrawingErrorKind,
    FontTransform,
};
use ttf_parser::{Face, OutlineBuilder};

use super::pen::LINE_HEIGHT;

type Drawn = Result<(), DrawingErrorKind<Infallible>>;

/// The height of a line's middle over its base, in ems.
const MIDDLE: f32 = 0.33;

pub fn face() -> Option<Face<'static>> {
    Face::parse(dejavu::sans::regular(), 0).ok()
}

/// `draw` works on this many pixels, and each becomes `scale` points.
pub fn document<E>(
    pixels: (u32, u32),
    scale: f32,
    description: &str,
    draw: impl FnOnce(Page) -> Result<(), E>,
) -> Result<Vec<u8>, E> {
    let (mut content, mut pdf) = (Content::new(), Pdf::new());
    let (width, height) = (scale * pixels.0 as f32, scale * pixels.1 as f32);
    content
        .transform([scale, 0.0, 0.0, -scale, 0.0, height])
        .set_line_join(LineJoinStyle::RoundJoin);
    draw(Page { content: &mut content, pixels, face: face() })?;
    let mut packer = flate2::write::ZlibEncoder::new(Vec::new(), flate2::Compression::default());
    // Writing to memory cannot fail.
    let packed =
        packer.write_all(&content.finish()).and_then(|()| packer.finish()).unwrap_or_default();

    let [catalog, tree, page, stream, about] = [1, 2, 3, 4, 5].map(Ref::new);
    pdf.set_version(1, 4);
    pdf.catalog(catalog).pages(tree);
    pdf.pages(tree).kids([page]).count(1);
    pdf.page(page)
        .parent(tree)
        .media_box(Rect::new(0.0, 0.0, width, height))
        .contents(stream)
        .resources()
        .finish();
    pdf.stream(stream, &packed).filter(Filter::FlateDecode);
    pdf.document_info(about).subject(TextStr(description));
    Ok(pdf.finish())
}

pub struct Page<'a> {
    content: &'a mut Content,
    pixels: (u32, u32),
    face: Option<Face<'static>>,
}

fn channels(BackendColor { rgb: (red, green, blue), .. }: BackendColor) -> [f32; 3] {
    [red, green, blue].map(|channel| f32::from(channel) / 255.0)
}

impl Page<'_> {
    fn fill_with(&mut self, colour: BackendColor) -> &mut Content {
        let [red, green, blue] = channels(colour);
        self.content.set_fill_rgb(red, green, blue)
    }

    fn trace(&mut self, path: impl IntoIterator<Item = BackendCoord>) -> &mut Content {
        for (index, (x, y)) in path.into_iter().enumerate() {
            if index == 0 {
                self.content.move_to(x as f32, y as f32)
            } else {
                self.content.line_to(x as f32, y as f32)
            };
        }
        self.content
    }
}

/// The pen draws only filled rectangles and circles.
impl DrawingBackend for Page<'_> {
    type ErrorType = Infallible;

    fn get_size(&self) -> (u32, u32) {
        self.pixels
    }

    fn ensure_prepared(&mut self) -> Drawn {
        Ok(())
    }

    fn present(&mut self) -> Drawn {
        Ok(())
    }

    fn draw_pixel(&mut self, (x, y): BackendCoord, colour: BackendColor) -> Drawn {
        self.draw_rect((x, y), (x + 1, y + 1), &colour, true)
    }

    fn draw_rect<S: BackendStyle>(
        &mut self,
        (left, top): BackendCoord,
        (right, bottom): BackendCoord,
        style: &S,
        _: bool,
    ) -> Drawn {
        self.fill_polygon([(left, top), (right, top), (right, bottom), (left, bottom)], style)
    }

    fn fill_polygon<S: BackendStyle, I: IntoIterator<Item = BackendCoord>>(
        &mut self,
        corners: I,
        style: &S,
    ) -> Drawn {
        self.fill_with(style.color());
        self.trace(corners).fill_nonzero();
        Ok(())
    }

    fn draw_path<S: BackendStyle, I: IntoIterator<Item = BackendCoord>>(
        &mut self,
        path: I,
        style: &S,
    ) -> Drawn {
        let [red, green, blue] = channels(style.color());
        self.content.set_stroke_rgb(red, green, blue).set_line_width(style.stroke_width() as f32);
        self.trace(path).stroke();
        Ok(())
    }

    fn draw_circle<S: BackendStyle>(
        &mut self,
        (x, y): BackendCoord,
        radius: u32,
        style: &S,
        _: bool,
    ) -> Drawn {
        let (x, y, r) = (x as f32, y as f32, radius as f32);
        // Where the controls of a cubic lie, for a quarter of a circle.
        let c = 0.5523 * r;
        let content = self.fill_with(style.color()).move_to(x + r, y);
        content.cubic_to(x + r, y + c, x + c, y + r, x, y + r).cubic_to(
            x - c,
            y + r,
            x - r,
            y + c,
            x - r,
            y,
        );
        content
            .cubic_to(x - r, y - c, x - c, y - r, x, y - r)
            .cubic_to(x + c, y - r, x + r, y - c, x + r, y)
            .fill_nonzero();
        Ok(())
    }

    fn draw_text<S: BackendTextStyle>(
        &mut self,
        text: &str,
        style: &S,
        (x, y): BackendCoord,
    ) -> Drawn {
        self.fill_with(style.color());
        let Some(face) = &self.face else { return Ok(()) };
        let glyphs =
            Vec::from_iter(text.chars().map(|letter| face.glyph_index(letter).unwrap_or_default()));
        let advance = |&glyph: &_| f32::from(face.glyph_hor_advance(glyph).unwrap_or(0));
        let share = match style.anchor().h_pos {
            HPos::Left => 0.0,
            HPos::Center => 0.5,
            HPos::Right => 1.0,
        };
        let em = f32::from(face.units_per_em());
        let (scale, x, y) = ((style.size() / LINE_HEIGHT) as f32 / em, x as f32, y as f32);
        let is_upright = matches!(style.transform(), FontTransform::Rotate270);
        self.content.save_state().transform(if is_upright {
            [0.0, -scale, -scale, 0.0, x, y]
        } else {
            [scale, 0.0, 0.0, -scale, x, y]
        });
        self.content.transform([
            1.0,
            0.0,
            0.0,
            1.0,
            -share * glyphs.iter().map(advance).sum::<f32>(),
            -MIDDLE * em,
        ]);
        for glyph in &glyphs {
            if face.outline_glyph(*glyph, &mut Outline(self.content, (0.0, 0.0))).is_some() {
                self.content.fill_nonzero();
            }
            self.content.transform([1.0, 0.0, 0.0, 1.0, advance(glyph), 0.0]);
        }
        self.content.restore_state();
        Ok(())
    }
}

/// With the point that it has reached.
struct Outline<'a>(&'a mut Content, (f32, f32));

impl OutlineBuilder for Outline<'_> {
    fn move_to(&mut self, x: f32, y: f32) {
        self.0.move_to(x, y);
        self.1 = (x, y);
    }

    fn line_to(&mut self, x: f32, y: f32) {
        self.0.line_to(x, y);
        self.1 = (x, y);
    }

    fn quad_to(&mut self, control_x: f32, control_y: f32, x: f32, y: f32) {
        let towards = |end: f32, control: f32| ((end + 2.0 * control) / 3.0).round();
        self.curve_to(
            towards(self.1.0, control_x),
            towards(self.1.1, control_y),
            towards(x, control_x),
            towards(y, control_y),
            x,
            y,
        );
    }

    fn curve_to(&mut self, x1: f32, y1: f32, x2: f32, y2: f32, x: f32, y: f32) {
        self.0.cubic_to(x1, y1, x2, y2, x, y);
        self.1 = (x, y);
    }

    fn close(&mut self) {
        self.0.close_path();
    }
}
