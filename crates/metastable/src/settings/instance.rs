//! How an instance is counted, and what that may cost.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::checks::require_positive;
use crate::base::error::Result;

/// The default budget in core-seconds.
pub(super) const BUDGET: f64 = 120.0;

/// How an instance is counted or sampled.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum CountMethod {
    /// The best of the others that the budget affords.
    #[default]
    Auto,
    /// In whole numbers, by contraction, backtracking or a sweep through all states.
    Exact,
    /// Population annealing, with an error.
    MonteCarlo,
    /// Belief propagation: fast, but exact on trees only.
    Bethe,
}

impl fmt::Display for CountMethod {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Auto => "auto",
            Self::Exact => "exact",
            Self::MonteCarlo => "monte-carlo",
            Self::Bethe => "bethe",
        })
    }
}

/// The method and the effort of [`count`](crate::count) and [`sample`](crate::sample).
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct CountSettings {
    /// How to count.
    pub method: CountMethod,
    /// Whether to count at each energy too.
    pub by_energy: bool,
    /// Whether to give the cavity curve of random graphs with the same degrees, couplings and fields too. It
    /// implies `by_energy`.
    // It is left out where it is false, since a checkpoint is named by the JSON of its job.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub cavity: bool,
    /// The standard error wanted on the logarithm of a Monte Carlo count.
    pub tolerance: f64,
    /// The seed of all random numbers.
    pub seed: u64,
    /// The predicted core-seconds that the job may take.
    pub budget: f64,
}

impl Default for CountSettings {
    fn default() -> Self {
        Self {
            method: CountMethod::Auto,
            by_energy: false,
            cavity: false,
            tolerance: 0.05,
            seed: 0,
            budget: BUDGET,
        }
    }
}

impl CountSettings {
    pub(crate) fn validate(&self) -> Result<()> {
        require_positive("tolerance", self.tolerance).and(require_positive("budget", self.budget))
    }
}
