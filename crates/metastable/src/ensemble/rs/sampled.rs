//! One replica-symmetric point by population dynamics.

use std::sync::Arc;

use super::goal::Goal;
use crate::base::error::Result;
use crate::base::estimate::Estimate;
use crate::base::ledger::{ENSEMBLES, Key};
use crate::base::random::Seed;
use crate::ensemble::context::Context;
use crate::ensemble::population::messages::Population;
use crate::ensemble::population::outcome::{in_either_scale, reading};
use crate::ensemble::population::perturbation::{Mode, Perturbable, precise_rate, rough_rate};
use crate::ensemble::population::setup::{Setup, spiral};
use crate::ensemble::population::sizes::{SHORTEST_RUN, SizedSampler, Sizes};
use crate::ensemble::population::slot;
use crate::ensemble::population::surveys::population::Surveys;
use crate::ensemble::population::surveys::profiles::Profiles;
use crate::ensemble::population::teams::{has_teams, refine_in_teams};
use crate::ensemble::start::Start;
use crate::results::{Phase, Point, Rates};
use crate::statistics::replica_set::ReplicaSet;
use crate::statistics::sampler::Sampled;
use crate::statistics::size_extrapolation::{Outcome, SizeExtrapolation};

/// Whether the magnetisation is steady, as in an ordered phase, instead of wandering round zero.
fn is_steady(of: impl Fn(usize) -> Estimate, relative_spread: f64) -> bool {
    let (magnetization, square) = (of(slot::MAGNETIZATION).value, of(slot::MAGNETIZATION_SQUARED).value);
    magnetization > 1e-4 && square < magnetization.powi(2) * (1.0 + relative_spread.powi(2))
}

/// Whether iteration may spiral away from a disordered solution unchecked. A field above all couplings leaves none.
fn may_lose_disorder(Setup { ensemble, relaxation, start, .. }: &Setup) -> bool {
    let is_forced =
        ensemble.field.least_size() > ensemble.degree.largest() as f64 * ensemble.couplings.reach();
    *start == Start::Neutral && relaxation.is_none() && spiral(ensemble).is_some() && !is_forced
}

/// What a run is to find out.
#[derive(Clone, Copy)]
pub(crate) struct Task {
    pub beta: f64,
    pub start: Start,
    pub goal: Goal,
    /// Whether an unstable solution will be replaced, so that a rough result is enough for it.
    pub skips_unstable: bool,
}

/// Whether the shortest run would be far over the budget.
pub(crate) fn is_beyond_budget(context: &Context) -> bool {
    let setup = Setup::new(context, 0.0, Start::Neutral);
    let sweep = match context.rule {
        None => Sizes::symmetric::<Population>(context).predict::<Population>(&setup).0,
        Some(_) => Sizes::symmetric::<Surveys<Profiles>>(context).predict::<Surveys<Profiles>>(&setup).0,
    };
    context.settings.sweeps.or(context.settings.population).is_none()
        && SHORTEST_RUN * sweep > 2.0 * context.budget
}

/// `None` if the population diverges, or if an aligned start loses its order.
pub(crate) fn sample(context: &Context, task: Task) -> Result<Option<Point>> {
    let mut setup = Setup::new(context, task.beta, task.start);
    setup.has_fair_signs &= task.goal.mode() == Mode::Glassy;
    let attempt = |setup| match context.rule {
        None => sample_with::<Population>(context, &setup, task),
        Some(_) => sample_with::<Surveys<Profiles>>(context, &setup, task),
    };
    let found = in_either_scale(setup.clone(), attempt)?.flatten();
    if may_lose_disorder(&setup) && found.as_ref().is_some_and(|point| point.phase == Phase::Frozen) {
        let relaxed = Setup { relaxation: spiral(context.ensemble), ..setup };
        return Ok(in_either_scale(relaxed, attempt)?.flatten().or(found));
    }
    Ok(found)
}

fn sample_with<P: SizedSampler + Perturbable>(
    context: &Context,
    setup: &Arc<Setup>,
    task: Task,
) -> Sampled<Option<Point>> {
    let (sizes, tolerance) = (Sizes::symmetric::<P>(context), context.settings.tolerance);
    let is_precise = matches!(task.goal, Goal::Entropy | Goal::LogZ);
    let sizes = if is_precise { sizes.with_small_pilot(context) } else { sizes };
    let seed = Seed(context.settings.seed).child((task.beta + 0.0).to_bits()).child(task.start as u64);
    let pilot = sizes.pilot::<P>(context, setup, seed.child(0))?;
    let effort =
        sizes.effort(context, if task.goal == Goal::LogZ { slot::LOG_Z } else { slot::ENTROPY }, tolerance);
    let has_lost_order =
        |pilot: &ReplicaSet<P>| setup.folds_magnetization && !is_steady(|slot| pilot.record.plain(slot), 0.6);
    let extrapolation =
        SizeExtrapolation::settle(pilot, effort, seed.child(1), &context.run, has_lost_order)?;
    if has_lost_order(&extrapolation.pilot) {
        return Ok(None);
    }
    let rate = match task.goal {
        // Finite trees and chains pass no perturbation on for ever.
        _ if context.ensemble.branching() <= 1.0 => Estimate::exact(-1.0),
        // A scattered start is tried only where the paramagnet is unstable.
        _ if task.start == Start::Scattered => Estimate::exact(1.0),
        Goal::Rate(mode) => {
            let seconds = (2.0 * (1e-4 / tolerance).powi(2)).min(context.budget);
            precise_rate(&extrapolation, mode, seconds, seed.child(2), &context.run)?
        }
        goal => rough_rate(&extrapolation, goal.mode(), seed.child(2), &context.run)?,
    };
    let outcome = match task.goal {
        _ if is_precise && !(task.skips_unstable && rate.value > 0.0) => {
            let key = Key::of(
                ENSEMBLES,
                &(
                    context.ensemble,
                    context.settings,
                    context.budget,
                    seed.0,
                    task.goal == Goal::LogZ,
                    setup.scale as u8,
                ),
            );
            match has_teams(context.settings, false) {
                true => refine_in_teams::<P>(context, setup, sizes, effort, seed.child(3), key)?,
                false => extrapolation.refine(key, &context.run)?,
            }
        }
        _ => extrapolation.rough_outcome(),
    };
    if setup.folds_magnetization && !is_steady(|slot| outcome.estimates[slot].total(), 0.25) {
        return Ok(None);
    }
    if task.goal.mode() == Mode::Magnetic {
        return Ok(Some(Point {
            rates: Rates { glassy: None, magnetic: Some(rate) },
            ..point_of(setup, &outcome, -1.0)
        }));
    }
    let mut point = Point {
        rates: Rates { glassy: Some(rate), magnetic: None },
        ..point_of(setup, &outcome, rate.value)
    };
    if !rate.is_beyond(2.0) {
        point = point.with_warning("the stability of replica symmetry is marginal, and may be misjudged");
    }
    let is_discrete = context.ensemble.couplings.sizes().is_some() && context.rule.is_none();
    if is_discrete && setup.plans(sizes.pilot).iter().any(|plan| !plan.is_exact()) {
        point = point.with_warning("the couplings have too many sizes to sum exactly, so ties are smoothed");
    }
    Ok(Some(point))
}

fn point_of(setup: &Setup, outcome: &Outcome, glassy_rate: f64) -> Point {
    let of = |slot: usize| reading(setup, outcome.estimates[slot], slot);
    let phase = match setup.start {
        _ if of(slot::MAGNETIZATION).value.abs() > 1.0 - 1e-12 => Phase::Frozen,
        Start::Aligned | Start::Opposed if setup.is_isotropic => Phase::Ferromagnet,
        Start::Neutral if setup.ensemble.field.is_zero() => Phase::Paramagnet,
        _ if glassy_rate > 0.0 => Phase::Glass,
        _ if setup.is_isotropic => Phase::Paramagnet,
        _ => Phase::Polarized,
    };
    let point = Point {
        energy: Some(of(slot::ENERGY)),
        entropy: Some(of(slot::ENTROPY)),
        overlap: Some(of(slot::OVERLAP)),
        magnetization: Some(of(slot::MAGNETIZATION)),
        phase,
        rs_stable: Some(glassy_rate <= 0.0),
        converged: outcome.is_converged,
        population: Some(outcome.size.0),
        sweeps: Some(outcome.sweeps),
        ..Point::empty()
    };
    point.at(Estimate::exact(setup.beta), of(slot::LOG_Z))
}
