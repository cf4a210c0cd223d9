//! Turns a population that is swept again and again into estimates with honest errors.
//!
//! Independent replicas form a `ReplicaSet`. A `SizeExtrapolation` takes three of different sizes, removes the bias of a
//! finite population, and runs until the rule in `stopping` ends it. `root` finds the zero of a function that such runs
//! measure.

pub(crate) mod controls;
mod error_budget;
pub(crate) mod record;
pub(crate) mod replica_set;
pub(crate) mod richardson;
pub(crate) mod root;
pub(crate) mod sampler;
mod series;
pub(crate) mod size_extrapolation;
pub(crate) mod stopping;
#[cfg(test)]
mod tests;
