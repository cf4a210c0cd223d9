//! What is listed of a landscape, how its descents go, and how data are fitted.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::instance::{BUDGET, require_positive};
use crate::base::error::{Error, Result};
use crate::model::Decimal;

/// How the minima of a landscape are found.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum LandscapeMethod {
    /// The first of the others that the budget affords.
    #[default]
    Auto,
    /// Through all states, which gives every basin and barrier.
    Sweep,
    /// The lowest minima by contraction or backtracking, and their barriers by flooding.
    Exact,
    /// The lowest minima that population annealing finds, and their barriers by flooding.
    MonteCarlo,
}

impl fmt::Display for LandscapeMethod {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Auto => "auto",
            Self::Sweep => "sweep",
            Self::Exact => "exact",
            Self::MonteCarlo => "monte-carlo",
        })
    }
}

/// What [`landscape`](crate::landscape()) lists, and what that may cost.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct LandscapeSettings {
    /// How to find the minima. All but a sweep need `lowest`.
    pub method: LandscapeMethod,
    /// Lists only so many of the best minima.
    pub lowest: Option<usize>,
    /// Of those, lists only the first and the ones whose barrier is at least this.
    pub min_barrier: Decimal,
    /// The seed of all random numbers.
    pub seed: u64,
    /// The predicted core-seconds that the job may take.
    pub budget: f64,
}

impl Default for LandscapeSettings {
    fn default() -> Self {
        Self {
            method: LandscapeMethod::Auto,
            lowest: None,
            min_barrier: Decimal::default(),
            seed: 0,
            budget: BUDGET,
        }
    }
}

fn require_some(name: &'static str, count: Option<usize>) -> Result<()> {
    if count == Some(0) { Err(Error::invalid("must be at least 1").about(name)) } else { Ok(()) }
}

impl LandscapeSettings {
    pub(crate) fn validate(&self) -> Result<()> {
        if self.min_barrier < Decimal::default() {
            return Err(Error::invalid("must not be negative").about("min_barrier"));
        }
        if self.lowest.is_none() && !matches!(self.method, LandscapeMethod::Auto | LandscapeMethod::Sweep) {
            return Err(Error::invalid(format!("is needed with the method {}", self.method)).about("lowest"));
        }
        require_some("lowest", self.lowest).and(require_positive("budget", self.budget))
    }
}

/// Which flip a descent takes, among those that lower the energy.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum DescentRule {
    /// The one that lowers it most; of equal ones, that of the first label.
    #[default]
    Steepest,
    /// Any, each as likely.
    Random,
}

impl fmt::Display for DescentRule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{self:?}").to_lowercase())
    }
}

/// The descents of [`descend`](crate::descend()).
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct DescentSettings {
    /// Which flip is taken.
    pub rule: DescentRule,
    /// How many start from random states, unless the states are given.
    pub runs: usize,
    /// Lists only so many of the most visited minima. By default those are 100, or all where the states are given.
    pub top: Option<usize>,
    /// Whether to count all minima by energy too.
    pub by_energy: bool,
    /// The seed of all random numbers.
    pub seed: u64,
    /// The predicted core-seconds that the descents may take, and the count as many again.
    pub budget: f64,
}

impl Default for DescentSettings {
    fn default() -> Self {
        Self { rule: DescentRule::Steepest, runs: 1000, top: None, by_energy: false, seed: 0, budget: BUDGET }
    }
}

impl DescentSettings {
    pub(crate) fn validate(&self) -> Result<()> {
        require_some("runs", Some(self.runs))
            .and(require_some("top", self.top))
            .and(require_positive("budget", self.budget))
    }
}

/// How [`fit`](crate::fit()) fits.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct FitSettings {
    /// Takes `ridge / 2` times the square of each field and coupling from the log-likelihood, which keeps them finite.
    pub ridge: f64,
    /// The predicted core-seconds that the job may take.
    pub budget: f64,
}

impl Default for FitSettings {
    fn default() -> Self {
        Self { ridge: 0.0, budget: BUDGET }
    }
}

impl FitSettings {
    pub(crate) fn validate(&self) -> Result<()> {
        if self.ridge != 0.0 && !(1e-6..=1e12).contains(&self.ridge) {
            return Err(Error::invalid("must be 0, or from 1e-6 to 1e12").about("ridge"));
        }
        require_positive("budget", self.budget)
    }
}
