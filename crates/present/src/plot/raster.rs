//! Paints a scene as PNG, with a built-in font so that it looks the same on any machine.

use tiny_skia::{FillRule, LineJoin, Paint, Path, PathBuilder, Pixmap, Rect, Stroke, StrokeDash, Transform};
use ttf_parser::{Face, GlyphId, OutlineBuilder};

use super::shapes::{Anchor, BAND_OPACITY, Colour, DASHES, Pixel, Scene, Shape, Text};

/// Pixels to a unit of the scene: 300 dots an inch at the width of a page.
const SCALE: f32 = 3.0;

/// Joins the outlines of glyphs along a baseline, in the font's units.
#[derive(Default)]
struct Lettering {
    path: PathBuilder,
    advance: f32,
}

impl OutlineBuilder for Lettering {
    fn move_to(&mut self, x: f32, y: f32) {
        self.path.move_to(self.advance + x, y);
    }

    fn line_to(&mut self, x: f32, y: f32) {
        self.path.line_to(self.advance + x, y);
    }

    fn quad_to(&mut self, x1: f32, y1: f32, x: f32, y: f32) {
        self.path.quad_to(self.advance + x1, y1, self.advance + x, y);
    }

    fn curve_to(&mut self, x1: f32, y1: f32, x2: f32, y2: f32, x: f32, y: f32) {
        self.path.cubic_to(self.advance + x1, y1, self.advance + x2, y2, self.advance + x, y);
    }

    fn close(&mut self) {
        self.path.close();
    }
}

fn lettered(text: &Text, font: &Face) -> Option<Path> {
    let kerning = |left, right| {
        font.tables().kern?.subtables.into_iter().find_map(|table| table.glyphs_kerning(left, right))
    };
    let (mut lettering, mut previous) = (Lettering::default(), None);
    // Glyph 0 is the box that stands for a missing character.
    for glyph in text.content.chars().map(|character| font.glyph_index(character).unwrap_or(GlyphId(0))) {
        lettering.advance +=
            previous.replace(glyph).and_then(|left| kerning(left, glyph)).map_or(0.0, f32::from);
        font.outline_glyph(glyph, &mut lettering);
        lettering.advance += font.glyph_hor_advance(glyph).map_or(0.0, f32::from);
    }
    let before = match text.anchor {
        Anchor::Start => 0.0,
        Anchor::Middle => lettering.advance / 2.0,
        Anchor::End => lettering.advance,
    };
    let scale = text.size as f32 / f32::from(font.units_per_em());
    let placing = Transform::from_translate(-before, 0.0)
        .post_scale(scale, -scale)
        .post_rotate(if text.is_upright { -90.0 } else { 0.0 })
        .post_translate(text.place[0] as f32, text.place[1] as f32);
    lettering.path.finish()?.transform(placing)
}

/// The path of a shape, unless it is empty.
fn path(shape: &Shape, font: &Face) -> Option<Path> {
    match shape {
        Shape::Rectangle { area, .. } => {
            Rect::from_xywh(area.left as f32, area.top as f32, area.width as f32, area.height as f32)
                .map(PathBuilder::from_rect)
        }
        &Shape::Circle { centre: [x, y], radius, .. } => {
            PathBuilder::from_circle(x as f32, y as f32, radius as f32)
        }
        Shape::Lines { runs, .. } => through(runs),
        Shape::Band { corners, .. } => through(std::slice::from_ref(corners)),
        Shape::Text(text) => lettered(text, font),
    }
}

fn through(runs: &[Vec<Pixel>]) -> Option<Path> {
    let mut path = PathBuilder::new();
    for (first, rest) in runs.iter().filter_map(|run| run.split_first()) {
        path.move_to(first[0] as f32, first[1] as f32);
        rest.iter().for_each(|&[x, y]| path.line_to(x as f32, y as f32));
    }
    path.finish()
}

fn paint(colour: Colour, opacity: f32) -> Paint<'static> {
    let [_, red, green, blue] =
        u32::from_str_radix(&colour[1..], 16).expect("colours are #rrggbb").to_be_bytes();
    let mut paint = Paint::default();
    paint.set_color_rgba8(red, green, blue, (255.0 * opacity) as u8);
    paint
}

fn pixels(scene: &Scene) -> Pixmap {
    let font = Face::parse(dejavu::sans::regular(), 0).expect("the built-in font is whole");
    let [width, height] = scene.size.map(|length| (length as f32 * SCALE) as u32);
    let (mut pixels, zoom) =
        (Pixmap::new(width, height).expect("a scene has an area"), Transform::from_scale(SCALE, SCALE));
    for (shape, path) in scene.shapes.iter().filter_map(|shape| Some((shape, path(shape, &font)?))) {
        let mut stroke = Stroke::default();
        let (fill, outline) = match *shape {
            Shape::Rectangle { fill, outline, .. } => (fill, outline),
            Shape::Circle { fill, outline, .. } => (Some(fill), Some(outline)),
            Shape::Lines { colour, width, is_dashed, .. } => {
                (stroke.width, stroke.line_join) = (width as f32, LineJoin::Round);
                stroke.dash = StrokeDash::new(DASHES.into(), 0.0).filter(|_| is_dashed);
                (None, Some(colour))
            }
            Shape::Band { colour, .. } | Shape::Text(Text { colour, .. }) => (Some(colour), None),
        };
        if let Some(colour) = fill {
            let opacity = if matches!(shape, Shape::Band { .. }) { BAND_OPACITY } else { 1.0 };
            pixels.fill_path(&path, &paint(colour, opacity), FillRule::Winding, zoom, None);
        }
        if let Some(colour) = outline {
            pixels.stroke_path(&path, &paint(colour, 1.0), &stroke, zoom, None);
        }
    }
    pixels
}

pub fn png(scene: &Scene) -> Vec<u8> {
    pixels(scene).encode_png().expect("writing to memory does not fail")
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The first and last column, and the first and last row, that a text inks.
    fn inked(text: Text) -> [f32; 4] {
        let pixels = pixels(&Scene { size: [200.0, 200.0], shapes: vec![Shape::Text(text)] });
        let places = || (0..pixels.pixels().len()).filter(|&index| pixels.pixels()[index].alpha() > 0);
        let (columns, rows) = (|| places().map(|index| index % 600), || places().map(|index| index / 600));
        [columns().min(), columns().max(), rows().min(), rows().max()].map(|end| end.unwrap() as f32 / SCALE)
    }

    #[test]
    fn text_stands_on_its_anchor() {
        let text = |anchor| Text::new("HΣH", [100.0, 100.0], 20.0, anchor);
        let [left, right, top, bottom] = inked(text(Anchor::Middle));
        assert!(
            (left + right - 200.0).abs() < 1.0 && (bottom - 100.0).abs() < 1.0 && (84.0..87.0).contains(&top)
        );
        assert!((100.0..103.0).contains(&inked(text(Anchor::Start))[0]));
        assert!((97.0..100.0).contains(&inked(text(Anchor::End))[1]));
        let upright = inked(Text { is_upright: true, ..text(Anchor::Start) });
        assert!((upright[1] - 100.0).abs() < 1.0 && (97.0..100.0).contains(&upright[3]));
    }
}
