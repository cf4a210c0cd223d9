//! Population dynamics: messages are drawn, merged on a site, and replaced by its replies.
//! Its stationary law is the solution of the paper's Eq. (12).
//!
//! A message keeps its slot's coupling, and couplings are evenly spaced quantiles of their law, so that their
//! moments add almost no noise.

use std::sync::Arc;

use metastable_kernels::lanes::{LANES, Rows};
use metastable_kernels::population::{Batch, Block, COUPLING, Fields, WEIGHTS};
use metastable_kernels::slots::SlotSampler;
use metastable_kernels::weight::Scale;
use rand::seq::SliceRandom;
use rand::{Rng, RngExt};
use serde::{Deserialize, Serialize};

use super::layout::Layout;
use super::perturbation::{LARGEST_PERTURBATION, Perturbable};
use super::setup::Setup;
use super::sizes::SizedSampler;
use super::slot;
use super::sweep::{Tally, degree_counts};
use crate::base::random::{Random, Seed, below};
use crate::cavity::plan::Plan;
use crate::statistics::sampler::{Sample, Sampler};

#[derive(Clone)]
pub(crate) struct Population {
    setup: Arc<Setup>,
    /// One for each degree of the law.
    plans: Arc<[Plan]>,
    state: State,
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct State {
    layout: Layout,
    blocks: Vec<Block>,
    fields: Vec<Fields>,
    slots: SlotSampler,
    random: Random,
}

/// Spreads the entries `0..8 * count` over `count` blocks in random order.
fn scattered<const ROWS: usize>(
    count: usize,
    random: &mut Random,
    mut entry: impl FnMut(usize) -> [f64; ROWS],
) -> Vec<Rows<ROWS>> {
    let mut places: Vec<usize> = (0..count * LANES).collect();
    places.shuffle(random);
    let mut blocks = vec![Rows::default(); count];
    for (index, place) in places.into_iter().enumerate() {
        for (row, value) in blocks[place / LANES].0.iter_mut().zip(entry(index)) {
            row[place % LANES] = value;
        }
    }
    blocks
}

impl State {
    /// `message` gives the weights for a coupling's rank and value.
    fn new(
        setup: &Setup,
        layout: Layout,
        stratum: f64,
        seed: Seed,
        mut message: impl FnMut(usize, f64) -> [f64; WEIGHTS],
    ) -> Self {
        let (mut random, ensemble) = (seed.stream(), &setup.ensemble);
        let share =
            |rank: usize, blocks: usize| ((rank as f64 + stratum) / (blocks * LANES) as f64).min(1.0 - 1e-16);
        let mut last = (f64::NAN, 0.0);
        let blocks = scattered(layout.blocks, &mut random, |rank| {
            let coupling = ensemble.couplings.quantile(share(rank, layout.blocks));
            if coupling != last.0 {
                last = (coupling, setup.scale.pack(-2.0 * setup.beta * coupling.abs()));
            }
            let [a, b, c, d] = message(rank, coupling);
            [a, b, c, d, coupling, last.1]
        });
        let count = if ensemble.field.constant().is_some() { 1 } else { layout.groups };
        let fields = scattered(count, &mut random, |rank| {
            let field = ensemble.field.quantile(share(rank, count));
            let bias = |field_term: f64| setup.scale.pack(field_term - field_term.abs());
            [field, bias(setup.beta * field), bias(-setup.beta * field)]
        });
        Self { layout, blocks, fields, slots: SlotSampler::new(layout.blocks, setup.may_oscillate()), random }
    }

    /// Swaps random lanes between blocks. The eight sites of a group share their degree, and without this the
    /// messages of a block would share their history.
    fn mix_lanes(&mut self) {
        for first in 0..self.blocks.len() {
            let bits = self.random.next_u64();
            if let Ok([one, other]) = self.blocks.get_disjoint_mut([first, below(bits, self.layout.blocks)]) {
                let half = (bits & 1) as usize;
                for (one, other) in one.0.iter_mut().zip(&mut other.0) {
                    let [one, other] =
                        [one, other].map(|row| &mut row.as_chunks_mut::<{ LANES / 2 }>().0[half]);
                    (*one, *other) = (*other, *one);
                }
            }
        }
    }
}

fn cost(setup: &Setup, plans: &[Plan], layout: Layout) -> (f64, f64) {
    let bytes = layout.blocks as f64 * (size_of::<Block>() + 12) as f64
        + layout.groups as f64 * size_of::<Fields>() as f64;
    // A sweep has an overhead of a few small groups.
    (setup.seconds_per_site(plans) * layout.groups as f64 * LANES as f64 + 0.5e-6, bytes)
}

impl SizedSampler for Population {
    const WIDTH: usize = LANES;

    fn build(setup: &Arc<Setup>, layout: Layout, _: usize, stratum: f64, seed: Seed) -> Self {
        let mut random = seed.child(0).stream();
        let message = |_, coupling| setup.first_message(coupling, setup.log_odds(&mut random));
        Self {
            setup: Arc::clone(setup),
            plans: setup.plans(layout).into(),
            state: State::new(setup, layout, stratum, seed, message),
        }
    }

    fn predict(setup: &Setup, layout: Layout, _: usize) -> (f64, f64) {
        cost(setup, &setup.plans(layout), layout)
    }
}

impl Sampler for Population {
    type State = State;

    fn sweep(&mut self) -> Option<Sample> {
        let (setup, state) = (&*self.setup, &mut self.state);
        if setup.ensemble.degree.regular().is_none() {
            state.mix_lanes();
        }
        let mut tally = Tally::new(setup, state.layout.groups, LANES);
        let mut next_field = state.random.random_range(0..state.fields.len());
        for (index, groups) in
            degree_counts(setup, state.layout.groups, &mut state.random).into_iter().enumerate()
        {
            if groups > 0 {
                let batch = Batch {
                    beta: setup.beta,
                    threshold: setup.threshold,
                    couplings: setup.coupling_law(),
                    blocks: &mut state.blocks,
                    fields: &state.fields,
                    next_field: &mut next_field,
                    slots: &mut state.slots,
                    random: &mut state.random,
                    groups,
                };
                tally.add(index, groups, &batch.sweep(self.plans[index].on(setup.level, setup.scale))?);
            }
        }
        tally.finish().inspect(|sample| state.slots.watch(sample[slot::ENERGY]))
    }

    fn resized(&self, factor: f64, stratum: f64, seed: Seed) -> Self {
        let entry = |place: usize, row: usize| self.state.blocks[place / LANES].0[row][place % LANES];
        let mut ranked: Vec<usize> = (0..self.size().0).collect();
        ranked.sort_by(|&a, &b| entry(a, COUPLING).total_cmp(&entry(b, COUPLING)));
        let (layout, blocks) = (self.state.layout.times(factor), self.state.blocks.len());
        let message =
            |rank: usize, _| std::array::from_fn(|row| entry(ranked[rank * blocks / layout.blocks], row));
        let mut state = State::new(&self.setup, layout, stratum, seed, message);
        state.slots.with_replacement = self.state.slots.with_replacement;
        self.with_state(state)
    }

    fn size(&self) -> (usize, usize) {
        (self.state.blocks.len() * LANES, 1)
    }

    fn cost(&self, factor: f64) -> (f64, f64) {
        cost(&self.setup, &self.plans, self.state.layout.times(factor))
    }

    fn state(&self) -> State {
        self.state.clone()
    }

    fn with_state(&self, state: State) -> Self {
        Self { setup: Arc::clone(&self.setup), plans: self.setup.plans(state.layout).into(), state }
    }
}

impl Perturbable for Population {
    fn steady_copy(&self) -> Self {
        let mut copy = self.clone();
        copy.state.slots.stop_watching();
        copy
    }

    fn map_perturbation(&self, perturbed: &mut Self, mut change: impl FnMut(f64, usize) -> f64) -> f64 {
        let (is_plain, mut squares) = (self.setup.scale == Scale::Plain, [0.0; LANES]);
        for (plain, perturbed) in self.state.blocks.iter().zip(&mut perturbed.state.blocks) {
            for (row, (plain, perturbed)) in plain.0[..WEIGHTS].iter().zip(&mut perturbed.0).enumerate() {
                // A packed wide weight is nearly its own logarithm.
                let (units, weights) =
                    if is_plain { (*plain, *plain) } else { ([1.0; LANES], plain.map(f64::exp2)) };
                for lane in 0..LANES {
                    let perturbation = (perturbed[lane] - plain[lane]) / units[lane].max(1e-200);
                    squares[lane] += weights[lane] * perturbation * perturbation;
                    let changed = change(perturbation, (row / 2) ^ (row % 2))
                        .clamp(-LARGEST_PERTURBATION, LARGEST_PERTURBATION);
                    perturbed[lane] = plain[lane] + units[lane] * changed;
                }
            }
        }
        squares.iter().sum::<f64>() / self.size().0 as f64
    }
}
