//! Which configurations count as metastable.

use serde::{Deserialize, Serialize};

use super::decimal::Decimal;
use crate::base::error::{Error, Result};

/// The stability rule. By default, no flip of one spin lowers the energy.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Stability {
    /// The most spins that may flip together; 0 keeps all configurations.
    pub flips: usize,
    /// Whether a flip that changes the energy by exactly twice the margin makes a state unstable.
    pub strict: bool,
    /// Each flip must raise the energy by at least twice this: `s H ≥ margin` for a local field `H`.
    pub margin: Decimal,
}

impl Default for Stability {
    fn default() -> Self {
        Self { flips: 1, strict: false, margin: Decimal::default() }
    }
}

impl Stability {
    pub(crate) fn validate(&self) -> Result<()> {
        if self.flips == 0 && (self.strict || self.margin != Decimal::default()) {
            return Err(Error::invalid("0 keeps all configurations, so strict and margin do not apply")
                .about("flips"));
        }
        if self.flips > 1 && self.margin < Decimal::default() {
            return Err(
                Error::invalid("must not be negative with flips of more than one spin").about("margin")
            );
        }
        Ok(())
    }
}
