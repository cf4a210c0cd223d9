//! The solvers for a given instance.

mod bethe;
pub(crate) mod constraints;
mod count;
mod exact;
mod levels;
mod method;
pub(crate) mod monte_carlo;
pub(crate) mod sample;
