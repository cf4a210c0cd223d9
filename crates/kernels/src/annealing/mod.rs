//! Metropolis sweeps of many replicas of an instance at once, on the number of violated constraints and the energy.
//!
//! `blocks` has a whole number for each replica, and takes any instance. `bits` has one bit, and takes the commonest.

mod bits;
mod blocks;
mod draws;
mod model;
mod replicas;
mod sweep;

pub use bits::BitModel;
pub use model::{Choice, Link, Model, Sum, Variable};
pub use replicas::{Annealer, Replicas, Stage};
