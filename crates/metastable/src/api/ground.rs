//! The ground state of an ensemble, and the complexity of its states at zero temperature.

use crate::base::error::{Error, Result, unless_cancelled};
use crate::base::estimate::Estimate;
use crate::base::run::Run;
use crate::ensemble::context::Allowance;
use crate::ensemble::ground::solver::{GroundSolution, solve};
use crate::migrations;
use crate::model::{Ensemble, Stability};
use crate::results::{Ground, GroundPoint, Origin, UNCONVERGED, Verdict, grouped};
use crate::settings::{Method, Settings};

/// The range of `y`, over the inverse of the typical local field.
const RANGE: [f64; 2] = [1e-3, 1e3];

/// The 1RSB solution at zero temperature: at each of `ys` or, if there are none, at the ground state and along the curve
/// `Σ(E)`.
///
/// The tolerance is on the energy, and [`Settings::for_ground`] gives the usual one. The ensemble's stability rule plays no
/// part, since these states are stable against every flip of a few spins.
///
/// ```
/// use metastable::{Ensemble, Run, Settings, ground};
///
/// let ferromagnet = Ensemble::new("3".parse()?, "ferro".parse()?);
/// let found = ground(&ferromagnet, &[], &Settings::for_ground(&ferromagnet), &Run::default())?;
/// assert_eq!(found.optimum.unwrap().energy.unwrap().value, -1.5);
/// # Ok::<(), metastable::Error>(())
/// ```
///
/// # Errors
///
/// If an argument is out of range, or the job is too large.
pub fn ground(ensemble: &Ensemble, ys: &[f64], settings: &Settings, run: &Run) -> Result<Ground> {
    settings.validate()?;
    ensemble.validate()?;
    let [least, most] = RANGE.map(|end| end / ensemble.energy_scale());
    if let Some(y) = ys.iter().find(|y| !(least..=most).contains(*y)) {
        return Err(Error::invalid(format!("must be above 0, here from {least:.1e} to {most:.1e}, not {y}"))
            .about("y"));
    }
    if settings.method != Method::Cavity {
        return Err(Error::invalid("ground takes only cavity").about("method"));
    }
    migrations::name_estimates(run);
    let (model, run) = (
        Ensemble { stability: Stability::default(), ..ensemble.clone() },
        &Allowance::POINT.for_job(run, settings, ys.len().max(1)),
    );
    let solution = unless_cancelled(run.install(|| solve(&model, settings, ys, run)))?.unwrap_or_default();
    let GroundSolution { warnings, complete, verdict, optimum, points } = solution;
    run.refuse_if(!complete && optimum.is_none() && points.is_empty())?;
    let mut result = Ground {
        origin: Origin::of("ground"),
        model,
        settings: settings.clone(),
        warnings,
        complete,
        verdict,
        optimum,
        points,
    };
    if ensemble.couplings.range()[1] <= 0.0
        && ensemble.field.is_zero()
        && ensemble.order == 2
        && ensemble.least_energy() < 0.0
    {
        let cut =
            |energy: Estimate| Estimate::exact(0.5).minus(energy.scaled(-0.5 / ensemble.least_energy()));
        result
            .points
            .iter_mut()
            .chain(&mut result.optimum)
            .for_each(|point| point.cut_fraction = point.energy.map(cut));
    }
    let notes = |point: &GroundPoint| {
        let mut notes = point.warnings.clone();
        notes.extend((!point.converged && notes.is_empty()).then(|| UNCONVERGED.into()));
        (point.y.map_or("the ground state".into(), |y| format!("y = {y}")), notes)
    };
    result.warnings.extend(grouped(result.points.iter().chain(&result.optimum).map(notes)));
    let verdict = match (result.verdict, result.optimum.as_ref().and_then(|optimum| optimum.rsb_stable)) {
        (Some(Verdict::NoRoot), _) if settings.states == Some(1) => {
            Some("a single state has no complexity, and so no y*")
        }
        (Some(Verdict::NoRoot), _) if result.optimum.is_none() && result.points.is_empty() => {
            Some("the surveys collapse or diverge, so no ground state was found; larger surveys may help")
        }
        (Some(Verdict::NoRoot), _) if result.optimum.is_none() => {
            Some("no root of the complexity was found; each free energy is a lower bound on the ground state")
        }
        (Some(Verdict::Broken), Some(false)) => {
            Some("one step of breaking is unstable at the ground state, so its energy is a lower bound")
        }
        (Some(Verdict::Broken), None) => Some(
            "it is open whether one step of breaking is stable at the ground state, so its energy may be only a lower bound",
        ),
        _ => None,
    };
    result.warnings.extend(verdict.map(String::from).into_iter().chain(run.warnings(result.complete)));
    Ok(result)
}
