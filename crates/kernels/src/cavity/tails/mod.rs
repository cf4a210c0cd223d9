//! Tail sums: over the states of a site's bonds whose load fits the capacity. Each file is one way to do it.

mod classes;
mod free;
mod grid;
mod halves;
mod sum;

pub(crate) use classes::Classes;
pub(crate) use free::Free;
pub(crate) use grid::Grid;
pub(crate) use halves::{Halves, Unrolled};
pub(crate) use sum::Tails;
