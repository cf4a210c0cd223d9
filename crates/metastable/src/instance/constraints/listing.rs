//! Lists the constraints of an instance: one for each connected set of spins that may flip.

use std::ops::ControlFlow;

use super::graph::Graph;
use super::problem::{Constraint, Problem, Term};
use super::simplify::simplify;

/// Why there is no problem to solve.
pub(crate) enum Shortcut {
    /// No state is stable.
    Contradiction,
    /// The constraints have too many terms.
    TooMany,
}

impl Problem {
    /// The constraints of the connected sets of up to `flips` spins, simplified, if they have up to `most` terms.
    pub fn new(graph: &Graph, flips: usize, most: usize) -> Result<Self, Shortcut> {
        let variable = |spin: usize| spin as u32 + 1;
        let field = |spin: usize| {
            Some(Term::new(0, variable(spin), graph.field(spin))).filter(|term| term.weight != 0)
        };
        let (mut constraints, mut size) = (Vec::new(), 0);
        let listed = graph.connected_sets(
            flips,
            |_, _, _| true,
            |set| {
                let boundary = |&spin: &usize| {
                    let outside = graph.neighbours(spin).filter(|(other, _)| !set.contains(other));
                    outside
                        .map(move |(other, coupling)| Term::new(variable(spin), variable(other), coupling))
                        .chain(field(spin))
                };
                let constraint =
                    Constraint { terms: set.iter().flat_map(boundary).collect(), least: graph.threshold };
                size += constraint.terms.len() + set.len() - 1;
                constraints.extend(
                    Some(constraint)
                        .filter(|constraint| !constraint.terms.is_empty() || constraint.least > 0),
                );
                if size > most { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
            },
        );
        if listed.is_break() {
            return Err(Shortcut::TooMany);
        }
        let bonds = graph.ising.bonds.iter().map(|&(a, b, coupling)| Term::new(a + 1, b + 1, coupling));
        let energy = bonds.chain((0..graph.spins()).filter_map(field)).collect();
        let images = (0..graph.spins()).map(|spin| (variable(spin), false)).collect();
        simplify(Self { variables: graph.spins() + 1, constraints, energy, ground: 0, images, flips })
            .ok_or(Shortcut::Contradiction)
    }
}
