//! The search for `x*`, where the complexity vanishes.
//!
//! Rough points surround the root and give the slopes, and one precise point at the root is moved along them. Where
//! the complexity is too faint for that, or only the entropy is wanted, its overall shape places the root instead.

use std::cmp::Ordering::Equal;

use super::lines::{Lines, complexity_over_x};
use super::shape::fitted_root;
use super::solver::{OneRsbSolver, Precision};
use crate::base::error::Result;
use crate::base::estimate::Estimate;
use crate::base::run::Run;
use crate::results::{Point, RsbPoint, Verdict};

const MOST_EXTENSIONS: usize = 5;
const MOST_FLANKINGS: usize = 2;
const MOST_PRECISE_RUNS: usize = 2;
const ROUGH_SWEEPS: usize = 72;

/// The error wanted on `x*`, relative to it, over the tolerance.
const ROOT_ERROR: f64 = 250.0;

fn rounded(x: f64) -> f64 {
    crate::base::numerics::rounded(x, 3).min(1.0)
}

/// The complexity in units of its error.
fn z_score(point: &RsbPoint) -> f64 {
    point.complexity.map_or(0.0, |found| found.value / found.error.max(1e-300))
}

/// Whether the complexity is clearly negative from the first point on, or turns so nowhere up to a clearly positive last.
fn keeps_its_sign(points: &[&RsbPoint]) -> bool {
    let negatives = points.iter().filter(|point| z_score(point) < -3.0).count();
    negatives == points.len() || (negatives == 0 && z_score(points[points.len() - 1]) > 4.0)
}

fn root_of(points: &[&RsbPoint]) -> Estimate {
    fitted_root(
        &points
            .iter()
            .map(|point| (point.x(), complexity_over_x(point).unwrap_or_default()))
            .collect::<Vec<_>>(),
    )
}

fn entropy_error(point: &RsbPoint) -> f64 {
    point.entropy.unwrap_or_default().error
}

impl OneRsbSolver<'_> {
    fn guess(&self) -> f64 {
        (0.8 / self.reduced_beta()).min(0.3)
    }

    fn lacks_states(&self, point: &RsbPoint) -> bool {
        point.states.is_some_and(|states| (states as f64) < self.needed_states(point.x()))
    }

    /// The points whose states differ, by rising `x`. Too few states inflate the complexity, so such points count
    /// only if there are hardly any others.
    fn usable<'a>(&self, points: &'a mut [RsbPoint]) -> Vec<&'a RsbPoint> {
        points.sort_by(|a, b| a.x().total_cmp(&b.x()));
        let broken = points.iter().filter(|point| point.states > Some(1));
        let sound: Vec<_> = broken.clone().filter(|point| !self.lacks_states(point)).collect();
        if sound.len() >= 3 { sound } else { broken.collect() }
    }

    /// The values of `x` that the search starts from. They do not depend on each other.
    pub fn first_values(&self) -> Vec<f64> {
        match self.symmetric.rs_stable {
            Some(false) => [0.35, 0.55, 0.8, 1.2, 1.8].map(|factor| rounded(factor * self.guess())).into(),
            _ => vec![1.0],
        }
    }

    /// The precision of those first runs.
    pub fn rough_precision(&self) -> Precision {
        self.lasting(ROUGH_SWEEPS, 0.3)
    }

    /// The precision of a rough run of `sweeps`, or of as many as this `share` of the budget allows.
    fn lasting(&self, sweeps: usize, share: f64) -> Precision {
        let boost = self.boost(2, 1500.0);
        let affordable = (share * self.context.budget / self.seconds_per_sweep(boost)) as usize;
        Precision { boost, sweeps: Some(sweeps.min(affordable).max(8)), ..Precision::entropy(f64::MAX) }
    }

    /// The replica-symmetric point redone at its `x*`; as it is, with a warning, if there is none.
    pub fn corrected(&self) -> Result<Point> {
        let first = self.first_values().into_iter().map(|x| Ok(self.at(x, self.rough_precision())?.0));
        let Some(optimum) = self.search(&mut first.collect::<Result<_>>()?, &self.context.run)?.1 else {
            return Ok(self
                .symmetric
                .clone()
                .with_warning("no x* was found, so the replica-symmetric values stand"));
        };
        let RsbPoint {
            x,
            energy,
            entropy,
            q1: overlap,
            magnetization,
            converged,
            population,
            states,
            sweeps,
            warnings,
            ..
        } = optimum;
        let point = Point {
            warnings: [self.symmetric.warnings.clone(), warnings].concat(),
            x,
            energy,
            entropy,
            overlap,
            magnetization,
            converged,
            population,
            states,
            sweeps,
            ..self.symmetric.clone()
        };
        Ok(point.at(Estimate::exact(self.beta()), optimum.log_z.unwrap_or_default()))
    }

    /// `F` is largest where `dF/dx = Σ / (βx²)`, the paper's Eq. (35), vanishes.
    ///
    /// Finds the optimum from the first `points`, to which it adds those that it solves.
    pub fn search(&self, points: &mut Vec<RsbPoint>, run: &Run) -> Result<(Verdict, Option<RsbPoint>)> {
        let (is_stable, first) = (self.symmetric.rs_stable == Some(true), self.usable(points));
        if first.is_empty() {
            return Ok((if is_stable { Verdict::ReplicaSymmetric } else { Verdict::NoRoot }, None));
        }
        // A stable solution gives way only to states whose complexity is negative at x = 1.
        if is_stable && first.iter().all(|point| z_score(point) > -3.0) {
            return Ok((Verdict::NoRoot, None));
        }
        self.surround(points)?;
        let known = self.usable(points);
        let optimum = if keeps_its_sign(&known) {
            None
        } else if self.is_on_curve() {
            self.by_shape(points, MOST_PRECISE_RUNS)?
        } else {
            match self.by_slope(points, run)? {
                None => self.by_shape(points, 1)?,
                found => found,
            }
        };
        if let Some(x) = self.jump(&self.usable(points)) {
            let beyond = points.iter_mut().filter(|point| point.x() == x);
            beyond.for_each(|point| {
                point.warnings.push("the complexity has jumped over zero, to another solution".into())
            });
            return Ok((Verdict::NoRoot, None));
        }
        Ok((if optimum.is_some() { Verdict::Broken } else { Verdict::NoRoot }, optimum))
    }

    /// The first `x` of negative complexity, if `ln Z` changes on the way there by more than its slope `-Σ / x²` allows.
    fn jump(&self, points: &[&RsbPoint]) -> Option<f64> {
        let beyond = points.iter().position(|point| z_score(point) < -3.0)?;
        let (low, high) = (points[..beyond].last()?, points[beyond]);
        let slope = |point: &RsbPoint| complexity_over_x(point).unwrap_or_default().value.abs() / point.x();
        let (smooth, change) =
            ((slope(low) + slope(high)) * (high.x() - low.x()), high.log_z?.minus(low.log_z?));
        (change.value.abs() > 2.0 * smooth + 6.0 * change.error + 2e-3 * self.reduced_beta())
            .then(|| high.x())
    }

    /// On a curve only the entropy has a tolerance.
    fn is_on_curve(&self) -> bool {
        self.context.settings.rsb
    }

    /// Adds a point near `x`. The same `x` would repeat the same random numbers.
    fn add(&self, points: &mut Vec<RsbPoint>, x: f64, precision: Precision) -> Result<()> {
        let mut x = rounded(x);
        while points.iter().any(|point| point.x() == x) {
            x = rounded(0.98 * x);
        }
        points.push(self.at(x, precision)?.0);
        Ok(())
    }

    /// Adds rough points beyond the others for as long as the root seems to lie there.
    fn surround(&self, points: &mut Vec<RsbPoint>) -> Result<()> {
        for _ in 0..MOST_EXTENSIONS {
            let root = root_of(&self.usable(points)).value;
            let (lowest, highest) = (points[0].x(), points[points.len() - 1].x());
            let can_rise = highest < 1.0 && !self.lacks_states(&points[points.len() - 1]);
            let next = match root {
                _ if root < 1.5 * lowest => lowest / 1.8,
                _ if root > highest / 1.2 && can_rise => highest * 1.5,
                _ => break,
            };
            self.add(points, next, self.rough_precision())?;
        }
        Ok(())
    }

    /// The optimum, if the complexity is seen to fall through zero.
    fn by_slope(&self, points: &mut Vec<RsbPoint>, run: &Run) -> Result<Option<RsbPoint>> {
        let (mut flankings, mut precise_runs) = (0, 0);
        while precise_runs < MOST_PRECISE_RUNS {
            run.report("search", (flankings + 2 * precise_runs) as f64 / 5.0);
            let known = self.usable(points);
            let (root, is_faint) = (root_of(&known), known.iter().all(|point| z_score(point) < 3.0));
            let centre = Estimate::exact(rounded(root.value));
            let lines = Lines::around(centre, &known);
            if is_faint || !lines.is_falling() || root.error > 0.2 * root.value {
                if flankings == if is_faint { 1 } else { MOST_FLANKINGS } {
                    break;
                }
                flankings += 1;
                let precision = self.lasting(ROUGH_SWEEPS * (1 + 2 * flankings), 0.3);
                for factor in [0.65, 1.35] {
                    self.add(points, factor * root.value, precision)?;
                }
                continue;
            }
            let (precise, error) = self.at(centre.value, self.final_precision(centre.value, &lines))?;
            let lines = Lines::around(centre, &[&known[..], &[&precise]].concat());
            let optimum = lines.moved_to_root(&precise, error, self.beta());
            let step = (optimum.x() / centre.value - 1.0).abs();
            precise_runs = if precise.converged { precise_runs + 1 } else { MOST_PRECISE_RUNS };
            let is_near = step < 0.12
                || (step < 0.3 && (z_score(&precise).abs() < 2.0 || precise_runs == MOST_PRECISE_RUNS));
            let is_sound = precise.states > Some(1) && lines.is_falling();
            points.push(precise);
            if is_sound && is_near {
                return Ok(Some(optimum));
            }
        }
        Ok(None)
    }

    fn final_precision(&self, centre: f64, lines: &Lines) -> Precision {
        let (tolerance, slope) = (self.context.settings.tolerance, lines.of(complexity_over_x)[1].value);
        Precision {
            entropy: 0.85 * tolerance,
            complexity: self.root_tolerance() * centre * centre * slope.abs(),
            boost: self.boost(4, 800.0),
            sweeps: None,
            is_final: false,
            entropy_per_complexity: lines.of(|point| point.entropy)[1].value / (slope * centre),
        }
    }

    fn root_tolerance(&self) -> f64 {
        (ROOT_ERROR * self.context.settings.tolerance).min(0.3)
    }

    /// The optimum from the shape of the complexity, with up to `runs` more to bring its entropy within the tolerance.
    fn by_shape(&self, points: &mut Vec<RsbPoint>, runs: usize) -> Result<Option<RsbPoint>> {
        let (tolerance, mut runs_left) = (self.context.settings.tolerance, runs);
        loop {
            let known = self.usable(points);
            let root = root_of(&known);
            let lines = Lines::around(root, &known);
            // Far from the root the lines do not hold, so the nearest points count unless there is none near it.
            let gap = |point: &RsbPoint| ((point.x() - root.value).abs() - root.error).max(0.0);
            let candidates = known.iter().map(|point| (gap(point), lines.widened_to(point, root)));
            let rank =
                |(gap, point): &(f64, RsbPoint)| [*gap, f64::from(!point.converged), entropy_error(point)];
            let Some((gap, best)) = candidates.min_by(|a, b| rank(a).partial_cmp(&rank(b)).unwrap_or(Equal))
            else {
                return Ok(None);
            };
            let is_enough = gap == 0.0 && best.converged && entropy_error(&best) <= tolerance;
            if is_enough || runs_left == 0 {
                let x = best.x.unwrap_or_default();
                let converged =
                    is_enough && (self.is_on_curve() || x.error <= self.root_tolerance() * x.value);
                let optimum = RsbPoint { converged, ..best };
                let warning = "the complexity is too faint to place x* well; the errors allow for that";
                return Ok(Some(if x.error > 0.4 * x.value {
                    optimum.with_warning(warning)
                } else {
                    optimum
                }));
            }
            runs_left -= 1;
            let excess = (entropy_error(&best) / (0.6 * tolerance)).powi(2).max(1.0);
            let sweeps = (excess * best.sweeps.unwrap_or(0).max(ROUGH_SWEEPS) as f64) as usize;
            self.add(points, root.value, self.lasting(sweeps, 1.0))?;
        }
    }
}
