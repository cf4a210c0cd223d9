//! Backtracking, and the prediction of its cost.

use std::sync::atomic::{AtomicU64, Ordering};

use rand::seq::SliceRandom;

use super::steps::{Closing, Step, steps};
use crate::base::error::{Error, Result};
use crate::base::parallel;
use crate::base::random::Seed;
use crate::base::run::Run;
use crate::instance::constraints::graph::Graph;
use crate::instance::constraints::problem::Problem;

pub(crate) const MOST_VARIABLES: usize = 500;

/// The first so many variables split the search into tasks.
const SPLIT_DEPTH: usize = 10;

const SECONDS_PER_TERM: f64 = 2e-9;

pub(super) struct Backtracking<'a> {
    problem: &'a Problem,
    /// Set if each state found must still be tried against larger flips.
    graph: Option<&'a Graph>,
    pub steps: Vec<Step>,
    /// Whether the first variable stays up, and each state found stands for its opposite too.
    is_symmetric: bool,
    /// The search gives up after so many nodes.
    most_nodes: u64,
}

/// A partial assignment.
#[derive(Clone)]
struct Path {
    values: Vec<i8>,
    slack: Vec<i128>,
    nodes: u64,
}

impl Path {
    /// Sets a variable, or takes that back if `sign` is -1. Returns whether the constraints can still hold.
    fn apply(&mut self, step: &Step, value: i8, sign: i128) -> bool {
        self.values[step.variable] = value;
        let mut worst = 0;
        for &(constraint, other, weight) in &step.closing {
            let is_negative = (self.values[other] == value) == (weight < 0);
            self.slack[constraint] -= if is_negative { sign * weight.abs() } else { 0 };
            worst |= self.slack[constraint];
        }
        for &(variable, gate) in step.gates.iter().take_while(|_| sign > 0) {
            self.values[variable] = gate.value(|input| self.values[input as usize]);
        }
        for &(constraint, gate, weight) in &step.gated {
            self.slack[constraint] -=
                if (self.values[gate] > 0) == (weight < 0) { sign * weight.abs() } else { 0 };
            worst |= self.slack[constraint];
        }
        worst >= 0
    }
}

impl<'a> Backtracking<'a> {
    /// The search with its predicted seconds.
    pub fn new(problem: &'a Problem, graph: Option<&'a Graph>, budget: f64) -> Option<(Self, f64)> {
        let left = problem.bound_variables();
        if left.len() > MOST_VARIABLES || problem.terms() + problem.gates.len() > 200_000 {
            return None;
        }
        let steps = steps(problem, left);
        let is_symmetric = problem.is_symmetric() && !steps.is_empty();
        let mut search = Self { problem, graph, steps, is_symmetric, most_nodes: 0 };
        let (nodes, seconds) = search.predict();
        search.most_nodes = (nodes * 4.0 * (budget / seconds).max(1.0)) as u64;
        Some((search, seconds))
    }

    fn start(&self) -> Path {
        Path {
            values: vec![1; self.problem.variables + self.problem.gates.len()],
            slack: self.problem.constraints.iter().map(|c| c.slack()).collect(),
            nodes: 0,
        }
    }

    fn choices(&self, depth: usize) -> &'static [i8] {
        if depth == 0 && self.is_symmetric { &[1] } else { &[1, -1] }
    }

    /// The paths one variable longer.
    fn extended(&self, paths: &[Path], depth: usize) -> Vec<Path> {
        let pairs =
            paths.iter().flat_map(|path| self.choices(depth).iter().map(move |&value| (path.clone(), value)));
        pairs
            .filter_map(|(mut path, value)| path.apply(&self.steps[depth], value, 1).then_some(path))
            .collect()
    }

    /// The nodes and seconds of the search, from a random sample of each of its levels.
    fn predict(&self) -> (f64, f64) {
        let sample = (3_000_000
            / ((self.problem.constraints.len() + self.problem.gates.len() / 8 + 8) * (self.steps.len() + 1)))
            .clamp(30, 500);
        let (mut paths, mut random, mut width) = (vec![self.start()], Seed(0).stream(), 1.0);
        let (mut nodes, mut seconds) = (1.0, 1e-5);
        for (depth, step) in self.steps.iter().enumerate() {
            nodes += width;
            seconds += width
                * SECONDS_PER_TERM
                * (10 + 4 * (step.closing.len() + step.gated.len() + step.gates.len()) + step.energy.len())
                    as f64;
            let mut next = self.extended(&paths, depth);
            if next.is_empty() && width > sample as f64 {
                // The sample died out, which says only that few paths survive.
                (width, seconds) =
                    (width / sample as f64, seconds * (1.3f64).powi((self.steps.len() - depth) as i32));
                break;
            }
            width *= next.len() as f64 / paths.len().max(1) as f64;
            next.shuffle(&mut random);
            next.truncate(sample);
            paths = next;
        }
        (
            nodes,
            seconds
                + width
                    * self.graph.map_or(0.0, |graph| {
                        4e-8 * (graph.spins() + graph.size()) as f64 * graph.flips as f64
                    }),
        )
    }

    fn descend(
        &self,
        path: &mut Path,
        depth: usize,
        energy: i128,
        go_on: &impl Fn() -> Result<()>,
        visit: &mut impl FnMut(&[i8], i128),
    ) -> Result<()> {
        let Some(step) = self.steps.get(depth) else {
            if self.graph.is_none_or(|graph| graph.is_stable(&self.problem.spins(&path.values))) {
                visit(&path.values[..self.problem.variables], energy);
            }
            return Ok(());
        };
        path.nodes += 1;
        if path.nodes.is_multiple_of(1 << 16) {
            go_on()?;
        }
        let local_field = Self::sum(&step.energy, &path.values);
        for &value in self.choices(depth) {
            if path.apply(step, value, 1) {
                let gained = i128::from(value) * local_field + Self::sum(&step.gated_energy, &path.values);
                self.descend(path, depth + 1, energy - gained, go_on, visit)?;
            }
            path.apply(step, value, -1);
        }
        Ok(())
    }

    fn sum(terms: &[Closing], values: &[i8]) -> i128 {
        terms.iter().map(|&(_, other, weight)| if values[other] > 0 { weight } else { -weight }).sum()
    }

    /// Folds the states of each task, with their energies, into what `start` gives for the task's index.
    pub fn fold<T: Send>(
        &self,
        run: &Run,
        start: impl Fn(usize) -> T + Sync,
        visit: impl Fn(&mut T, &[i8], i128) + Sync,
    ) -> Result<Vec<T>> {
        let depth = SPLIT_DEPTH.min(self.steps.len() / 3);
        let paths = (0..depth).fold(vec![self.start()], |paths, depth| self.extended(&paths, depth));
        let (nodes, done, tasks) = (AtomicU64::new(0), AtomicU64::new(0), paths.len() as f64);
        let go_on = || match nodes.fetch_add(1 << 16, Ordering::Relaxed) > self.most_nodes {
            true => {
                Err(Error::too_large("exact ran far over its prediction and the budget; use monte-carlo")
                    .about("method"))
            }
            false => run.check(),
        };
        let task = |(index, mut path): (usize, Path)| {
            let gained = |step: &Step| {
                i128::from(path.values[step.variable]) * Self::sum(&step.energy, &path.values)
                    + Self::sum(&step.gated_energy, &path.values)
            };
            let (energy, mut folded) =
                (self.problem.ground - self.steps[..depth].iter().map(gained).sum::<i128>(), start(index));
            self.descend(&mut path, depth, energy, &go_on, &mut |values, energy| {
                visit(&mut folded, values, energy)
            })?;
            run.report("searching", done.fetch_add(1, Ordering::Relaxed) as f64 / tasks);
            Ok(folded)
        };
        parallel::try_map(paths.into_iter().enumerate(), task)
    }
}
