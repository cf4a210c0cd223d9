//! An ensemble of sparse random Ising problems.

use serde::{Deserialize, Serialize};

use super::decimal::{common_step, to_f64};
use super::degree::Degree;
use super::law::Law;
use super::stability::Stability;
use crate::base::error::{Error, Result};

/// Random graphs with energy `-Σ J s s - Σ h s`, and the rule that says which states count.
///
/// The default is degree 3, couplings ±1, no field, and stability against single flips.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Ensemble {
    /// The law of a site's number of neighbours.
    pub degree: Degree,
    /// The law of `J`.
    pub couplings: Law,
    /// The law of `h`.
    pub field: Law,
    /// The spins in each term. The degree is the number of terms at a spin.
    // It is left out for pairs, since a checkpoint is named by the JSON of its job.
    #[serde(default = "pairs", skip_serializing_if = "is_pairs")]
    pub order: usize,
    /// Which states count.
    #[serde(flatten)]
    pub stability: Stability,
}

const LARGEST_ORDER: usize = 64;

fn pairs() -> usize {
    2
}

fn is_pairs(order: &usize) -> bool {
    *order == pairs()
}

impl Ensemble {
    /// An ensemble without a field, stable against single flips.
    pub fn new(degree: Degree, couplings: Law) -> Self {
        Self {
            degree,
            couplings,
            field: Law::fixed(0.into()),
            order: pairs(),
            stability: Stability::default(),
        }
    }

    /// The same ensemble in a field.
    #[must_use]
    pub fn with_field(self, field: Law) -> Self {
        Self { field, ..self }
    }

    pub(crate) fn validate(&self) -> Result<()> {
        match self.order {
            2..=LARGEST_ORDER => Ok(()),
            order => {
                Err(Error::invalid(format!("must be from 2 to {LARGEST_ORDER}, not {order}")).about("order"))
            }
        }
    }

    /// Fails unless the terms have two spins. `what` names the feature that needs this.
    pub(crate) fn require_pairs(&self, what: &str) -> Result<()> {
        let cause = || format!("{what} is supported for pairs only, not for terms of order {}", self.order);
        if self.order == 2 { Ok(()) } else { Err(Error::invalid(cause()).about("order")) }
    }

    /// The mean number of spins from which one gets its messages, a step further from the root.
    pub(crate) fn branching(&self) -> f64 {
        (self.order - 1) as f64 * self.degree.branching()
    }

    /// The energy per spin if every term and every field is satisfied.
    pub(crate) fn least_energy(&self) -> f64 {
        -self.degree.mean() / self.order as f64 * self.couplings.mean_size() - self.field.mean_size()
    }

    /// `√<J²>`, or else the scale of the fields.
    pub(crate) fn coupling_scale(&self) -> f64 {
        Some(self.couplings.mean_square().sqrt())
            .filter(|&scale| scale > 0.0)
            .unwrap_or_else(|| self.energy_scale())
    }

    /// The largest number of which all couplings and fields are whole multiples, if their laws are discrete.
    pub(crate) fn step(&self) -> Option<f64> {
        Some(to_f64(&common_step(self.couplings.exact_sizes()?.iter().chain(&self.field.exact_sizes()?))))
    }

    /// The name and the width of the wider continuous law, which sets the scale on which ties are broken.
    pub(crate) fn widest_continuous_law(&self) -> Option<(&'static str, f64)> {
        let laws = [("couplings", &self.couplings), ("field", &self.field)];
        laws.into_iter()
            .filter_map(|(name, law)| Some((name, law.width()?)))
            .max_by(|a, b| a.1.total_cmp(&b.1))
    }

    /// The typical local field, `√(<d><J²> + <h²>)`, or 1 if there is none. Its inverse is the scale of β.
    pub(crate) fn energy_scale(&self) -> f64 {
        let square = self.degree.mean() * self.couplings.mean_square() + self.field.mean_square();
        if square > 0.0 { square.sqrt() } else { 1.0 }
    }
}

impl Default for Ensemble {
    fn default() -> Self {
        Self::new(Degree::default(), Law::fair_signs())
    }
}
