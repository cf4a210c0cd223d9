//! Pins a transition down between two values of β, to rounding where nothing is sampled.

use std::cell::RefCell;

use crate::base::error::Result;
use crate::base::estimate::Estimate;
use crate::base::numerics::{roots, variance};
use crate::base::random::Seed;
use crate::ensemble::rs::along_beta;
use crate::ensemble::rs::goal::{Branch, Goal};
use crate::ensemble::rs::solver::Solver;
use crate::results::{Point, Transition, TransitionKind};
use crate::settings::Settings;
use crate::statistics::root::{Found, Policy, Reading, Request, Search};

/// The judged bias of a root from small populations alone, relative to β.
const ROUGH_ALLOWANCE: f64 = 0.005;

/// A search may leave its first bracket by this share of the width.
const MARGIN: f64 = 0.2;

/// Rough points halve a bracket down to this relative width, over which a function is nearly straight.
const RESOLUTION: f64 = 0.02;

/// The slope of a quantity at a transition is taken over this share of β.
const SLOPE_STEP: f64 = 0.05;

/// The seeds whose scatter gives the error of a sampled edge.
const EDGE_SEEDS: u64 = 4;

/// Where a transition lies.
#[derive(Clone, Copy)]
pub(super) struct Place {
    pub beta: Estimate,
    /// A judged bound on the bias of β that its error does not include.
    pub allowance: f64,
    pub is_rough: bool,
}

impl Place {
    pub fn measured(beta: Estimate) -> Self {
        Self { beta, allowance: 0.0, is_rough: false }
    }
}

/// A function of β and of whether it is to be precise. It is `None` where its solution does not exist.
type Function<'a> = &'a dyn Fn(f64, bool) -> Result<Option<Estimate>>;

/// The zero of `f` between `ends`, where its rough values differ in sign. `None` if the search fails.
pub(super) fn root(f: Function, ends @ [low, high]: [f64; 2]) -> Result<Option<Place>> {
    let Some(first) = f(low, false)?.zip(f(high, false)?) else { return Ok(None) };
    let sign = (first.0.value - first.1.value).signum();
    let reading = |request: Request, value: Option<Estimate>| {
        Reading::of(request, value.map(|value| value.scaled(sign)), ())
    };
    // The precise zero may lie a little beyond the rough ends.
    let margin = MARGIN * (high - low);
    let policy =
        Policy { likely: ends, ..along_beta::policy([low - margin, high + margin], margin, RESOLUTION) };
    let mut search = Search::new(
        policy,
        [reading(Request::rough(low), Some(first.0)), reading(Request::rough(high), Some(first.1))],
    );
    let (beta, is_anchored) =
        match search.run(|request| Ok(reading(request, f(request.at, request.wanted.is_some())?)))? {
            Found::Root(root) => (root.at.total(), search.is_anchored(&root)),
            Found::Jump(beta) => (beta, false),
            Found::Edge(_) | Found::NoRoot => return Ok(None),
        };
    let is_biased = beta.error > 0.0 && !search.valid().iter().any(|reading| reading.is_precise);
    let allowance = if is_biased { ROUGH_ALLOWANCE * beta.value.abs() } else { 0.0 };
    Ok(Some(Place { beta, allowance, is_rough: beta.error > 0.0 && !is_anchored }))
}

/// The last β at which `solution` is found on the way from `inside` to `outside`, by bisection. Where it is sampled,
/// other seeds measure the error.
pub(super) fn edge(
    solver: &Solver,
    solution: impl Fn(&Solver, f64) -> Result<Option<Point>>,
    outside: f64,
    inside: f64,
) -> Result<Place> {
    let first_width = (outside - inside).abs();
    let bisect = |solver: &Solver| -> Result<_> {
        let last = RefCell::new(solution(solver, inside)?);
        let is_narrow = |[outside, inside]: [f64; 2]| {
            let allowance = last.borrow().as_ref().map_or(RESOLUTION, Point::edge_allowance);
            (outside - inside).abs() <= allowance / 2.0 * inside.abs() + f64::EPSILON * first_width
        };
        let is_inside =
            |beta: f64| Ok(Some(solution(solver, beta)?.map(|point| last.replace(Some(point))).is_some()));
        let [outside, inside] =
            roots::bisect([outside, inside], is_narrow, is_inside)?.unwrap_or([outside, inside]);
        Ok((inside, (outside - inside).abs(), last.into_inner()))
    };
    let (beta, width, last) = bisect(solver)?;
    let allowance = last.as_ref().map_or(0.0, Point::edge_allowance) * beta.abs();
    let (context, mut edges) = (&solver.context, vec![beta]);
    for step in (1..EDGE_SEEDS).filter(|_| last.as_ref().is_some_and(|point| point.sweeps.is_some())) {
        let settings =
            Settings { seed: Seed(context.settings.seed).child(step).0, ..context.settings.clone() };
        edges.push(
            bisect(&Solver::new(context.ensemble, &settings, context.sharing, context.run.clone())?)?.0,
        );
    }
    // The reported β is one end of the last bracket, and the edge is anywhere in it, so its mean square error is width² / 3.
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
        side * (SLOPE_STEP * beta.value.abs()).max(beta.error).copysign(beta.value),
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
                (found.beta.value - 2f64.sqrt()).abs() <= found.beta.error + 1e-15 && found.allowance == 0.0
            );
            let broken =
                |beta: f64, precise| if (1.2..1.8).contains(&beta) { Ok(None) } else { whole(beta, precise) };
            assert!(root(&broken, [1.0, 2.0]).unwrap().is_none());
        }
    }
}
