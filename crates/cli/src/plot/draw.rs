//! Lays a figure out as SVG.

use svg::Document;
use svg::node::element::{Circle, Group, Path, Rectangle, Text};

use super::axis::Axis;
use super::{Figure, Line, Marker, Series};
use crate::failure::printable;

const SIZE: [f64; 2] = [640.0, 460.0];

/// The mean width of a character over its height.
const CHARACTER: f64 = 0.58;

#[derive(Clone, Copy)]
struct Area {
    left: f64,
    top: f64,
    width: f64,
    height: f64,
}

impl Area {
    fn right(self) -> f64 {
        self.left + self.width
    }

    fn bottom(self) -> f64 {
        self.top + self.height
    }

    /// How far a pixel lies outside; zero inside.
    fn distance(self, [x, y]: [f64; 2]) -> f64 {
        (self.left - x).max(x - self.right()).max(0.0).hypot((self.top - y).max(y - self.bottom()).max(0.0))
    }

    fn rectangle(self, fill: &str) -> Rectangle {
        let placed = Rectangle::new().set("x", self.left).set("y", self.top);
        placed.set("width", self.width).set("height", self.height).set("fill", fill)
    }

    /// The box of one of `sizes` inside the area that covers least of what is `taken`, which it then joins.
    fn claim(self, sizes: &[[f64; 2]], taken: &mut Vec<[f64; 2]>) -> Self {
        let shares = [(1.0, 0.0), (0.0, 0.0), (1.0, 1.0), (0.0, 1.0), (0.5, 1.0), (0.5, 0.0)];
        let inner = (0..121).map(|k| (f64::from(k % 11) / 10.0, 1.0 - f64::from(k / 11) / 10.0));
        let places = sizes.iter().flat_map(|&[width, height]| {
            shares.into_iter().chain(inner.clone()).map(move |(across, down)| Self {
                left: (self.left + 10.0 + across * (self.width - width - 20.0)).round(),
                top: (self.top + 10.0 + down * (self.height - height - 20.0)).round(),
                width,
                height,
            })
        });
        let covered = |place: &Self| taken.iter().filter(|&&pixel| place.distance(pixel) < 8.0).count();
        let place = places.min_by_key(covered).unwrap_or(self);
        let grid = (0..441).map(|k| [f64::from(k % 21) / 20.0, f64::from(k / 21) / 20.0]);
        taken.extend(
            grid.map(|[across, down]| [place.left + across * place.width, place.top + down * place.height]),
        );
        place
    }
}

fn text(content: &str, [x, y]: [f64; 2], size: f64, anchor: &str) -> Text {
    Text::new(printable(content)).set("x", x).set("y", y).set("font-size", size).set("text-anchor", anchor)
}

fn stroke(path: String, colour: &str, width: f64) -> Path {
    Path::new().set("d", path).set("fill", "none").set("stroke", colour).set("stroke-width", width)
}

fn width_of(content: &str, size: f64) -> f64 {
    content.chars().count() as f64 * CHARACTER * size
}

pub fn document(figure: &Figure) -> Document {
    let [width, height] = SIZE;
    let top = if figure.title.is_empty() { 14.0 } else { 36.0 };
    let title: String = match figure.title.chars().count() {
        ..=110 => figure.title.clone(),
        _ => figure.title.chars().take(109).chain(['…']).collect(),
    };
    let title_size = (14.0 * (width - 70.0) / width_of(&title, 14.0)).min(14.0);
    Document::new()
        .set("viewBox", (0.0, 0.0, width, height))
        .set("width", width)
        .set("height", height)
        .set("font-family", "DejaVu Sans, Verdana, Helvetica, Arial, sans-serif")
        .add(Area { left: 0.0, top: 0.0, width, height }.rectangle("white"))
        .add(text(&title, [width / 2.0 + 25.0, 23.0], title_size, "middle"))
        .add(panel(figure, Area { left: 6.0, top, width: width - 26.0, height: height - top - 6.0 }, 14.0))
}

/// Draws a figure, with its labels, inside `outer`.
fn panel(figure: &Figure, outer: Area, font: f64) -> Group {
    let all = || figure.series.iter().flat_map(|series| &series.points);
    let extent =
        |at: usize| all().flat_map(move |point| [point[at] - point[at + 1], point[at] + point[at + 1]]);
    let height = outer.height - 3.2 * font;
    let zero = figure.below_zero.as_ref().map(|_| 0.0);
    let y = Axis::covering(extent(2).chain(zero), [outer.top + height, outer.top]);
    let y_ticks = y.ticks(4.2 * font);
    let margin = y_ticks.iter().map(|tick| width_of(&tick.1, font)).fold(0.0, f64::max).round() + 2.4 * font;
    let frame = Area { left: outer.left + margin, top: outer.top, width: outer.width - margin, height };
    let x = Axis::covering(extent(0), [frame.left, frame.right()]);

    let (mut group, mut taken) = (Group::new(), Vec::new());
    if let Some(caption) = &figure.below_zero {
        let level = y.pixel(0.0);
        if all().any(|point| point[2] + 2.0 * point[3] < -1e-9) {
            let shade = Area { top: level, height: frame.bottom() - level, ..frame };
            let place =
                [frame.left + frame.width / 2.0, (level + 1.1 * font).min(frame.bottom() - 0.5 * font)];
            group = group
                .add(shade.rectangle("#eeeeee"))
                .add(text(caption, place, 0.8 * font, "middle").set("fill", "#555555"));
            taken.extend((-10..=10).map(|k| [place[0] + 10.0 * f64::from(k), place[1]]));
        }
        taken.extend((0..=40).map(|k| [frame.left + frame.width * f64::from(k) / 40.0, level]));
        group = group.add(stroke(format!("M{} {level}H{}", frame.left, frame.right()), "#999999", 0.8));
    }
    for series in &figure.series {
        let pixels: Vec<_> =
            series.points.iter().map(|point| [x.pixel(point[0]), y.pixel(point[2])]).collect();
        for pair in pixels.windows(2).filter(|_| series.line != Line::None) {
            let between =
                |k: i32| [0, 1].map(|i| pair[0][i] + f64::from(k) / 16.0 * (pair[1][i] - pair[0][i]));
            taken.extend((1..16).map(between));
        }
        taken.extend(&pixels);
        group = group.add(error_bars(series, &x, &y)).add(marks(series, &pixels, font));
    }

    let mut ticks = String::new();
    let widest = x.ticks(6.0 * font).iter().map(|tick| width_of(&tick.1, font)).fold(0.0, f64::max);
    for (value, label) in x.ticks((5.0 * font).max(1.9 * widest)) {
        let at = x.pixel(value);
        ticks += &format!("M{at} {}v-5M{at} {}v5", frame.bottom(), frame.top);
        group = group.add(text(&label, [at, frame.bottom() + 1.3 * font], 0.9 * font, "middle"));
    }
    for (value, label) in y_ticks {
        let at = y.pixel(value);
        ticks += &format!("M{} {at}h5M{} {at}h-5", frame.left, frame.right());
        group = group.add(text(&label, [frame.left - 0.4 * font, at + 0.32 * font], 0.9 * font, "end"));
    }
    let upright =
        text(&figure.y_label, [-(frame.top + height / 2.0), outer.left + 1.1 * font], font, "middle");
    group = group
        .add(stroke(ticks, "black", 1.0))
        .add(frame.rectangle("none").set("stroke", "black"))
        .add(text(
            &figure.x_label,
            [frame.left + frame.width / 2.0, frame.bottom() + 2.7 * font],
            font,
            "middle",
        ))
        .add(upright.set("transform", "rotate(-90)"));
    if let Some(inset) = &figure.inset {
        group = group.add(panel(
            inset,
            frame.claim(
                &[0.47, 0.42, 0.37].map(|share| [share * frame.width, (share + 0.02) * frame.height]),
                &mut taken,
            ),
            0.72 * font,
        ));
    }
    group.add(legend(figure, frame, 0.86 * font, &mut taken))
}

fn error_bars(series: &Series, x: &Axis, y: &Axis) -> Path {
    let bars =
        series.points.iter().filter(|_| series.marker != Marker::None).map(|&[at, across, level, up]| {
            let (left, right, low, high) =
                (x.pixel(at - across), x.pixel(at + across), y.pixel(level - up), y.pixel(level + up));
            format!("M{left} {}H{right}M{} {low}V{high}", y.pixel(level), x.pixel(at))
        });
    stroke(bars.collect(), series.colour, 1.0)
}

/// The line through `pixels`, and a marker on each.
fn marks(series: &Series, pixels: &[[f64; 2]], font: f64) -> Group {
    let mut group = Group::new();
    if series.line != Line::None && pixels.len() > 1 {
        let steps: Vec<_> = pixels.iter().map(|[x, y]| format!("{x} {y}")).collect();
        let line =
            stroke(format!("M{}", steps.join("L")), series.colour, 1.5).set("stroke-linejoin", "round");
        group =
            group.add(if series.line == Line::Dashed { line.set("stroke-dasharray", "5 3") } else { line });
    }
    for &[x, y] in pixels {
        let dot = Circle::new()
            .set("cx", x)
            .set("cy", y)
            .set("r", (2.0 * font).round() / 10.0)
            .set("stroke", series.colour);
        group = match series.marker {
            Marker::None => group,
            Marker::Filled => group.add(dot.set("fill", series.colour)),
            Marker::Open => group.add(dot.set("fill", "white")),
            Marker::Cross => {
                group.add(stroke(format!("M{x} {y}m-5 -5l10 10m0 -10l-10 10"), series.colour, 1.4))
            }
        };
    }
    group
}

fn legend(figure: &Figure, frame: Area, font: f64, taken: &mut Vec<[f64; 2]>) -> Group {
    let named: Vec<_> = figure.series.iter().filter(|series| !series.label.is_empty()).collect();
    let width = named.iter().map(|series| width_of(&series.label, font)).fold(0.0, f64::max) + 34.0;
    // It shrinks where it would cover data.
    let sizes = [1.0, 0.88, 0.76]
        .map(|scale| [scale * (width - 34.0) + 34.0, scale * 1.45 * font * named.len() as f64]);
    let place = frame.claim(&sizes, taken);
    let font = place.height / (1.45 * named.len() as f64);
    named.into_iter().enumerate().fold(Group::new(), |group, (index, series)| {
        let level = (place.top + 1.45 * font * (index as f64 + 0.5)).round();
        let line = Series { marker: Marker::None, ..series.clone() };
        group
            .add(marks(&line, &[[place.left, level], [place.left + 26.0, level]], font))
            .add(marks(series, &[[place.left + 13.0, level]], font / 0.86))
            .add(text(&series.label, [place.left + 33.0, level + 0.35 * font], font, "start"))
    })
}
