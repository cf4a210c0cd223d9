//! Paints the SVG of a scene as PNG, with a built-in font so that it looks the same on any machine.

use resvg::tiny_skia::{Pixmap, Transform};
use resvg::usvg::{FontdbResolver, Options, Resolvers, Tree, fontdb};

use super::shapes::Scene;
use super::vector::svg;

/// Pixels to a unit of the scene: 300 dots an inch at the width of a page.
const SCALE: f32 = 3.0;

fn pixels(scene: &Scene) -> Pixmap {
    let mut fonts = fontdb::Database::new();
    fonts.load_font_data(dejavu::sans::regular().into());
    let resolvers = Resolvers { font: &FontdbResolver::new(|| fonts), ..Resolvers::default() };
    let tree = Tree::from_str(&svg(scene), &Options::default(), &resolvers).expect("a scene is valid SVG");
    let [width, height] = scene.size.map(|length| (length as f32 * SCALE) as u32);
    let mut pixels = Pixmap::new(width, height).expect("a scene has an area");
    resvg::render(&tree, Transform::from_scale(SCALE, SCALE), &mut pixels.as_mut());
    pixels
}

pub fn png(scene: &Scene) -> Vec<u8> {
    pixels(scene).encode_png().expect("writing to memory does not fail")
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::plot::shapes::{Anchor, Shape, Text};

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
