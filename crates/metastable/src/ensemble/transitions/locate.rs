//! Pins a transition down between two values of β, to rounding where nothing is sampled.

use crate::base::error::Result;
use crate::base::estimate::Estimate;
use crate::base::numerics::roots;
use crate::ensemble::rs::goal::{Branch, Goal};
use crate::ensemble::rs::solver::Solver;
use crate::results::{Point, Transition, TransitionKind};

/// The zero of the line through two values.
fn crossing([(first, a), (second, b)]: [(f64, Estimate); 2]) -> Estimate {
    let (share, slope) = (a.value / (a.value - b.value), (b.value - a.value) / (second - first));
    Estimate::new(
        first + share * (second - first),
        ((1.0 - share) * a.error).hypot(share * b.error) / slope.abs(),
    )
}

/// The zero between `ends` of `f(β, is_precise)`, whose rough values there differ in sign.
pub(super) fn root(f: impl Fn(f64, bool) -> Result<Option<Estimate>>, ends: [f64; 2]) -> Result<Estimate> {
    let unknown = Estimate::new((ends[0] + ends[1]) / 2.0, (ends[1] - ends[0]) / 2.0);
    let Some((a, b)) = f(ends[0], false)?.zip(f(ends[1], false)?) else { return Ok(unknown) };
    let mut ends = [(ends[0], a), (ends[1], b)];
    loop {
        let [(low, a), (high, b)] = ends;
        if a.error == 0.0 && b.error == 0.0 {
            let exact = |beta| f(beta, false).ok().flatten().map_or(f64::NAN, |value| value.value);
            return Ok(roots::bracketed(exact, low, high).map_or(unknown, Estimate::exact));
        }
        let middle = (low + high) / 2.0;
        if !a.minus(b).is_beyond(12.0) || high - low < 0.02 * middle.abs() {
            break;
        }
        let Some(value) = f(middle, false)? else { break };
        ends[usize::from(value.value * a.value <= 0.0)] = (middle, value);
    }
    let mut beta = crossing(ends);
    // Rough values carry the bias of a small population.
    beta.error = beta.error.hypot(0.005 * beta.value);
    for _ in 0..3 {
        let reach = (2.0 * beta.error).clamp(0.012 * beta.value.abs(), 0.2 * beta.value.abs());
        let (low, high) = (beta.value - reach, beta.value + reach);
        let Some((a, b)) = f(low, true)?.zip(f(high, true)?).filter(|(a, b)| a.minus(*b).is_beyond(3.0))
        else {
            break;
        };
        let (found, centre) = (crossing([(low, a), (high, b)]), beta.value);
        // A line misses a curve by about the square of the distance, over the scale of β.
        let bend = ((found.value - low) * (found.value - high) / found.value).abs();
        beta = Estimate::new(found.value, found.error.hypot(bend));
        if (found.value - centre).abs() < 1.5 * reach {
            break;
        }
    }
    Ok(if beta.is_finite() { beta } else { unknown })
}

/// Where `solution` ceases to exist, by bisection, and the last β at which it was found.
pub(super) fn edge(
    solution: impl Fn(f64) -> Result<Option<Point>>,
    mut outside: f64,
    mut inside: f64,
) -> Result<(Estimate, f64)> {
    let mut systematic_fraction = 0.0;
    for _ in 0..60 {
        let (middle, width) = ((outside + inside) / 2.0, (outside - inside).abs());
        if width <= (systematic_fraction / 2.0 + 1e-15) * middle.abs() {
            break;
        }
        match solution(middle)? {
            Some(point) => (inside, systematic_fraction) = (middle, point.edge_systematic_fraction()),
            None => outside = middle,
        }
    }
    Ok((Estimate::new(inside, systematic_fraction * inside.abs()), inside))
}

/// The transition at `beta`, with the energy and entropy of `branch`. Their slopes are taken on the colder side if
/// `side` is 1, and on the warmer if it is -1.
pub(super) fn describe(
    solver: &Solver,
    kind: TransitionKind,
    branch: Branch,
    beta: Estimate,
    side: f64,
) -> Result<Transition> {
    let rough = |beta: f64| solver.on_branch(branch, beta, Goal::Rough);
    let precise = solver.on_branch(branch, beta.value, Goal::Entropy)?;
    let (converged, point) = match precise {
        Some(point) => (point.converged, Some(point)),
        None => (false, rough(beta.value)?),
    };
    let step = side * (0.05 * beta.value.abs()).max(beta.error).copysign(beta.value);
    let beside = if beta.error > 0.0 { rough(beta.value + step)? } else { None };
    let carried = |of: fn(&Point) -> Option<Estimate>| {
        let here = of(point.as_ref()?)?;
        let change =
            beside.as_ref().and_then(of).map_or(0.0, |there| (there.value - here.value) / step * beta.error);
        Some(Estimate::new(here.value, here.error.hypot(change)))
    };
    Ok(Transition {
        parameter: None,
        kind,
        beta: Some(beta),
        temperature: Some(Estimate::new(1.0 / beta.value, beta.error / beta.value.powi(2)))
            .filter(|t| t.is_finite()),
        energy: carried(|point| point.energy),
        entropy: carried(|point| point.entropy),
        converged,
    })
}
