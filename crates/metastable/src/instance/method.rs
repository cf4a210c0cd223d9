//! Whether an instance is solved exactly.

use super::exact::Exact;
use crate::base::error::{Result, unless_too_large};
use crate::base::run::Run;
use crate::instance::constraints::graph::Graph;
use crate::settings::{CountMethod, CountSettings};

/// The share of the budget up to which an exact answer is preferred.
pub(super) const EXACT_SHARE: f64 = 0.25;

/// With more bonds an exact count is not tried unless it is asked for.
const MOST_BONDS_TRIED: usize = 300_000;

/// The share of the budget that the proof of an optimum may take beside Monte Carlo.
const PROOF_SHARE: f64 = 0.1;

/// The spins of a best stable state, if the method is left to choose and can afford to prove one.
pub(crate) fn optimum(settings: &CountSettings, graph: &Graph, run: &Run) -> Result<Option<Vec<i8>>> {
    if settings.method != CountMethod::Auto {
        return Ok(None);
    }
    let settings = CountSettings { budget: PROOF_SHARE / EXACT_SHARE * settings.budget, ..settings.clone() };
    Ok(exactly(&settings, graph, run, |exact| exact.map_or(Ok(None), |exact| exact.optimum()))?.flatten())
}

/// What `attempt` finds with the exact method, or `None` if another method is to be used.
pub(crate) fn exactly<T>(
    settings: &CountSettings,
    graph: &Graph,
    run: &Run,
    attempt: impl FnOnce(Option<Exact>) -> Result<T>,
) -> Result<Option<T>> {
    let within =
        |budget| graph.require_memory(150.0, 300.0).and_then(|()| attempt(Exact::new(graph, budget, run)));
    match settings.method {
        CountMethod::Exact => within(settings.budget).map(Some),
        CountMethod::Auto if graph.size() <= MOST_BONDS_TRIED => {
            unless_too_large(within(EXACT_SHARE * settings.budget))
        }
        _ => Ok(None),
    }
}
