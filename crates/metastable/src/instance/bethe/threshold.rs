//! Whether the floats of the tuned kernel judge every local field of a graph as exact sums would.

use crate::cavity::plan::ALWAYS_EXACT;
use crate::instance::constraints::graph::Graph;

/// Up to this size, sums of whole numbers and halves of them are exact floats.
const EXACT_FLOATS: f64 = 1e15;

/// The threshold for floats, in the graph's units, and whether it is right at every spin.
pub(super) fn for_floats(graph: &Graph) -> (f64, bool) {
    let size =
        |spin: usize| graph.neighbours(spin).map(|(_, j)| j.abs()).sum::<i128>() + graph.field(spin).abs();
    let largest = (0..graph.spins()).map(size).max().unwrap_or(0) as f64;
    if graph.flips == 0 {
        return (f64::NEG_INFINITY, true);
    }
    if largest < EXACT_FLOATS {
        return (graph.threshold as f64 - 0.5, true);
    }
    // The threshold is moved off a tie by more than the rounding error. That is right only if no local field lies that near
    // it.
    let (slack, is_strict) = ((largest * 1e-14) as i128, graph.threshold == 1);
    let doubtful = match is_strict {
        true => graph.threshold..graph.threshold + 2 * slack,
        false => graph.threshold - 2 * slack..graph.threshold,
    };
    let is_sure = |spin: usize| {
        let mut terms: Vec<i128> =
            graph.neighbours(spin).map(|(_, j)| j).chain([graph.field(spin)]).collect();
        let mut sum: i128 = terms.iter().sum();
        // A Gray code visits every choice of signs.
        terms.len() <= ALWAYS_EXACT + 1
            && (1..=1usize << terms.len()).all(|code| {
                let at = (code.trailing_zeros() as usize).min(terms.len() - 1);
                (sum, terms[at]) = (sum - 2 * terms[at], -terms[at]);
                !doubtful.contains(&sum)
            })
    };
    ((graph.threshold + if is_strict { slack } else { -slack }) as f64, (0..graph.spins()).all(is_sure))
}
