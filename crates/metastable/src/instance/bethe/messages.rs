//! The messages of a graph, and what a sweep over them finds.

use crate::base::error::Result;
use crate::base::run::Run;
use crate::cavity::relaxation::Sides;
use crate::instance::constraints::graph::Graph;

/// The messages have converged once none changes by more.
pub(super) const SETTLED: f64 = 1e-10;

/// What one sweep over all spins finds.
#[derive(Clone, Copy, Default)]
pub(crate) struct Sweep {
    pub log_z: f64,
    pub energy: f64,
    /// The largest change of a message.
    pub change: f64,
    /// The spins that had no stable state.
    pub contradictions: usize,
}

impl Sweep {
    pub fn is_converged(&self) -> bool {
        self.change < SETTLED && self.contradictions == 0
    }
}

/// The messages of a graph. Energies are in units of the scale that they were made with.
pub(super) trait Messages {
    /// Updates all of them, keeping the share `damping` of the old ones.
    fn sweep(&mut self, beta: f64, damping: f64, run: &Run) -> Result<Sweep>;

    /// Sets each to that of a free sender with these `log_odds` of being up, by its spin.
    fn restart(&mut self, log_odds: &dyn Fn(usize) -> f64);

    /// Multiplies the odds of an up sender in the message in this place.
    fn tilt(&mut self, slot: usize, odds: f64);

    fn slots(&self) -> usize;

    /// The spin that sends the message in this place.
    fn sender(&self, slot: usize) -> usize;

    /// The weights of an up and a down sender in the message in this place.
    fn sides(&self, slot: usize) -> Sides;

    /// The nominal time of a sweep.
    fn seconds(&self) -> f64;
}

/// The place, among two for each bond, of the message that `spin` receives from `other`.
pub(super) fn inbox(spin: usize, (other, bond): (u32, u32)) -> usize {
    2 * bond as usize + usize::from(spin < other as usize)
}

/// The spin that sends the message in this place.
pub(super) fn sender(graph: &Graph, slot: usize) -> usize {
    let (first, second, _) = graph.ising.bonds[slot / 2];
    (if slot % 2 == 1 { first.max(second) } else { first.min(second) }) as usize
}
