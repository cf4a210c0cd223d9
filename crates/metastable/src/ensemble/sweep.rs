//! What every kind of population does in a sweep: share the sites among the degrees, and sum their measurements.

use super::setup::Setup;
use crate::numerics::random::{Random, inside_unit};
use crate::sampling::{CONTROLS, SLOTS, Sample};

/// The slots of a sweep's sample.
pub(crate) mod slot {
    use super::CONTROLS;

    /// With many states, `φ / x`.
    pub const LOG_Z: usize = CONTROLS;
    pub const ENERGY: usize = CONTROLS + 1;
    /// Within a state.
    pub const ENTROPY: usize = CONTROLS + 2;
    /// `q1`.
    pub const OVERLAP: usize = CONTROLS + 3;
    /// Absolute where the ensemble favours no direction.
    pub const MAGNETIZATION: usize = CONTROLS + 4;
    pub const MAGNETIZATION_SQUARED: usize = CONTROLS + 5;
    pub const COMPLEXITY: usize = CONTROLS + 6;
    /// `q1 - q0`.
    pub const SPREAD: usize = CONTROLS + 7;
    /// `q0`.
    pub const MUTUAL_OVERLAP: usize = CONTROLS + 8;
    /// The entropy at the zero of the complexity, to first order.
    pub const ENTROPY_AT_ROOT: usize = CONTROLS + 9;
}

/// Sums over sites of one degree. With many states, each site adds its mean under the weight `Z_i^x`.
#[derive(Default)]
pub(super) struct Totals {
    /// `(1 - d/2) ln Z_i + ½ Σ_a ln Z_{i→a}`, without the term `β Σ|J| / 2`.
    pub log_z: f64,
    pub complexity: f64,
    /// `Σ|J|`.
    pub strength: f64,
    pub energy: f64,
    pub magnetization: f64,
    pub overlap: f64,
    pub spread: f64,
    pub controls: [f64; CONTROLS],
}

/// Systematic sampling: each degree gets its expected number of the `draws`, rounded up or down at random.
pub(super) fn degree_counts(setup: &Setup, draws: usize, random: &mut Random) -> Vec<usize> {
    let mut reach = inside_unit(random);
    let count = |&(_, share): &(usize, f64)| {
        reach += share * draws as f64;
        let count = reach as usize;
        reach -= count as f64;
        count
    };
    setup.ensemble.degree.shares().iter().map(count).collect()
}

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

    /// Adds the `count` draws of the law's degree number `index`.
    pub fn add(&mut self, index: usize, count: usize, totals: &Totals) {
        let (setup, sites) = (self.setup, count as f64 * self.width);
        let (degree, share) = setup.ensemble.degree.shares()[index];
        let weight = if share * self.draws >= 1.0 { share / sites } else { 1.0 / (self.draws * self.width) };
        // The drawn Σ|J| gives way to its known mean.
        let surplus = setup.alignment * (totals.strength - sites * degree as f64 * setup.mean_strength) / 2.0;
        let quantities = [
            (slot::LOG_Z, totals.log_z + setup.beta * (totals.strength / 2.0 - surplus)),
            (slot::ENERGY, totals.energy + surplus),
            (slot::OVERLAP, totals.overlap),
            (slot::MAGNETIZATION, totals.magnetization),
            (slot::COMPLEXITY, totals.complexity),
            (slot::SPREAD, totals.spread),
        ];
        for (slot, total) in totals.controls.into_iter().enumerate().chain(quantities) {
            self.sample[slot] += weight * total;
        }
    }

    /// `None` unless all is finite.
    pub fn finish(self) -> Option<Sample> {
        let (setup, mut sample) = (self.setup, self.sample);
        sample[slot::ENTROPY] = sample[slot::LOG_Z] + setup.beta * sample[slot::ENERGY];
        sample[slot::LOG_Z] += sample[slot::COMPLEXITY] / setup.x;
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
