//! The saved descents of earlier releases. A part holds only digests, so a minimum that is listed must be reached again.

use std::ops::ControlFlow;

use rand::RngExt;

use crate::base::error::Result;
use crate::base::random::Random;
use crate::base::run::Run;
use crate::instance::constraints::graph::Graph;
use crate::instance::search::descent::descend_with;
use crate::settings::DescentRule;

/// A descent by the random rule, which then chose each flip of several spins by reservoir sampling among all sets.
pub(crate) fn descend_by_scanning(
    graph: &Graph,
    state: Vec<i8>,
    random: &mut Random,
    run: &Run,
) -> Result<(i128, Vec<i8>)> {
    descend_with(graph, state, DescentRule::Random, random, run, |state, _, random| {
        let (mut chosen, mut seen) = (None, 0u64);
        let _ = graph.connected_sets(
            graph.flips,
            |_, _, _| true,
            |set| {
                if graph.cost(state, set) < 0 {
                    seen += 1;
                    chosen =
                        if random.random_range(0..seen) == 0 { Some(set.to_vec()) } else { chosen.take() };
                }
                ControlFlow::Continue(())
            },
        );
        chosen.iter_mut().for_each(|set| set.sort_unstable());
        Ok(chosen)
    })
}
