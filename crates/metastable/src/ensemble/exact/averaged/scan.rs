//! Finds the least biased fixed point in a field, by a scan of the sender's log odds.
//!
//! With positive couplings plain iteration may spiral away from it, into the aligned one. With the log odds held
//! it does not, and a fixed point lies where the update would keep them anyway.

use super::iteration::Iteration;
use super::update::{Averaged, Solution, Weights};
use crate::base::error::Result;
use crate::base::run::Run;
use crate::ensemble::start::Start;

/// The scan takes so many steps of this size to each side.
const STEPS: u32 = 12;
const STEP: f64 = 0.5;

/// The most iterations at one of them, and the change at which it ends.
const MOST_ITERATIONS: usize = 300;
const ROUGHLY: f64 = 1e-4;

fn sums(weights: &Weights) -> [f64; 2] {
    weights.each_ref().map(|side| side.iter().sum())
}

/// `None` if one of the two spins has no weight.
pub(super) fn with_log_odds(mut weights: Weights, log_odds: f64) -> Option<Weights> {
    let sums = sums(&weights);
    for ((side, sum), sign) in weights.iter_mut().zip(sums).zip([1.0, -1.0]) {
        let factor = 1.0 / (sum * (1.0 + f64::exp(-sign * log_odds)));
        side.iter_mut().for_each(|weight| *weight *= factor);
    }
    sums.iter().all(|sum| sum.is_normal()).then_some(weights)
}

/// A fixed point at given log odds.
#[derive(Clone)]
struct Held {
    log_odds: f64,
    sent: Weights,
    /// What a free update would add to them.
    drift: f64,
}

impl Averaged {
    /// The fixed point nearest to even odds that is no saddle, if the scan meets one.
    pub(super) fn least_biased(&self, plain: Iteration, run: &Run) -> Result<Option<Solution<'_>>> {
        let free = Iteration { accelerated_from: 0, most: plain.most.min(MOST_ITERATIONS), ..plain };
        let hold = |log_odds: f64, first: &Weights| -> Result<Option<Held>> {
            let iteration =
                Iteration { held: Some(log_odds), accelerated_from: 5, tolerance: ROUGHLY, ..free };
            Ok(self.iterated(first, iteration, run)?.filter(|found| found.is_converged).and_then(|found| {
                let [up, down] = sums(&self.update(plain.beta, &found.sent)?);
                Some(Held { log_odds, sent: found.sent, drift: (up / down).ln() - log_odds })
            }))
        };
        let even = hold(0.0, &self.first(Start::Neutral))?;
        let mut ends = [even.clone(), even];
        for _ in 0..STEPS {
            for (end, step) in ends.iter_mut().zip([STEP, -STEP]) {
                let Some(inner) = end.take() else { continue };
                *end = hold(inner.log_odds + step, &inner.sent)?;
                let Some(outer) = end.as_ref().filter(|outer| outer.drift * inner.drift <= 0.0) else {
                    continue;
                };
                let root = inner.log_odds + step * inner.drift / (inner.drift - outer.drift);
                let Some(near) = hold(root, &inner.sent)? else { continue };
                let found = self.iterated(&near.sent, free, run)?;
                if found.as_ref().is_some_and(|found| found.is_converged && !found.is_saddle()) {
                    return Ok(found);
                }
            }
        }
        Ok(None)
    }
}
