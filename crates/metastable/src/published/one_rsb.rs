//! Algorithm III over `x`, and the fit that places `x*`.

use super::chain::Chain;
use super::rs::point;
use super::scope::{check, strength};
use super::states::States;
use super::tables::Tables;
use crate::base::error::{Error, Result};
use crate::base::estimate::Estimate;
use crate::base::ledger::{Key, PUBLISHED};
use crate::base::numerics::fit::Fit;
use crate::base::numerics::{roots, rounded};
use crate::base::random::Seed;
use crate::base::run::Run;
use crate::results::{Rsb, RsbPoint, Verdict};
use crate::settings::{Points, Settings};

/// Algorithm III at each `x`. If none is given, `x*` is the root of a polynomial of degree 4 fitted to `dF/dx`.
pub(crate) fn rsb(mut result: Rsb, xs: &[f64], run: &Run) -> Result<Rsb> {
    let (ensemble, settings, beta) = (&result.model.clone(), &result.settings.clone(), result.beta);
    check(ensemble, &Points::Curve, settings)?;
    let strength = strength(ensemble)
        .ok_or_else(|| Error::invalid("published rsb takes couplings of one size").about("method"))?;
    let (sites, states, sweeps) =
        (settings.population.unwrap_or(400), settings.states.unwrap_or(200), settings.sweeps.unwrap_or(200));
    let at = |x: f64, run: &Run| {
        let chain = Chain::new(ensemble, beta, sites, sweeps, Seed(settings.seed).child(x.to_bits()));
        let measured = chain.run(&States::new(Tables::new(ensemble, beta, strength), states, x), run)?;
        let point = RsbPoint {
            energy: Some(measured.energy),
            entropy: Some(measured.entropy),
            q1: Some(measured.q1),
            q0: Some(measured.q0),
            magnetization: Some(measured.magnetization),
            converged: measured.is_steady,
            population: Some(chain.sites),
            states: Some(states),
            sweeps: Some(sweeps),
            ..RsbPoint::undefined(x)
        };
        Ok(point.with_potentials(beta, Some(measured.log_z), Some(measured.complexity)))
    };
    let scale = (1.0 / (beta * strength).abs()).min(1.0);
    let values = if xs.is_empty() {
        (1..=8).map(|step| rounded(scale * f64::from(step) / 8.0, 3)).collect()
    } else {
        xs.to_vec()
    };
    let key = |index: usize| Key::of(PUBLISHED, &("published rsb", ensemble, settings, beta, values[index]));
    let (found, complete) = run.share("x values", values.len(), 1, key, |index, budget| {
        at(values[index], &run.with_budget(budget))
    })?;
    result.points = found.into_iter().map(|(_, point)| point).collect();
    result
        .warnings
        .push("a finite number of sites and states biases the values, which the errors leave out".into());
    if xs.is_empty() && complete {
        let plain = Settings { population: None, states: None, sweeps: None, ..settings.clone() };
        result.replica_symmetric = Some(point(ensemble, beta, &plain, run)?);
        fit_optimum(&mut result);
    }
    Ok(Rsb { complete, ..result })
}

fn fit_optimum(result: &mut Rsb) {
    let points = &result.points;
    let fitted = |of: fn(&RsbPoint) -> Option<Estimate>, degree: usize| {
        Fit::polynomial(
            &points.iter().filter_map(|point| Some((point.x(), of(point)?))).collect::<Vec<_>>(),
            degree,
        )
    };
    let spread = |point: &RsbPoint| point.q1.unwrap_or_default().value - point.q0.unwrap_or_default().value;
    if points.iter().all(|point| point.states > Some(1) && spread(point) < 1e-3) {
        result.verdict = Some(Verdict::ReplicaSymmetric);
        return;
    }
    result.verdict = Some(Verdict::NoRoot);
    let Some(slope) = fitted(|point| point.dfdx, 4).filter(|_| points[0].states > Some(1)) else { return };
    result.fit = Some((0..=4).map(|power| slope.coefficient(power).value).collect());
    let largest = points[points.len() - 1].x();
    let grid: Vec<f64> = (5..=100).map(|step| largest * f64::from(step) / 100.0).collect();
    let falls = |&x: &f64| result.beta * (slope.at(1.01 * x).value - slope.at(x).value) < 0.0;
    let Some(x) = roots::along(|x| slope.at(x).value, &grid).into_iter().find(falls) else { return };
    // The error of the root is half the range in which the fit is within its error of zero.
    let near = |x: &&f64| !slope.at(**x).is_beyond(1.0);
    let steps = grid.iter().filter(|&&other| other > x).take_while(near).count()
        + grid.iter().rev().filter(|&&other| other < x).take_while(near).count();
    let error = largest * (steps as f64).max(1.0) / 200.0;
    let at_root = |of: fn(&RsbPoint) -> Option<Estimate>| {
        let fit = fitted(of, 2)?;
        Some(Estimate::new(fit.at(x).value, fit.at(x).error.hypot(fit.at(x + error).value - fit.at(x).value)))
    };
    let optimum = RsbPoint {
        x: Some(Estimate::new(x, error)),
        energy: at_root(|point| point.energy),
        entropy: at_root(|point| point.entropy),
        q1: at_root(|point| point.q1),
        q0: at_root(|point| point.q0),
        magnetization: at_root(|point| point.magnetization),
        converged: points.iter().all(|point| point.converged),
        ..points[0].clone()
    };
    let complexity = Estimate::new(0.0, slope.at(x).error * result.beta.abs() * x * x);
    result.optimum =
        Some(optimum.with_potentials(result.beta, at_root(|point| point.log_z), Some(complexity)));
    result.verdict = Some(Verdict::Broken);
}
