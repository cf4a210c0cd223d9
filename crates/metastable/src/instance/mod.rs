//! The solvers for a given instance.

mod bethe;
mod bounds;
pub(crate) mod constraints;
pub(crate) mod count;
mod exact;
pub(crate) mod fairness;
pub(crate) mod ground;
pub(crate) mod hypercube;
pub(crate) mod levels;
pub(crate) mod local_fields;
pub(crate) mod lowest;
pub(crate) mod magnetization;
mod method;
pub(crate) mod monte_carlo;
pub(crate) mod overlaps;
pub(crate) mod packed;
pub(crate) mod ranking;
pub(crate) mod sample;
pub(crate) mod search;
