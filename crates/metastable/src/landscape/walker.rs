//! A state that knows its energy and the cost of each flip.

use crate::instance::constraints::graph::Graph;

pub(super) struct Walker<'a> {
    pub graph: &'a Graph,
    pub state: Vec<i8>,
    /// `s H` of each spin: its flip raises the energy by twice this.
    pub costs: Vec<i128>,
    pub energy: i128,
}

impl<'a> Walker<'a> {
    pub fn new(graph: &'a Graph, state: Vec<i8>) -> Self {
        let signed = |weight: i128, sign: i8| if sign > 0 { weight } else { -weight };
        let mut costs: Vec<i128> =
            (0..state.len()).map(|spin| signed(graph.field(spin), state[spin])).collect();
        let mut energy = -costs.iter().sum::<i128>();
        for &(first, second, coupling) in &graph.ising.bonds {
            let term = signed(coupling, state[first as usize] * state[second as usize]);
            costs[first as usize] += term;
            costs[second as usize] += term;
            energy -= term;
        }
        Self { graph, state, costs, energy }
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
    }

    /// The nominal time of a flip.
    pub fn seconds_per_flip(graph: &Graph) -> f64 {
        1e-8 + 1e-8 * graph.bonds() as f64 / graph.spins() as f64
    }
}
