//! The 1RSB solution at one `x`: `F = -φ / βx`, with `φ` the Bethe sum of `ln <Z^x>`.

use std::sync::Arc;

use crate::base::error::Result;
use crate::base::estimate::Estimate;
use crate::base::ledger::{ENSEMBLES, Key};
use crate::base::random::Seed;
use crate::ensemble::context::Context;
use crate::ensemble::population::lattice::LatticeSurveys;
use crate::ensemble::population::outcome::{in_either_scale, reading};
use crate::ensemble::population::setup::Setup;
use crate::ensemble::population::sizes::{SizedSampler, Sizes};
use crate::ensemble::population::slot;
use crate::ensemble::population::surveys::biases::Biases;
use crate::ensemble::population::surveys::population::Surveys;
use crate::ensemble::population::surveys::several_flips::SeveralFlips;
use crate::ensemble::population::surveys::single_bias::SingleBias;
use crate::ensemble::population::surveys::single_flips::SingleFlips;
use crate::ensemble::population::teams::{has_teams, refine_in_teams};
use crate::ensemble::start::Start;
use crate::model::Ensemble;
use crate::results::{Point, RsbPoint};
use crate::statistics::replica_set::ReplicaSet;
use crate::statistics::richardson::Extrapolated;
use crate::statistics::sampler::{Halt, SLOTS, Sampled};
use crate::statistics::size_extrapolation::{SizeExtrapolation, spare_seconds};

/// States whose magnetisations scatter less than this, in variance, are one state.
const COLLAPSED: f64 = 1e-7;

/// With fewer states the pilot loses their variety at any temperature.
pub(super) const FEWEST_STATES: f64 = 64.0;

/// The soft tolerance on `q0`, over that on the entropy.
const OVERLAP_ERROR: f64 = 25.0;

/// What a run at one `x` is to measure.
#[derive(Clone, Copy, Debug, serde::Serialize)]
pub(crate) struct Precision {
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

impl Precision {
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

/// The solution at one `x`.
#[derive(serde::Serialize, serde::Deserialize)]
pub(crate) struct Solution {
    pub point: RsbPoint,
    /// What was sampled, unless the surveys collapsed or diverged.
    pub(super) estimates: Option<[Extrapolated; SLOTS]>,
}

impl From<RsbPoint> for Solution {
    fn from(point: RsbPoint) -> Self {
        Self { point, estimates: None }
    }
}

/// The 1RSB solutions that grow from one replica-symmetric point.
pub(crate) struct OneRsbSolver<'a> {
    pub context: &'a Context<'a>,
    pub symmetric: &'a Point,
    pub states: States,
}

/// What the states of a survey are.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum States {
    /// Messages, at a finite temperature.
    Messages,
    /// Sampled biases, at zero temperature.
    Biases,
    /// All biases on the lattice of this step, each with its probability.
    Lattice(f64),
}

/// Evaluates `$work` with `$kind` as the population of a solver.
macro_rules! with_population {
    ($solver:expr, $kind:ident => $work:expr) => {
        match ($solver.states, &$solver.context.rule) {
            (States::Messages, None) => with_population!(@ Surveys<SingleFlips>, $kind => $work),
            (States::Messages, Some(_)) => with_population!(@ Surveys<SeveralFlips>, $kind => $work),
            (States::Biases, _) if $solver.context.settings.states == Some(1) => with_population!(@ Surveys<SingleBias>, $kind => $work),
            (States::Biases, _) => with_population!(@ Surveys<Biases>, $kind => $work),
            (States::Lattice(_), _) => with_population!(@ LatticeSurveys, $kind => $work),
        }
    };
    (@ $type:ty, $kind:ident => $work:expr) => {{
        type $kind = $type;
        $work
    }};
}

/// At zero temperature, the `x` at which the search starts.
pub(super) const GROUND_GUESS: f64 = 0.125;

/// The typical local field at zero temperature, times which `y*` is near 1.15. A term passes on the least of its biases, so
/// it falls with the order.
fn ground_scale(ensemble: &Ensemble) -> f64 {
    ensemble.energy_scale() / (ensemble.order as f64 / 2.0).powf(1.5)
}

impl OneRsbSolver<'_> {
    /// The unit of `y` at zero temperature.
    pub fn ground_beta(ensemble: &Ensemble) -> f64 {
        1.15 / ground_scale(ensemble) / GROUND_GUESS
    }

    fn sizes<P: SizedSampler>(&self, boost: usize) -> Sizes {
        match (self.states, self.context.settings.states) {
            (States::Lattice(_), _) | (States::Biases, Some(1)) => {
                Sizes::symmetric::<P>(self.context).boosted::<P>(self.context, boost)
            }
            (_, None) if self.is_discontinuous() => {
                Sizes::broken::<P>(self.context, boost).with_states(self.needed_states(1.0) * boost as f64)
            }
            _ => Sizes::broken::<P>(self.context, boost),
        }
    }

    /// Whether the states are apart from the first, so that surveys that lose their variety never regain it.
    pub(super) fn is_discontinuous(&self) -> bool {
        self.states == States::Messages && self.symmetric.clustered == Some(true)
    }

    pub(super) fn beta(&self) -> f64 {
        self.symmetric.beta()
    }

    /// `|β|` in units of the local field.
    pub(super) fn reduced_beta(&self) -> f64 {
        let ensemble = self.context.ensemble;
        self.beta().abs()
            * if self.states == States::Messages { ensemble.energy_scale() } else { ground_scale(ensemble) }
    }

    /// The nominal time of a sweep of surveys that are `boost` times larger than usual.
    pub fn seconds_per_sweep(&self, boost: usize) -> f64 {
        with_population!(self, P => self.sizes::<P>(boost).predict::<P>(&self.setup()).0)
    }

    /// A bound on `<Z²> / <Z>²`. Without a field, larger terms have surveys that are even in the spin, whose signs
    /// all agree in one of `2^d` states.
    fn largest_imbalance(&self) -> f64 {
        let ensemble = self.context.ensemble;
        if ensemble.order > 2 && ensemble.field.is_zero() {
            (ensemble.degree.branching() + 1.0).exp2()
        } else {
            f64::INFINITY
        }
    }

    /// The states that a survey needs to hold the rare ones that `Z^x` favours. It only sets the first size, and
    /// where to warn: with fewer, even three sizes may miss the bias.
    pub(super) fn needed_states(&self, x: f64) -> f64 {
        match self.states {
            States::Lattice(_) => 0.0,
            _ if self.is_discontinuous() => {
                // `<Z²> / <Z>²` over states that fix the spins, if each term is satisfied as often as on average.
                let ensemble = self.context.ensemble;
                let satisfaction =
                    self.symmetric.energy.map_or(1.0, |energy| energy.value / ensemble.least_energy());
                (8.0 * (1.0 + satisfaction.powi(2).min(1.0)).powf(ensemble.degree.branching() + 1.0))
                    .max(FEWEST_STATES)
            }
            _ => {
                // A larger term passes on a bias only if all its spins have one, so a small survey loses them for good.
                let is_fragile = self.states == States::Biases && self.context.ensemble.order > 2;
                (8.0 * (1.15 * x * self.reduced_beta()).exp().min(self.largest_imbalance()))
                    .max(FEWEST_STATES * if is_fragile { 2.0 } else { 1.0 })
            }
        }
    }

    /// The largest `x` at which so many `times` the usual states are enough, with room for rounding.
    pub(super) fn largest_x(&self, times: usize) -> f64 {
        if self.is_discontinuous() || 8.0 * self.largest_imbalance() <= times as f64 * FEWEST_STATES {
            return 1.0;
        }
        0.99 * (times as f64 * FEWEST_STATES / 8.0).ln() / (1.15 * self.reduced_beta())
    }

    /// Whether the replica-symmetric solution points against its field, and could as well point along it.
    fn is_opposed(&self) -> bool {
        let (ensemble, magnetization) = (self.context.ensemble, self.symmetric.magnetization);
        ensemble.order.is_multiple_of(2)
            && magnetization.is_some_and(|own| own.value * ensemble.field.mean() < 0.0)
    }

    pub fn setup(&self) -> Setup {
        let start = match self.symmetric.is_ordered() {
            _ if self.is_discontinuous() => Start::Planted,
            true if self.is_opposed() => Start::Opposed,
            true => Start::Aligned,
            false => Start::Scattered,
        };
        let setup = Setup::new(self.context, self.beta(), start);
        Setup {
            is_ground: self.states != States::Messages,
            relaxation: setup.relaxation.filter(|_| self.states == States::Messages),
            step: if let States::Lattice(step) = self.states { step } else { 0.0 },
            common_step: (self.states == States::Biases).then(|| self.context.ensemble.step()).flatten(),
            ..setup
        }
    }

    /// `point` with these `estimates`.
    pub(super) fn point_of(&self, estimates: &[Extrapolated; SLOTS], point: RsbPoint) -> RsbPoint {
        let setup = self.setup();
        let of = |slot: usize| Some(reading(&setup, estimates[slot], slot));
        let point = RsbPoint {
            energy: of(slot::ENERGY),
            entropy: of(slot::ENTROPY),
            q1: of(slot::OVERLAP),
            q0: of(slot::MUTUAL_OVERLAP),
            magnetization: of(slot::MAGNETIZATION),
            ..point
        };
        let complexity =
            if point.states == Some(1) { Some(Estimate::exact(0.0)) } else { of(slot::COMPLEXITY) };
        point.with_potentials(setup.beta, of(slot::LOG_Z), complexity)
    }

    pub fn at(&self, x: f64, precision: Precision) -> Result<Solution> {
        let context = self.context;
        // The noisier quantities are the more biased ones too.
        let is_cheap = 100.0 * self.seconds_per_sweep(2) <= spare_seconds(context.budget);
        let first = if precision.is_final && is_cheap { 2 } else { precision.boost };
        let setup = Setup { x, entropy_per_complexity: precision.entropy_per_complexity, ..self.setup() };
        let (is_stable, has_one_state) =
            (self.symmetric.rs_stable == Some(true), context.settings.states == Some(1));
        let attempt = |boost: usize| {
            in_either_scale(
                setup.clone(),
                |setup| with_population!(self, P => self.sample::<P>(&setup, precision, boost, has_one_state)),
            )
        };
        let mut found = attempt(first)?;
        // Few states can collapse, or all turn impossible, by chance where many would not.
        for boost in [2, 4].into_iter().filter(|&boost| boost > first && context.settings.states.is_none()) {
            if found.as_ref().is_none_or(|found| {
                found.is_none()
                    && (!is_stable || self.is_discontinuous())
                    && !matches!(self.states, States::Lattice(_))
            }) {
                found = attempt(boost)?;
            }
        }
        match found {
            Some(Some(found)) => return Ok(found),
            Some(None) => {}
            None => return Ok(RsbPoint::diverged(x).into()),
        }
        let point = RsbPoint::collapsed(x, self.symmetric);
        let warning =
            "the clusters collapse to one although replica symmetry is unstable; larger surveys may help";
        Ok(if is_stable { point } else { RsbPoint { converged: false, ..point }.with_warning(warning) }
            .into())
    }

    /// `None` if the states collapse to one.
    fn sample<P: SizedSampler>(
        &self,
        setup: &Arc<Setup>,
        precision: Precision,
        boost: usize,
        has_one_state: bool,
    ) -> Sampled<Option<Solution>> {
        let (context, needed) = (self.context, self.needed_states(setup.x));
        let mut sizes = self.sizes::<P>(boost);
        if self.symmetric.rs_stable == Some(false) {
            sizes = sizes.nearer_to_states::<P>(needed, context, setup);
        }
        let seed = Seed(context.settings.seed).child((setup.beta + 0.0).to_bits()).child(setup.x.to_bits());
        let seed =
            seed.child(precision.complexity.to_bits() ^ (boost + 8 * precision.sweeps.unwrap_or(0)) as u64);
        let mut effort = sizes.effort(context, slot::ENTROPY_AT_ROOT, precision.entropy);
        effort.wanted[slot::COMPLEXITY] = precision.complexity;
        // With several flips soft tolerances are too dear.
        if precision.is_final && setup.is_ground {
            effort.wanted[slot::ENERGY] = precision.entropy * context.ensemble.coupling_scale();
            effort.soft_tolerance[slot::COMPLEXITY] = 0.1 * precision.entropy;
        } else if precision.is_final && context.rule.is_none() {
            effort.soft_tolerance[slot::MUTUAL_OVERLAP] = OVERLAP_ERROR * precision.entropy;
            effort.soft_tolerance[slot::COMPLEXITY] = setup.x * precision.entropy;
        }
        effort.sweeps = effort.sweeps.or(precision.sweeps);
        let has_collapsed =
            |pilot: &ReplicaSet<P>| !has_one_state && pilot.record.plain(slot::SPREAD).value < COLLAPSED;
        let pilot = sizes.pilot::<P>(context, setup, seed.child(0))?;
        let extrapolation =
            SizeExtrapolation::settle(pilot, effort, seed.child(1), &context.run, has_collapsed)?;
        if has_collapsed(&extrapolation.pilot) {
            return Ok(None);
        }
        let key = Key::of(
            ENSEMBLES,
            &(context.ensemble, context.settings, context.budget, seed.0, precision, setup.scale as u8),
        );
        let key = if setup.is_ground { key.piece((setup.step, setup.start)) } else { key };
        let outcome = match precision.is_final && !setup.is_ground && has_teams(context.settings, true) {
            true => refine_in_teams::<P>(context, setup, sizes, effort, seed.child(2), key)?,
            false => extrapolation.refine(key, &context.run)?,
        };
        // At zero temperature the last differences between the states die out slowly, and in bursts.
        if setup.is_ground
            && !has_one_state
            && outcome.estimates[slot::SPREAD].estimate.value < 100.0 * COLLAPSED
        {
            return Ok(None);
        }
        // Some replicas have merged their states, and the others have not.
        if self.is_discontinuous()
            && !has_one_state
            && !outcome.estimates[slot::SPREAD].total().is_beyond(10.0)
        {
            return Ok(None);
        }
        // Weights that run away need not overflow within a run, but they swamp the error.
        if outcome.estimates[slot::LOG_Z].total().error > 0.2 * (1.0 + self.reduced_beta()) {
            return Err(Halt::Diverged);
        }
        let is_short = !has_one_state && (outcome.size.1 as f64) < needed;
        let shortage = "the surveys are too small for so strong a weight: the bias may exceed the errors";
        let point = RsbPoint {
            warnings: is_short.then(|| shortage.into()).into_iter().collect(),
            converged: outcome.is_converged && !is_short,
            population: Some(outcome.size.0),
            states: Some(outcome.size.1),
            sweeps: Some(outcome.sweeps),
            ..RsbPoint::undefined(setup.x)
        };
        Ok(Some(Solution {
            point: self.point_of(&outcome.estimates, point),
            estimates: Some(outcome.estimates),
        }))
    }
}
