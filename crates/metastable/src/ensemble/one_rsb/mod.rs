//! One step of replica symmetry breaking.

pub(crate) mod released;
mod root;
mod search;
pub(crate) mod solver;
