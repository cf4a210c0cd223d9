//! A population of *surveys*: each holds one message for each of `M` states, all along the same bond.
//!
//! On a site the states are merged one by one, and each reply is then resampled with weight `Z_{i→a}^x`. This is one
//! step of replica symmetry breaking, and with one state it is plain population dynamics.

mod lanes;
mod profiles;
mod resample;

use std::sync::Arc;

use rand::seq::SliceRandom;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

pub(super) use lanes::Lanes;
pub(super) use profiles::Profiles;

use super::picker::Picker;
use super::setup::{Layout, Setup};
use super::sizes::Buildable;
use super::sweep::{Tally, Totals, degree_counts, slot};
use crate::numerics::random::{Random, Seed, inside_unit};
use crate::sampling::{Sample, Sampler};

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Survey<T> {
    coupling: f64,
    states: Vec<T>,
}

/// A site with its surveys, each with whether its coupling is negative and with spare random bits.
pub(crate) struct Site<'a, T> {
    /// The place of the site's degree in its law.
    index: usize,
    field: f64,
    bonds: &'a mut [(Survey<T>, bool, u64)],
}

/// How the states of a survey are stored and merged.
pub(super) trait Medium: Clone + Send + Sync {
    type Stored: Clone + Default + Send + Sync + Serialize + DeserializeOwned;

    fn new(setup: &Setup, layout: Layout) -> Self;

    /// The states of free spins with these log odds of being up.
    fn first(setup: &Setup, coupling: f64, leans: &[f64]) -> Vec<Self::Stored>;

    /// States for `coupling` that are like those of the `nearest` survey of the `pool`.
    fn adapted(
        setup: &Setup,
        coupling: f64,
        nearest: &Survey<Self::Stored>,
        pool: &[Survey<Self::Stored>],
        random: &mut Random,
    ) -> Vec<Self::Stored>;

    /// Replaces the site's surveys by its replies, and adds what it measures. `None` if it has no stable state.
    fn merge(
        &mut self,
        setup: &Setup,
        site: Site<Self::Stored>,
        totals: &mut Totals,
        random: &mut Random,
    ) -> Option<()>;

    /// The nominal time for one state of a site, and the bytes of one state of a survey.
    fn cost(&self, setup: &Setup) -> (f64, f64);
}

#[derive(Clone)]
pub(super) struct Surveys<M: Medium> {
    setup: Arc<Setup>,
    medium: M,
    state: State<M::Stored>,
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct State<T> {
    /// Here it counts single sites and surveys.
    layout: Layout,
    states: usize,
    surveys: Vec<Survey<T>>,
    picker: Picker,
    random: Random,
}

impl<M: Medium> Surveys<M> {
    fn filled(
        setup: &Arc<Setup>,
        layout: Layout,
        states: usize,
        stratum: f64,
        seed: Seed,
        mut content: impl FnMut(usize, f64, &mut Random) -> Vec<M::Stored>,
    ) -> Self {
        let mut random = seed.stream();
        let survey = |rank: usize| {
            let coupling = setup.ensemble.couplings.quantile((rank as f64 + stratum) / layout.blocks as f64);
            Survey { coupling, states: content(rank, coupling, &mut random) }
        };
        let surveys = (0..layout.blocks).map(survey).collect();
        let picker = Picker::new(layout.blocks, setup.may_oscillate());
        Self {
            setup: Arc::clone(setup),
            medium: M::new(setup, layout),
            state: State { layout, states, surveys, picker, random },
        }
    }

    fn cost_of(medium: &M, setup: &Setup, layout: Layout, states: usize) -> (f64, f64) {
        let ((seconds, bytes), states) = (medium.cost(setup), states as f64);
        let overhead = 1e-7 * (1.0 + setup.ensemble.degree.mean());
        (
            layout.groups as f64 * (seconds * states + overhead),
            layout.blocks as f64 * (bytes * states + 300.0),
        )
    }
}

impl<M: Medium> Buildable for Surveys<M> {
    const WIDTH: usize = 1;

    fn build(setup: &Arc<Setup>, layout: Layout, states: usize, stratum: f64, seed: Seed) -> Self {
        Self::filled(setup, layout, states, stratum, seed, |_, coupling, random| {
            // A lean that the states share: without it they linger where q0 = 0.
            let shared = setup.lean(random);
            let leans: Vec<f64> =
                (0..states).map(|_| shared + if states > 1 { setup.scatter(random) } else { 0.0 }).collect();
            M::first(setup, coupling, &leans)
        })
    }

    fn predict(setup: &Setup, layout: Layout, states: usize) -> (f64, f64) {
        Self::cost_of(&M::new(setup, layout), setup, layout, states)
    }
}

impl<M: Medium> Sampler for Surveys<M> {
    type State = State<M::Stored>;

    fn sweep(&mut self) -> Option<Sample> {
        let (setup, State { layout, surveys, picker, random, .. }) = (&*self.setup, &mut self.state);
        let stratum = inside_unit(random);
        let field =
            |rank: usize| setup.ensemble.field.quantile((rank as f64 + stratum) / layout.groups as f64);
        let mut fields: Vec<f64> = (0..layout.groups).map(field).collect();
        fields.shuffle(random);
        let (mut tally, mut bonds) = (Tally::new(setup, layout.groups, 1), Vec::new());
        for (index, count) in
            degree_counts(setup, layout.groups, random).into_iter().enumerate().filter(|item| item.1 > 0)
        {
            let (mut picks, mut totals) =
                (vec![(0, 0); setup.ensemble.degree.shares()[index].0], Totals::default());
            for _ in 0..count {
                picker.draw(&mut picks, random);
                for &(slot, bits) in &picks {
                    let survey = std::mem::take(&mut surveys[slot]);
                    let is_negative =
                        if setup.has_fair_signs { bits & 1 == 1 } else { survey.coupling < 0.0 };
                    totals.strength += survey.coupling.abs();
                    bonds.push((survey, is_negative, bits << 31));
                }
                let field = fields.pop().unwrap_or_else(|| field(0));
                totals.log_z += (setup.beta * field).abs();
                self.medium.merge(setup, Site { index, field, bonds: &mut bonds }, &mut totals, random)?;
                picks.iter().zip(bonds.drain(..)).for_each(|(pick, bond)| surveys[pick.0] = bond.0);
            }
            tally.add(index, count, &totals);
        }
        tally.finish().inspect(|sample| picker.watch(sample[slot::ENERGY]))
    }

    /// Surveys and states both grow, so that the bias of each falls by `factor`.
    fn enlarged(&self, factor: usize, stratum: f64, seed: Seed) -> Self {
        let State { layout, states, surveys, picker, .. } = &self.state;
        let copies = if *states > 1 { factor } else { 1 };
        let mut larger = Self::filled(
            &self.setup,
            layout.times(factor),
            states * copies,
            stratum,
            seed,
            |rank, coupling, random| {
                let adapted = M::adapted(&self.setup, coupling, &surveys[rank / factor], surveys, random);
                let mut repeated: Vec<_> =
                    adapted.iter().cycle().take(copies * adapted.len()).cloned().collect();
                repeated.shuffle(random);
                repeated
            },
        );
        larger.state.picker.with_replacement = picker.with_replacement;
        larger
    }

    fn size(&self) -> (usize, usize) {
        (self.state.surveys.len(), self.state.states)
    }

    fn cost(&self, factor: usize) -> (f64, f64) {
        let states = if self.state.states > 1 { self.state.states * factor } else { 1 };
        Self::cost_of(&self.medium, &self.setup, self.state.layout.times(factor), states)
    }

    fn state(&self) -> Self::State {
        self.state.clone()
    }

    fn with_state(&self, state: Self::State) -> Self {
        Self { setup: Arc::clone(&self.setup), medium: M::new(&self.setup, state.layout), state }
    }
}

/// Sums over the states of a site, each times its weight `(Z_i / largest)^x`.
#[derive(Default)]
struct Weighted {
    weight: f64,
    log_z: f64,
    energy: f64,
    magnetization: f64,
    square: f64,
    imbalance: f64,
}

impl Weighted {
    /// Adds the site, whose `(1 - d/2) ln <Z_i^x> + ½ Σ_a ln <Z_{i→a}^x>` is `phi`.
    fn add_to(&self, totals: &mut Totals, phi: f64, x: f64) {
        let (magnetization, overlap) = (self.magnetization / self.weight, self.square / self.weight);
        totals.log_z += self.log_z / self.weight;
        totals.complexity += phi - x * self.log_z / self.weight;
        totals.energy += self.energy / self.weight;
        totals.magnetization += magnetization;
        totals.overlap += overlap;
        totals.spread += overlap - magnetization * magnetization;
        totals.controls[0] += self.imbalance / self.weight;
    }
}
