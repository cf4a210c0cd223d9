//! What a count by Monte Carlo gives.

use crate::base::estimate::Estimate;
use crate::instance::levels::Spectrum;

#[derive(Clone)]
pub(crate) struct MonteCarloCount {
    pub log_count: Option<Estimate>,
    pub spectrum: Option<Spectrum>,
    /// The spins of the best state that was met.
    pub best: Option<Vec<i8>>,
    pub converged: bool,
    pub complete: bool,
    pub warnings: Vec<String>,
}
