//! Exact sums over all states of an instance.

pub mod contraction;
pub mod energy_table;
pub mod hadamard;
pub mod hypercube;
