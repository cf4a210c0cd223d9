//! One step of replica symmetry breaking.

mod lines;
mod point;
mod search;
mod shape;

use std::sync::Arc;

pub use point::{RsbPoint, Verdict};

use super::sampled::{in_either_scale, reading};
use super::setup::{Setup, Start};
use super::sizes::{Buildable, Sizes};
use super::surveys::{Lanes, Profiles, Surveys};
use super::sweep::slot;
use super::{Phase, Point, Solver};
use crate::Estimate;
use crate::error::Result;
use crate::ledger::Key;
use crate::numerics::random::Seed;
use crate::sampling::{Ladder, Rung, Sampled};

/// States whose magnetisations scatter less than this, in variance, are one state.
const COLLAPSED: f64 = 1e-7;

/// With fewer states the pilot loses their variety at any temperature.
const FEWEST_STATES: f64 = 128.0;

/// The error that is welcome on `q0`, over that on the entropy.
const OVERLAP_ERROR: f64 = 25.0;

/// What a run at one `x` is to measure.
#[derive(Clone, Copy, Debug, serde::Serialize)]
pub(crate) struct Aim {
    /// The errors wanted on the entropy and on the complexity.
    pub entropy: f64,
    pub complexity: f64,
    /// The entropy that counts is `S - entropy_per_complexity · Σ`.
    pub entropy_per_complexity: f64,
    /// Whether the point is itself the result, so that its noisier quantities count too.
    pub is_final: bool,
    /// How many times larger than usual the first surveys are.
    pub boost: usize,
    /// A fixed length, for a rough run.
    pub sweeps: Option<usize>,
}

impl Aim {
    pub fn entropy(tolerance: f64) -> Self {
        Self {
            entropy: tolerance,
            complexity: f64::INFINITY,
            entropy_per_complexity: 0.0,
            is_final: false,
            boost: 1,
            sweeps: None,
        }
    }
}

/// The 1RSB solutions that grow from one replica-symmetric point.
pub(crate) struct Breaking<'a> {
    pub solver: &'a Solver<'a>,
    pub symmetric: &'a Point,
}

impl Breaking<'_> {
    fn beta(&self) -> f64 {
        self.symmetric.beta.unwrap_or_default().value
    }

    /// `|β|` in units of the local field.
    fn coldness(&self) -> f64 {
        self.beta().abs() * self.solver.ensemble.energy_scale()
    }

    /// The nominal time of a sweep of surveys that are `boost` times larger than usual.
    fn seconds_per_sweep(&self, boost: usize) -> f64 {
        let (solver, setup) = (self.solver, Setup::new(self.solver, self.beta(), Start::Scattered));
        match solver.rule {
            None => Sizes::broken::<Surveys<Lanes>>(solver, boost).predict::<Surveys<Lanes>>(&setup).0,
            Some(_) => {
                Sizes::broken::<Surveys<Profiles>>(solver, boost).predict::<Surveys<Profiles>>(&setup).0
            }
        }
    }

    /// The largest boost up to `most` at which the budget is worth `sweeps`. A loose tolerance needs less.
    fn boost(&self, most: usize, sweeps: f64) -> usize {
        let most = most >> (self.solver.settings.tolerance / 2.5e-4).log2().clamp(0.0, 4.0) as usize;
        let fits =
            |&boost: &usize| boost <= most && sweeps * self.seconds_per_sweep(boost) <= self.solver.budget;
        [4, 2].into_iter().find(fits).unwrap_or(1)
    }

    /// The states that a survey needs to hold the rare ones that `Z^x` favours. With fewer, the bias does not go as
    /// `1 / states`; the factors are fitted to where that begins.
    fn needed_states(&self, x: f64) -> f64 {
        (8.0 * (1.15 * x * self.coldness()).exp()).max(FEWEST_STATES)
    }

    /// The solution at `x`, and the error of the entropy that the aim counts.
    pub fn at(&self, x: f64, aim: Aim) -> Result<(RsbPoint, f64)> {
        let solver = self.solver;
        let is_aligned = matches!(self.symmetric.phase, Phase::Ferromagnet | Phase::Frozen)
            || self.symmetric.magnetization.is_some_and(|magnetization| magnetization.value.abs() > 0.5);
        let mut setup =
            Setup::new(solver, self.beta(), if is_aligned { Start::Aligned } else { Start::Scattered });
        (setup.x, setup.entropy_per_complexity) = (x, aim.entropy_per_complexity);
        let (is_stable, has_one_state) =
            (self.symmetric.rs_stable == Some(true), solver.settings.states == Some(1));
        // Few states can collapse by chance where many would not.
        let tries = if is_stable || solver.settings.states.is_some() || aim.boost == 4 { 1 } else { 2 };
        for boost in [aim.boost, 4].into_iter().take(tries) {
            let attempt = |setup| match solver.rule {
                None => self.sample::<Surveys<Lanes>>(&setup, aim, boost, has_one_state),
                Some(_) => self.sample::<Surveys<Profiles>>(&setup, aim, boost, has_one_state),
            };
            match in_either_scale(setup.clone(), attempt)? {
                Some(Some(found)) => return Ok(found),
                Some(None) => {}
                None => return Ok((RsbPoint::diverged(x), 0.0)),
            }
        }
        let point = RsbPoint::collapsed(x, self.symmetric);
        let warning =
            "the states collapse to one although replica symmetry is unstable; more states may help";
        Ok((
            if is_stable { point } else { RsbPoint { converged: false, ..point }.with_warning(warning) },
            0.0,
        ))
    }

    /// `None` if the states collapse to one.
    fn sample<P: Buildable>(
        &self,
        setup: &Arc<Setup>,
        aim: Aim,
        boost: usize,
        has_one_state: bool,
    ) -> Sampled<Option<(RsbPoint, f64)>> {
        let (solver, needed) = (self.solver, self.needed_states(setup.x));
        let mut sizes = Sizes::broken::<P>(solver, boost);
        if self.symmetric.rs_stable == Some(false) {
            sizes = sizes.nearer_to_states::<P>(needed, solver, setup);
        }
        let seed = Seed(solver.settings.seed).child((setup.beta + 0.0).to_bits()).child(setup.x.to_bits());
        let seed = seed.child(aim.complexity.to_bits() ^ (boost + 8 * aim.sweeps.unwrap_or(0)) as u64);
        let mut effort = sizes.effort(solver, slot::ENTROPY_AT_ROOT, aim.entropy);
        effort.wanted[slot::COMPLEXITY] = aim.complexity;
        if aim.is_final {
            effort.welcome[slot::MUTUAL_OVERLAP] = OVERLAP_ERROR * aim.entropy;
            effort.welcome[slot::COMPLEXITY] = setup.x * aim.entropy;
        }
        effort.sweeps = effort.sweeps.or(aim.sweeps);
        let has_collapsed = |pilot: &Rung<P>| !has_one_state && pilot.plain(slot::SPREAD).value < COLLAPSED;
        let pilot = sizes.pilot::<P>(solver, setup, seed.child(0))?;
        let ladder = Ladder::settle(pilot, effort, seed.child(1), &solver.run, has_collapsed)?;
        if has_collapsed(&ladder.pilot) {
            return Ok(None);
        }
        let key = Key::of(&(solver.ensemble, solver.settings, solver.budget, seed.0, aim, setup.scale as u8));
        let outcome = ladder.refine(key, &solver.run)?;
        let of = |slot: usize| Some(reading(setup, &outcome, slot));
        // Weights that run away need not overflow within a run, but they swamp the error.
        if outcome.estimates[slot::LOG_Z].error > 0.2 * (1.0 + self.coldness()) {
            return Ok(Some((RsbPoint::diverged(setup.x), 0.0)));
        }
        let is_short = !has_one_state && (outcome.size.1 as f64) < needed;
        let shortage = "too few states for this beta and x: the bias may exceed the errors";
        let point = RsbPoint {
            warnings: is_short.then(|| shortage.into()).into_iter().collect(),
            energy: of(slot::ENERGY),
            entropy: of(slot::ENTROPY),
            q1: of(slot::OVERLAP),
            q0: of(slot::MUTUAL_OVERLAP),
            magnetization: of(slot::MAGNETIZATION),
            converged: outcome.is_converged && !is_short,
            population: Some(outcome.size.0),
            states: Some(outcome.size.1),
            sweeps: Some(outcome.sweeps),
            ..RsbPoint::undefined(setup.x)
        };
        let complexity = if has_one_state { Some(Estimate::exact(0.0)) } else { of(slot::COMPLEXITY) };
        Ok(Some((
            point.with_potentials(setup.beta, of(slot::LOG_Z), complexity),
            outcome.estimates[slot::ENTROPY_AT_ROOT].error,
        )))
    }
}
