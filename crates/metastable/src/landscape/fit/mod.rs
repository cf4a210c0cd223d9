//! The pairwise model of binary observations.

mod accuracy;
pub(super) mod blocks;
mod likelihood;
mod newton;
mod parameters;
mod pseudo;
pub(super) mod refit;
mod screening;
pub(crate) mod solver;
