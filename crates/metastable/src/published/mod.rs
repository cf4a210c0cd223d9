//! Algorithms I, II and III of Pagnani, Parisi and Ratiéville, as their paper states them.
//!
//! They are written to be read, share nothing with the tuned path but the ensemble, and serve as its check.

mod chain;
mod fields;
mod states;
mod tables;

use rayon::prelude::*;

use chain::{Chain, Measured};
use fields::Fields;
use states::States;
use tables::Tables;

use crate::ensemble::{Given, Phase, Point, RsbPoint, Settings, Verdict};
use crate::error::{Error, Result};
use crate::ledger::Key;
use crate::model::Ensemble;
use crate::numerics::fit::Fit;
use crate::numerics::random::Seed;
use crate::numerics::{roots, rounded};
use crate::{Estimate, Points, Rsb, Run};

/// Whether all couplings are ±1 times one strength, so that cavity fields take few values.
fn strength(ensemble: &Ensemble) -> Option<f64> {
    ensemble.couplings.sizes().filter(|sizes| sizes.len() == 1 && sizes[0] > 0.0).map(|sizes| sizes[0])
}

/// Refuses what the paper's algorithms do not cover.
pub(crate) fn check(ensemble: &Ensemble, points: &Points, settings: &Settings) -> Result<()> {
    let (rule, is_discrete) = (&ensemble.stability, ensemble.couplings.sizes().is_some());
    let limits = [
        (ensemble.degree.regular().is_none() && !ensemble.degree.is_poisson(), "a regular or Poisson degree"),
        (!(1.0..=20.0).contains(&ensemble.degree.mean()), "a mean degree from 1 to 20"),
        (is_discrete && strength(ensemble).is_none(), "couplings of one size, or continuous ones"),
        (!ensemble.field.is_zero(), "no field"),
        (
            rule.flips > 1 || rule.strict || rule.margin.to_f64() != 0.0,
            "0 or 1 flips, without strict or margin",
        ),
        (matches!(points, Points::Energies(_)), "a beta or temperature, not an energy"),
        (settings.rsb || settings.all_solutions, "one solution a point; for 1RSB use the rsb command"),
    ];
    let broken = limits.into_iter().find(|limit| limit.0);
    broken.map_or(settings.validate(), |(_, limit)| {
        Err(Error::invalid(format!("published takes {limit}")).about("method"))
    })
}

/// The inverse temperatures of a whole curve, for a typical local field of `scale`.
pub(crate) fn curve(scale: f64) -> Vec<Given> {
    (-6..=8).map(|step| Given::Beta(rounded((0.3 * f64::from(step)).sinh() / scale, 2))).collect()
}

/// Algorithm I or II at three population sizes, extrapolated linearly in `1 / size`.
pub(crate) fn point(ensemble: &Ensemble, beta: f64, settings: &Settings, run: &Run) -> Result<Point> {
    let (sites, sweeps) = if strength(ensemble).is_some() { (4000, 1000) } else { (1000, 60) };
    let (sites, sweeps) = (settings.population.unwrap_or(sites), settings.sweeps.unwrap_or(sweeps));
    let seed = Seed(settings.seed).child((beta + 0.0).to_bits());
    let measure = |divisor: usize| {
        // Each size gets as many steps.
        let chain = Chain::new(
            ensemble,
            beta,
            sites / divisor,
            sweeps.saturating_mul(divisor),
            seed.child(divisor as u64),
        );
        let measured = match strength(ensemble) {
            Some(strength) => chain.run(&Tables::new(ensemble, beta, strength), run),
            None => chain.run(&Fields::new(ensemble, beta, settings.states.unwrap_or(1000)), run),
        };
        Ok((1.0 / chain.sites as f64, measured?))
    };
    let runs: Vec<(f64, Measured)> = [1, 3, 9].into_par_iter().map(measure).collect::<Result<_>>()?;
    let limit = |of: fn(&Measured) -> Estimate| {
        let data: Vec<_> = runs.iter().map(|(inverse, measured)| (*inverse, of(measured))).collect();
        Fit::polynomial(&data, 1)
            .filter(|_| runs[0].0 < runs[2].0)
            .map_or(data[0].1, |line| line.coefficient(0))
    };
    let largest = &runs[0].1;
    let phase = match (largest.magnetization.value, largest.q1.value) {
        (0.999_999.., _) => Phase::Frozen,
        (magnetization, overlap) if magnetization.powi(2) > 0.25 * overlap && overlap > 0.02 => {
            Phase::Ferromagnet
        }
        (_, 0.02..) => Phase::Glass,
        _ => Phase::Paramagnet,
    };
    let point = Point {
        energy: Some(limit(|measured| measured.energy)),
        entropy: Some(limit(|measured| measured.entropy)),
        overlap: Some(limit(|measured| measured.q1)),
        magnetization: Some(largest.magnetization),
        phase,
        converged: largest.is_steady,
        population: Some((1.0 / runs[0].0).round() as usize),
        sweeps: Some(sweeps),
        ..Point::empty()
    };
    let point = point.at(Estimate::exact(beta), limit(|measured| measured.log_z));
    let warning = "the sampled fields of Algorithm II bias the values, which the errors leave out";
    Ok(if strength(ensemble).is_some() { point } else { point.with_warning(warning) })
}

/// Algorithm III at each `x`. If none is given, `x*` is the root of a polynomial of degree 4 fitted to `dF/dx`.
pub(crate) fn rsb(result: &mut Rsb, xs: &[f64], run: &Run) -> Result<()> {
    let (ensemble, settings, beta) = (&result.model.clone(), &result.settings.clone(), result.beta);
    check(ensemble, &Points::Curve, settings)?;
    let strength = strength(ensemble)
        .ok_or_else(|| Error::invalid("published rsb takes couplings of one size").about("method"))?;
    let (sites, states, sweeps) =
        (settings.population.unwrap_or(400), settings.states.unwrap_or(200), settings.sweeps.unwrap_or(200));
    let at = |x: f64| {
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
    let key = |index: usize| Key::of(&("published rsb", ensemble, settings, beta, values[index]));
    let (found, complete) = run.share("x values", values.len(), 1, key, |index| at(values[index]))?;
    result.points = found.into_iter().map(|(_, point)| point).collect();
    result
        .warnings
        .push("a finite number of sites and states biases the values, which the errors leave out".into());
    if xs.is_empty() && complete {
        let plain = Settings { population: None, states: None, sweeps: None, ..settings.clone() };
        result.replica_symmetric = Some(point(ensemble, beta, &plain, run)?);
        fit_optimum(result);
    }
    result.complete = complete;
    Ok(())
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
    if points.iter().all(|point| spread(point) < 1e-3) {
        result.verdict = Some(Verdict::ReplicaSymmetric);
        return;
    }
    result.verdict = Some(Verdict::NoRoot);
    let Some(slope) = fitted(|point| point.dfdx, 4) else { return };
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
