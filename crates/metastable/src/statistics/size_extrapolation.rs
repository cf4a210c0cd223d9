//! Finds the burn-in, population and run length that meet a tolerance.
//!
//! A small *pilot* set of replicas settles first, and seeds a larger *main* set and a smaller one. A population of `N` is
//! biased by `1/N`, so the pilot and the main set give the limit, and the smallest measures the terms beyond.

use serde::{Deserialize, Serialize};

use super::error_budget::{ErrorBudget, further_sweeps};
use super::replica_set::{ReplicaSet, Stored};
use super::richardson::Extrapolated;
use super::sampler::{SLOTS, Sample, Sampled, Sampler};
use crate::base::estimate::Estimate;
use crate::base::ledger::Key;
use crate::base::parallel;
use crate::base::random::Seed;
use crate::base::run::Run;

const FIRST_SWEEPS: usize = 32;
const MOST_SETTLING_SWEEPS: usize = 4096;

/// The nominal core-seconds between chances to write a checkpoint.
const LONGEST_STEP: f64 = 4.0;

/// The share of the budget up to which a run goes on for errors that are only soft tolerances.
const SPARE_SHARE: f64 = 1.0 / 30.0;
const MOST_SPARE: f64 = 4.0;

/// The nominal time up to which a run of this `budget` goes on for them.
pub(crate) fn spare_seconds(budget: f64) -> f64 {
    (SPARE_SHARE * budget).min(MOST_SPARE)
}

/// The further sweeps of each set for a run of this `length`. Smaller sets are noisier, and cheap.
fn lacking_sweeps<S: Sampler>(sets: [&ReplicaSet<S>; 3], length: usize) -> [usize; 3] {
    [(0, 4), (1, 2), (2, 1)].map(|(set, times)| (times * length).saturating_sub(sets[set].sweeps()))
}

/// The sweeps that each set has done, and the nominal time of one more.
fn progress<S: Sampler>(sets: [&ReplicaSet<S>; 3]) -> [[f64; 3]; 2] {
    [sets.map(|set| set.sweeps() as f64), sets.map(ReplicaSet::seconds_per_sweep)]
}

/// What is asked of a run, and what it may spend.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Effort {
    /// The error wanted on each quantity; infinite where none is.
    pub wanted: Sample,
    /// Errors that are pursued while that is cheap, and that convergence does not depend on.
    pub soft_tolerance: Sample,
    /// The quantities whose bias falls so much faster than `1 / size` that a line overshoots.
    pub curved: &'static [usize],
    /// Quantities that are not waited for. Once they have settled in the pilot, they count only as far as they show in others.
    pub incidental: &'static [usize],
    /// Nominal core-seconds.
    pub budget: f64,
    /// The main replica set's size over the pilot's.
    pub ratio: usize,
    /// The factor by which the main set grows when its size limits the error.
    pub growth: f64,
    /// The fewest sweeps in which a larger replica set forgets the one that it was copied from.
    pub least_burn_in: usize,
    /// The population stops growing here.
    pub most_bytes: f64,
    /// A fixed run length.
    pub sweeps: Option<usize>,
    /// Whether a run of that length goes on, up to four times as long, if it drifts.
    pub may_outlast_drift: bool,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Outcome {
    pub estimates: [Extrapolated; SLOTS],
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
    /// Of the three sets, from the smallest up.
    sizes: [f64; 3],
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
            let autocorrelation_time = pilot.record.autocorrelation_time(effort.incidental);
            let is_settled = !pilot.record.drifts(&[]) && 14.0 * autocorrelation_time < pilot.sweeps() as f64;
            let is_spent = pilot.sweeps() >= MOST_SETTLING_SWEEPS || pilot.seconds > effort.budget / 4.0;
            if is_settled || is_spent || is_moot(&pilot) {
                let sizes = [0.5, 1.0, effort.ratio as f64];
                let state = RunState { is_settled, autocorrelation_time, sizes, spent: 0.0 };
                return Ok(Self { pilot, state, effort, seed });
            }
            pilot.renew(run)?;
        }
    }

    /// The sweeps in which the pilot's bias decays to a fifth of the main set's own.
    pub fn burn_in(&self) -> usize {
        let times = (5.0 * self.effort.ratio as f64).ln();
        self.effort.least_burn_in.max((times * self.state.autocorrelation_time) as usize)
    }

    fn stretch(&self) -> f64 {
        4.0 * self.state.autocorrelation_time.max(1.0)
    }

    /// A rough result from the pilot alone, with the bias of its size.
    pub fn rough_outcome(&self) -> Outcome {
        let averages = self.pilot.record.averages(&self.pilot.record.regression(), self.stretch());
        let estimates = averages.map(|average| Estimate::new(average.value, average.error()));
        self.outcome(
            &self.pilot,
            estimates.map(|estimate| Extrapolated { estimate, ..Default::default() }),
            true,
        )
    }

    fn outcome(&self, set: &ReplicaSet<S>, estimates: [Extrapolated; SLOTS], is_done: bool) -> Outcome {
        let is_converged = self.state.is_settled && is_done;
        Outcome { estimates, is_converged, size: set.first().size(), sweeps: set.sweeps() }
    }

    /// A new replica set, `factor` times the size of the one it starts `from`, with its first sweeps done.
    fn started(&self, from: &ReplicaSet<S>, factor: f64, run: &Run) -> Sampled<ReplicaSet<S>> {
        let mut set = from.resized(
            factor,
            self.seed.child((factor * from.first().size().0 as f64) as u64).child(factor.to_bits()),
        );
        let affordable = (self.effort.budget / 2.0 / set.seconds_per_sweep()) as usize;
        let burn_in = self.burn_in().min(affordable.max(self.effort.least_burn_in));
        // A smaller set is cheap, and needs more sweeps for the same noise.
        let first = if factor < 1.0 { burn_in.max(FIRST_SWEEPS) * 2 } else { 2 * burn_in / 3 };
        set.advance(burn_in, self.effort.sweeps.map_or(first, |sweeps| sweeps.min(first)), run)?;
        Ok(set)
    }

    /// Runs until the tolerance is met or the budget is spent. `key` names the run in a checkpoint.
    pub fn refine(mut self, key: Key, run: &Run) -> Sampled<Outcome> {
        run.remember(key.clone(), || {
            let saved: Option<(RunState, [Stored<S::State>; 3])> =
                run.ledger().and_then(|ledger| ledger.snapshot(&key));
            let [mut smallest, mut main] = match saved {
                Some((state, [smallest, pilot, main])) => {
                    (self.state, self.pilot) = (state, self.pilot.restored(pilot));
                    [smallest, main].map(|set| self.pilot.restored(set))
                }
                None => [
                    self.started(&self.pilot, self.state.sizes[0], run)?,
                    self.started(&self.pilot, self.state.sizes[2], run)?,
                ],
            };
            loop {
                if let Some(outcome) = self.step(&mut smallest, &mut main, run)? {
                    run.ledger().inspect(|ledger| ledger.drop_snapshot(&key));
                    return Ok(outcome);
                }
                let state = || (self.state, [&smallest, &self.pilot, &main].map(ReplicaSet::stored));
                run.ledger().inspect(|ledger| ledger.offer_snapshot(&key, state));
            }
        })
    }

    /// Does the next piece of work, or gives the outcome if none is left.
    fn step(
        &mut self,
        smallest: &mut ReplicaSet<S>,
        main: &mut ReplicaSet<S>,
        run: &Run,
    ) -> Sampled<Option<Outcome>> {
        let (Effort { wanted, budget, .. }, sets) = (self.effort, [&*smallest, &self.pilot, main]);
        let parts = ErrorBudget::of_all(
            sets.map(|set| &set.record),
            self.state.sizes,
            self.stretch(),
            self.effort.curved,
        );
        let (estimates, drifts) =
            (parts.each_ref().map(|part| part.limit), main.record.drifts(self.effort.incidental));
        if let Some(sweeps) = self.effort.sweeps {
            run.report("sampling", main.sweeps() as f64 / sweeps as f64);
            let next = sweeps.min(main.sweeps() + (LONGEST_STEP / main.seconds_per_sweep()) as usize + 1);
            let more = lacking_sweeps(sets, next);
            if more == [0; 3] && drifts && self.effort.may_outlast_drift && main.sweeps() <= 2 * sweeps {
                return main.renew(run).map(|()| None);
            }
            self.advance(smallest, main, more, run)?;
            return Ok((more == [0; 3]).then(|| self.outcome(main, estimates, !drifts)));
        }
        let excess = |slot: usize| estimates[slot].total().error / wanted[slot];
        let slot = (0..SLOTS).fold(0, |worst, slot| if excess(slot) > excess(worst) { slot } else { worst });
        let (target, tolerance) = (&parts[slot], wanted[slot]);
        let left = budget - self.state.spent - sets.iter().map(|set| set.seconds).sum::<f64>();
        // Where the rest of the budget would fall far short too, it is saved.
        let is_hopeless = left < 0.75 * budget && main.seconds * excess(slot).powi(2) > 8.0 * budget;
        let is_done = !drifts && excess(slot) <= 1.0;
        if is_done && let Some(more) = self.soft_sweeps(sets, &parts, budget - left) {
            return self.advance(smallest, main, more, run).map(|()| None);
        }
        if is_done || is_hopeless || left < main.seconds_per_sweep() + budget / 50.0 {
            return Ok(Some(self.outcome(main, estimates, is_done)));
        }
        run.report("sampling", excess(slot).powi(-2).min(1.0));
        let (seconds, bytes) = main.cost(self.effort.growth);
        let can_grow =
            bytes + main.bytes() <= self.effort.most_bytes && 2.0 * self.burn_in() as f64 * seconds < left;
        let is_stuck = target.limit.bias() > tolerance && target.noise_variance() <= tolerance.powi(2) / 4.0;
        // The last term of a parabola falls fast with the size, so starting anew can cost less than making room for it.
        let pays_to_grow = self.effort.curved.contains(&slot)
            && target.is_cheaper_without_bias(tolerance, self.burn_in() as f64 * seconds / main.seconds);
        if drifts {
            main.renew(run)?;
        } else if (target.is_limited_by_size(tolerance) || is_stuck || pays_to_grow) && can_grow {
            self.grow(smallest, main, run)?;
        } else if is_stuck {
            return Ok(Some(self.outcome(main, estimates, false)));
        } else {
            // A truncation error may yet prove to be noise, so the room for it is made in short steps.
            let noise = target.noise_variance();
            let allowed =
                target.allowed_variance(tolerance).max(noise.min(tolerance.powi(2)) / 1.5).min(0.95 * noise);
            let more =
                further_sweeps(progress(sets), target, allowed, left.min(budget / 4.0).min(LONGEST_STEP));
            self.advance(smallest, main, more, run)?;
        }
        Ok(None)
    }

    /// The pilot becomes the smallest set, and the main set seeds a larger one and a pilot of a quarter of that.
    fn grow(&mut self, smallest: &mut ReplicaSet<S>, main: &mut ReplicaSet<S>, run: &Run) -> Sampled<()> {
        let (growth, [_, pilot_size, main_size]) = (self.effort.growth, self.state.sizes);
        self.state.autocorrelation_time =
            self.state.autocorrelation_time.max(main.record.autocorrelation_time(self.effort.incidental));
        self.state.sizes = [pilot_size, main_size * growth / 4.0, main_size * growth];
        let larger = self.started(main, growth, run)?;
        let mut pilot = std::mem::replace(main, larger);
        if growth != 4.0 {
            self.state.spent += pilot.seconds;
            pilot = self.started(&pilot, growth / 4.0, run)?;
        }
        self.state.spent += smallest.seconds;
        *smallest = std::mem::replace(&mut self.pilot, pilot);
        Ok(())
    }

    /// The further sweeps for a soft tolerance that is not met, unless too many seconds are `spent`.
    fn soft_sweeps(
        &self,
        sets: [&ReplicaSet<S>; 3],
        parts: &[ErrorBudget; SLOTS],
        spent: f64,
    ) -> Option<[usize; 3]> {
        let spare = spare_seconds(self.effort.budget) - spent;
        // A run that stops on the error of a brief record mostly does so because that is too small by chance.
        let lacking = lacking_sweeps(sets, FIRST_SWEEPS);
        let seconds = sets.iter().zip(lacking).map(|(set, more)| set.seconds_per_sweep() * more as f64).sum();
        if lacking != [0; 3] && spare > seconds && self.effort.soft_tolerance.iter().any(|of| of.is_finite())
        {
            return Some(lacking);
        }
        // Once the noise is below a bias that is too large by itself, more sweeps are of little use.
        let can_gain = |(of, error): &(&ErrorBudget, f64)| {
            of.limit.total().error > *error
                && (of.clear_bias() < *error || of.noise_variance() > of.clear_bias().powi(2))
        };
        let (target, error) = parts.iter().zip(self.effort.soft_tolerance).find(can_gain)?;
        let allowed = target.allowed_variance(error).min(0.9 * target.noise_variance());
        (spare > sets[2].seconds_per_sweep()).then(|| further_sweeps(progress(sets), target, allowed, spare))
    }

    fn advance(
        &mut self,
        smallest: &mut ReplicaSet<S>,
        main: &mut ReplicaSet<S>,
        more: [usize; 3],
        run: &Run,
    ) -> Sampled<()> {
        let sets = [smallest, &mut self.pilot, main].into_iter().zip(more);
        parallel::try_map(sets.rev(), |(set, sweeps)| set.advance(0, sweeps, run)).map(drop)
    }
}
