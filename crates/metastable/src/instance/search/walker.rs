//! A state that knows its energy and the cost of each flip.

use crate::instance::constraints::graph::Graph;
use crate::instance::constraints::higher::HigherTerm;

pub(crate) struct Walker<'a> {
    pub graph: &'a Graph,
    pub state: Vec<i8>,
    /// `s H` of each spin: its flip raises the energy by twice this.
    pub costs: Vec<i128>,
    pub energy: i128,
    /// The number of true literals in each higher term.
    true_literals: Vec<usize>,
}

/// What a term with so many `true_literals` adds to the cost of a spin whose own `is_true`.
fn share(term: &HigherTerm, true_literals: usize, is_true: bool) -> i128 {
    let after = if is_true { true_literals - 1 } else { true_literals + 1 };
    term.weight * (i128::from(term.is_on_with(after)) - i128::from(term.is_on_with(true_literals)))
}

impl<'a> Walker<'a> {
    pub fn new(graph: &'a Graph, state: Vec<i8>) -> Self {
        let signed = |weight: i128, sign: i8| if sign > 0 { weight } else { -weight };
        let mut costs: Vec<i128> =
            (0..state.len()).map(|spin| signed(graph.field(spin), state[spin])).collect();
        let (mut energy, mut true_literals) = (-costs.iter().sum::<i128>(), Vec::new());
        for &(first, second, coupling) in &graph.ising.bonds {
            let term = signed(coupling, state[first as usize] * state[second as usize]);
            costs[first as usize] += term;
            costs[second as usize] += term;
            energy -= term;
        }
        for term in &graph.ising.higher {
            let truths =
                || term.literals.iter().map(|&(spin, value)| (spin as usize, state[spin as usize] == value));
            let count = truths().filter(|truth| truth.1).count();
            truths().for_each(|(spin, is_true)| costs[spin] += share(term, count, is_true));
            energy += 2 * term.weight * i128::from(term.is_on_with(count));
            true_literals.push(count);
        }
        Self { graph, state, costs, energy, true_literals }
    }

    /// Flips a spin, and tells `changed` each new cost.
    #[inline]
    pub fn flip(&mut self, spin: usize, mut changed: impl FnMut(usize, i128)) {
        self.energy += 2 * self.costs[spin];
        (self.state[spin], self.costs[spin]) = (-self.state[spin], -self.costs[spin]);
        changed(spin, self.costs[spin]);
        for (other, coupling) in self.graph.neighbours(spin) {
            self.costs[other] +=
                if self.state[other] == self.state[spin] { 2 * coupling } else { -2 * coupling };
            changed(other, self.costs[other]);
        }
        for &(index, value) in self.graph.memberships(spin) {
            let (term, before) =
                (&self.graph.ising.higher[index as usize], self.true_literals[index as usize]);
            let after = if self.state[spin] == value { before + 1 } else { before - 1 };
            self.true_literals[index as usize] = after;
            let is_felt = term.is_parity || before.max(after) + 1 >= term.literals.len();
            for &(other, value) in
                term.literals.iter().take_while(|_| is_felt).filter(|literal| literal.0 as usize != spin)
            {
                let (other, is_true) = (other as usize, self.state[other as usize] == value);
                self.costs[other] += share(term, after, is_true) - share(term, before, is_true);
                changed(other, self.costs[other]);
            }
        }
    }

    /// The nominal time of a flip.
    pub fn seconds_per_flip(graph: &Graph) -> f64 {
        1e-8 + 1e-8 * graph.size() as f64 / graph.spins() as f64
    }
}
