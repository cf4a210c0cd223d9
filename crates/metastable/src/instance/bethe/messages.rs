//! The messages of a graph, and what a sweep over them finds.

use crate::base::error::Result;
use crate::base::run::Run;
use crate::cavity::relaxation::Sides;

/// The messages have converged once none changes by more.
pub(super) const SETTLED: f64 = 1e-10;

/// The spins that one task updates, where each takes microseconds.
pub(super) const SLOW_SPINS_OF_A_TASK: usize = 32;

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
    /// Takes in what another `part` of the sweep has found.
    pub fn add(&mut self, part: Self) {
        (self.log_z, self.energy) = (self.log_z + part.log_z, self.energy + part.energy);
        (self.change, self.contradictions) =
            (self.change.max(part.change), self.contradictions + part.contradictions);
    }

    pub fn is_converged(&self) -> bool {
        self.change < SETTLED && self.contradictions == 0
    }
}

/// What one task of a sweep finds, the messages that it sends with their slots, and the pairs of states that it meets.
#[derive(Default)]
pub(super) struct Task<M> {
    pub sweep: Sweep,
    pub sent: Vec<(usize, M)>,
    pub pairs: usize,
}

/// The messages of a graph. Energies are in units of the scale that they were made with.
pub(super) trait Messages: Sync {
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
