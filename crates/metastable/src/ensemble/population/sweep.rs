//! What every kind of population does in a sweep: share the sites among the degrees, and sum their measurements.

use metastable_kernels::totals::Totals;

use super::setup::Setup;
use super::slot;
use crate::base::random::{Random, inside_unit};
use crate::statistics::sampler::{SLOTS, Sample};

/// The sites of each degree among so many `draws`.
pub(crate) fn degree_counts(setup: &Setup, draws: usize, random: &mut Random) -> Vec<usize> {
    systematic_counts(setup.ensemble.degree.shares().iter().map(|&(_, share)| share), draws, random)
}

/// Systematic sampling: each share gets its expected number of the `draws`, rounded up or down at random.
pub(super) fn systematic_counts(
    shares: impl Iterator<Item = f64>,
    draws: usize,
    random: &mut Random,
) -> Vec<usize> {
    let mut reach = inside_unit(random);
    let count = |share: f64| {
        reach += share * draws as f64;
        let count = reach as usize;
        reach -= count as f64;
        count
    };
    shares.map(count).collect()
}

/// Builds the sample of a sweep of `draws` draws, each of `width` sites.
pub(crate) struct Tally<'a> {
    setup: &'a Setup,
    draws: f64,
    width: f64,
    sample: Sample,
}

impl<'a> Tally<'a> {
    pub fn new(setup: &'a Setup, draws: usize, width: usize) -> Self {
        Self { setup, draws: draws as f64, width: width as f64, sample: [0.0; SLOTS] }
    }

    /// Adds the `count` draws of the law's degree number `index`.
    pub fn add(&mut self, index: usize, count: usize, totals: &Totals) {
        let (setup, sites) = (self.setup, count as f64 * self.width);
        let (degree, share) = setup.ensemble.degree.shares()[index];
        let weight = if share * self.draws >= 1.0 { share / sites } else { 1.0 / (self.draws * self.width) };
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
