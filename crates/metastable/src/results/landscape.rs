//! The minima of an instance, with their basins and barriers.

use serde::{Deserialize, Serialize};

use super::count::InstanceModel;
use super::origin::Origin;
use crate::model::Objective;
use crate::settings::{LandscapeMethod, LandscapeSettings};

/// One minimum of a [`Landscape`]. What was out of reach is `None`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Minimum {
    /// The value of the file's objective.
    pub energy: f64,
    /// One value for each label: ±1, or 0 and 1 for a QUBO or clauses.
    pub state: Vec<i8>,
    /// The number of states whose steepest descent ends here.
    pub basin: Option<u64>,
    /// How far the saddle is from the energy. The first minimum has none.
    pub barrier: Option<f64>,
    /// The best level at which a path of single flips leads to a minimum that is listed earlier.
    pub saddle: Option<f64>,
    /// The index of the earliest minimum that is then reached.
    pub parent: Option<usize>,
    /// Where the search for the barrier gave up, how far it had come.
    pub barrier_at_least: Option<f64>,
    /// There, the barrier of the best path that is known.
    pub barrier_at_most: Option<f64>,
}

/// The result of [`landscape`](crate::landscape()).
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Landscape {
    /// What made this result.
    #[serde(flatten)]
    pub origin: Origin,
    /// How the instance was read, and which states count.
    pub model: InstanceModel,
    /// What was asked for.
    pub settings: LandscapeSettings,
    /// What was done with the file, and what is unproven or was out of reach.
    pub warnings: Vec<String>,
    /// False if the run was cancelled or is one shard of several.
    pub complete: bool,
    /// The number of spins.
    pub spins: usize,
    /// The number of bonds.
    pub bonds: usize,
    /// The objective used.
    pub objective: Objective,
    /// The method used.
    pub method: LandscapeMethod,
    /// Whether it is proven that no minimum is missing before the last.
    pub proven: bool,
    /// The number of all minima in decimal, if it is exact.
    pub count: Option<String>,
    /// The spins' labels.
    pub labels: Vec<String>,
    /// Best first; equal ones in the order of their states.
    pub minima: Vec<Minimum>,
}
