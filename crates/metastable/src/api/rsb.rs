//! One step of replica symmetry breaking at one temperature.

use super::entropy::SYMMETRIC_SHARE;
use crate::base::error::{Error, Result, unless_cancelled};
use crate::base::ledger::{ENSEMBLES, Key};
use crate::base::run::Run;
use crate::ensemble::bounds::{checked_point, optimum_breach};
use crate::ensemble::context::{Allowance, Context};
use crate::ensemble::one_rsb::clustering::ClusterEdges;
use crate::ensemble::one_rsb::search::{LEAST_X, Searched};
use crate::ensemble::one_rsb::solver::{OneRsbSolver, Precision};
use crate::ensemble::population::driver::{has_teams, shared_out};
use crate::ensemble::population::sizes::FEWEST_REPLICAS;
use crate::ensemble::rs::goal::Goal;
use crate::ensemble::rs::solver::Solver;
use crate::model::Ensemble;
use crate::results::{NEGATIVE_ENTROPY, ONE_STEP, Phase, Rsb, RsbPoint, UNCONVERGED, Verdict, grouped};
use crate::settings::{Method, Settings};
use crate::{migrations, published};

/// The 1RSB solution at `beta`, at each of the Parisi parameters `xs` or, if there are none, at the optimum `x*`.
///
/// [`Settings::for_rsb`] gives the usual tolerance.
///
/// ```
/// use metastable::{Ensemble, Run, Settings, Verdict, rsb};
///
/// let warm = rsb(&Ensemble::default(), 0.5, &[], &Settings::for_rsb(), &Run::default())?;
/// assert_eq!(warm.verdict, Some(Verdict::ReplicaSymmetric));
/// # Ok::<(), metastable::Error>(())
/// ```
///
/// # Errors
///
/// If an argument is out of range, or the job is too large.
pub fn rsb(ensemble: &Ensemble, beta: f64, xs: &[f64], settings: &Settings, run: &Run) -> Result<Rsb> {
    if let Some(x) = xs.iter().find(|x| !(LEAST_X..=1.0).contains(*x)) {
        return Err(
            Error::invalid(format!("must be above 0 (from {LEAST_X:e}) and at most 1, not {x:?}")).about("x")
        );
    }
    migrations::name_estimates(run);
    let run = &Allowance::POINT.for_job(run, settings, xs.len().max(1));
    let blank = Rsb::blank(ensemble, settings, beta);
    let solved = run.install(|| match settings.method {
        Method::Cavity => solve(blank.clone(), xs, run),
        Method::Published => published::rsb(blank.clone(), xs, run),
        Method::Annealed => Err(Error::invalid("rsb takes cavity or published").about("method")),
    });
    let mut result = unless_cancelled(solved)?.unwrap_or(blank);
    run.refuse_if(!result.complete && result.points.is_empty())?;
    let notes = |point: &RsbPoint| {
        let mut notes = point.warnings.clone();
        notes.extend((!point.converged && notes.is_empty()).then(|| UNCONVERGED.into()));
        notes.extend(point.has_negative_entropy().then(|| NEGATIVE_ENTROPY.into()));
        (format!("x = {}", point.x.unwrap_or_default()), notes)
    };
    // The points of a search are only steps on the way.
    let shown = if result.optimum.is_some() { result.optimum.as_slice() } else { &result.points };
    result.warnings.extend(grouped(shown.iter().map(notes)));
    let is_broken = shown.iter().any(|point| point.states > Some(1));
    let symmetric = result.replica_symmetric.as_ref();
    result.warnings.extend(symmetric.into_iter().flat_map(|point| point.warnings.clone()));
    let verdict = match result.verdict {
        _ if symmetric.is_some_and(|point| point.phase == Phase::Empty) => {
            symmetric.filter(|point| point.warnings.is_empty()).map(|_| "there is no stable state")
        }
        Some(Verdict::NoRoot) if settings.states == Some(1) => {
            Some("a single state has no complexity, and so no x*")
        }
        Some(Verdict::NoRoot) => Some("no root of the complexity was found for x in (0, 1]"),
        Some(Verdict::ReplicaSymmetric) => None,
        _ => is_broken.then_some(ONE_STEP),
    };
    result.warnings.extend(verdict.map(String::from).into_iter().chain(run.warnings(result.complete)));
    Ok(result)
}

/// The result for what the `blank` one asks.
fn solve(blank: Rsb, xs: &[f64], run: &Run) -> Result<Rsb> {
    let (ensemble, settings, beta) = (&blank.model.clone(), &blank.settings.clone(), blank.beta);
    // The sizes given by hand are those of the surveys.
    let plain = Settings { population: None, states: None, sweeps: None, ..settings.clone() };
    settings.validate()?;
    let solver = Solver::new(ensemble, &plain, Allowance::POINT, run.stage(SYMMETRIC_SHARE).quiet())?;
    solver.check_beta(beta)?;
    let symmetric = run.remember(Key::of(ENSEMBLES, &("symmetric", ensemble, &plain, beta)), || {
        let point = checked_point(ensemble, solver.at_beta(beta, Goal::Entropy)?, true);
        ClusterEdges::default().marked(&solver.context, point)
    })?;
    let result = Rsb { replica_symmetric: Some(symmetric.clone()), ..blank };
    if symmetric.phase == Phase::Empty {
        return Ok(Rsb {
            points: xs.iter().map(|&x| RsbPoint::undefined(x)).collect(),
            complete: true,
            ..result
        });
    }
    let [run, of_a_point] = &shared_out(run, xs.len(), has_teams(settings, true));
    let one_rsb =
        OneRsbSolver::thermal(Context { settings, ..solver.context.on(of_a_point.clone()) }, &symmetric);
    let key =
        |x: f64, precision: Precision| Key::of(ENSEMBLES, &("rsb", ensemble, settings, beta, x, precision));
    if !xs.is_empty() {
        let precision = Precision::of_result(settings.tolerance);
        let at = |index: usize, budget| {
            Ok(one_rsb.on(of_a_point.with_budget(budget)).at(xs[index], precision)?.point)
        };
        let (found, complete) =
            run.share("x values", xs.len(), FEWEST_REPLICAS, |index| key(xs[index], precision), at)?;
        return Ok(Rsb { points: found.into_iter().map(|(_, point)| point).collect(), complete, ..result });
    }
    let first_key = |x: f64| Key::of(ENSEMBLES, &("search", ensemble, settings, beta, x));
    let (runs, complete) = one_rsb.first_runs("x values", first_key, run)?;
    let Searched { verdict, optimum, fit: root_fit, points, is_whole: complete } = match complete {
        true => one_rsb.search(runs, run)?,
        false => Searched { points: runs.into_iter().map(|run| run.point).collect(), ..Searched::default() },
    };
    let points =
        migrations::first_runs_of_search(run, one_rsb.guess(), key).into_iter().chain(points).collect();
    let mut result = Rsb { verdict, optimum, root_fit, points, complete, ..result };
    let Some(optimum) = &result.optimum else { return Ok(result) };
    let rival = unless_cancelled(solver.on(of_a_point.clone()).ordered_rival(&symmetric, optimum.log_z))?;
    result.complete &= rival.is_some();
    if let Some(rival) = rival.flatten() {
        result.warnings.push("the points are those of a glass, but an ordered solution outweighs it and is given as the replica-symmetric one".into());
        let verdict = if rival.rs_stable == Some(true) { Verdict::ReplicaSymmetric } else { Verdict::NoRoot };
        (result.verdict, result.optimum, result.replica_symmetric) = (Some(verdict), None, Some(rival));
    } else if let Some(breach) = optimum_breach(ensemble, beta, optimum) {
        result.warnings.push(breach);
        (result.verdict, result.optimum, result.points) = (None, None, Vec::new());
    }
    Ok(result)
}
