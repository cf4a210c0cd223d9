//! Where an ensemble changes phase.

use std::slice::from_ref;
use std::sync::{Mutex, PoisonError};

use super::varied::{Member, family, stepped};
use crate::base::error::{Error, Result, unless_cancelled};
use crate::base::ledger::{ENSEMBLES, Key};
use crate::base::run::Run;
use crate::ensemble::context::Allowance;
use crate::ensemble::population::sizes::FEWEST_REPLICAS;
use crate::ensemble::rs::solver::Solver;
use crate::ensemble::transitions::{Transitions, transitions};
use crate::migrations;
use crate::model::Ensemble;
use crate::results::{Origin, Phases, Transition, TransitionKind};
use crate::settings::{Method, Settings, Steps};

/// Finds the transitions of an ensemble: exactly where its messages are uniform, and with errors otherwise.
///
/// It searches from the high energy where the entropy reaches zero down to low temperature.
///
/// ```
/// use metastable::{Ensemble, Run, Settings, Steps, TransitionKind, phases};
///
/// let found = phases(&Ensemble::default(), &Steps::None, &Settings::default(), &Run::default())?;
/// assert_eq!(found.transitions[0].kind, TransitionKind::Glass);
/// assert_eq!(found.transitions[0].temperature.unwrap().to_string(), "1.287427285");
/// # Ok::<(), metastable::Error>(())
/// ```
///
/// # Errors
///
/// If an argument is out of range, or the job is too large.
pub fn phases(ensemble: &Ensemble, steps: &Steps, settings: &Settings, run: &Run) -> Result<Phases> {
    if settings.method != Method::Cavity {
        return Err(Error::invalid("transitions are found by the cavity method only").about("method"));
    }
    if settings.local_fields {
        return Err(Error::invalid("are given by entropy and rsb, not by phases").about("local_fields"));
    }
    let ensembles = family(ensemble, from_ref(steps))?;
    migrations::name_estimates(run);
    migrations::add_warnings_to_rows(run);
    let run = &Allowance::TRANSITIONS.for_job(run, settings, ensembles.len());
    let inner = if ensembles.len() == 1 { run.unsharded() } else { run.unsharded().quiet() };
    // The ledger keeps only whole rows, so those that were stopped are gathered here.
    let stopped = Mutex::new(Vec::new());
    let searched = run.install(|| {
        let solvers = ensembles.iter().map(|member| {
            Solver::new(&member.spins.ensemble, settings, Allowance::TRANSITIONS, inner.clone())
        });
        let solvers: Vec<Solver> = solvers.collect::<Result<_>>()?;
        let key = |index: usize| Key::of(ENSEMBLES, &("phases", &ensembles[index].spins.ensemble, settings));
        run.share("diagram", solvers.len(), FEWEST_REPLICAS, key, |index, budget| {
            match transitions(&solvers[index].on(inner.with_budget(budget)))? {
                (found, true) => Ok(found),
                (found, false) => {
                    stopped.lock().unwrap_or_else(PoisonError::into_inner).push((index, found));
                    Err(Error::cancelled())
                }
            }
        })
    });
    let (mut found, complete) = unless_cancelled(searched)?.unwrap_or_default();
    let mut stopped = stopped.into_inner().unwrap_or_else(PoisonError::into_inner);
    stopped.retain(|(_, Transitions(found, _))| !found.is_empty());
    found.extend(stopped);
    found.sort_by_key(|row| row.0);
    run.refuse_if(found.is_empty())?;
    let (found, notes): (Vec<_>, Vec<_>) =
        found.into_iter().map(|(index, Transitions(found, notes))| ((index, found), notes)).unzip();
    let mut notes = notes.concat();
    notes.dedup();
    let labelled = |(index, transitions): (usize, Vec<Transition>)| {
        let Member { parameter, spins, .. } = &ensembles[index];
        transitions
            .into_iter()
            .map(|transition| Transition { parameter: *parameter, ..spins.transition(transition) })
    };
    let transitions: Vec<_> = found.into_iter().flat_map(labelled).collect();
    let rough = transitions
        .iter()
        .filter(|transition| {
            !transition.converged && transition.annealed != Some(true) && transition.beta.is_some()
        })
        .count();
    let failure = |transition: &Transition| {
        let (low, high) = transition.beta_low.zip(transition.beta_high)?;
        Some(format!(
            "the search for the {} transition failed; it lies between beta = {low:.4} and {high:.4}",
            transition.kind
        ))
    };
    let is_judged = transitions.iter().any(|transition| transition.beta_allowance.is_some());
    let is_beyond = |outer: &Transition| {
        let ratio = |inner: &Transition| Some(outer.beta?.value / inner.beta?.value);
        transitions.iter().any(|inner| {
            inner.kind == TransitionKind::Condensation
                && inner.parameter == outer.parameter
                && ratio(inner) > Some(1.0)
        })
    };
    let warnings = [
        transitions.iter().any(is_beyond).then(|| "transitions beyond a condensation are those of the replica-symmetric solution, which fails there".into()),
        (rough > 0).then(|| format!("{rough} of the transitions could be placed only roughly")),
        is_judged
            .then(|| "some transitions have an allowance, for a bias that is judged and not measured".into()),
    ];
    let warnings = warnings
        .into_iter()
        .flatten()
        .chain(transitions.iter().filter_map(failure))
        .chain(notes)
        .chain(run.warnings(complete));
    Ok(Phases {
        origin: Origin::of("phases"),
        model: ensembles[0].ensemble.clone(),
        settings: settings.clone(),
        warnings: warnings.collect(),
        complete,
        stepped: if let Steps::Shares(_) = steps {
            Some("couplings".into())
        } else {
            stepped(from_ref(steps))
        },
        parameters: ensembles.iter().filter_map(|member| member.parameter).collect(),
        transitions,
    })
}
