//! How data are fitted.

use serde::{Deserialize, Serialize};

use super::checks::require_positive;
use super::instance::BUDGET;
use crate::base::error::{Error, Result};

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
