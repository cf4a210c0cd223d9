//! The search for `x*` by sequential regression (Lai and Robbins, 1979): each run goes where those before it put the root.

use super::root::{CLEAR, FLANK, Measured, Root, bracket, crossing, locate};
use super::solver::{FEWEST_STATES, GROUND_GUESS, OneRsbSolver, Precision, Solution, States};
use crate::base::error::Result;
use crate::base::estimate::Estimate;
use crate::base::run::Run;
use crate::ensemble::population::slot;
use crate::results::{Phase, Point, RootFit, RsbPoint, Verdict};

const MOST_ROUGH_RUNS: usize = 12;
const MOST_PRECISE_RUNS: usize = 4;
const MOST_ROUNDS: usize = 16;
const ROUGH_SWEEPS: usize = 40;

/// The ratio of neighbouring values of `x` on the way to a bracket, and the factor from the root within which runs are fitted:
/// for a continuous glass, and for a discontinuous one, whose states exist only near the root.
const STRIDES: [f64; 2] = [1.7, 1.2];
const WINDOWS: [f64; 2] = [2.1, 1.35];

/// With so many core-seconds for a run, `x*` is placed although only the entropy is asked for.
const AMPLE_BUDGET: f64 = 60.0;

/// The error wanted on `x*`, relative to it, over the tolerance. The energy of a ground state hardly depends on it.
const ROOT_ERROR: f64 = 350.0;
const GROUND_ROOT_ERROR: f64 = 1500.0;

fn rounded(x: f64) -> f64 {
    crate::base::numerics::rounded(x, 3).min(1.0)
}

/// What a search has found.
pub(crate) struct Optimum {
    pub point: RsbPoint,
    pub fit: Option<RootFit>,
}

/// What a search has done since its first runs.
#[derive(Clone, Copy, Default)]
struct Done {
    /// Rounds of runs while `x*` had only bounds: for the slope of the complexity, and for the entropy.
    for_slope: usize,
    for_entropy: usize,
    /// Runs at a fitted root.
    precise: usize,
}

/// The error that one more run may have, for the `present` one to fall to `goal`.
fn still_wanted(present: f64, goal: f64) -> f64 {
    if present <= goal {
        f64::INFINITY
    } else {
        ((0.92 * goal).powi(-2) - present.powi(-2)).powf(-0.5).min(2.0 * goal)
    }
}

impl OneRsbSolver<'_> {
    /// Whether the point is one of an entropy curve, which needs `x*` only as far as it moves the entropy.
    fn is_on_curve(&self) -> bool {
        self.context.settings.rsb
    }

    fn has_narrow_range(&self) -> bool {
        self.context.ensemble.order > 2 || self.is_discontinuous()
    }

    fn stride(&self) -> f64 {
        STRIDES[usize::from(self.has_narrow_range())]
    }

    fn window(&self) -> f64 {
        WINDOWS[usize::from(self.has_narrow_range())]
    }

    /// Only where to start.
    pub fn guess(&self) -> f64 {
        match self.states {
            _ if self.is_discontinuous() => {
                (GROUND_GUESS * Self::ground_beta(self.context.ensemble) * 1.3 / self.beta().abs()).min(0.85)
            }
            States::Messages => (0.8 / self.reduced_beta()).min(0.3),
            _ => GROUND_GUESS,
        }
    }

    fn lacks_states(&self, point: &RsbPoint) -> bool {
        point.states.is_some_and(|states| (states as f64) < self.needed_states(point.x()))
    }

    /// The runs whose states differ. Too few states inflate the complexity, so such runs count only if there are
    /// hardly any others.
    fn usable<'a>(&self, runs: &'a [Solution]) -> Vec<Measured<'a>> {
        let is_sound = |run: &Solution| run.estimates.is_some() && !self.lacks_states(&run.point);
        let has_enough = runs.iter().filter(|run| is_sound(run)).count() >= 3;
        let kept = runs.iter().filter(|run| run.point.states > Some(1) && (is_sound(run) || !has_enough));
        kept.filter_map(|run| Some(Measured { x: run.point.x(), estimates: run.estimates.as_ref()? }))
            .collect()
    }

    /// The values of `x` that the search starts from. They do not depend on each other.
    pub fn first_values(&self) -> Vec<f64> {
        match self.symmetric.rs_stable {
            Some(false) => {
                [1.0 / self.stride(), 1.0, self.stride()].map(|factor| rounded(factor * self.guess())).into()
            }
            _ => vec![1.0],
        }
    }

    /// The precision of those first runs.
    pub fn rough_precision(&self) -> Precision {
        self.lasting(ROUGH_SWEEPS, 1)
    }

    /// The precision of a run of `sweeps`, or of as many as a third of the budget allows.
    pub fn lasting(&self, sweeps: usize, boost: usize) -> Precision {
        let affordable = (self.context.budget / 3.0 / self.seconds_per_sweep(boost)) as usize;
        Precision { boost, sweeps: Some(sweeps.min(affordable).max(8)), ..Precision::entropy(f64::MAX) }
    }

    /// The replica-symmetric point redone at its `x*`; as it is, with a warning, if there is none.
    pub fn corrected(&self) -> Result<Point> {
        let unfound = || {
            Ok(self.symmetric.clone().with_warning("no x* was found, so the replica-symmetric values stand"))
        };
        let first = self.first_values().into_iter().map(|x| self.at(x, self.rough_precision()));
        let Some(Optimum { point, .. }) =
            self.search(&mut first.collect::<Result<_>>()?, &self.context.run)?.1
        else {
            return unfound();
        };
        let RsbPoint {
            x,
            x_low,
            x_high,
            energy,
            entropy,
            q1: overlap,
            magnetization,
            converged,
            population,
            states,
            sweeps,
            ..
        } = point;
        let (Some(log_z), Some(_)) = (point.log_z, entropy) else { return unfound() };
        let corrected = Point {
            warnings: [self.symmetric.warnings.clone(), point.warnings].concat(),
            x,
            x_low,
            x_high,
            energy,
            entropy,
            overlap,
            magnetization,
            converged,
            population,
            states,
            sweeps,
            phase: if self.is_discontinuous() { Phase::Glass } else { self.symmetric.phase },
            ..self.symmetric.clone()
        };
        Ok(corrected.at(Estimate::exact(self.beta()), log_z))
    }

    /// `F` is largest where `dF/dx = Σ / (βx²)`, the paper's Eq. (35), vanishes.
    ///
    /// Finds the optimum from the first `runs`, by rising `x`, to which it adds its own.
    pub fn search(&self, runs: &mut Vec<Solution>, run: &Run) -> Result<(Verdict, Option<Optimum>)> {
        // A discontinuous glass has states only above some x, and surely at 1.
        while self.is_discontinuous()
            && self.usable(runs).is_empty()
            && let Some(x) = runs.last().map(|run| run.point.x()).filter(|&x| x < 1.0)
        {
            self.add(runs, x * self.stride().powi(2), self.rough_precision())?;
        }
        let (is_stable, first) = (self.symmetric.rs_stable == Some(true), self.usable(runs));
        if first.is_empty() {
            let holds = is_stable && runs.iter().all(|run| run.point.has_collapsed());
            return Ok((if holds { Verdict::ReplicaSymmetric } else { Verdict::NoRoot }, None));
        }
        // A stable solution gives way only to states whose complexity is negative at x = 1.
        if is_stable && bracket(&first)[1].is_none() {
            return Ok((
                if self.is_discontinuous() { Verdict::ReplicaSymmetric } else { Verdict::NoRoot },
                None,
            ));
        }
        let (mut done, mut boost) = (Done::default(), 1);
        loop {
            run.report(
                "search",
                (runs.len() + done.precise) as f64 / (runs.len() + MOST_PRECISE_RUNS + 2) as f64,
            );
            let known = self.usable(runs);
            let can_add =
                runs.len() < MOST_ROUGH_RUNS + done.precise + 2 * (done.for_slope + done.for_entropy);
            let root = locate(&known, self.window());
            let optimum = root.as_ref().map(|root| self.optimum(root, runs));
            // A curve needs no more than its entropy, once the runs for that have been made.
            let is_enough = done.for_entropy > 0
                && self.is_on_curve()
                && optimum.as_ref().is_some_and(|optimum| optimum.point.converged);
            if let Some(x) = self.next_rough(runs, &known, root.as_ref()).filter(|_| can_add && !is_enough) {
                self.add(runs, x, self.rough_precision())?;
                continue;
            }
            if let Some(x) = self.jump(&known) {
                let beyond = runs.iter_mut().filter(|run| run.point.x() == x);
                beyond.for_each(|run| {
                    run.point.warnings.push("the complexity has jumped over zero, to another solution".into())
                });
                return Ok((Verdict::NoRoot, None));
            }
            let keeps_its_sign =
                known[0].sign() < 0.0 || bracket(&known)[0] == Some(known[known.len() - 1].x);
            let Some((root, optimum)) = root.zip(optimum).filter(|_| !keeps_its_sign) else {
                return Ok((Verdict::NoRoot, None));
            };
            if let Err(bounds) = root.fit {
                let Some((places, precision)) =
                    self.next_round(runs, &root, bounds, &mut done).filter(|_| !is_enough)
                else {
                    return Ok((Verdict::Broken, Some(optimum)));
                };
                places.into_iter().try_for_each(|x| self.add(runs, x, precision).map(drop))?;
                continue;
            }
            // The error of a root from rough runs alone is mostly their bias, which one run of larger surveys mends.
            let is_biased = self.context.budget >= AMPLE_BUDGET
                && root.x.bias() > root.x.estimate.error.max((FLANK - 1.0) * root.x.estimate.value);
            let is_rough = done.precise == 0 && (!self.is_on_curve() || is_biased);
            if (optimum.point.converged && !is_rough) || done.precise >= MOST_PRECISE_RUNS {
                return Ok((Verdict::Broken, Some(optimum)));
            }
            let precision = self.next_precision(&root, &known, boost, is_rough);
            let added = self.add(runs, root.x.estimate.value, precision)?;
            boost = added.states.map_or(boost, |states| (states / FEWEST_STATES as usize).clamp(boost, 8));
            // One that has spent its budget is the last.
            done.precise = if added.converged { done.precise + 1 } else { MOST_PRECISE_RUNS };
        }
    }

    /// A point of a curve with a small budget can do with bounds, unless the complexity shows enough to close them.
    fn is_worth_placing(&self, known: &[Measured]) -> bool {
        !self.is_on_curve()
            || self.context.budget >= AMPLE_BUDGET
            || known.iter().any(|run| run.sign() != 0.0)
    }

    /// Where a rough run is lacking: towards a bracket, or beside the root for the slope.
    fn next_rough(&self, runs: &[Solution], known: &[Measured], root: Option<&Root>) -> Option<f64> {
        let (lowest, highest, [low, high]) = (runs[0].point.x(), &runs[runs.len() - 1].point, bracket(known));
        let is_last_known = highest.x() == known[known.len() - 1].x && !self.lacks_states(highest);
        if !self.is_worth_placing(known) && root.is_none_or(|root| root.fit.is_err()) {
            return None;
        }
        // Large x needs many states, so only a clear sign leads far.
        let affordable = self.largest_x(if self.is_on_curve() { 1 } else { 4 });
        let least_score = if highest.x() * self.stride() <= affordable { -1.0 } else { CLEAR };
        if high.is_none()
            && highest.x() < 1.0
            && is_last_known
            && known[known.len() - 1].score() > least_score
        {
            // The root is far while the complexity still rises.
            let of = |run: &Measured| run.estimates[slot::COMPLEXITY].estimate.value;
            let is_rising = known.len() > 1 && of(&known[known.len() - 1]) > of(&known[known.len() - 2]);
            return Some(highest.x() * if is_rising { STRIDES[0] } else { self.stride() });
        }
        // The complexity fades as x², so a sign that is not clear soon will not be.
        let is_hopeful = known.iter().take_while(|run| run.sign() == 0.0 && run.score() > -1.0).count() < 3
            && known.iter().take_while(|run| run.sign() == 0.0).count() < 4;
        if low.is_none() && lowest == known[0].x && is_hopeful {
            return Some(lowest / self.stride());
        }
        let x = root.filter(|root| root.fit.is_ok())?.x.estimate.value;
        let lacks = |&side: &f64| {
            let is_flank = |run: &Solution| (FLANK..=self.window()).contains(&(run.point.x() / x).powf(side));
            x * FLANK.powf(side) < 1.0 && !runs.iter().any(is_flank)
        };
        [-1.0, 1.0].into_iter().find(lacks).map(|side| x * (FLANK * self.window()).sqrt().powf(side))
    }

    /// The next runs while `x*` has only `bounds`: longer ones for the slope of the complexity, and then such as bring
    /// the entropy within the tolerance all over the bounds.
    fn next_round(
        &self,
        runs: &[Solution],
        root: &Root,
        [low, high]: [f64; 2],
        done: &mut Done,
    ) -> Option<(Vec<f64>, Precision)> {
        let known = &self.usable(runs)[..];
        let (tolerance, last) = (self.context.settings.tolerance, known[known.len() - 1].x);
        let top = high.min(self.largest_x(1).max(last) / 0.85);
        let ends = [0.15, 0.85].map(|share| low.min(top / self.stride()) * (1.0 - share) + top * share);
        let most = if self.is_on_curve() { 1 + usize::from(low > 0.0) } else { 3 };
        if done.for_slope < most && done.for_entropy == 0 && self.is_worth_placing(known) {
            done.for_slope += 1;
            let lowest = known.iter().min_by(|a, b| a.score().total_cmp(&b.score()))?;
            // The noise grows as x², so a clear run below the root is precise enough.
            let [below, above] = crossing(known, self.window())
                .map_or([ends[0], lowest.x.max(ends[0] * self.stride()).min(top)], |(x, _)| {
                    [x / 1.55, self.largest_x(2).clamp(x * 1.2, x * 1.45)]
                });
            let places =
                [(low < below / FLANK).then_some(below), Some(above)].into_iter().flatten().collect();
            let doublings = done.for_slope - usize::from(self.is_on_curve());
            return Some((places, self.lasting((2 << doublings) * ROUGH_SWEEPS, 1)));
        }
        let entropy = root.estimates[slot::ENTROPY];
        let inside = runs.iter().filter(|run| (low..=high).contains(&run.point.x()));
        let swept = inside.filter_map(|run| run.point.sweeps).sum::<usize>().max(ROUGH_SWEEPS) as f64;
        // The runs have a fixed length, since their truncation error is far clearer in all of them than in each.
        let noise = entropy.estimate.error.max(0.8 * entropy.total().error);
        // A distant goal is approached in steps, since its distance is itself an estimate.
        let more = swept * (0.6 * ((noise / tolerance).powi(2) - 1.0)).max(0.2);
        let more = more.min((0.7 * swept).max(4.0 * ROUGH_SWEEPS as f64));
        let is_biased = entropy.is_limited_by_bias(tolerance);
        let each =
            self.lasting((more / if is_biased { 4.0 } else { 2.0 }) as usize, 1 + usize::from(is_biased));
        done.for_entropy += 1;
        (entropy.total().error > tolerance && done.for_entropy <= MOST_ROUNDS).then_some((ends.into(), each))
    }

    /// The first `x` of negative complexity, if `ln Z` does not get there as a convex function with the slope `-Σ / x²`.
    fn jump(&self, runs: &[Measured]) -> Option<f64> {
        let beyond = runs.iter().position(|run| run.sign() < 0.0)?;
        let (high, first) =
            (&runs[beyond], runs[..beyond].iter().rposition(|run| run.sign() > 0.0).unwrap_or(0));
        let is_broken = |low: &Measured| {
            let change = high.estimates[slot::LOG_Z].total().minus(low.estimates[slot::LOG_Z].total());
            let tangent = |run: &Measured| {
                run.estimates[slot::COMPLEXITY].total().scaled((low.x - high.x) / run.x.powi(2))
            };
            let excesses = [tangent(low).minus(change), change.minus(tangent(high))];
            excesses.iter().any(|excess| excess.value > 4.0 * excess.error + 2e-3 * self.reduced_beta())
        };
        runs[first..beyond].iter().any(is_broken).then_some(high.x)
    }

    /// Adds a run near `x`. The same `x` would repeat the same random numbers.
    fn add(&self, runs: &mut Vec<Solution>, x: f64, precision: Precision) -> Result<RsbPoint> {
        let mut x = rounded(x);
        while runs.iter().any(|run| run.point.x() == x) {
            x = rounded(0.99 * x);
        }
        let (solution, place) = (self.at(x, precision)?, runs.partition_point(|run| run.point.x() < x));
        runs.insert(place, solution);
        Ok(runs[place].point.clone())
    }

    /// The errors wanted on the entropy and on `x`. On a curve only the entropy has a tolerance.
    fn goals(&self, root: &Root) -> [f64; 2] {
        let settings = self.context.settings;
        let factor = if self.states == States::Messages { ROOT_ERROR } else { GROUND_ROOT_ERROR };
        let on_x = (factor * settings.tolerance).min(0.2) * root.x.estimate.value;
        [settings.tolerance, if self.is_on_curve() { f64::INFINITY } else { on_x }]
    }

    fn next_precision(&self, root: &Root, known: &[Measured], boost: usize, is_rough: bool) -> Precision {
        let (present, goals) = ([root.estimates[slot::ENTROPY], root.x], self.goals(root));
        let is_biased = is_rough || present.iter().zip(goals).any(|(of, goal)| of.bias() > 0.7 * goal);
        let can_double = 100.0 * self.seconds_per_sweep(2) <= self.context.budget;
        let boost = boost.max(if can_double && is_biased { 2 } else { 1 });
        let [entropy, x] = [0, 1].map(|which| still_wanted(present[which].total().error, goals[which]));
        let (slope, of_entropy) = (root.slopes[slot::COMPLEXITY].value, root.slopes[slot::ENTROPY]);
        let of_entropy = if of_entropy.is_beyond(2.0) { of_entropy.value } else { 0.0 };
        // A slope that is too flat by chance would ask for a very long run, and one that is too steep only for another.
        let (place, clearest) =
            (root.x.estimate.value, known.iter().max_by(|a, b| a.score().total_cmp(&b.score())));
        let chord =
            |run: &Measured| run.estimates[slot::COMPLEXITY].estimate.value / run.x * place / (place - run.x);
        let steepest = clearest.filter(|run| is_rough && run.x * FLANK < place).map_or(0.0, chord);
        let steepest = steepest.max(slope.abs() + root.slopes[slot::COMPLEXITY].error);
        Precision {
            complexity: x.min(if is_rough {
                0.6 * root.x.total().error.max(0.12 * root.x.estimate.value)
            } else {
                x
            }) * steepest,
            entropy_per_complexity: of_entropy / slope,
            boost,
            ..Precision::entropy(entropy.min(4.0 * goals[0]))
        }
    }

    /// The solution at the `root`, with the sizes of the run that tells most about it.
    fn optimum(&self, root: &Root, runs: &[Solution]) -> Optimum {
        let (x, [on_entropy, on_x]) = (root.x.total(), self.goals(root));
        let [low, high] = root.fit.as_ref().map_or_else(|bounds| *bounds, |fit| [fit.low, fit.high]);
        let miss = |run: &&Solution| {
            let is_used = run.estimates.is_some() && (low..=high).contains(&run.point.x());
            let error = run.point.entropy.filter(|_| is_used).map_or(f64::INFINITY, |entropy| entropy.error);
            error.hypot(root.slopes[slot::ENTROPY].value * (run.point.x() - x.value))
        };
        let chief = &runs.iter().min_by(|a, b| miss(a).total_cmp(&miss(b))).unwrap_or(&runs[0]).point;
        let point = self.point_of(&root.estimates, RsbPoint { x: Some(x), ..chief.clone() });
        let is_precise = root.estimates[slot::ENTROPY].total().error <= on_entropy && x.error <= on_x;
        let point = RsbPoint { converged: point.converged && is_precise, ..point };
        match &root.fit {
            Ok(fit) => Optimum { point, fit: Some(fit.clone()) },
            Err(_) => {
                let bounded = RsbPoint { x_low: Some(low), x_high: Some(high), ..point };
                let warning = "the complexity is too faint to place its zero, which is only bounded; the errors span its bounds";
                Optimum { point: bounded.with_warning(warning), fit: None }
            }
        }
    }
}
