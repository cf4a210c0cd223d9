//! Annealed importance sampling (Neal, 2001) along one path, from all states to the stable ones at a β.

use std::f64::consts::LN_2;

use metastable_kernels::annealing::{Reading, Stage, WIDTH};
use serde::{Deserialize, Serialize};

use super::sampler::{LEAST_RUNS, MonteCarlo, key, rough_seconds};
use crate::base::error::{Error, Result};
use crate::base::ledger::Key;
use crate::base::numerics::variance;
use crate::base::parallel;
use crate::base::random::Seed;
use crate::instance::constraints::graph::Graph;

/// The variance of the log weights that the number of steps aims at. Much more gives weights with heavy tails.
const WANTED_VARIANCE: f64 = 0.6;

const PILOT_BATCHES: usize = 2;

/// A schedule for the path.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Path {
    /// For the inner energy.
    pub beta: f64,
    /// Pairs of the distance along the path, in standard deviations of the log weight, and the share of the way.
    marks: Vec<(f64, f64)>,
    pub steps: usize,
    /// From a pilot: the squared relative scatter of the weights, and the standard deviation of the energy.
    pub scatter: f64,
    pub energy_spread: f64,
}

/// A run that ended in a stable state.
pub(super) struct WeightedState {
    /// Its mean over all runs is `Σ exp(-βE)` over the stable states.
    pub log_weight: f64,
    pub spins: Vec<i8>,
    pub energy: i128,
}

/// The name of a path in a checkpoint.
pub(super) fn path_key(graph: &Graph, beta: f64, budget: f64, seed: Seed) -> Key {
    key(graph, (beta, budget, seed.0))
}

impl MonteCarlo<'_> {
    /// Refuses a graph on which even the shortest runs exceed the budget.
    pub(super) fn path(&self, beta: f64, budget: f64, seed: Seed) -> Result<Path> {
        let seconds = 1e3 * self.seconds_per_sweep(beta != 0.0);
        if seconds > budget.max(10.0) || (rough_seconds(self.graph, 1.0) > 30.0 * budget && budget >= 10.0) {
            let needed = seconds.max(rough_seconds(self.graph, 1.0));
            let cause = format!(
                "monte-carlo would take about {needed:.0e} core-seconds, over the budget of {budget:.0}; count with bethe"
            );
            return Err(Error::too_large(cause).about("method"));
        }
        self.run.remember(path_key(self.graph, beta, budget, seed), || self.tuned(beta, budget, seed))
    }

    /// `λ` and `β` at a share of the way. At the end a violated constraint is rare, even if the energy favours it.
    fn stage(&self, beta: f64, share: f64) -> Stage {
        let against = (-2.0 * beta * self.largest_local_field).max(0.0);
        [
            ((self.problem.constraints.len() as f64 + 1.0).ln() + 4.0 + against) * share,
            beta * self.unit * share,
        ]
        .map(|value| value as f32)
    }

    pub(super) fn seconds_per_batch(&self, path: &Path) -> f64 {
        (path.steps + 3) as f64 * self.seconds_per_sweep(path.beta != 0.0)
    }

    /// Walks the path once, to see where the log weight fluctuates.
    fn marks(&self, beta: f64, seed: Seed) -> Vec<(f64, f64)> {
        let end = self.stage(beta, 1.0).map(f64::from);
        let (mut marks, mut last, mut speed) = (vec![(0.0, 0.0)], None::<[f64; WIDTH]>, None::<f64>);
        self.annealer.run(self.level, beta != 0.0, seed.stream(), &mut |(violated, energy): &Reading| {
            let force: [f64; WIDTH] =
                std::array::from_fn(|lane| end[0] * f64::from(violated[lane]) + end[1] * energy[lane]);
            let changes = last
                .replace(force)
                .map_or(force, |last| std::array::from_fn(|lane| (force[lane] - last[lane]) / 2f64.sqrt()));
            // A step costs the variance times the correlation time. That is capped, since stuck runs gain from no step.
            let (spread, motion) = (variance(&force), variance(&changes));
            let now = (spread * (2.0 * spread / (motion + 1e-9) - 1.0).clamp(1.0, 12.0)).sqrt() + 0.5;
            let speed = *speed.insert(speed.map_or(now, |before| 0.8 * before + 0.2 * now));
            let (distance, share) = marks[marks.len() - 1];
            let step = (0.3 / speed).clamp(1e-5, 0.004).max(0.02 * share * f64::from(marks.len() > 5000));
            (share < 1.0 && !self.run.is_cancelled()).then(|| {
                marks.push((distance + speed * step, (share + step).min(1.0)));
                self.stage(beta, (share + step).min(1.0))
            })
        });
        marks
    }

    /// One run a lane. Those that do not end in a stable state have weight zero, and are left out.
    pub(super) fn batch(&self, path: &Path, seed: Seed) -> Result<Vec<WeightedState>> {
        let (length, mut logs) =
            (path.marks[path.marks.len() - 1].0, [(self.problem.variables - 1) as f64 * LN_2; WIDTH]);
        let (mut step, mut mark, mut last, mut left) = (0, 1, [0.0; 2], [0; WIDTH]);
        let values = self.annealer.run(
            self.level,
            path.beta != 0.0,
            seed.stream(),
            &mut |&(violated, energy): &Reading| {
                (step, left) = (step + 1, violated);
                if step > path.steps || self.run.is_cancelled() {
                    return None;
                }
                let distance = length * step as f64 / path.steps as f64;
                mark += path.marks[mark..path.marks.len() - 1]
                    .iter()
                    .take_while(|mark| mark.0 < distance)
                    .count();
                let (from, to) = (path.marks[mark - 1], path.marks[mark]);
                let share = if step == path.steps {
                    1.0
                } else {
                    from.1 + (to.1 - from.1) * (distance - from.0) / (to.0 - from.0)
                };
                let stage = self.stage(path.beta, share);
                let change = [0, 1].map(|k| f64::from(stage[k]) - f64::from(last[k]));
                (0..WIDTH).for_each(|lane| {
                    logs[lane] -= change[0] * f64::from(violated[lane]) + change[1] * energy[lane]
                });
                last = stage;
                Some(stage)
            },
        );
        self.run.check()?;
        let state = |lane: usize| {
            let spins = self.problem.spins(&values[lane]);
            let is_stable = self.problem.flips == self.graph.flips || self.graph.is_stable(&spins);
            let log_weight = logs[lane] - path.beta * self.problem.ground as f64;
            is_stable.then(|| WeightedState { log_weight, energy: self.graph.energy(&spins), spins })
        };
        Ok((0..WIDTH).filter(|&lane| left[lane] == 0).filter_map(state).collect())
    }

    /// Lengthens the schedule until the weights are even, or until `budget` would allow too few runs.
    pub(super) fn tuned(&self, beta: f64, budget: f64, seed: Seed) -> Result<Path> {
        let marks = self.marks(beta, seed);
        self.run.check()?;
        let first = (marks[marks.len() - 1].0.powi(2) * 1.5) as usize + 8;
        let mut path = Path { beta, marks, steps: 1, scatter: 0.0, energy_spread: 0.0 };
        let most = ((budget / (self.seconds_per_batch(&path) / 4.0) / (1.5 * (LEAST_RUNS / WIDTH) as f64))
            as usize)
            .max(8);
        path.steps = first.min(most);
        let mut arrived_before = 0;
        loop {
            self.run.report("tuning", path.steps as f64 / (path.steps + 4 * first) as f64);
            let batch =
                |index: usize| self.batch(&path, seed.child((path.steps * PILOT_BATCHES + index) as u64));
            let states: Vec<WeightedState> =
                parallel::try_map(0..PILOT_BATCHES, batch)?.into_iter().flatten().collect();
            let spread = |of: fn(&WeightedState) -> f64| {
                if states.len() < 4 {
                    None
                } else {
                    Some(variance(&states.iter().map(of).collect::<Vec<_>>()))
                }
            };
            let (logs, share) = (
                spread(|state| state.log_weight).unwrap_or(4.0),
                states.len() as f64 / (PILOT_BATCHES * WIDTH) as f64,
            );
            (path.scatter, path.energy_spread) = (
                logs.min(20.0).exp() / share.max(0.01) - 1.0,
                spread(|state| state.energy as f64).unwrap_or(0.0).sqrt(),
            );
            // Runs that miss for another reason than haste do not get rarer.
            let is_stuck = states.len() >= 8 && states.len() < arrived_before * 3 / 2;
            if (logs < 1.5 * WANTED_VARIANCE && (share > 0.5 || is_stuck)) || path.steps == most {
                return Ok(path);
            }
            arrived_before = states.len();
            path.steps = ((path.steps as f64 * (logs / WANTED_VARIANCE).clamp(1.5, 6.0)) as usize).min(most);
        }
    }
}
