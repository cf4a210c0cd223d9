//! One step of replica symmetry breaking at one temperature.

use crate::base::error::{Error, Result, unless_cancelled};
use crate::base::ledger::{ENSEMBLES, Key};
use crate::base::run::Run;
use crate::ensemble::bounds::{checked_point, optimum_breach};
use crate::ensemble::one_rsb::clustering::ClusterEdges;
use crate::ensemble::one_rsb::solver::{OneRsbSolver, Precision, States};
use crate::ensemble::population::sizes::FEWEST_REPLICAS;
use crate::ensemble::population::teams::{has_teams, shared_out};
use crate::ensemble::rs::goal::Goal;
use crate::ensemble::rs::solver::Solver;
use crate::model::Ensemble;
use crate::published;
use crate::results::{
    NEGATIVE_ENTROPY, ONE_STEP, Origin, Phase, Rsb, RsbPoint, UNCONVERGED, Verdict, grouped,
};
use crate::settings::{Method, Settings};

/// The default budget of each run, in core-seconds.
const BUDGET: f64 = 120.0;

/// Below this `x`, `Σ / x²` is lost in rounding.
const LEAST_X: f64 = 1e-6;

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
    let mut result = Rsb {
        origin: Origin::of("rsb"),
        model: ensemble.clone(),
        settings: settings.clone(),
        warnings: Vec::new(),
        complete: false,
        beta,
        verdict: None,
        optimum: None,
        replica_symmetric: None,
        points: Vec::new(),
        fit: None,
        root_fit: None,
    };
    unless_cancelled(run.install(|| match settings.method {
        Method::Cavity => solve(&mut result, xs, run),
        Method::Published => published::rsb(&mut result, xs, run),
        Method::Annealed => Err(Error::invalid("rsb takes cavity or published").about("method")),
    }))?;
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

fn solve(result: &mut Rsb, xs: &[f64], run: &Run) -> Result<()> {
    let (ensemble, settings, beta) = (&result.model.clone(), &result.settings.clone(), result.beta);
    // The sizes given by hand are those of the surveys.
    let plain = Settings { population: None, states: None, sweeps: None, ..settings.clone() };
    let mut solver = Solver::new(ensemble, settings, BUDGET, run.quiet())?;
    let [run, of_a_point] = &shared_out(run, xs.len(), has_teams(settings, true));
    solver.context.run = of_a_point.clone();
    solver.check_beta(beta)?;
    let symmetric_solver = || Solver::new(ensemble, &plain, BUDGET, run.quiet());
    let symmetric = run.remember(Key::of(ENSEMBLES, &("symmetric", ensemble, &plain, beta)), || {
        let solver = symmetric_solver()?;
        let point = checked_point(ensemble, solver.at_beta(beta, Goal::Entropy)?, true);
        ClusterEdges::default().marked(&solver.context, point)
    })?;
    result.replica_symmetric = Some(symmetric.clone());
    if symmetric.phase == Phase::Empty {
        (result.points, result.complete) = (xs.iter().map(|&x| RsbPoint::undefined(x)).collect(), true);
        return Ok(());
    }
    let one_rsb = OneRsbSolver { context: &solver.context, symmetric: &symmetric, states: States::Messages };
    let key =
        |x: f64, precision: Precision| Key::of(ENSEMBLES, &("rsb", ensemble, settings, beta, x, precision));
    if !xs.is_empty() {
        let precision = Precision { is_final: true, ..Precision::entropy(settings.tolerance) };
        let at = |index: usize| Ok(one_rsb.at(xs[index], precision)?.point);
        let (found, complete) =
            run.share("x values", xs.len(), FEWEST_REPLICAS, |index| key(xs[index], precision), at)?;
        (result.points, result.complete) = (found.into_iter().map(|(_, point)| point).collect(), complete);
        return Ok(());
    }
    let (values, precision) = (one_rsb.first_values(), one_rsb.rough_precision());
    let first_key = |index: usize| Key::of(ENSEMBLES, &("search", ensemble, settings, beta, values[index]));
    let (found, complete) = run.share("x values", values.len(), FEWEST_REPLICAS, first_key, |index| {
        one_rsb.at(values[index], precision)
    })?;
    let mut runs: Vec<_> = found.into_iter().map(|(_, solution)| solution).collect();
    let searched = complete.then(|| one_rsb.search(&mut runs, run)).transpose();
    result.points =
        one_rsb.released_runs(key).into_iter().chain(runs.into_iter().map(|run| run.point)).collect();
    if let Some((verdict, optimum)) = searched? {
        result.root_fit = optimum.as_ref().and_then(|optimum| optimum.fit.clone());
        (result.verdict, result.optimum) = (Some(verdict), optimum.map(|optimum| optimum.point));
    }
    result.complete = complete;
    let Some(optimum) = &result.optimum else { return Ok(()) };
    if let Some(rival) = symmetric_solver()?.ordered_rival(&symmetric, optimum.log_z)? {
        result.warnings.push("the points are those of a glass, but an ordered solution outweighs it and is given as the replica-symmetric one".into());
        let verdict = if rival.rs_stable == Some(true) { Verdict::ReplicaSymmetric } else { Verdict::NoRoot };
        (result.verdict, result.optimum, result.replica_symmetric) = (Some(verdict), None, Some(rival));
    } else if let Some(breach) = optimum_breach(ensemble, beta, optimum) {
        result.warnings.push(breach);
        (result.verdict, result.optimum, result.points) = (None, None, Vec::new());
    }
    Ok(())
}
