//! Simulated annealing of many runs at once, on the number of violated constraints and the energy.

mod model;
mod random;
mod replicas;

pub use model::{Annealer, Model, Sum, WIDTH};
pub use replicas::{Reading, Stage};
