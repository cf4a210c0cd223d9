//! One step of replica symmetry breaking.

mod lines;
mod search;
mod shape;
pub(crate) mod solver;
