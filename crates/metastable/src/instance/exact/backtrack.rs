//! Visits every stable state by backtracking: the way for small dense graphs.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Mutex, PoisonError};

use num_bigint::BigUint;
use rand::RngExt;
use rand::seq::SliceRandom;

use crate::base::error::{Error, Result};
use crate::base::numerics::{ln_add, ln_sum};
use crate::base::parallel;
use crate::base::random::{Seed, draw_by_weight};
use crate::base::run::Run;
use crate::instance::constraints::gates::Gate;
use crate::instance::constraints::graph::Graph;
use crate::instance::constraints::problem::{Problem, Term};
use crate::instance::ranking::{Ranked, Ranking};

pub(super) const MOST_VARIABLES: usize = 500;

/// The first so many variables split the search into tasks.
const SPLIT_DEPTH: usize = 10;

const SECONDS_PER_TERM: f64 = 2e-9;

/// A term that is known once a variable is set: its constraint, its other variable, and twice its weight.
type Closing = (usize, usize, i128);

/// By energy.
type Counts = BTreeMap<i128, BigUint>;

#[derive(Default)]
struct Step {
    variable: usize,
    closing: Vec<Closing>,
    energy: Vec<Closing>,
    /// The gates that are known once it is set, and their terms in the constraints and in the energy.
    gates: Vec<(usize, Gate)>,
    gated: Vec<Closing>,
    gated_energy: Vec<Closing>,
}

pub(super) struct Search<'a> {
    problem: &'a Problem,
    /// Set if each state found must still be tried against larger flips.
    graph: Option<&'a Graph>,
    steps: Vec<Step>,
    /// Whether the first variable stays up, and each state found stands for its opposite too.
    is_symmetric: bool,
    solutions: f64,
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

impl<'a> Search<'a> {
    /// The search with its predicted seconds.
    pub fn new(problem: &'a Problem, graph: Option<&'a Graph>, budget: f64) -> Option<(Self, f64)> {
        let mut left = problem.bound_variables();
        if left.len() > MOST_VARIABLES || problem.terms() + problem.gates.len() > 200_000 {
            return None;
        }
        let mut terms = vec![Vec::<(usize, usize, i128, f64)>::new(); problem.variables];
        for (index, constraint) in problem.constraints.iter().enumerate() {
            for &Term { first, second, weight } in
                constraint.terms.iter().filter(|term| (term.second as usize) < problem.variables)
            {
                let tightness = weight.abs() as f64 / (constraint.slack() + 1) as f64;
                terms[first as usize].push((index, second as usize, 2 * weight, tightness));
                terms[second as usize].push((index, first as usize, 2 * weight, tightness));
            }
        }
        let gated = Self::inputs_of_gates(problem);
        // Next is the variable that the ones before it constrain most.
        let (mut depths, mut pressure, mut steps) =
            (vec![usize::MAX; problem.variables], vec![0.0; problem.variables], Vec::new());
        let mut variable = 0;
        loop {
            depths[variable] = steps.len();
            terms[variable].iter().for_each(|&(_, other, _, tightness)| pressure[other] += tightness);
            for inputs in gated.iter().filter(|inputs| inputs.contains(&variable)) {
                let open = inputs.iter().filter(|&&input| depths[input] == usize::MAX).count() as f64;
                inputs.iter().for_each(|&input| pressure[input] += 1.0 / (1.0 + open * open));
            }
            let closing = terms[variable]
                .iter()
                .filter(|term| depths[term.1] != usize::MAX)
                .map(|term| (term.0, term.1, term.2));
            steps.push(Step { variable, closing: closing.collect(), ..Step::default() });
            let urgency = |place: usize| {
                pressure[left[place] as usize] + 1e-6 * terms[left[place] as usize].len() as f64
            };
            let Some(place) = (0..left.len()).max_by(|&a, &b| urgency(a).total_cmp(&urgency(b))) else {
                break;
            };
            variable = left.swap_remove(place) as usize;
        }
        // A gate that nothing depends on may read a variable that is never set.
        for (variable, &gate) in (problem.variables..).zip(&problem.gates) {
            depths.push(gate.inputs().iter().map(|&input| depths[input as usize]).fold(0, usize::max));
            steps.get_mut(depths[variable]).into_iter().for_each(|step| step.gates.push((variable, gate)));
        }
        for (index, constraint) in problem.constraints.iter().enumerate() {
            for term in constraint.terms.iter().filter(|term| term.second as usize >= problem.variables) {
                steps[depths[term.second as usize]].gated.push((
                    index,
                    term.second as usize,
                    2 * term.weight,
                ));
            }
        }
        for term in &problem.energy {
            if term.second as usize >= problem.variables {
                steps[depths[term.second as usize]].gated_energy.push((0, term.second as usize, term.weight));
                continue;
            }
            let [early, late] = if depths[term.first as usize] < depths[term.second as usize] {
                [term.first, term.second]
            } else {
                [term.second, term.first]
            };
            steps[depths[late as usize]].energy.push((0, early as usize, term.weight));
        }
        steps.remove(0);
        let is_symmetric = problem.is_symmetric() && !steps.is_empty();
        let mut search = Self { problem, graph, steps, is_symmetric, solutions: 0.0, most_nodes: 0 };
        let (nodes, seconds) = search.predict();
        search.most_nodes = (nodes * 4.0 * (budget / seconds).max(1.0)) as u64;
        Some((search, seconds))
    }

    /// The variables that each gate in a constraint depends on.
    fn inputs_of_gates(problem: &Problem) -> Vec<Vec<usize>> {
        let mut all: Vec<Vec<usize>> = (0..problem.variables).map(|variable| vec![variable]).collect();
        for gate in &problem.gates {
            let inputs =
                gate.inputs().into_iter().filter(|&input| input > 0).flat_map(|input| &all[input as usize]);
            all.push(inputs.copied().collect::<BTreeSet<_>>().into_iter().collect());
        }
        let used = problem
            .constraints
            .iter()
            .flat_map(|constraint| &constraint.terms)
            .map(|term| term.second as usize);
        used.filter(|&variable| variable >= problem.variables)
            .map(|gate| all[gate].clone())
            .collect::<BTreeSet<_>>()
            .into_iter()
            .collect()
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
    fn predict(&mut self) -> (f64, f64) {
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
        self.solutions = width;
        (
            nodes,
            seconds
                + width
                    * self.graph.map_or(0.0, |graph| {
                        4e-8 * (graph.spins() + graph.size()) as f64 * graph.flips as f64
                    }),
        )
    }

    /// About how many states it visits.
    pub fn solutions(&self) -> f64 {
        self.solutions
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
    fn fold<T: Send>(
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

    /// Each state visited stands for `2^doublings`.
    fn doublings(&self) -> usize {
        self.problem.variables - 1 - self.steps.len() + usize::from(self.is_symmetric)
    }

    pub fn count(&self, run: &Run) -> Result<BigUint> {
        Ok(BigUint::from(self.fold(run, |_| 0u64, |count, _, _| *count += 1)?.iter().sum::<u64>())
            << self.doublings())
    }

    /// The spins of a best state, and with `has_levels` the counts by energy.
    pub fn energies(&self, has_levels: bool, run: &Run) -> Result<(Option<Vec<i8>>, Counts)> {
        type Found = (Option<(i128, Vec<i8>)>, BTreeMap<i128, u64>);
        let visit = |(best, counts): &mut Found, values: &[i8], energy: i128| {
            if best.as_ref().is_none_or(|best| energy < best.0) {
                *best = Some((energy, values.to_vec()));
            }
            if has_levels {
                *counts.entry(energy).or_default() += 1;
            }
        };
        let (bests, counts): (Vec<_>, Vec<_>) =
            self.fold(run, |_| Found::default(), visit)?.into_iter().unzip();
        let mut all = BTreeMap::<i128, u64>::new();
        counts.into_iter().flatten().for_each(|(energy, count)| *all.entry(energy).or_default() += count);
        Ok((
            bests.into_iter().flatten().min().map(|best| self.problem.spins(&best.1)),
            all.into_iter()
                .map(|(energy, count)| (energy, BigUint::from(count) << self.doublings()))
                .collect(),
        ))
    }

    /// Whether each variable is one that the search leaves out.
    fn free_variables(&self) -> Vec<bool> {
        let mut is_free = vec![true; self.problem.variables];
        self.steps.iter().map(|step| step.variable).chain([0]).for_each(|variable| is_free[variable] = false);
        is_free
    }

    /// The `most` best states.
    pub fn lowest(&self, most: usize, run: &Run) -> Result<Vec<Ranked>> {
        let is_free = self.free_variables();
        let free: Vec<usize> = (0..is_free.len()).rev().filter(|&variable| is_free[variable]).collect();
        let ranking = Mutex::new(Ranking::new(most));
        let visit = |ceiling: &mut i128, values: &[i8], energy: i128| {
            if energy > *ceiling {
                return;
            }
            let mut ranking = ranking.lock().unwrap_or_else(PoisonError::into_inner);
            for sign in [1, -1].into_iter().take(1 + usize::from(self.is_symmetric)) {
                let mut values = values.to_vec();
                (1..values.len())
                    .for_each(|at| values[at] = if is_free[at] { -1 } else { sign * values[at] });
                // The free variables count up, so the states come in their order.
                while ranking.offer((energy, self.problem.spins(&values))) {
                    let Some(place) = free.iter().position(|&variable| values[variable] < 0) else { break };
                    free[..=place].iter().for_each(|&variable| values[variable] = -values[variable]);
                }
            }
            *ceiling = ranking.ceiling();
        };
        self.fold(run, |_| i128::MAX, visit)?;
        Ok(ranking.into_inner().unwrap_or_else(PoisonError::into_inner).into_list())
    }

    /// Sums the weights in a first pass, and in a second takes the states at random places of that running sum.
    pub fn samples(&self, count: usize, beta: f64, seed: Seed, run: &Run) -> Result<Vec<Vec<i8>>> {
        let log_weight = |energy: i128| -beta * (energy - self.problem.ground) as f64;
        let logs =
            self.fold(run, |_| f64::NEG_INFINITY, |sum, _, energy| *sum = ln_add(*sum, log_weight(energy)))?;
        let (total, mut random) = (ln_sum(logs.iter().copied()), seed.stream());
        if total == f64::NEG_INFINITY {
            return Ok(Vec::new());
        }
        let shares: Vec<f64> = logs.iter().map(|log| (log - total).exp()).collect();
        let mut marks = vec![Vec::new(); logs.len()];
        let tasks = draw_by_weight(shares.into_iter(), count, &mut random);
        for task in tasks.expect("the shares add up to 1") {
            marks[task].push(logs[task] + (1.0 - random.random::<f64>()).ln());
        }
        marks.iter_mut().for_each(|marks| marks.sort_by(f64::total_cmp));
        let take = |(task, sum, taken): &mut (usize, f64, Vec<Vec<i8>>), values: &[i8], energy: i128| {
            *sum = ln_add(*sum, log_weight(energy));
            taken.resize(marks[*task].partition_point(|mark| mark <= sum), values.to_vec());
        };
        let mut states: Vec<_> = self
            .fold(run, |task| (task, f64::NEG_INFINITY, Vec::new()), take)?
            .into_iter()
            .flat_map(|task| task.2)
            .collect();
        states.shuffle(&mut random);
        let is_free = self.free_variables();
        for values in &mut states {
            let is_turned = self.is_symmetric && random.random();
            for (value, &is_free) in values.iter_mut().zip(&is_free).skip(1) {
                *value *= if (is_free && random.random()) != is_turned { -1 } else { 1 };
            }
        }
        Ok(states.iter().map(|values| self.problem.spins(values)).collect())
    }
}
