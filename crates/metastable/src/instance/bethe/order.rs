//! A low state, from which belief propagation may find an ordered solution.

use super::forest::spanning_forest;
use crate::instance::constraints::graph::Graph;

const MOST_PASSES: usize = 100;

/// The lower of two states: all spins up, as in a ferromagnet with some wrong bonds, and the one that satisfies a
/// spanning forest, as in an antiferromagnet on two sublattices.
pub(super) fn aligned(graph: &Graph) -> Vec<i8> {
    let (uniform, mut gauged) = (vec![1; graph.spins()], vec![1; graph.spins()]);
    for (spin, parent) in spanning_forest(graph) {
        gauged[spin] = parent.map_or(1, |(parent, coupling)| gauged[parent] * coupling.signum() as i8);
    }
    if graph.energy(&gauged) < graph.energy(&uniform) { gauged } else { uniform }
}

/// Flips spins against their local fields until none is left, or for `MOST_PASSES`.
pub(super) fn descended(graph: &Graph, mut state: Vec<i8>) -> Vec<i8> {
    for _ in 0..MOST_PASSES {
        let mut has_moved = false;
        for spin in 0..graph.spins() {
            if graph.cost(&state, &[spin]) < 0 {
                (state[spin], has_moved) = (-state[spin], true);
            }
        }
        if !has_moved {
            break;
        }
    }
    state
}
