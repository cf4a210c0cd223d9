//! The pairwise model of binary observations.

mod accuracy;
mod blocks;
mod likelihood;
mod newton;
mod parameters;
mod pseudo;
mod screening;
pub(crate) mod solver;
