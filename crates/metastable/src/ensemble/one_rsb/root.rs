//! Places `x*`, the zero of the complexity, by inverse regression on the runs around it.
//!
//! Near the root `Σ / x` is fitted by weighted least squares to its Taylor polynomial
//! of second order, the other quantities likewise, and errors follow by the delta method. Without a clear slope, the runs
//! of a clear sign give bounds, and no more is known.

use std::array::from_fn;

use crate::base::estimate::Estimate;
use crate::base::numerics::fit::influence;
use crate::base::numerics::roots;
use crate::ensemble::population::slot;
use crate::results::RootFit;
use crate::statistics::richardson::Extrapolated;
use crate::statistics::sampler::SLOTS;

/// A sign or a slope is clear at so many standard errors.
pub(super) const CLEAR: f64 = 3.0;
const SURE: f64 = 5.0;

/// A run nearer to the root than this factor tells little of the slope.
pub(super) const FLANK: f64 = 1.15;

/// What one run has measured.
#[derive(Clone, Copy)]
pub(super) struct Measured<'a> {
    pub x: f64,
    pub estimates: &'a [Extrapolated; SLOTS],
}

impl Measured<'_> {
    /// The complexity in units of its error.
    pub fn score(&self) -> f64 {
        let complexity = self.estimates[slot::COMPLEXITY].total();
        complexity.value / complexity.error.max(1e-300)
    }

    /// Its sign, or 0 if that is not clear.
    pub fn sign(&self) -> f64 {
        if self.score().abs() > CLEAR { self.score().signum() } else { 0.0 }
    }

    /// What is fitted for a slot.
    fn fitted(&self, slot: usize) -> Extrapolated {
        let factor = if slot == slot::COMPLEXITY { 1.0 / self.x } else { 1.0 };
        Extrapolated::sum(&[(factor, self.estimates[slot])])
    }
}

pub(super) struct Root {
    pub x: Extrapolated,
    /// With the error of `x` in each.
    pub estimates: [Extrapolated; SLOTS],
    /// The derivatives along `x`.
    pub slopes: [Estimate; SLOTS],
    /// The polynomial whose zero it is, or else the bounds whose middle it is.
    pub fit: Result<RootFit, [f64; 2]>,
}

/// The last `x` of positive complexity before the first of negative, and that one. `runs` are by rising `x`.
pub(super) fn bracket(runs: &[Measured]) -> [Option<f64>; 2] {
    let negative = runs.iter().position(|run| run.sign() < 0.0).unwrap_or(runs.len());
    [runs[..negative].iter().rfind(|run| run.sign() > 0.0), runs.get(negative)]
        .map(|run| run.map(|run| run.x))
}

/// The bracket, narrowed where neighbouring runs have a clear sign together (Stouffer's sum of their scores).
pub(super) fn bounds(runs: &[Measured]) -> [f64; 2] {
    let [low, high] = bracket(runs);
    let (low, high) = (low.unwrap_or(0.0), high.unwrap_or(1.0));
    let is_negative = |group: &&[Measured]| {
        group[0].x > low
            && group.iter().map(Measured::score).sum::<f64>() < -CLEAR * (group.len() as f64).sqrt()
    };
    let groups = (2..=3).flat_map(|count| runs.windows(count)).filter(is_negative);
    [low, groups.map(|group| group[group.len() - 1].x).fold(high, f64::min)]
}

/// For each slot, the coefficients of the polynomial in `x - centre`, from the constant up.
fn taylor(runs: &[Measured], centre: f64, degree: usize) -> Option<Vec<Vec<Extrapolated>>> {
    let coefficients = |slot: usize| {
        let places: Vec<_> =
            runs.iter().map(|run| (run.x - centre, run.fitted(slot).total().error)).collect();
        let combined = |weights: Vec<f64>| {
            let terms = weights.into_iter().zip(runs).map(|(weight, run)| (weight, run.fitted(slot)));
            Extrapolated::sum(&terms.collect::<Vec<_>>())
        };
        Some(influence(&places, degree)?.into_iter().map(combined).collect())
    };
    (0..SLOTS).map(coefficients).collect()
}

/// The degree, up to 2, of the polynomial that the runs fix. Those at nearly the same `x` count as one.
fn degree(runs: &[Measured]) -> usize {
    let apart = |(places, last): (usize, f64), run: &Measured| match run.x > last * FLANK.sqrt() {
        true => (places + 1, run.x),
        false => (places, last),
    };
    runs.iter().fold((0, 0.0), apart).0.clamp(2, 3) - 1
}

/// The runs from `low` to `high`, and as far as the nearest beyond each of `ends`.
fn window<'a>(runs: &'a [Measured<'a>], [low, high]: [f64; 2], ends: [f64; 2]) -> &'a [Measured<'a>] {
    let below = |x: f64| runs.partition_point(|run| run.x < x);
    let through = |x: f64| runs.partition_point(|run| run.x <= x);
    &runs[below(low).min(through(ends[0]).saturating_sub(1))
        ..through(high).max(below(ends[1]) + 1).min(runs.len())]
}

/// The zero of the polynomial through the runs within a factor `reach` of it, and those runs.
pub(super) fn crossing<'a>(runs: &'a [Measured<'a>], reach: f64) -> Option<(f64, &'a [Measured<'a>])> {
    // It starts between the runs that best part the positive scores from the negative ones.
    let agreement = |split: usize| runs[..split].iter().map(Measured::score).sum::<f64>();
    let split = (1..runs.len()).max_by(|&a, &b| agreement(a).total_cmp(&agreement(b)))?;
    let (mut x, mut near, [low, high]) = ((runs[split - 1].x * runs[split].x).sqrt(), runs, bracket(runs));
    // The window follows the root.
    for _ in 0..3 {
        near = window(runs, [x / reach, x * reach], [x / FLANK, x * FLANK]);
        if degree(near) < 2 {
            near = window(runs, [x / reach.powi(2), x * reach.powi(2)], [x, x]);
        }
        let polynomial = taylor(near, x, degree(near))?.swap_remove(slot::COMPLEXITY);
        let at = |other: f64| {
            polynomial.iter().rev().fold(0.0, |sum, term| sum * (other - x) + term.estimate.value)
        };
        let (low, high) =
            (low.unwrap_or(0.0).max(near[0].x), high.unwrap_or(1.0).min(near[near.len() - 1].x));
        let grid: Vec<f64> = (0..=16).map(|step| low + (high - low) * f64::from(step) / 16.0).collect();
        let falls = grid.windows(2).find(|pair| at(pair[0]) > 0.0 && at(pair[1]) <= 0.0)?;
        x = roots::bracketed(at, falls[0], falls[1])?;
    }
    Some((x, near))
}

/// Every quantity at `x`, with its `error` carried into each, and their slopes. Each is read from a straight line, unless
/// it is seen to bend or a parabola widens its error by less than the factor `dearest`.
fn quantities(
    runs: &[Measured],
    x: f64,
    error: Extrapolated,
    dearest: f64,
) -> Option<([Extrapolated; SLOTS], [Estimate; SLOTS])> {
    let (lines, parabolas) = (taylor(runs, x, 1)?, taylor(runs, x, 2));
    let chosen: [&[Extrapolated]; SLOTS] = from_fn(|slot| {
        let bent = parabolas.as_ref().map(|all| &all[slot]).filter(|terms| {
            terms[2].total().is_beyond(CLEAR)
                || terms[0].total().error < dearest * lines[slot][0].total().error
        });
        &bent.unwrap_or(&lines[slot])[..]
    });
    let quantity = |terms: &[Extrapolated]| {
        // As with a truncation error, the part of a slope that is noise does not count.
        let slope = terms[1].total();
        let clear = Extrapolated { truncation: slope, ..Default::default() }.bias().copysign(slope.value);
        Extrapolated::sum(&[(1.0, terms[0]), (clear, error)])
    };
    Some((chosen.map(quantity), chosen.map(|terms| terms[1].total())))
}

/// That zero, if the complexity falls there by so many standard `errors`.
fn fitted(runs: &[Measured], reach: f64, errors: f64) -> Option<Root> {
    let (x, near) = crossing(runs, reach)?;
    let polynomial = taylor(near, x, degree(near))?.swap_remove(slot::COMPLEXITY);
    // The slope only carries errors over, and that of a straight line stands in while the local one is noisy.
    let slope = Some(taylor(near, x, 1)?[slot::COMPLEXITY][1].total())
        .filter(|slope| slope.value < -errors * slope.error)?;
    let slope =
        Some(polynomial[1].total()).filter(|local| local.value < -SURE * local.error).unwrap_or(slope);
    let level = Extrapolated { estimate: Estimate::new(0.0, polynomial[0].estimate.error), ..polynomial[0] };
    let shift = Extrapolated::sum(&[(-1.0 / slope.value, level)]);
    let (mut estimates, mut slopes) = quantities(near, x, shift, 3.0)?;
    (estimates[slot::COMPLEXITY], slopes[slot::COMPLEXITY]) =
        (Extrapolated::sum(&[(x, level)]), slope.scaled(x));
    let coefficients = polynomial[1..].iter().map(|term| term.estimate.value).collect();
    Some(Root {
        x: Extrapolated { estimate: Estimate::new(x, shift.estimate.error), ..shift },
        estimates,
        slopes,
        fit: Ok(RootFit { low: near[0].x, high: near[near.len() - 1].x, coefficients }),
    })
}

/// The middle of the bounds, with the spread of a root that may lie anywhere between them.
fn bounded(runs: &[Measured], [low, high]: [f64; 2]) -> Option<Root> {
    let (x, spread) = ((low + high) / 2.0, (high - low) / 12f64.sqrt());
    let plain = |value: f64| Extrapolated { estimate: Estimate::new(value, spread), ..Default::default() };
    // Where the complexity is so faint, little else depends on x either.
    let (mut estimates, slopes) = quantities(window(runs, [low, high], [low, high]), x, plain(0.0), 1.0)?;
    estimates[slot::COMPLEXITY] = Extrapolated::sum(&[(x, estimates[slot::COMPLEXITY])]);
    Some(Root { x: plain(x), estimates, slopes, fit: Err([low, high]) })
}

/// Runs within the factor `reach` of the root are fitted, and in any case the nearest on each side. `None` if they are too
/// few for any fit.
pub(super) fn locate(runs: &[Measured], reach: f64) -> Option<Root> {
    // A slope that is barely clear is likely to be too steep, so more runs are heard first.
    let trials = [(reach, SURE), (reach.powf(1.5), CLEAR), (reach, CLEAR)];
    let fit = trials.into_iter().find_map(|(reach, errors)| fitted(runs, reach, errors));
    fit.or_else(|| bounded(runs, bounds(runs)))
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::base::numerics::{mean, variance};
    use crate::base::random::Seed;

    /// The root from noisy runs of a bent complexity that vanishes at 0.2, where the entropy is 1.
    fn found(signal: f64, bias: f64, seed: u64) -> Root {
        let mut random = Seed(seed).stream();
        let mut noisy = |value: f64, error: f64| Extrapolated {
            estimate: Estimate::new(value + error * 3f64.sqrt() * random.random_range(-1.0..1.0), error),
            truncation: Estimate::default(),
        };
        let all = [0.07, 0.13, 0.19, 0.21, 0.3, 0.5].map(|x: f64| {
            let mut estimates = [noisy(5.0 * x - 16.0 * (x - 0.2).powi(2), 0.01); SLOTS];
            estimates[slot::COMPLEXITY] = noisy(signal * x * (0.2 / x).ln() + bias, 0.03 * x);
            estimates[slot::COMPLEXITY].truncation = Estimate::exact(-bias);
            (x, estimates)
        });
        locate(&all.each_ref().map(|(x, estimates)| Measured { x: *x, estimates }), 2.1).unwrap()
    }

    #[test]
    fn the_errors_of_a_root_match_its_scatter() {
        let roots: Vec<_> = (0..400).map(|seed| found(1.0, 0.0, seed)).collect();
        for (truth, of) in
            [(0.2, (|root| root.x) as fn(&Root) -> Extrapolated), (1.0, |root| root.estimates[slot::ENTROPY])]
        {
            let misses: Vec<_> =
                roots.iter().map(|root| (of(root).total().value - truth) / of(root).total().error).collect();
            assert!(mean(&misses).abs() < 0.3 && (0.8..1.2).contains(&variance(&misses)), "{truth}");
        }
    }

    #[test]
    fn a_bias_that_all_runs_share_does_not_average_out() {
        let x = found(4.0, 0.04, 1).x.total();
        assert!((0.7..1.3).contains(&((x.value - 0.2) / x.error)), "{x}");
    }

    #[test]
    fn two_runs_side_by_side_make_no_parabola() {
        let runs =
            [(0.0735, 7.067e-4, 9e-7), (0.124, -5.7e-5, 3e-5), (0.125, -4e-6, 7e-6), (0.212, -1.69e-3, 4e-5)];
        let all = runs.map(|(x, value, error)| {
            (x, [Extrapolated { estimate: Estimate::new(value, error), ..Default::default() }; SLOTS])
        });
        let x = locate(&all.each_ref().map(|(x, estimates)| Measured { x: *x, estimates }), 2.1)
            .unwrap()
            .x
            .total();
        assert!((x.value - 0.1246).abs() < 1e-3 && x.error < 1e-3, "{x}");
    }

    #[test]
    fn noise_gives_bounds_and_no_root() {
        assert_eq!(found(0.0, 0.0, 1).fit.unwrap_err(), [0.0, 1.0]);
    }
}
