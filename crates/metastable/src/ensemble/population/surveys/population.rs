//! The sweep over a population of surveys.

use std::sync::Arc;

use metastable_kernels::loops::surveys::Survey;
use metastable_kernels::measurement::totals::Totals;
use metastable_kernels::random::slots::SlotSampler;
use metastable_kernels::simd::lanes::LANES;
use rand::seq::SliceRandom;
use rand::{Rng, RngExt};
use serde::{Deserialize, Serialize};

use super::storage::{Site, SurveyStorage};
use crate::base::parallel;
use crate::base::random::{Random, Seed, inside_unit};
use crate::cavity::relaxation::Sides;
use crate::ensemble::population::layout::Layout;
use crate::ensemble::population::observables::ENERGY;
use crate::ensemble::population::rounds::{Lot, rounds};
use crate::ensemble::population::setup::Setup;
use crate::ensemble::population::sizes::SizedSampler;
use crate::ensemble::population::sweep::Tally;
use crate::ensemble::population::tilt::Tiltable;
use crate::ensemble::start::Start;
use crate::statistics::sampler::{Sample, Sampler};

/// A piece of a sweep has at least so many sites, below which its control variates grow noisy, and so many nominal seconds.
const SITES_OF_A_PIECE: usize = 32;
const SHORTEST_PIECE: f64 = 2.5e-4;
const MOST_PIECES: usize = 16;

#[derive(Clone)]
pub(crate) struct Surveys<M: SurveyStorage> {
    setup: Arc<Setup>,
    storage: M,
    /// Copies of that for the pieces of a sweep, each of which needs its own scratch space.
    further: Vec<M>,
    /// Whether they diverged while they were planted.
    is_lost: bool,
    pub(super) state: State<M::States>,
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct State<T> {
    /// The size of the population. For surveys, a group is one site and a block is one survey.
    layout: Layout,
    states: usize,
    pub(super) surveys: Vec<Survey<T>>,
    pub(super) slots: SlotSampler,
    random: Random,
}

/// A site whose surveys have been taken out of the population.
#[derive(Clone)]
struct Drawn<T> {
    field: f64,
    picks: Vec<(usize, u64)>,
    bonds: Vec<(Survey<T>, bool, u64)>,
}

impl<T> Drawn<T> {
    fn new(degree: usize) -> Self {
        Self { field: 0.0, picks: vec![(0, 0); degree], bonds: Vec::new() }
    }

    /// `None` if it has no stable state.
    fn merge<M: SurveyStorage<States = T>>(
        &mut self,
        storage: &mut M,
        setup: &Setup,
        lot: Lot,
        totals: &mut Totals,
        random: &mut Random,
    ) -> Option<()> {
        self.bonds.iter().for_each(|bond| totals.strength += bond.0.coupling.abs());
        totals.log_z += (setup.beta * self.field).abs();
        storage.merge(
            setup,
            Site { index: lot.index, field: self.field, bonds: &mut self.bonds },
            totals,
            random,
        )
    }
}

impl<T: Default> State<T> {
    /// Draws the next `site`, in the last of the `fields`.
    fn draw(&mut self, setup: &Setup, fields: &mut Vec<f64>, site: &mut Drawn<T>) {
        self.slots.draw(&mut site.picks, &mut self.random);
        for &(slot, bits) in &site.picks {
            let survey = std::mem::take(&mut self.surveys[slot]);
            let is_negative = if setup.has_fair_signs { bits & 1 == 1 } else { survey.coupling < 0.0 };
            site.bonds.push((survey, is_negative, bits << 31));
        }
        site.field = fields.pop().unwrap_or_else(|| setup.ensemble.field.quantile(0.5));
    }

    fn put_back(&mut self, site: &mut Drawn<T>) {
        site.picks.iter().zip(site.bonds.drain(..)).for_each(|(pick, bond)| self.surveys[pick.0] = bond.0);
    }
}

impl<M: SurveyStorage> Surveys<M> {
    fn filled(
        setup: &Arc<Setup>,
        layout: Layout,
        states: usize,
        stratum: f64,
        seed: Seed,
        mut content: impl FnMut(usize, f64, &mut Random) -> M::States,
    ) -> Self {
        let mut random = seed.stream();
        let survey = |rank: usize| {
            let coupling = setup.ensemble.couplings.quantile((rank as f64 + stratum) / layout.blocks as f64);
            Survey { coupling, states: content(rank, coupling, &mut random) }
        };
        let surveys = (0..layout.blocks).map(survey).collect();
        let slots = SlotSampler::new(layout.blocks, setup.may_oscillate());
        Self {
            setup: Arc::clone(setup),
            storage: M::new(setup, layout),
            further: Vec::new(),
            is_lost: false,
            state: State { layout, states, surveys, slots, random },
        }
    }

    /// One sweep. If it `is_revealed`, each reply learns its own spin.
    fn renew(&mut self, is_revealed: bool) -> Option<Sample> {
        let (setup, State { layout, slots, random, .. }) = (&*Arc::clone(&self.setup), &mut self.state);
        let stratum = inside_unit(random);
        let field =
            |rank: usize| setup.ensemble.field.quantile((rank as f64 + stratum) / layout.groups as f64);
        let mut fields: Vec<f64> = (0..layout.groups).map(field).collect();
        fields.shuffle(random);
        // Frozen states of small surveys can all contradict each other by chance. A few such sites are passed over.
        let mut spared =
            if setup.start == Start::Planted && setup.rule.is_some() { 1 + layout.groups / 16 } else { 0 };
        let mut tally = Tally::new(setup, layout.groups, 1);
        for round in rounds(setup, layout.groups, slots.is_damped, random) {
            self.relaxed(setup, |surveys| {
                for lot in round.begin(&mut surveys.state.slots) {
                    let pieces = if is_revealed || spared > 0 { 1 } else { surveys.pieces(lot) };
                    if pieces > 1 {
                        surveys
                            .merge_in_pieces(lot, pieces, &mut fields)?
                            .iter()
                            .for_each(|(piece, totals)| tally.add(*piece, totals));
                    } else {
                        tally.add(lot, &surveys.merge(lot, &mut fields, is_revealed, &mut spared)?);
                    }
                }
                Some(())
            })?;
        }
        tally.finish().inspect(|sample| self.state.slots.watch(sample.observables[&ENERGY]))
    }

    /// Merges the sites of a `lot`, each in the last of the `fields`. `None` if more have no stable state than are `spared`.
    fn merge(
        &mut self,
        lot: Lot,
        fields: &mut Vec<f64>,
        is_revealed: bool,
        spared: &mut usize,
    ) -> Option<Totals> {
        let (setup, state) = (&*self.setup, &mut self.state);
        let (degree, mut totals) = (setup.ensemble.degree.shares()[lot.index].0, Totals::default());
        let mut site = Drawn::new(degree);
        for _ in 0..lot.groups {
            state.draw(setup, fields, &mut site);
            if site.merge(&mut self.storage, setup, lot, &mut totals, &mut state.random).is_none() {
                *spared = spared.checked_sub(1)?;
            }
            for bond in site.bonds.iter_mut().filter(|_| is_revealed) {
                M::reveal(setup, &mut bond.0.states, &mut state.random);
            }
            state.put_back(&mut site);
        }
        self.storage.finish(setup, degree, lot.groups, &mut totals);
        Some(totals)
    }

    /// The pieces of a `lot` that threads can share. They depend on its size alone, and so the digits do not depend on the threads.
    fn pieces(&self, lot: Lot) -> usize {
        let seconds = lot.groups as f64 * self.storage.cost(&self.setup, self.state.states).0;
        let is_independent =
            self.state.slots.draws_distinct(lot.groups, self.setup.ensemble.degree.shares()[lot.index].0);
        if is_independent {
            (lot.groups / SITES_OF_A_PIECE).min((seconds / SHORTEST_PIECE) as usize).min(MOST_PIECES)
        } else {
            1
        }
    }

    /// Merges a `lot` whose sites share no survey in so many `pieces`, each with random numbers of its own.
    fn merge_in_pieces(
        &mut self,
        lot: Lot,
        pieces: usize,
        fields: &mut Vec<f64>,
    ) -> Option<Vec<(Lot, Totals)>> {
        let (setup, state) = (&*self.setup, &mut self.state);
        let degree = setup.ensemble.degree.shares()[lot.index].0;
        let mut sites = vec![Drawn::new(degree); lot.groups];
        sites.iter_mut().for_each(|site| state.draw(setup, fields, site));
        self.further.resize(pieces.max(self.further.len()), self.storage.clone());
        let (seed, parts) = (Seed(state.random.next_u64()), sites.chunks_mut(lot.groups.div_ceil(pieces)));
        let merged = parallel::map((0..).zip(parts.zip(&mut self.further)), |(piece, (sites, storage))| {
            let (mut totals, mut random) = (Totals::default(), seed.child(piece).stream());
            sites
                .iter_mut()
                .try_for_each(|site| site.merge(storage, setup, lot, &mut totals, &mut random))?;
            storage.finish(setup, degree, sites.len(), &mut totals);
            Some((Lot { groups: sites.len(), ..lot }, totals))
        });
        sites.iter_mut().for_each(|site| state.put_back(site));
        merged.into_iter().collect()
    }

    fn cost_of(storage: &M, setup: &Setup, layout: Layout, states: usize) -> (f64, f64) {
        let ((seconds, bytes), overhead) =
            (storage.cost(setup, states), 1e-7 * (1.0 + setup.ensemble.degree.mean()));
        (layout.groups as f64 * (seconds + overhead), layout.blocks as f64 * (bytes + 300.0))
    }

    /// The states of a survey whose bias is smaller by `factor`. A single one stays single.
    fn states_times(&self, factor: f64) -> usize {
        if self.state.states > 1 { (self.state.states as f64 * factor) as usize } else { 1 }
    }
}

impl<M: SurveyStorage> Tiltable for Surveys<M> {
    fn sides(&self, setup: &Setup) -> Vec<Sides> {
        let mut found = Vec::new();
        self.state.surveys.iter().for_each(|survey| M::sides(setup, &survey.states, &mut found));
        found
    }

    fn tilt(&mut self, setup: &Setup, odds: f64) {
        self.state.surveys.iter_mut().for_each(|survey| M::tilt(setup, &mut survey.states, odds));
    }
}

impl<M: SurveyStorage> SizedSampler for Surveys<M> {
    const WIDTH: usize = 1;

    fn build(setup: &Arc<Setup>, layout: Layout, states: usize, stratum: f64, seed: Seed) -> Self {
        let is_planted = setup.start == Start::Planted;
        let mut surveys = Self::filled(setup, layout, states, stratum, seed, |_, coupling, random| {
            // All states of a survey start with a common bias. Without it they would linger near the solution with q0 = 0.
            let shared = setup.log_odds(random);
            // A single state fills all lanes.
            let mut log_odds: Vec<f64> = (0..states.max(LANES))
                .map(|_| shared + if states > 1 && !is_planted { setup.scatter(random) } else { 0.0 })
                .collect();
            log_odds.sort_by(f64::total_cmp);
            M::first(setup, coupling, &log_odds)
        });
        let planting = if is_planted && states > 1 { setup.planting_sweeps() } else { 0 };
        surveys.is_lost = !(0..planting).all(|_| surveys.renew(true).is_some());
        surveys
    }

    fn predict(setup: &Setup, layout: Layout, states: usize) -> (f64, f64) {
        Self::cost_of(&M::new(setup, layout), setup, layout, states)
    }
}

impl<M: SurveyStorage> Sampler for Surveys<M> {
    type State = State<M::States>;

    fn sweep(&mut self) -> Option<Sample> {
        if self.is_lost { None } else { self.renew(false) }
    }

    /// Surveys and states both change by `factor`.
    fn resized(&self, factor: f64, stratum: f64, seed: Seed) -> Self {
        let State { layout, states, surveys, slots, .. } = &self.state;
        let (layout, count) = (layout.times(factor), self.states_times(factor));
        let mut resized =
            Self::filled(&self.setup, layout, count, stratum, seed, |rank, coupling, random| {
                let offset = random.random_range(0..*states);
                let ranks: Vec<u32> = (0..count.max(LANES))
                    .map(|rank| ((rank % count * states + offset) / count) as u32)
                    .collect();
                M::adapted(
                    &self.setup,
                    coupling,
                    &surveys[rank * surveys.len() / layout.blocks],
                    &ranks,
                    surveys,
                    random,
                )
            });
        resized.state.slots.is_damped = slots.is_damped;
        resized
    }

    fn size(&self) -> (usize, usize) {
        (self.state.surveys.len(), self.state.states)
    }

    fn cost(&self, factor: f64) -> (f64, f64) {
        Self::cost_of(&self.storage, &self.setup, self.state.layout.times(factor), self.states_times(factor))
    }

    fn state(&self) -> Self::State {
        self.state.clone()
    }

    fn with_state(&self, state: Self::State) -> Self {
        Self {
            setup: Arc::clone(&self.setup),
            storage: M::new(&self.setup, state.layout),
            further: Vec::new(),
            is_lost: false,
            state,
        }
    }
}
