//! Finds the runs with which version 1 began its search for `x*`, in its shards and checkpoints.

use super::solver::{OneRsbSolver, Precision};
use crate::base::ledger::Key;
use crate::base::numerics::rounded;
use crate::results::RsbPoint;

impl OneRsbSolver<'_> {
    /// They are shown as they are, but take no part in the search: their errors are not split into noise and bias.
    pub fn released_runs(&self, key: impl Fn(f64, Precision) -> Key) -> Vec<RsbPoint> {
        let Some(ledger) = self.context.run.ledger() else { return Vec::new() };
        let values = [0.35, 0.55, 0.8, 1.2, 1.8].map(|factor| rounded(factor * self.guess(), 3));
        // Their sizes followed from the budget.
        let precisions = || {
            let rough =
                |boost, sweeps| Precision { boost, sweeps: Some(sweeps), ..Precision::entropy(f64::MAX) };
            (8..=72).flat_map(move |sweeps| [1, 2].map(|boost| rough(boost, sweeps)))
        };
        let stored = |x: f64| precisions().find_map(|precision| ledger.get(&key(x, precision)));
        values.into_iter().chain([1.0]).filter_map(stored).collect()
    }
}
