//! Messages for single flips, through the tuned kernel: eight spins of one degree at a time.

use std::array::from_fn;

use fearless_simd::Level;
use metastable_kernels::cavity::message;
use metastable_kernels::loops::propagation::{Inboxes, Propagation};
use metastable_kernels::simd::lanes::{LANES, Row};
use metastable_kernels::simd::weight::Scale;
use num_integer::Integer;
use prefetch_index::prefetch_index;

use super::messages::{Messages, Sweep, inbox, sender};
use crate::base::error::Result;
use crate::base::run::Run;
use crate::cavity::plan::Plan;
use crate::cavity::relaxation::{Sides, factors};
use crate::instance::constraints::graph::Graph;

/// A spin with a smaller weight than `e^LEAST_LOG` has no stable state that its neighbours allow.
const LEAST_LOG: f64 = -1e5;

/// The four weights `[spin of the receiver if J > 0][state]`, and the coupling.
#[derive(Clone, Copy)]
struct Slot {
    weights: [f64; 4],
    coupling: f64,
}

pub(super) struct SingleFlips<'a> {
    graph: &'a Graph,
    slots: Vec<Slot>,
    /// Spins of one degree, with their plan.
    batches: Vec<(Plan, Vec<u32>)>,
    scale: f64,
    threshold: f64,
    level: Level,
}

impl<'a> SingleFlips<'a> {
    pub fn new(graph: &'a Graph, scale: f64, threshold: f64, level: Level) -> Self {
        let slots = graph
            .ising
            .bonds
            .iter()
            .flat_map(|bond| [Slot { weights: [0.5; 4], coupling: bond.2 as f64 / scale }; 2]);
        let mut spins: Vec<u32> = (0..graph.spins() as u32).collect();
        let degree = |spin: &u32| graph.ends(*spin as usize).len();
        spins.sort_by_key(degree);
        let batches = spins.chunk_by(|a, b| degree(a) == degree(b)).flat_map(|same| {
            // Each hub gets a grid of its own.
            same.chunks(if degree(&same[0]) > Plan::LARGEST_LISTED { LANES } else { 4096 }).map(|batch| {
                let sizes = || {
                    batch
                        .iter()
                        .flat_map(|&spin| graph.neighbours(spin as usize))
                        .map(|(_, coupling)| coupling.abs())
                };
                let step = || sizes().fold(0, |common: i128, size| common.gcd(&size)) as f64 / scale;
                let mean = || sizes().sum::<i128>() as f64 / scale / sizes().count() as f64;
                (Plan::for_sites(degree(&batch[0]), threshold, || (step(), mean())), batch.to_vec())
            })
        });
        Self { graph, slots: slots.collect(), batches: batches.collect(), scale, threshold, level }
    }

    /// Whether no coupling is rounded to a grid.
    pub fn is_exact(&self) -> bool {
        self.batches.iter().all(|(plan, _)| plan.is_exact())
    }
}

impl Messages for SingleFlips<'_> {
    fn sweep(&mut self, beta: f64, damping: f64, run: &Run) -> Result<Sweep> {
        let mut sweep = Sweep::default();
        for (plan, spins) in &self.batches {
            run.check()?;
            let inboxes = &mut Exchange {
                graph: self.graph,
                slots: &mut self.slots,
                sweep: &mut sweep,
                damping,
                scale: self.scale,
            };
            Propagation { beta, threshold: self.threshold, spins, inboxes }
                .sweep(plan.on(self.level, Scale::Wide));
        }
        Ok(sweep)
    }

    fn restart(&mut self, log_odds: &dyn Fn(usize) -> f64) {
        for (place, slot) in self.slots.iter_mut().enumerate() {
            let up = 1.0 / (1.0 + (-log_odds(sender(self.graph, place))).exp());
            slot.weights = [up, 1.0 - up, 1.0 - up, up];
        }
    }

    fn tilt(&mut self, slot: usize, odds: f64) {
        let factors = factors(self.sides(slot), odds);
        let weights = self.slots[slot].weights.iter_mut().enumerate();
        weights.for_each(|(row, weight)| *weight *= factors[message::sender(row)]);
    }

    fn slots(&self) -> usize {
        self.slots.len()
    }

    fn sender(&self, slot: usize) -> usize {
        sender(self.graph, slot)
    }

    fn sides(&self, slot: usize) -> Sides {
        let [up, down_broken, down, up_broken] = self.slots[slot].weights;
        [up + up_broken, down + down_broken]
    }

    fn seconds(&self) -> f64 {
        let batch = |(plan, spins): &(Plan, Vec<u32>)| {
            spins.len().next_multiple_of(LANES) as f64
                * (plan.seconds_per_site(Scale::Wide) + 6e-8 * plan.degree as f64)
        };
        self.batches.iter().map(batch).sum()
    }
}

/// The messages during a sweep.
struct Exchange<'a> {
    graph: &'a Graph,
    slots: &'a mut [Slot],
    sweep: &'a mut Sweep,
    damping: f64,
    scale: f64,
}

impl Inboxes for Exchange<'_> {
    fn prefetch(&self, spins: &[u32]) {
        for &(_, bond) in spins.iter().flat_map(|&spin| self.graph.ends(spin as usize)) {
            // The two slots of a bond lie on two cache lines.
            (0..=2).for_each(|slot| prefetch_index(&*self.slots, 2 * bond as usize + slot));
        }
    }

    fn fields(&self, spins: [usize; LANES]) -> Row {
        spins.map(|spin| self.graph.field(spin) as f64 / self.scale)
    }

    fn gather(&self, spins: [usize; LANES], index: usize) -> [Row; 5] {
        let slots = spins.map(|spin| self.slots[inbox(spin, self.graph.ends(spin)[index])]);
        from_fn(|row| {
            slots.map(|slot| {
                if row == 4 {
                    slot.coupling
                } else {
                    slot.weights[row ^ (2 * usize::from(slot.coupling < 0.0))]
                }
            })
        })
    }

    /// Sends the replies of the spins that have a stable state.
    fn scatter(&mut self, spins: &[u32], index: usize, rows: [Row; 4], logs: Row) {
        for (lane, &spin) in spins.iter().enumerate().filter(|&(lane, _)| logs[lane] > LEAST_LOG) {
            let slot = &mut self.slots[inbox(spin as usize, self.graph.ends(spin as usize)[index]) ^ 1];
            for (old, row) in slot.weights.iter_mut().zip(&rows) {
                // Weights that are not zero are kept above 1e-60, so that a product of a few of them cannot underflow.
                let new = if row[lane] > 0.0 { row[lane].max(1e-60) } else { 0.0 };
                self.sweep.change = self.sweep.change.max((new - *old).abs());
                *old = self.damping * *old + (1.0 - self.damping) * new;
            }
        }
    }

    fn measure(&mut self, count: usize, logs: Row, log_z: Row, energy: Row) {
        for lane in 0..count {
            if logs[lane] > LEAST_LOG {
                self.sweep.log_z += log_z[lane];
                self.sweep.energy += energy[lane];
            } else {
                self.sweep.contradictions += 1;
            }
        }
    }
}
