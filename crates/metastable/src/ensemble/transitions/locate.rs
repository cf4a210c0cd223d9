//! Pins a transition down between two values of β, to rounding where nothing is sampled.

use crate::base::error::Result;
use crate::base::estimate::Estimate;
use crate::base::numerics::{roots, variance};
use crate::base::random::Seed;
use crate::ensemble::rs::goal::{Branch, Goal};
use crate::ensemble::rs::solver::Solver;
use crate::results::{Point, Transition, TransitionKind};
use crate::settings::Settings;
use crate::statistics::richardson::{Extrapolated, Richardson};

/// The judged bias of a root from small populations alone, relative to β.
const ROUGH_ALLOWANCE: f64 = 0.005;

/// The seeds whose scatter gives the error of a sampled edge.
const EDGE_SEEDS: u64 = 4;

/// Where a transition lies.
#[derive(Clone, Copy)]
pub(super) struct Place {
    pub beta: Estimate,
    /// For a bias that is not measured.
    pub allowance: f64,
    pub is_rough: bool,
}

impl Place {
    pub fn measured(beta: Estimate) -> Self {
        Self { beta, allowance: 0.0, is_rough: false }
    }
}

/// The zero of the line through two values.
fn crossing([(first, a), (second, b)]: [(f64, Estimate); 2]) -> Estimate {
    let (share, slope) = (a.value / (a.value - b.value), (b.value - a.value) / (second - first));
    Estimate::new(
        first + share * (second - first),
        ((1.0 - share) * a.error).hypot(share * b.error) / slope.abs(),
    )
}

/// A function of β and of whether it is to be precise. It is `None` where its solution does not exist.
type Function<'a> = &'a dyn Fn(f64, bool) -> Result<Option<Estimate>>;

/// The zero of a function that has no noise.
fn exact_root(f: Function, low: f64, high: f64) -> Result<Option<f64>> {
    roots::try_bracketed(|beta| Ok(f(beta, false)?.map(|found| found.value)), low, high)
}

/// What the bend of `f` adds to the zero of its line between `ends`, from rough values further out.
fn bend(f: Function, ends: [f64; 2], zero: f64) -> Result<Option<Estimate>> {
    for reach in [0.1, 0.03] {
        let places = [zero, zero * (1.0 - reach), zero * (1.0 + reach)];
        if let [Some(middle), Some(low), Some(high)] =
            [f(places[0], false)?, f(places[1], false)?, f(places[2], false)?]
        {
            let sag = Richardson::towards(zero, places).limit([middle, low, high]).truncation;
            let slope = (high.value - low.value) / (2.0 * reach * zero);
            let share = (zero - ends[0]) * (ends[1] - zero) / (reach * zero).powi(2);
            return Ok(Some(sag.scaled(-share / slope)).filter(|bend| bend.is_finite()));
        }
    }
    Ok(None)
}

/// The zero of `f` between `ends`, where its rough values differ in sign. `None` if the search fails.
pub(super) fn root(f: Function, ends: [f64; 2]) -> Result<Option<Place>> {
    let Some((a, b)) = f(ends[0], false)?.zip(f(ends[1], false)?) else { return Ok(None) };
    let mut ends = [(ends[0], a), (ends[1], b)];
    loop {
        let [(low, a), (high, b)] = ends;
        if a.error == 0.0 && b.error == 0.0 {
            return Ok(exact_root(f, low, high)?.map(|beta| Place::measured(Estimate::exact(beta))));
        }
        let middle = (low + high) / 2.0;
        if !a.minus(b).is_beyond(12.0) || high - low < 0.02 * middle.abs() {
            break;
        }
        let Some(value) = f(middle, false)? else { return Ok(None) };
        ends[usize::from(value.value * a.value <= 0.0)] = (middle, value);
    }
    let beta = crossing(ends);
    let mut place = Place { beta, allowance: ROUGH_ALLOWANCE * beta.value.abs(), is_rough: true };
    for _ in 0..3 {
        let Estimate { value: centre, error } = place.beta;
        let reach = (2.0 * error.hypot(place.allowance)).clamp(0.012 * centre.abs(), 0.2 * centre.abs());
        let (low, high) = (centre - reach, centre + reach);
        let Some((a, b)) = f(low, true)?.zip(f(high, true)?).filter(|(a, b)| a.minus(*b).is_beyond(3.0))
        else {
            break;
        };
        let estimate = crossing([(low, a), (high, b)]);
        place = match bend(f, [low, high], estimate.value)? {
            Some(truncation) => Place::measured(Extrapolated { estimate, truncation }.total()),
            // A line misses a curve by about the square of the distance, over the scale of β.
            None => Place {
                allowance: ((estimate.value - low) * (estimate.value - high) / estimate.value).abs(),
                ..Place::measured(estimate)
            },
        };
        place.is_rough = (estimate.value - centre).abs() >= 1.5 * reach;
        if !place.is_rough {
            break;
        }
    }
    Ok(place.beta.is_finite().then_some(place))
}

/// The last β at which `solution` is found on the way from `inside` to `outside`, by bisection. Where it is sampled,
/// other seeds measure the error.
pub(super) fn edge(
    solver: &Solver,
    solution: impl Fn(&Solver, f64) -> Result<Option<Point>>,
    outside: f64,
    inside: f64,
) -> Result<Place> {
    let bisect = |solver: &Solver| -> Result<_> {
        let (mut outside, mut inside, mut last) = (outside, inside, solution(solver, inside)?);
        for _ in 0..60 {
            let (middle, width) = ((outside + inside) / 2.0, (outside - inside).abs());
            if width <= (last.as_ref().map_or(0.02, Point::edge_allowance) / 2.0 + 1e-15) * middle.abs() {
                break;
            }
            match solution(solver, middle)? {
                Some(point) => (inside, last) = (middle, Some(point)),
                None => outside = middle,
            }
        }
        Ok((inside, (outside - inside).abs(), last))
    };
    let (beta, width, last) = bisect(solver)?;
    let allowance = last.as_ref().map_or(0.0, Point::edge_allowance) * beta.abs();
    let (context, mut edges) = (&solver.context, vec![beta]);
    for step in (1..EDGE_SEEDS).filter(|_| last.as_ref().is_some_and(|point| point.sweeps.is_some())) {
        let settings =
            Settings { seed: Seed(context.settings.seed).child(step).0, ..context.settings.clone() };
        edges
            .push(bisect(&Solver::new(context.ensemble, &settings, context.budget, context.run.clone())?)?.0);
    }
    // The edge is anywhere in the last bracket, which lies to one side.
    let scatter = if edges.len() > 1 { variance(&edges) } else { 0.0 };
    let error = if allowance > 0.0 { (scatter + width * width / 3.0).sqrt() } else { 0.0 };
    Ok(Place { beta: Estimate::new(beta, error), allowance, is_rough: false })
}

/// The transition at `place`, with the energy and entropy of `branch`. Their slopes are taken on the colder side if
/// `side` is 1, and on the warmer if it is -1.
pub(super) fn describe(
    solver: &Solver,
    kind: TransitionKind,
    branch: Branch,
    place: Place,
    side: f64,
) -> Result<Transition> {
    let (Place { beta, allowance, is_rough }, rough) =
        (place, |beta: f64| solver.on_branch(branch, beta, Goal::Rough));
    let (converged, point) = match solver.on_branch(branch, beta.value, Goal::Entropy)? {
        Some(point) => (point.converged, Some(point)),
        None => (false, rough(beta.value)?),
    };
    let (is_exact, step) = (
        beta.error + allowance == 0.0,
        side * (0.05 * beta.value.abs()).max(beta.error).copysign(beta.value),
    );
    let beside = if is_exact { None } else { rough(beta.value + step)? };
    // Without a slope the error of β cannot be carried over, and the quantity is left out.
    let carried = |of: fn(&Point) -> Option<Estimate>| {
        let here = of(point.as_ref()?)?;
        let slope = if is_exact { 0.0 } else { (of(beside.as_ref()?)?.value - here.value) / step };
        Some((Estimate::new(here.value, here.error.hypot(slope * beta.error)), slope))
    };
    let judged = |slope: f64| (allowance > 0.0).then_some(allowance * slope.abs());
    let [energy, entropy] = [carried(|point| point.energy), carried(|point| point.entropy)];
    let temperature =
        Some(Estimate::new(1.0 / beta.value, beta.error / beta.value.powi(2))).filter(|t| t.is_finite());
    Ok(Transition {
        parameter: None,
        kind,
        beta: Some(beta),
        temperature,
        energy: energy.map(|found| found.0),
        entropy: entropy.map(|found| found.0),
        converged: converged && !is_rough && energy.is_some(),
        beta_allowance: judged(1.0),
        temperature_allowance: temperature.and_then(|temperature| judged(temperature.value.powi(2))),
        energy_allowance: energy.and_then(|found| judged(found.1)),
        entropy_allowance: entropy.and_then(|found| judged(found.1)),
        beta_low: None,
        beta_high: None,
        annealed: Some(false),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_search_that_loses_its_solution_gives_no_root() {
        for error in [0.0, 1e-4] {
            let whole = |beta: f64, _| Ok(Some(Estimate::new(beta * beta - 2.0, error)));
            let found = root(&whole, [1.0, 2.0]).unwrap().unwrap();
            assert!(
                (found.beta.value - 2f64.sqrt()).abs() <= 1.5 * found.beta.error + 1e-15
                    && found.allowance == 0.0
            );
            let broken =
                |beta: f64, precise| if (1.2..1.8).contains(&beta) { Ok(None) } else { whole(beta, precise) };
            assert!(root(&broken, [1.0, 2.0]).unwrap().is_none());
        }
    }
}
