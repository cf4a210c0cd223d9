//! The sizes of a run, and the refusal of one that would not fit.

use std::sync::Arc;

use metastable_kernels::lanes::LANES;

use super::layout::Layout;
use super::setup::Setup;
use super::slot;
use crate::base::error::{Error, Result};
use crate::base::memory;
use crate::base::random::Seed;
use crate::ensemble::context::Context;
use crate::model::Ensemble;
use crate::settings::Settings;
use crate::statistics::replica_set::ReplicaSet;
use crate::statistics::sampler::{SLOTS, Sampler};
use crate::statistics::size_extrapolation::Effort;

/// Enough for their scatter to give an error. A point keeps at least so many threads busy.
pub(crate) const FEWEST_REPLICAS: usize = 8;

/// A run set by hand is refused beyond this many core-seconds.
const LONGEST_RUN: f64 = 3e7;

/// The sweeps of the main replica set that the shortest run is worth.
pub(crate) const SHORTEST_RUN: f64 = 32.0;

/// The usual size of the main replica set over the pilot's. A replica then fits in a core's second cache.
const CACHED_RATIO: usize = 12;

/// The fewest groups of a pilot whose magnetisation may oscillate. Where replica symmetry is stable, that mode has a slope of
/// up to `√branching`. A group must renew well under its inverse of the messages, also in half of the pilot.
fn damping_groups(ensemble: &Ensemble) -> Option<f64> {
    let may_oscillate = !ensemble.field.is_symmetric() && ensemble.couplings.mean() < 0.0;
    may_oscillate.then(|| 4.0 * ensemble.branching().sqrt())
}

/// A population that can be sized before it is built.
pub(crate) trait SizedSampler: Sampler {
    /// The messages in a block of its layout.
    const WIDTH: usize;

    fn build(setup: &Arc<Setup>, layout: Layout, states: usize, stratum: f64, seed: Seed) -> Self;

    /// The nominal time of a sweep, and the bytes.
    fn predict(setup: &Setup, layout: Layout, states: usize) -> (f64, f64);
}

/// The replicas, the size of the pilot, and how much larger the main replica set is.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Sizes {
    replicas: usize,
    pub pilot: Layout,
    states: usize,
    ratio: usize,
}

impl Sizes {
    /// For messages of a single state.
    pub fn symmetric<P: SizedSampler>(context: &Context) -> Self {
        let (degree, settings) = (&context.ensemble.degree, context.settings);
        let is_dear = degree.mean() > 32.0 || P::WIDTH == 1;
        let replicas = match settings.tolerance {
            _ if is_dear => FEWEST_REPLICAS,
            ..5e-6 => 64,
            ..2e-5 => 32,
            _ => 16,
        };
        let usual = Layout::pilot(degree).times(if P::WIDTH == 1 { 4.0 } else { 1.0 });
        let damped = damping_groups(context.ensemble).filter(|&groups| groups > usual.groups as f64);
        let usual = damped.map_or(usual, |groups| Layout::holding(degree, groups * degree.mean()));
        let ratio = match settings.population {
            Some(messages) if messages / P::WIDTH < 16 * usual.blocks => 4,
            None if is_dear || degree.mean() > 12.0 => 8,
            _ => CACHED_RATIO,
        };
        Self { replicas, pilot: usual, states: 1, ratio }.with_population::<P>(context)
    }

    /// The same main replica set after half the pilot, so that less of its noise enters the limit. A population of mixed
    /// degrees has too much bias for that, and one that needs damping too few groups.
    pub fn with_small_pilot(self, context: &Context) -> Self {
        let degree = &context.ensemble.degree;
        let can_halve = self.ratio == CACHED_RATIO
            && degree.regular().is_some()
            && damping_groups(context.ensemble).is_none()
            && context.settings.population.is_none();
        let pilot = Layout::holding(degree, self.pilot.blocks as f64 / 2.0);
        if can_halve { Self { pilot, ratio: 2 * self.ratio, ..self } } else { self }
    }

    /// The same with `boost` times as many messages, unless they are set by hand.
    pub fn boosted<P: SizedSampler>(self, context: &Context, boost: usize) -> Self {
        Self { pilot: self.pilot.times(boost as f64), ..self }.with_population::<P>(context)
    }

    /// For surveys of many states, `boost` times as large as usual unless they are set by hand.
    pub fn broken<P: SizedSampler>(context: &Context, boost: usize) -> Self {
        const RATIO: usize = 4;
        let states = match context.settings.states {
            Some(1) => 1,
            // Half the pilot still fills the lanes.
            Some(states) => states.div_ceil(2 * RATIO * LANES) * 2 * LANES,
            None => 2 * LANES * boost,
        };
        // Few states bias a run far more than few surveys do.
        let degree = &context.ensemble.degree;
        let damped = damping_groups(context.ensemble).map_or(0.0, |groups| groups * degree.mean());
        let blocks = damped.max(Layout::pilot(degree).blocks as f64 / 2.0);
        let pilot = Layout::holding(degree, blocks).times(boost as f64);
        let replicas = if context.settings.tolerance < 5e-5 { 16 } else { FEWEST_REPLICAS };
        Self { replicas, pilot, states, ratio: RATIO }.with_population::<P>(context)
    }

    /// The same for one of several teams.
    pub fn of_a_team(self) -> Self {
        Self { replicas: FEWEST_REPLICAS, ..self }
    }

    /// The same with half the bias.
    pub fn doubled(self) -> Self {
        Self {
            pilot: self.pilot.times(2.0),
            states: if self.states > 1 { 2 * self.states } else { 1 },
            ..self
        }
    }

    /// The same with at least so many `states` in the pilot.
    pub fn with_states(self, states: f64) -> Self {
        Self { states: (states.min(1e9) as usize).next_multiple_of(2 * LANES), ..self }
    }

    /// Doubles the states until the main replica set has those `needed`, as far as the budget and the memory allow.
    pub fn nearer_to_states<P: SizedSampler>(self, needed: f64, context: &Context, setup: &Setup) -> Self {
        let doubled = Self { states: 2 * self.states, ..self };
        let (sweep, bytes) = doubled.predict::<P>(setup);
        let fits = 3.0 * SHORTEST_RUN * sweep <= context.budget && self.replicas as f64 * bytes <= 2.5e8;
        let is_short = context.settings.states.is_none() && ((self.states * self.ratio) as f64) < needed;
        if is_short && fits { doubled.nearer_to_states::<P>(needed, context, setup) } else { self }
    }

    fn with_population<P: SizedSampler>(self, context: &Context) -> Self {
        let by_hand = |messages: usize| {
            Layout::holding(&context.ensemble.degree, messages as f64 / (P::WIDTH * self.ratio) as f64)
        };
        Self { pilot: context.settings.population.map_or(self.pilot, by_hand), ..self }
    }

    /// The effort that gives `slot` the tolerance.
    pub fn effort(self, context: &Context, slot: usize, tolerance: f64) -> Effort {
        let Settings { population, states, sweeps, .. } = *context.settings;
        let [mut wanted, soft_tolerance] = [[f64::INFINITY; SLOTS]; 2];
        wanted[slot] = tolerance;
        let usual = if self.states > 1 { (4e8, 2e-4) } else { (1.5e8, 1e-4) };
        let most_bytes = (usual.0 * usual.1 / context.settings.tolerance).clamp(usual.0, 5.0 * usual.0);
        let most_bytes = if population.or(states).is_some() { 0.0 } else { most_bytes };
        // The cost of surveys goes as the square of their size, and they take longer to regain their variety.
        let (growth, least_burn_in) = if self.states > 1 { (2.0, 16) } else { (4.0, 12) };
        Effort {
            wanted,
            soft_tolerance,
            // Sorted surveys lose their bias nearly as 1 / states².
            curved: if self.states > 1 {
                &[slot::COMPLEXITY, slot::OVERLAP, slot::SPREAD, slot::MUTUAL_OVERLAP]
            } else {
                &[]
            },
            // A curve is for its entropy, which hardly depends on the slow overlaps of surveys.
            incidental: if context.settings.rsb && self.states > 1 {
                &[slot::OVERLAP, slot::SPREAD, slot::MUTUAL_OVERLAP]
            } else {
                &[]
            },
            budget: context.budget,
            ratio: self.ratio,
            growth,
            least_burn_in,
            most_bytes,
            sweeps,
            may_outlast_drift: sweeps.is_none(),
        }
    }

    /// The nominal time of one sweep of the main replica set, and the bytes of one of its replicas.
    pub fn predict<P: SizedSampler>(self, setup: &Setup) -> (f64, f64) {
        let states = if self.states > 1 { self.states.saturating_mul(self.ratio) } else { 1 };
        let (seconds, bytes) = P::predict(setup, self.pilot.times(self.ratio as f64), states);
        (seconds * self.replicas as f64, bytes)
    }

    /// Builds the pilot, unless the run would not fit in memory or never end.
    pub fn pilot<P: SizedSampler>(
        self,
        context: &Context,
        setup: &Arc<Setup>,
        seed: Seed,
    ) -> Result<ReplicaSet<P>> {
        let Settings { population, states, sweeps, .. } = *context.settings;
        let main = self.pilot.times(self.ratio as f64);
        let (cause, asked) = match (population, states.filter(|_| self.states > 1)) {
            (population, Some(states)) if population.is_none_or(|population| population < states) => {
                ("states", Some(states))
            }
            (Some(population), _) => ("population", Some(population)),
            _ if setup.rule.is_some() => ("flips", None),
            _ => ("degree", None),
        };
        let (sweep, bytes) = self.predict::<P>(setup);
        let plans = if setup.is_ground { Vec::new() } else { setup.plans(main) };
        let scratch = plans.iter().map(|plan| plan.bytes).fold(0.0, f64::max);
        let needs = 1.4 * self.replicas as f64 * bytes
            + scratch * rayon::current_num_threads().min(self.replicas) as f64;
        if let Some(usable) =
            memory::shortfall(needs).or((main.blocks > u32::MAX as usize).then_some(needs / 2.0))
        {
            let advice = asked.map_or("use less".into(), |asked| {
                format!("up to {:.1e} would fit", asked as f64 * usable / needs)
            });
            let (needs, usable) = (memory::in_words(needs), memory::in_words(usable));
            return Err(Error::too_large(format!(
                "this needs {needs} of memory and may use {usable}; {advice}"
            ))
            .about(cause));
        }
        let seconds = sweep * (sweeps.unwrap_or(0) as f64 + SHORTEST_RUN);
        if sweeps.is_some() && seconds > LONGEST_RUN {
            let advice = format!("up to {:.0e} sweeps would take under a core-year", LONGEST_RUN / sweep);
            return Err(
                Error::too_large(format!("this takes {seconds:.0e} core-seconds; {advice}")).about("sweeps")
            );
        }
        let patience = if context.settings.budget.is_some() { 10.0 } else { 120.0 };
        if sweeps.is_none() && asked.is_none() && seconds > 2.0 * context.budget.max(patience) {
            let cost = format!("the shortest run takes {seconds:.0} core-seconds a point");
            return Err(
                Error::too_large(format!("{cost}; use less, or allow that as the budget")).about(cause)
            );
        }
        let build = |_, stratum, seed| P::build(setup, self.pilot, self.states, stratum, seed);
        Ok(ReplicaSet::new(self.replicas, seed, setup.units(), build))
    }
}
