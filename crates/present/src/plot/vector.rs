//! Writes a scene as SVG.

use svg::node::element::{Circle, Path, Rectangle, Text};
use svg::{Document, Node};

use super::shapes::{Anchor, BAND_OPACITY, DASHES, Pixel, Scene, Shape};

fn rounded(length: f64) -> f64 {
    (length * 100.0).round() / 100.0
}

fn path(run: &[Pixel]) -> String {
    let steps: Vec<_> = run.iter().map(|&[x, y]| format!("{} {}", rounded(x), rounded(y))).collect();
    format!("M{}", steps.join("L"))
}

fn node(shape: &Shape) -> Box<dyn Node> {
    match shape {
        Shape::Rectangle { area, fill, outline } => Rectangle::new()
            .set("x", rounded(area.left))
            .set("y", rounded(area.top))
            .set("width", rounded(area.width))
            .set("height", rounded(area.height))
            .set("fill", fill.unwrap_or("none"))
            .set("stroke", outline.unwrap_or("none"))
            .into(),
        &Shape::Circle { centre: [x, y], radius, fill, outline } => Circle::new()
            .set("cx", x)
            .set("cy", y)
            .set("r", radius)
            .set("fill", fill)
            .set("stroke", outline)
            .into(),
        Shape::Lines { runs, colour, width, is_dashed } => {
            let mut lines = Path::new()
                .set("d", runs.iter().map(|run| path(run)).collect::<String>())
                .set("fill", "none")
                .set("stroke", *colour)
                .set("stroke-width", *width)
                .set("stroke-linejoin", "round");
            if *is_dashed {
                lines.assign("stroke-dasharray", DASHES.to_vec());
            }
            lines.into()
        }
        Shape::Band { corners, colour } => {
            Path::new().set("d", path(corners)).set("fill", *colour).set("fill-opacity", BAND_OPACITY).into()
        }
        Shape::Polygon { corners, colour } => Path::new()
            .set("d", path(corners) + "Z")
            .set("fill", *colour)
            .set("stroke", *colour)
            .set("stroke-width", 0.5)
            .set("stroke-linejoin", "round")
            .into(),
        Shape::Text(text) => {
            let [x, y] = text.place.map(rounded);
            let anchor = match text.anchor {
                Anchor::Start => "start",
                Anchor::Middle => "middle",
                Anchor::End => "end",
            };
            let mut node = Text::new(&*text.content)
                .set("x", x)
                .set("y", y)
                .set("font-size", rounded(text.size))
                .set("text-anchor", anchor)
                .set("fill", text.colour);
            if text.is_upright {
                node.assign("transform", format!("rotate(-90 {x} {y})"));
            }
            node.into()
        }
    }
}

pub fn svg(scene: &Scene) -> String {
    let [width, height] = scene.size;
    let document = Document::new()
        .set("viewBox", (0.0, 0.0, width, height))
        .set("width", width)
        .set("height", height)
        .set("font-family", "DejaVu Sans, Verdana, Helvetica, Arial, sans-serif");
    scene.shapes.iter().map(node).fold(document, Document::add).to_string()
}
