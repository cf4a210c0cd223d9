//! Finds the burn-in, population and run length that meet a tolerance.
//!
//! A small *pilot* set of replicas settles first and seeds a larger *main* set. A population of `N` is biased by `1/N`, so
//! with sizes in the ratio `r` the estimate is `main + (main - pilot) / (r - 1)`.

use std::array::from_fn;

use serde::{Deserialize, Serialize};

use super::error_budget::{ErrorBudget, further_sweeps};
use super::replica_set::{ReplicaSet, Stored};
use super::sampler::{SLOTS, Sample, Sampled, Sampler};
use crate::base::estimate::Estimate;
use crate::base::ledger::Key;
use crate::base::parallel;
use crate::base::random::Seed;
use crate::base::run::Run;

const FIRST_SWEEPS: usize = 32;
const MOST_SETTLING_SWEEPS: usize = 4096;

/// The factor by which the population grows when its size limits the error.
const GROWTH: usize = 4;

/// The nominal core-seconds between chances to write a checkpoint.
const LONGEST_STEP: f64 = 4.0;

/// The share of the budget up to which a run goes on for errors that are only soft tolerances.
const SPARE_SHARE: f64 = 1.0 / 30.0;

/// What is asked of a run, and what it may spend.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Effort {
    /// The error wanted on each quantity; infinite where none is.
    pub wanted: Sample,
    /// Errors that are pursued while that is cheap, and that convergence does not depend on.
    pub soft_tolerance: Sample,
    /// Nominal core-seconds.
    pub budget: f64,
    /// The main replica set's size over the pilot's.
    pub ratio: usize,
    /// The share of the size correction that is added to the error, for the terms beyond `1/N`.
    pub systematic_fraction: f64,
    /// The fewest sweeps in which a larger replica set forgets the one that it was copied from.
    pub least_burn_in: usize,
    /// The population stops growing here.
    pub most_bytes: f64,
    /// A run length set by hand.
    pub sweeps: Option<usize>,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Outcome {
    pub estimates: [Estimate; SLOTS],
    /// Whether the start was forgotten and, unless the length was set by hand, the errors are as wanted.
    pub is_converged: bool,
    /// The messages in each replica, and the states of each.
    pub size: (usize, usize),
    pub sweeps: usize,
}

pub(crate) struct SizeExtrapolation<S> {
    pub pilot: ReplicaSet<S>,
    state: RunState,
    effort: Effort,
    seed: Seed,
}

/// All that changes as the sizes grow, besides its replica sets.
#[derive(Clone, Copy, Serialize, Deserialize)]
struct RunState {
    is_settled: bool,
    /// The autocorrelation time, in sweeps.
    autocorrelation_time: f64,
    ratio: usize,
    /// Nominal core-seconds spent on replica sets that were left behind.
    spent: f64,
}

impl<S: Sampler> SizeExtrapolation<S> {
    /// Sweeps `pilot` until it has forgotten its start, or until it `is_moot`.
    pub fn settle(
        mut pilot: ReplicaSet<S>,
        effort: Effort,
        seed: Seed,
        run: &Run,
        is_moot: impl Fn(&ReplicaSet<S>) -> bool,
    ) -> Sampled<Self> {
        pilot.advance(FIRST_SWEEPS, FIRST_SWEEPS, run)?;
        loop {
            let autocorrelation_time = pilot.autocorrelation_time();
            let is_settled = !pilot.drifts() && 14.0 * autocorrelation_time < pilot.sweeps() as f64;
            let is_spent = pilot.sweeps() >= MOST_SETTLING_SWEEPS || pilot.seconds > effort.budget / 4.0;
            if is_settled || is_spent || is_moot(&pilot) {
                let state = RunState { is_settled, autocorrelation_time, ratio: effort.ratio, spent: 0.0 };
                return Ok(Self { pilot, state, effort, seed });
            }
            pilot.renew(run)?;
        }
    }

    pub fn burn_in(&self) -> usize {
        self.effort.least_burn_in.max((4.0 * self.state.autocorrelation_time) as usize)
    }

    fn stretch(&self) -> f64 {
        4.0 * self.state.autocorrelation_time.max(1.0)
    }

    /// A rough result from the pilot alone, with the bias of its size.
    pub fn rough_outcome(&self) -> Outcome {
        let averages = self.pilot.averages(&self.pilot.regression(self.stretch()), self.stretch());
        self.outcome(&self.pilot, averages.map(|average| Estimate::new(average.value, average.error())), true)
    }

    fn outcome(&self, set: &ReplicaSet<S>, estimates: [Estimate; SLOTS], is_done: bool) -> Outcome {
        let is_converged = self.state.is_settled && is_done;
        Outcome { estimates, is_converged, size: set.first().size(), sweeps: set.sweeps() }
    }

    /// A new main replica set above the pilot, with its first sweeps done.
    fn enlarge(&self, run: &Run) -> Sampled<ReplicaSet<S>> {
        let ratio = self.state.ratio;
        let mut main =
            self.pilot.enlarged(ratio, self.seed.child((ratio * self.pilot.first().size().0) as u64));
        let affordable = (self.effort.budget / 2.0 / main.seconds_per_sweep()) as usize;
        let burn_in = self.burn_in().min(affordable.max(self.effort.least_burn_in));
        let first = 2 * burn_in / 3;
        main.advance(burn_in, self.effort.sweeps.map_or(first, |sweeps| sweeps.min(first)), run)?;
        Ok(main)
    }

    /// Runs until the tolerance is met or the budget is spent. `key` names the run in a checkpoint.
    pub fn refine(mut self, key: Key, run: &Run) -> Sampled<Outcome> {
        let outcome = run.remember(key.clone(), || {
            let saved: Option<(RunState, [Stored<S::State>; 2])> =
                run.ledger().and_then(|ledger| ledger.snapshot(&key));
            let mut main = match saved {
                Some((state, [pilot, main])) => {
                    (self.state, self.pilot) = (state, self.pilot.restored(pilot));
                    self.pilot.restored(main)
                }
                None => self.enlarge(run)?,
            };
            loop {
                if let Some(outcome) = self.step(&mut main, run)? {
                    run.ledger().inspect(|ledger| ledger.drop_snapshot(&key));
                    return Sampled::Ok(outcome);
                }
                let state = || (self.state, [self.pilot.stored(), main.stored()]);
                run.ledger().inspect(|ledger| ledger.offer_snapshot(&key, state));
            }
        })?;
        Ok(outcome)
    }

    /// Does the next piece of work, or gives the outcome if none is left.
    fn step(&mut self, main: &mut ReplicaSet<S>, run: &Run) -> Sampled<Option<Outcome>> {
        let Effort { wanted, budget, .. } = self.effort;
        let regression = main.regression(self.stretch());
        let averages = [&self.pilot, main].map(|set| set.averages(&regression, self.stretch()));
        let parts: [ErrorBudget; SLOTS] = from_fn(|slot| {
            ErrorBudget::new(
                averages[0][slot],
                averages[1][slot],
                self.state.ratio,
                self.effort.systematic_fraction,
            )
        });
        let (estimates, drifts) = (parts.each_ref().map(ErrorBudget::estimate), main.drifts());
        if let Some(sweeps) = self.effort.sweeps {
            run.report("sampling", main.sweeps() as f64 / sweeps as f64);
            let next = sweeps.min(main.sweeps() + (LONGEST_STEP / main.seconds_per_sweep()) as usize + 1);
            let more = [&self.pilot, main].map(|set| next.saturating_sub(set.sweeps()));
            self.advance(main, more, run)?;
            return Ok((more == [0, 0]).then(|| self.outcome(main, estimates, !drifts)));
        }
        let excess = |slot: usize| estimates[slot].error / wanted[slot];
        let slot = (0..SLOTS).fold(0, |worst, slot| if excess(slot) > excess(worst) { slot } else { worst });
        let (target, tolerance) = (&parts[slot], wanted[slot]);
        let left = budget - self.state.spent - self.pilot.seconds - main.seconds;
        // Where the rest of the budget would fall far short too, it is saved.
        let is_hopeless = left < 0.75 * budget && main.seconds * excess(slot).powi(2) > 8.0 * budget;
        let is_done = !drifts && excess(slot) <= 1.0;
        if is_done && let Some(more) = self.soft_sweeps(main, &parts, budget - left) {
            return self.advance(main, more, run).map(|()| None);
        }
        if is_done || is_hopeless || left < main.seconds_per_sweep() + budget / 50.0 {
            return Ok(Some(self.outcome(main, estimates, is_done)));
        }
        run.report("sampling", excess(slot).powi(-2).min(1.0));
        let (seconds, bytes) = main.cost(GROWTH);
        let can_grow =
            bytes + main.bytes() <= self.effort.most_bytes && 2.0 * self.burn_in() as f64 * seconds < left;
        let allowed = target.allowed_variance(tolerance);
        if drifts {
            main.renew(run)?;
        } else if target.is_limited_by_size(tolerance) && can_grow {
            self.state.spent += self.pilot.seconds;
            std::mem::swap(&mut self.pilot, main);
            (self.state.ratio, self.state.autocorrelation_time) =
                (GROWTH, self.state.autocorrelation_time.max(self.pilot.autocorrelation_time()));
            *main = self.enlarge(run)?;
        } else if target.noise_variance() <= allowed {
            return Ok(Some(self.outcome(main, estimates, false)));
        } else {
            let seconds = left.min(budget / 4.0).min(LONGEST_STEP);
            self.advance(main, further_sweeps([&self.pilot, main], target, allowed, seconds), run)?;
        }
        Ok(None)
    }

    /// The further sweeps for a soft tolerance that is not met, unless too many seconds are `spent`.
    fn soft_sweeps(
        &self,
        main: &ReplicaSet<S>,
        parts: &[ErrorBudget; SLOTS],
        spent: f64,
    ) -> Option<[usize; 2]> {
        let spare = (SPARE_SHARE * self.effort.budget).min(LONGEST_STEP) - spent;
        let (target, allowed) = parts
            .iter()
            .zip(self.effort.soft_tolerance)
            .map(|(of, error)| (of, of.allowed_variance(error)))
            .find(|(of, allowed)| of.noise_variance() > *allowed)?;
        (spare > main.seconds_per_sweep())
            .then(|| further_sweeps([&self.pilot, main], target, allowed, spare))
    }

    fn advance(&mut self, main: &mut ReplicaSet<S>, more: [usize; 2], run: &Run) -> Sampled<()> {
        let sets = [(main, more[1]), (&mut self.pilot, more[0])];
        parallel::try_map(sets, |(set, sweeps)| set.advance(0, sweeps, run)).map(drop)
    }
}
