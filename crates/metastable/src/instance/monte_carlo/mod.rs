//! Estimates the count on any graph, by annealed importance sampling on the number of violated constraints.

pub(crate) mod count;
mod draw;
mod layout;
mod path;
pub(crate) mod sampler;
mod weights;
