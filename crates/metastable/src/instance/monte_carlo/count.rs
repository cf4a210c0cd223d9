//! The count, in all and by energy.

use metastable_kernels::annealing::WIDTH;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

use super::path::{Path, WeightedState, path_key};
use super::sampler::{LEAST_RUNS, MonteCarlo, key};
use super::weights::{LEAST_EFFECTIVE_RUNS, Moments, collapse_warning};
use crate::base::error::Result;
use crate::base::estimate::Estimate;
use crate::base::ledger::{Key, MONTE_CARLO};
use crate::base::numerics::ln_sum;
use crate::base::random::Seed;
use crate::instance::constraints::graph::Graph;
use crate::instance::levels::{Bins, Spectrum};

/// The most parts, each with a checkpoint entry of its own, in a round of runs.
const PARTS: usize = 64;

/// The β of the paths that reach the tails of the spectrum, in units of one over the spread of the energy.
const TILTS: [f64; 6] = [2.0, -2.0, 4.5, -4.5, 8.0, -8.0];

/// The sums of some runs, in all and for each bin of energy with the tilt taken out.
#[derive(Default, Serialize, Deserialize)]
struct Tally {
    runs: usize,
    total: Moments,
    bins: BTreeMap<i64, Moments>,
}

/// What the runs say.
pub(crate) struct MonteCarloCount {
    pub log_count: Option<Estimate>,
    pub spectrum: Option<Spectrum>,
    pub converged: bool,
    pub complete: bool,
    pub warnings: Vec<String>,
}

/// The name of the first part that a count saves.
pub(crate) fn first_key(graph: &Graph, budget: f64, seed: Seed) -> Key {
    path_key(graph, 0.0, budget, seed.child(0))
}

impl MonteCarlo<'_> {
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
        let name = key(self.graph, (path, bins, tolerance, budget, seed.0));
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
                    for WeightedState { log_weight, energy, .. } in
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
            let (parts, complete) = self.run.share(
                "annealing",
                count,
                1,
                |index| Key::of(MONTE_CARLO, &(&name, round, index)),
                part,
            )?;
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

    pub fn count(&self, by_energy: bool, tolerance: f64, budget: f64, seed: Seed) -> Result<MonteCarloCount> {
        let path = self.path(0.0, budget, seed.child(0))?;
        let bins = by_energy.then(|| Bins::of(&self.graph.ising, path.energy_spread / 3.0));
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
            let tilted = self.run.remember(path_key(self.graph, beta, quick_budget, seed), || {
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
        Ok(MonteCarloCount {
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
        bins.spectrum(&self.graph.ising, indices.into_iter().map(level))
    }
}
