//! Sums the measurements of a sweep, for every kind of population.

use metastable_kernels::totals::Totals;

use super::rounds::Lot;
use super::setup::Setup;
use super::slot;
use crate::statistics::sampler::{SLOTS, Sample};

/// Builds the sample of a sweep of `draws` draws, each of `width` sites.
pub(super) struct Tally<'a> {
    setup: &'a Setup,
    draws: f64,
    width: f64,
    sample: Sample,
}

impl<'a> Tally<'a> {
    pub fn new(setup: &'a Setup, draws: usize, width: usize) -> Self {
        Self { setup, draws: draws as f64, width: width as f64, sample: [0.0; SLOTS] }
    }

    pub fn add(&mut self, lot: Lot, totals: &Totals) {
        let (setup, sites) = (self.setup, lot.groups as f64 * self.width);
        let (degree, share) = setup.ensemble.degree.shares()[lot.index];
        // A degree that is in every sweep gets exactly its share, and a rarer one does in the mean.
        let weight = match share * self.draws >= 1.0 {
            true => share / (lot.in_sweep as f64 * self.width),
            false => 1.0 / (self.draws * self.width),
        };
        let order = setup.ensemble.order as f64;
        // The drawn Σ|J| gives way to its known mean.
        let surplus =
            setup.alignment * (totals.strength - sites * degree as f64 * setup.mean_strength) / order;
        let log_z = totals.log_z + setup.beta * (totals.strength / order - surplus);
        let quantities = [
            (slot::LOG_Z, log_z + totals.complexity / setup.x),
            (slot::ENTROPY, log_z + setup.beta * (totals.energy + surplus)),
            (slot::ENERGY, totals.energy + surplus),
            (slot::OVERLAP, totals.overlap),
            (slot::MAGNETIZATION, totals.magnetization),
            (slot::COMPLEXITY, totals.complexity + totals.complexity_control),
            (slot::SPREAD, totals.spread),
        ];
        for (slot, total) in totals.controls.into_iter().enumerate().chain(quantities) {
            self.sample[slot] += weight * total;
        }
    }

    /// The means of the paper's Eqs. (18) and (19), with `S = ln Z + βE`. `None` unless all is finite.
    pub fn finish(self) -> Option<Sample> {
        let (setup, mut sample) = (self.setup, self.sample);
        if setup.is_ground {
            sample[slot::ENTROPY] = -sample[slot::LOG_Z] / (setup.beta * setup.ensemble.coupling_scale());
        }
        sample[slot::ENTROPY_AT_ROOT] =
            sample[slot::ENTROPY] - setup.entropy_per_complexity * sample[slot::COMPLEXITY];
        sample[slot::MUTUAL_OVERLAP] = sample[slot::OVERLAP] - sample[slot::SPREAD];
        sample[slot::MAGNETIZATION_SQUARED] = sample[slot::MAGNETIZATION].powi(2);
        if setup.folds_magnetization {
            sample[slot::MAGNETIZATION] = sample[slot::MAGNETIZATION].abs();
        }
        sample.iter().all(|value| value.is_finite()).then_some(sample)
    }
}
