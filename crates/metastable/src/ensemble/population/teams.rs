//! A precise run as the mean of independent teams of replicas, which shards can share.

use std::array::from_fn;
use std::sync::Arc;

use super::setup::Setup;
use super::sizes::{SizedSampler, Sizes};
use crate::base::error::Error;
use crate::base::ledger::Key;
use crate::base::random::Seed;
use crate::base::run::Run;
use crate::ensemble::context::Context;
use crate::settings::Settings;
use crate::statistics::richardson::Extrapolated;
use crate::statistics::sampler::{Halt, SLOTS, Sampled, unless_diverged};
use crate::statistics::size_extrapolation::{Effort, Outcome, SizeExtrapolation};

const TEAMS: usize = 8;
const MOST_ROUNDS: usize = 3;

/// At these tolerances and below, a run of messages and one of surveys are worth the start of several teams.
const PRECISE: [f64; 2] = [1e-5, 5e-5];

/// Whether a run with these settings is made by teams.
pub(crate) fn has_teams(settings: &Settings, has_surveys: bool) -> bool {
    settings.sweeps.is_none() && settings.tolerance <= PRECISE[usize::from(has_surveys)]
}

/// The runs for a job of so many `points`, and for each point. Shards share the points, or else the teams of the only one.
pub(crate) fn shared_out(run: &Run, points: usize, has_teams: bool) -> [Run; 2] {
    match points {
        1 if has_teams => [run.unsharded(), run.clone()],
        1 => [run.clone(), run.unsharded()],
        _ => [run.clone(), run.unsharded().quiet()],
    }
}

fn mean(outcomes: &[Outcome]) -> Outcome {
    let share = 1.0 / outcomes.len() as f64;
    let of = |slot: usize| {
        Extrapolated::sum(&outcomes.iter().map(|team| (share, team.estimates[slot])).collect::<Vec<_>>())
    };
    Outcome {
        estimates: from_fn(of),
        is_converged: outcomes.iter().all(|team| team.is_converged),
        size: outcomes.iter().map(|team| team.size).min().unwrap_or_default(),
        sweeps: outcomes.iter().map(|team| team.sweeps).sum::<usize>() / outcomes.len(),
    }
}

/// What [`SizeExtrapolation::refine`] would give. A shard that has not all the teams ends as if it were cancelled.
///
/// A bias may show only in the mean. Larger teams then take the place of those before.
pub(crate) fn refine_in_teams<P: SizedSampler>(
    context: &Context,
    setup: &Arc<Setup>,
    sizes: Sizes,
    effort: Effort,
    seed: Seed,
    key: Key,
) -> Sampled<Outcome> {
    let (run, quiet) = (&context.run, context.run.quiet());
    let loosened = |errors: [f64; SLOTS]| errors.map(|error| error * (TEAMS as f64).sqrt());
    let own = Effort {
        wanted: loosened(effort.wanted),
        soft_tolerance: loosened(effort.soft_tolerance),
        budget: effort.budget / TEAMS as f64,
        ..effort
    };
    run.remember(key.clone(), || {
        let (mut sizes, mut outcomes) = (sizes.of_a_team(), Vec::new());
        for round in 0.. {
            let key = |team: usize| key.piece((round, team));
            let team = |team: usize| {
                let seed = seed.child((round * TEAMS + team) as u64);
                let pilot = sizes.pilot::<P>(context, setup, seed.child(0))?;
                let settled = SizeExtrapolation::settle(pilot, own, seed.child(1), &quiet, |_| false);
                unless_diverged(settled.and_then(|settled| settled.refine(key(team).piece("run"), &quiet)))
            };
            let (found, complete) = run.share("sampling", TEAMS, 1, key, team)?;
            if !complete {
                return Err(Error::cancelled().into());
            }
            outcomes.extend(
                found.into_iter().map(|found| found.1).collect::<Option<Vec<_>>>().ok_or(Halt::Diverged)?,
            );
            let outcome = mean(&outcomes);
            let missed =
                outcome.estimates.iter().zip(effort.wanted).find(|(of, wanted)| of.total().error > *wanted);
            let Some((estimate, wanted)) = missed.filter(|_| outcome.is_converged && round + 1 < MOST_ROUNDS)
            else {
                return Ok(Outcome { is_converged: outcome.is_converged && missed.is_none(), ..outcome });
            };
            if estimate.is_limited_by_bias(wanted) && effort.most_bytes > 0.0 {
                (sizes, outcomes) = (sizes.doubled(), Vec::new());
            }
        }
        unreachable!("the last round returns")
    })
}
