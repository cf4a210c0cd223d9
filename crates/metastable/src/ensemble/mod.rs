//! The cavity solutions of an ensemble.

mod averaged;
mod curve;
mod energy;
mod phases;
mod picker;
mod point;
mod population;
mod rsb;
mod sampled;
mod settings;
mod setup;
mod sizes;
mod solver;
mod surveys;
mod sweep;
mod twin;
mod uniform;

pub(crate) use curve::curve;
pub use phases::{Transition, TransitionKind};
pub use point::{Phase, Point};
pub(crate) use rsb::{Aim, Breaking};
pub use rsb::{RsbPoint, Verdict};
pub use settings::{Method, Settings};
pub(crate) use sizes::FEWEST_REPLICAS;
pub(crate) use solver::{Goal, Solver};
pub(crate) use uniform::Given;
