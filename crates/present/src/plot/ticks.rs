//! The marks along the sides of a figure: numbers or names, and the scale of its colours.

use super::axis::Axis;
use super::figure::Scale;
use super::shapes::{Anchor, Area, BLACK, Shape, Text};

/// The mean width of a character over its height.
const CHARACTER: f64 = 0.58;

/// Names are cut to so many characters, and are set no smaller than this. If they then collide, some are left out.
const LONGEST_NAME: usize = 18;
const SMALLEST_FONT: f64 = 7.0;

/// The room of a colour scale, in units of the font.
pub const SCALE_WIDTH: f64 = 5.6;

pub fn width_of(content: &str, size: f64) -> f64 {
    content.chars().count() as f64 * CHARACTER * size
}

/// A text of up to so many characters, with an ellipsis for the rest.
pub fn shortened(text: &str, most: usize) -> String {
    if text.chars().count() <= most {
        text.into()
    } else {
        text.chars().take(most - 1).chain(['…']).collect()
    }
}

pub struct Ticks {
    pub labels: Vec<(f64, String)>,
    pub font: f64,
}

impl Ticks {
    /// For `names` at 0, 1, 2 and so on, stacked along so many `pixels`.
    pub fn of_names(names: &[String], pixels: f64, font: f64) -> Self {
        let room = pixels / names.len() as f64 / 1.1;
        let font = room.clamp(SMALLEST_FONT, font.max(SMALLEST_FONT));
        let labels = names.iter().enumerate().step_by((font / room).ceil() as usize);
        Self { labels: labels.map(|(at, name)| (at as f64, shortened(name, LONGEST_NAME))).collect(), font }
    }

    pub fn widest(&self) -> f64 {
        self.labels.iter().map(|label| width_of(&label.1, self.font)).fold(0.0, f64::max)
    }
}

/// A bar of the colours of a `scale`, to the right of a `frame`.
pub fn colour_bar(scale: &Scale, frame: Area, font: f64) -> Vec<Shape> {
    let bar = Area { left: frame.left + frame.width + 0.8 * font, width: font, ..frame };
    let (height, bottom) = (bar.height / scale.colours.len() as f64, bar.top + bar.height);
    let step = |(index, &colour): (usize, _)| Shape::Rectangle {
        area: Area { top: bottom - (index + 1) as f64 * height, height, ..bar },
        fill: Some(colour),
        outline: None,
    };
    let axis = Axis::between(scale.range, [bottom, bar.top]);
    let tick = |(value, label): (f64, String)| {
        Shape::Text(Text::new(
            &label,
            [bar.left + 1.3 * font, axis.pixel(value) + 0.3 * font],
            0.8 * font,
            Anchor::Start,
        ))
    };
    let label = Text::new(
        &scale.label,
        [bar.left + (SCALE_WIDTH - 0.2) * font, bar.top + bar.height / 2.0],
        0.9 * font,
        Anchor::Middle,
    );
    let rest = [
        Shape::Rectangle { area: bar, fill: None, outline: Some(BLACK) },
        Shape::Text(Text { is_upright: true, ..label }),
    ];
    scale
        .colours
        .iter()
        .enumerate()
        .map(step)
        .chain(axis.ticks(4.2 * font).into_iter().map(tick))
        .chain(rest)
        .collect()
}
