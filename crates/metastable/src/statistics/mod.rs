//! Turns a population that is swept again and again into estimates with honest errors.
//!
//! Independent replicas form a `ReplicaSet`. A `SizeExtrapolation` takes three of different sizes, removes the bias of a
//! finite population, and runs until a tolerance is met.

pub(crate) mod controls;
mod error_budget;
mod record;
pub(crate) mod replica_set;
pub(crate) mod richardson;
pub(crate) mod sampler;
mod series;
pub(crate) mod size_extrapolation;
#[cfg(test)]
mod tests;
