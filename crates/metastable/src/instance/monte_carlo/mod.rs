//! Estimates the count on any graph, by annealed importance sampling on the number of violated constraints.

mod dice;
mod model;
mod path;
mod replicas;

use std::collections::BTreeMap;

use fearless_simd::Level;
use rand::seq::SliceRandom;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use path::{Arrival, LEAST_RUNS, Path};
use replicas::{Annealer, WIDTH};

use super::graph::Graph;
use super::levels::{Bins, Spectrum};
use super::problem::{Problem, Shortcut};
use crate::error::{Error, Result};
use crate::ledger::Key;
use crate::numerics::random::{Seed, draw_by_weight};
use crate::numerics::{ln_add, ln_sum};
use crate::{Estimate, Run};

/// The most terms in the constraints that steer the runs; larger flips are tried only on the states reached.
const MOST_TERMS: usize = 300_000;

/// The most parts, each with a checkpoint entry of its own, in a round of runs.
const PARTS: usize = 64;

/// With fewer effective runs the weights have collapsed, and the error is not to be trusted.
const LEAST_EFFECTIVE_RUNS: f64 = 30.0;

/// The β of the paths that reach the tails of the spectrum, in units of one over the spread of the energy.
const TILTS: [f64; 6] = [2.0, -2.0, 4.5, -4.5, 8.0, -8.0];

/// A first guess of the core-seconds that a count takes.
pub(super) fn rough_seconds(graph: &Graph, tolerance: f64) -> f64 {
    let runs = (1.0 / (tolerance * tolerance)).max(LEAST_RUNS as f64);
    let bound = (graph.spins() - graph.instance.free_spins()) as f64;
    runs * bound * (graph.instance.bonds() as f64 + bound) * 1e-9
}

pub(super) struct MonteCarlo<'a> {
    graph: &'a Graph<'a>,
    problem: Problem,
    annealer: Annealer,
    /// The largest term of the energy, and the largest local field.
    unit: f64,
    largest_pull: f64,
    level: Level,
    run: &'a Run,
}

/// The logarithms of the sum of some weights and of their squares; `None` for no weight.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
struct Moments(Option<[f64; 2]>);

impl Moments {
    fn add(&mut self, other: Self) {
        self.0 = match (self.0, other.0) {
            (Some(a), Some(b)) => Some([ln_add(a[0], b[0]), ln_add(a[1], b[1])]),
            (a, b) => a.or(b),
        };
    }

    fn of(log: f64) -> Self {
        Self(Some([log, 2.0 * log]))
    }

    fn effective_runs(self) -> f64 {
        self.0.map_or(0.0, |[sum, squares]| (2.0 * sum - squares).exp())
    }

    /// The logarithm of the mean over `runs`.
    fn estimate(self, runs: usize) -> Option<Estimate> {
        let error = (1.0 / self.effective_runs() - 1.0 / runs as f64).max(0.0).sqrt();
        self.0.map(|[sum, _]| Estimate::new(sum - (runs as f64).ln(), error))
    }
}

/// The sums of some runs, in all and for each bin of energy with the tilt taken out.
#[derive(Default, Serialize, Deserialize)]
struct Tally {
    runs: usize,
    total: Moments,
    bins: BTreeMap<i64, Moments>,
}

/// What the runs say.
pub(super) struct Finding {
    pub log_count: Option<Estimate>,
    pub spectrum: Option<Spectrum>,
    pub converged: bool,
    pub complete: bool,
    pub warnings: Vec<String>,
}

fn collapse_warning(effective: f64, runs: usize) -> Option<String> {
    match effective {
        0.0 => Some(format!(
            "none of {runs} runs reached a stable state, so there may be none; a larger budget may help"
        )),
        _ if effective < LEAST_EFFECTIVE_RUNS.max(0.002 * runs as f64).min(1e3) => Some(format!(
            "the weights collapsed: {runs} runs are worth {effective:.0}, so the result may be off by more than its error; a larger budget may help"
        )),
        _ => None,
    }
}

impl<'a> MonteCarlo<'a> {
    /// `None` if simplifying shows that no state is stable.
    pub fn new(graph: &'a Graph<'a>, run: &'a Run) -> Result<Option<Self>> {
        let mut problem = Problem::new(graph, graph.flips.min(1), usize::MAX);
        for flips in 2..=graph.flips {
            match Problem::new(graph, flips, MOST_TERMS.max(30 * graph.instance.bonds())) {
                Err(Shortcut::TooMany) => break,
                larger => problem = larger,
            }
        }
        let Ok(problem) = problem else { return Ok(None) };
        let mut pulls = vec![0.0; problem.variables];
        problem.energy.iter().for_each(|term| {
            [term.first, term.second].iter().for_each(|&at| pulls[at as usize] += term.weight.abs() as f64)
        });
        let largest_pull = pulls[1..].iter().fold(0.0, |largest: f64, &pull| largest.max(pull));
        let unit =
            problem.energy.iter().fold(1.0, |largest: f64, term| largest.max(term.weight.abs() as f64));
        let annealer = Annealer::new(&problem, unit)
            .ok_or_else(|| Error::invalid("the weights span too many digits; round them"))?;
        Ok(Some(Self { graph, problem, annealer, unit, largest_pull, level: run.level()?, run }))
    }

    fn key(&self, what: impl Serialize) -> Key {
        Key::of(&("monte-carlo", self.graph.instance.digest(), self.graph.flips, self.graph.threshold, what))
    }

    /// Refuses a graph on which even the shortest runs exceed the budget.
    fn path(&self, beta: f64, budget: f64, seed: Seed) -> Result<Path> {
        let seconds = 1e3 * self.annealer.seconds_per_sweep(&self.problem, beta != 0.0);
        if seconds > budget.max(10.0) || (rough_seconds(self.graph, 1.0) > 30.0 * budget && budget >= 10.0) {
            let needed = seconds.max(rough_seconds(self.graph, 1.0));
            let cause = format!(
                "monte-carlo would take about {needed:.0e} core-seconds, over the budget of {budget:.0}; count with bethe"
            );
            return Err(Error::too_large(cause).about("method"));
        }
        self.run.remember(self.key((beta, budget, seed.0)), || self.tuned(beta, budget, seed))
    }

    /// Runs along `path` until the tolerance is met or the budget is spent. Also returns whether all parts are there.
    fn tally(
        &self,
        path: &Path,
        bins: Option<Bins>,
        tolerance: f64,
        budget: f64,
        seed: Seed,
    ) -> Result<(Tally, bool)> {
        let (mut tally, affordable) =
            (Tally::default(), (budget / self.seconds_per_batch(path)).max((LEAST_RUNS / WIDTH) as f64));
        let name = self.key((path, bins, tolerance, budget, seed.0));
        let mut wanted = (0.7 * path.scatter.min(8.0) / tolerance.powi(2)).max(LEAST_RUNS as f64);
        for round in 0.. {
            let batches = ((wanted / WIDTH as f64).min(affordable) - (tally.runs / WIDTH) as f64).ceil();
            if batches < 1.0 {
                break;
            }
            // Parts stay short enough for a checkpoint to be of use.
            let per_part = (batches / PARTS as f64).min(5.0 / self.seconds_per_batch(path)).ceil() as usize;
            let part = |index: usize| {
                let mut part = Tally { runs: per_part * WIDTH, ..Tally::default() };
                for batch in 0..per_part {
                    for Arrival { log_weight, energy, .. } in
                        self.batch(path, seed.child(round).child((index * per_part + batch) as u64))?
                    {
                        part.total.add(Moments::of(log_weight));
                        let untilted = Moments::of(log_weight + path.beta * energy as f64);
                        bins.inspect(|bins| {
                            part.bins.entry(bins.index(energy) as i64).or_default().add(untilted)
                        });
                    }
                }
                Ok(part)
            };
            let count = (batches as usize).div_ceil(per_part);
            let (parts, complete) =
                self.run.share("annealing", count, 1, |index| Key::of(&(&name, round, index)), part)?;
            for (_, part) in parts {
                tally.runs += part.runs;
                tally.total.add(part.total);
                part.bins
                    .into_iter()
                    .for_each(|(bin, moments)| tally.bins.entry(bin).or_default().add(moments));
            }
            let excess = tally.total.estimate(tally.runs).map_or(2.0, |estimate| estimate.error / tolerance);
            if !complete || excess <= 1.0 {
                return Ok((tally, complete));
            }
            wanted = tally.runs as f64 * (1.05 * excess * excess).min(16.0);
        }
        Ok((tally, true))
    }

    pub fn count(&self, by_energy: bool, tolerance: f64, budget: f64, seed: Seed) -> Result<Finding> {
        let path = self.path(0.0, budget, seed.child(0))?;
        let bins = by_energy.then(|| Bins::of(self.graph.instance, path.energy_spread / 3.0));
        // Levels need more runs than their sum does.
        let aim = if by_energy { tolerance.min(0.02) } else { tolerance };
        let (tally, mut complete) = self.tally(&path, bins, aim, budget, seed.child(1))?;
        let log_count = tally.total.estimate(tally.runs);
        let mut warnings =
            Vec::from_iter(collapse_warning(tally.total.effective_runs(), tally.runs).filter(|_| complete));
        let converged =
            complete && warnings.is_empty() && log_count.is_some_and(|estimate| estimate.error <= tolerance);
        if complete && !converged && warnings.is_empty() {
            warnings.push("not converged: the budget ended before the tolerance was met".into());
        }
        let mut tallies = vec![(0.0, tally)];
        let quick_budget =
            (budget / 12.0).min(40.0 * self.seconds_per_batch(&path) * (LEAST_RUNS / WIDTH) as f64);
        for (index, tilt) in
            (2..).zip(TILTS).filter(|_| by_energy && path.energy_spread > 0.0 && !self.run.is_cancelled())
        {
            let (beta, seed) = (tilt / path.energy_spread, seed.child(index));
            let tilted = self.run.remember(self.key((beta, quick_budget, seed.0)), || {
                self.tuned(beta, quick_budget, seed.child(0))
            })?;
            let (tally, is_whole) = self.tally(&tilted, bins, aim.max(0.02), quick_budget, seed.child(1))?;
            complete &= is_whole;
            tallies.extend((tally.total.effective_runs() >= LEAST_EFFECTIVE_RUNS).then_some((beta, tally)));
        }
        let spectrum = bins.map(|bins| self.spectrum(bins, &tallies));
        warnings.extend(by_energy.then(|| {
            "energies that the runs did not reach are missing, and the best level need not be the optimum"
                .into()
        }));
        Ok(Finding {
            log_count,
            spectrum,
            converged,
            complete: complete && !self.run.is_cancelled(),
            warnings,
        })
    }

    /// Each bin is a mean over the paths, in proportion to the effective runs that each is expected to put there.
    fn spectrum(&self, bins: Bins, tallies: &[(f64, Tally)]) -> Spectrum {
        let indices: std::collections::BTreeSet<i64> =
            tallies.iter().flat_map(|(_, tally)| tally.bins.keys().copied()).collect();
        let level = |index: i64| {
            let share = |(beta, tally): &(f64, Tally)| {
                let log_z = tally.total.estimate(tally.runs).map_or(f64::INFINITY, |log_z| log_z.value);
                tally.total.effective_runs().ln() - beta * bins.centre(index.into()) as f64 - log_z
            };
            let (norm, mut mixed) = (ln_sum(tallies.iter().map(share)), Moments::default());
            for item in tallies {
                let factor = share(item) - norm - (item.1.runs as f64).ln();
                let moments = item.1.bins.get(&index).and_then(|moments| moments.0);
                mixed.add(Moments(moments.map(|[sum, squares]| [sum + factor, squares + 2.0 * factor])));
            }
            (
                index.into(),
                None,
                mixed.0.map(|[sum, _]| Estimate::new(sum, mixed.effective_runs().powf(-0.5))),
            )
        };
        bins.spectrum(self.graph.instance, indices.into_iter().map(level))
    }

    /// Draws `count` of the states that many more runs reached, in proportion to their weights.
    pub fn samples(
        &self,
        count: usize,
        beta: f64,
        budget: f64,
        seed: Seed,
    ) -> Result<(Vec<Vec<i8>>, Vec<String>)> {
        let path = self.path(beta, budget, seed.child(0))?;
        let wanted =
            (8.0 * count as f64 * (1.0 + path.scatter)).min(5e8 / self.graph.spins() as f64) / WIDTH as f64;
        let batches =
            wanted.min(budget / self.seconds_per_batch(&path)).max((LEAST_RUNS / WIDTH) as f64) as usize;
        let found =
            (0..batches).into_par_iter().map(|index| self.batch(&path, seed.child(1).child(index as u64)));
        let arrivals: Vec<Arrival> = found.collect::<Result<Vec<_>>>()?.into_iter().flatten().collect();
        let mut total = Moments::default();
        arrivals.iter().for_each(|arrival| total.add(Moments::of(arrival.log_weight)));
        let mut warnings = Vec::from_iter(collapse_warning(total.effective_runs(), batches * WIDTH));
        let Some([sum, _]) = total.0 else { return Ok((Vec::new(), warnings)) };
        let mut random = seed.child(2).stream();
        let mut drawn = draw_by_weight(
            arrivals.iter().map(|arrival| (arrival.log_weight - sum).exp()),
            count,
            &mut random,
        );
        drawn.shuffle(&mut random);
        warnings.push(format!(
            "the samples are approximate: they are drawn from annealing runs worth {:.0} independent ones",
            total.effective_runs()
        ));
        Ok((drawn.into_iter().map(|index| arrivals[index].spins.clone()).collect(), warnings))
    }
}
