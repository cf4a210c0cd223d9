//! One step of replica symmetry breaking.

pub(crate) mod clustering;
pub(crate) mod clusters;

pub(crate) mod search;
pub(crate) mod solver;
