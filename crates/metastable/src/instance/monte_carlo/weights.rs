//! The importance weights of the runs.

use serde::{Deserialize, Serialize};

use crate::base::estimate::Estimate;
use crate::base::numerics::ln_add;

/// With fewer effective runs the weights have collapsed, and the error is not to be trusted.
pub(super) const LEAST_EFFECTIVE_RUNS: f64 = 30.0;

/// The logarithms of the sum of some weights and of their squares; `None` for no weight.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(super) struct Moments(pub Option<[f64; 2]>);

impl Moments {
    pub fn add(&mut self, other: Self) {
        self.0 = match (self.0, other.0) {
            (Some(a), Some(b)) => Some([ln_add(a[0], b[0]), ln_add(a[1], b[1])]),
            (a, b) => a.or(b),
        };
    }

    pub fn of(log: f64) -> Self {
        Self(Some([log, 2.0 * log]))
    }

    pub fn effective_runs(self) -> f64 {
        self.0.map_or(0.0, |[sum, squares]| (2.0 * sum - squares).exp())
    }

    /// The logarithm of the mean over `runs`.
    pub fn estimate(self, runs: usize) -> Option<Estimate> {
        let error = (1.0 / self.effective_runs() - 1.0 / runs as f64).max(0.0).sqrt();
        self.0.map(|[sum, _]| Estimate::new(sum - (runs as f64).ln(), error))
    }
}

pub(super) fn collapse_warning(effective: f64, runs: usize) -> Option<String> {
    match effective {
        0.0 => Some(format!(
            "none of {runs} runs reached a stable state, so there may be none; a larger budget may help"
        )),
        _ if effective < LEAST_EFFECTIVE_RUNS.max(0.002 * runs as f64).min(1e3) => Some(format!(
            "the weights collapsed: {runs} runs are worth {effective:.0}, so the result may be off by more than its error; a larger budget may help"
        )),
        _ => None,
    }
}
