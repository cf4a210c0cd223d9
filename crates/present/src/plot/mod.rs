//! Figures: what they show, and how they become SVG and PNG.

mod axis;
mod cells;
mod figure;
mod histogram;
mod layout;
mod raster;
mod shapes;
mod ticks;
mod vector;

pub use cells::{DIVERGING, SEQUENTIAL};
pub use figure::{Figure, Line, Marker, NEUTRAL, Note, Region, Scale, Series};
pub use histogram::{histogram, weighted_histogram};

#[derive(Clone, Copy)]
pub enum Image {
    Svg,
    Png,
}

impl Image {
    pub fn draw(self, figure: &Figure) -> Vec<u8> {
        let scene = layout::scene(figure);
        match self {
            Self::Svg => vector::svg(&scene).into_bytes(),
            Self::Png => raster::png(&scene),
        }
    }
}
