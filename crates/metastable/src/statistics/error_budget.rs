//! The estimate from two population sizes, and how to share further work between them.

use std::array::from_fn;

use super::replica_set::{Average, ReplicaSet};
use super::sampler::Sampler;
use crate::base::estimate::Estimate;

/// An extrapolated value, with the sources of its error.
pub(super) struct ErrorBudget {
    value: f64,
    correction: f64,
    systematic_fraction: f64,
    /// What the pilot and the main replica set add to the error.
    noise: [Average; 2],
}

impl ErrorBudget {
    pub fn new(pilot: Average, main: Average, ratio: usize, systematic_fraction: f64) -> Self {
        let lever = 1.0 / (ratio - 1) as f64;
        let times = |of: Average, by: f64| Average { between: of.between * by, pooled: of.pooled * by, ..of };
        let correction = lever * (main.value - pilot.value);
        Self {
            value: main.value + correction,
            correction,
            systematic_fraction,
            noise: [times(pilot, lever), times(main, 1.0 + lever)],
        }
    }

    pub fn bias_error(&self) -> f64 {
        self.systematic_fraction * self.correction.abs()
    }

    pub fn noise_variance(&self) -> f64 {
        self.noise.iter().map(|noise| noise.error().powi(2)).sum()
    }

    /// The variance of the noise that `tolerance` leaves room for, beside the bias.
    pub fn allowed_variance(&self, tolerance: f64) -> f64 {
        (tolerance.powi(2) - self.bias_error().powi(2)).max(tolerance.powi(2) / 4.0)
    }

    pub fn estimate(&self) -> Estimate {
        Estimate::new(self.value, self.noise_variance().sqrt().hypot(self.bias_error()))
    }

    /// Whether a larger population would help more than a longer run.
    pub fn is_limited_by_size(&self, tolerance: f64) -> bool {
        let [pilot, main] = self.noise;
        let is_biased = self.bias_error() > 0.7 * tolerance && self.correction.abs() > 3.0 * pilot.error();
        let is_frozen_in =
            |noise: Average| noise.between > 1.8 * noise.pooled && noise.between > tolerance / 2.0;
        is_biased || is_frozen_in(pilot) || is_frozen_in(main)
    }
}

/// The further sweeps of each replica set that bring the variance of `target` down to `allowed` at the least cost, as far
/// as `seconds` go.
///
/// With variance `a / n` and cost `c n` for `n` sweeps, that is `n ∝ √(a / c)`.
pub(super) fn further_sweeps<S: Sampler>(
    sets: [&ReplicaSet<S>; 2],
    target: &ErrorBudget,
    allowed: f64,
    seconds: f64,
) -> [usize; 2] {
    let done = sets.map(|set| set.sweeps() as f64);
    let cost = sets.map(ReplicaSet::seconds_per_sweep);
    let scatter: [f64; 2] = from_fn(|k| target.noise[k].error() * done[k].sqrt());
    let total = (scatter[0] * cost[0].sqrt() + scatter[1] * cost[1].sqrt()) / allowed;
    let more: [f64; 2] = from_fn(|k| {
        let wanted = total * scatter[k] / cost[k].sqrt();
        // A distant goal is approached in steps, since its distance is itself an estimate.
        let next = if wanted > 2.0 * done[k] { (0.7 * wanted).min(8.0 * done[k]) } else { 1.03 * wanted };
        (next - done[k]).max(0.0)
    });
    let share = (seconds / (more[0] * cost[0] + more[1] * cost[1])).min(1.0);
    let more = more.map(|more| (more * share).ceil() as usize);
    if more == [0, 0] { [1, 1] } else { more }
}
