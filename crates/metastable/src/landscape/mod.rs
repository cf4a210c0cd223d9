//! The minima of an instance with their basins and barriers, descents to them, and the model that fits some data.

mod barriers;
pub(crate) mod fit;
mod flood;
pub(crate) mod minima;
mod sweep;
mod tree;
pub(crate) mod visits;
