//! One step of replica symmetry breaking on one site, with the states of its surveys in the lanes.

use fearless_simd::prelude::*;
use fearless_simd::{Level, f64x8};
use serde::{Deserialize, Serialize};

use crate::bethe::{bond_term, site_term};
use crate::controls::odd_terms;
use crate::dispatch::{Launch, SiteJob, Update};
use crate::elementary::ln;
use crate::lanes::{LANES, Row, Rows, total};
use crate::message::{BROKEN, Bond, DOWN, Reply, SATISFIED, SPIN, Site, UP};
use crate::on_level;
use crate::pairing::Pairing;
use crate::random::{Random, inside_unit};
use crate::reweighting::{LINKED_BLOCKS, Reweighting, linked_ranks};
use crate::terms::{Weights, joined, unpacked};
use crate::totals::Totals;
use crate::weight::{Scale, Weight};

/// One message for each state, all along the same bond.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Survey<T> {
    pub coupling: f64,
    pub states: T,
}

/// The packed weights of eight states.
pub type StateBlock = Weights;

#[derive(Clone, Default)]
pub struct Scratch {
    reweighting: Reweighting,
    pairing: Pairing,
    /// For each bond and each other spin of its term, the states in the order in which they meet. Then the replies.
    received: Vec<Vec<StateBlock>>,
    replies: Vec<Vec<StateBlock>>,
    /// For each bond, a few states of what it received and of what it sends.
    linked: Vec<[[StateBlock; LINKED_BLOCKS]; 2]>,
}

/// Copies the states with these `numbers`, turned round if `sign` is 1.
#[inline(never)]
pub fn pick(from: &[StateBlock], numbers: &[u32], sign: usize, to: &mut [StateBlock]) {
    if sign & 1 == 1 { gather::<2>(from, numbers, to) } else { gather::<0>(from, numbers, to) }
}

/// With a constant `TURN`, the four weights of a state share one address.
#[inline(always)]
fn gather<const TURN: usize>(from: &[StateBlock], numbers: &[u32], to: &mut [StateBlock]) {
    for (block, numbers) in to.iter_mut().zip(numbers.as_chunks::<LANES>().0) {
        for (pair, numbers) in numbers.as_chunks::<2>().0.iter().enumerate() {
            let [first, second] =
                numbers.map(|number| (&from[number as usize / LANES].0, number as usize % LANES));
            for (row, weights) in block.0.iter_mut().enumerate() {
                weights.as_chunks_mut::<2>().0[pair] =
                    [first.0[row ^ TURN][first.1], second.0[row ^ TURN][second.1]];
            }
        }
    }
}

/// Merges the surveys on a site state by state, and replaces them by its reweighted replies.
pub struct SurveyMerging<'a> {
    pub beta: f64,
    pub threshold: f64,
    /// Parisi's parameter.
    pub x: f64,
    pub field: f64,
    /// Whether the sign of each coupling is drawn anew by a fair coin.
    pub has_fair_signs: bool,
    /// The spins in each term.
    pub order: usize,
    /// For all spins of a term but one, the newest first. Each with whether its coupling is negative, and with spare
    /// random bits.
    pub surveys: &'a mut [(Survey<Vec<StateBlock>>, bool, u64)],
    pub scratch: &'a mut Scratch,
}

impl SurveyMerging<'_> {
    /// Adds the site to `totals`; `None` if the weights left their range.
    #[inline(never)]
    pub fn merge(mut self, launch: Launch, totals: &mut Totals, random: &mut Random) -> Option<()> {
        let (degree, others) = (self.surveys.len(), self.order - 1);
        let blocks = self.surveys.first().map_or(1, |bond| bond.0.states.len() / others);
        let Scratch { reweighting, pairing, received, replies, linked } = &mut *self.scratch;
        reweighting.resize(degree, self.order, blocks);
        for (bonds, size) in [(&mut *received, others * blocks), (replies, blocks)] {
            bonds.resize(bonds.len().max(degree), Vec::new());
            bonds.iter_mut().for_each(|states| states.resize(size, Rows::default()));
        }
        linked.resize(received.len(), Default::default());
        let (few, count) = linked_ranks(blocks, inside_unit(random));
        for (bond, ((survey, is_negative, bits), received)) in self.surveys.iter().zip(received).enumerate() {
            for (other, (from, to)) in
                survey.states.chunks(blocks).zip(received.chunks_mut(blocks)).enumerate()
            {
                let ranks = pairing.ranks(blocks * LANES, bond + other * degree, *bits, random);
                pick(from, ranks, usize::from(*is_negative && other == 0), to);
            }
            pick(&survey.states, &few[..count], usize::from(*is_negative), &mut linked[bond][0]);
        }
        launch.run(&mut self)?;
        let Scratch { reweighting, replies, .. } = &mut *self.scratch;
        let (sums, phi) = reweighting.reweight(launch.level, self.x, random, &mut |bond, _, drawn| {
            let states = &mut self.surveys[bond].0.states;
            states.copy_within(..(others - 1) * blocks, blocks);
            pick(&replies[bond], drawn, 0, states);
        })?;
        sums.add_to(totals, phi, self.x);
        if launch.scale == Scale::Plain && others == 1 {
            self.measure_links(launch.level, &few[..count]);
            totals.complexity_control += self.scratch.reweighting.complexity_control(launch.level, self.x);
        }
        Some(())
    }

    fn measure_links(&mut self, level: Level, ranks: &[u32]) {
        let Scratch { reweighting, linked, .. } = &mut *self.scratch;
        let logs = reweighting.log_links.chunks_exact_mut(2 * ranks.len() / LANES);
        for (((survey, ..), [received, sent]), logs) in self.surveys.iter().zip(linked).zip(logs) {
            pick(&survey.states, ranks, 0, sent);
            let [received, sent] = [received, sent].map(|states| &states[..ranks.len() / LANES]);
            let (of_received, of_sent) = logs.split_at_mut(received.len());
            // Both hold the bond's Boltzmann weight, which a link has once.
            let undone = (2.0 * self.beta * survey.coupling.abs()).exp();
            on_level!(level, simd => simd.vectorize(#[inline(always)] || {
                log_links(simd, received, facing(mean(simd, sent), undone), of_received);
                log_links(simd, sent, facing(mean(simd, received), undone), of_sent);
            }));
        }
    }
}

#[inline(always)]
fn mean<S: Simd>(simd: S, states: &[StateBlock]) -> [f64; 4] {
    let mut sums = [f64x8::splat(simd, 0.0); 4];
    for block in states {
        for (sum, row) in sums.iter_mut().zip(&block.0) {
            *sum += f64x8::from_slice(simd, row);
        }
    }
    sums.map(|sum| total(sum) / (states.len() * LANES) as f64)
}

/// The weight of `message` that meets each weight of the opposite one, times `undone` where the bond is broken.
#[inline(always)]
fn facing([up, up_broken, down, down_broken]: [f64; 4], undone: f64) -> [f64; 4] {
    [up, down_broken * undone, down, up_broken * undone]
}

/// Fills `logs` with `ln Z_link` of each state.
#[inline(always)]
fn log_links<S: Simd>(simd: S, states: &[StateBlock], facing: [f64; 4], logs: &mut [Row]) {
    for (block, logs) in states.iter().zip(logs) {
        let mut link = f64x8::splat(simd, 0.0);
        for (row, weight) in block.0.iter().zip(facing) {
            link += f64x8::from_slice(simd, row) * weight;
        }
        ln(link.to_wide()).store_slice(logs);
    }
}

impl SiteJob for &mut SurveyMerging<'_> {
    type Output = Option<()>;

    #[inline(always)]
    fn run<S: Simd, W: Weight<S>>(self, simd: S, mut update: impl Update<S, W>) -> Self::Output {
        let (beta, threshold, field, surveys) = (self.beta, self.threshold, self.field, &*self.surveys);
        let Scratch { reweighting: scratch, received, replies: sent, .. } = &mut *self.scratch;
        let (blocks, order) = (scratch.measured.len(), self.order);
        let weight = |log: f64| W::unpack(f64x8::splat(simd, W::SCALE.pack(log)));
        let (mut bonds, mut replies) =
            (update.per_bond(Bond::blank(simd)), update.per_bond(Reply::blank(simd)));
        let (bonds, replies) = (bonds.as_mut(), replies.as_mut());
        for (bond, (survey, ..)) in bonds.iter_mut().zip(surveys) {
            bond.strength = f64x8::splat(simd, survey.coupling.abs());
            bond.penalty = weight(-2.0 * beta * survey.coupling.abs());
        }
        let beta_field = beta * field;
        let bias = [
            weight(beta_field * SPIN[UP] - beta_field.abs()),
            weight(beta_field * SPIN[DOWN] - beta_field.abs()),
        ];
        let site = Site { field: f64x8::splat(simd, field), bias, threshold, share: 1.0 / order as f64 };

        let signs = if self.has_fair_signs { 1.0 } else { 0.0 };
        let mut extreme = f64x8::splat(simd, 0.0);
        for (block, measured) in scratch.measured.iter_mut().enumerate() {
            for (bond, received) in bonds.iter_mut().zip(received.iter()) {
                bond.message = unpacked(simd, &received[block].0);
                for other in 1..order - 1 {
                    let reply = unpacked(simd, &received[other * blocks + block].0);
                    bond.message = joined(bond.message, reply, bond.penalty.inverse());
                }
            }
            let merged = update.merge(&site, bonds, replies);
            let log_weight = ln(merged.weight.to_wide().normal());
            let mut log_z = site_term(bonds.len(), order, log_weight);
            let mut controls = [f64x8::splat(simd, 0.0); 5];
            for (index, (reply, sent)) in replies.iter().zip(sent.iter_mut()).enumerate() {
                for (row, weight) in sent[block].0.iter_mut().zip(reply.message.as_flattened()) {
                    weight.pack().store_slice(row);
                }
                let (log_norm, [up, down]) = (ln(reply.norm.to_wide()), reply.message);
                log_z += bond_term(order, log_norm);
                let ([own_up, own_down], odd) = (bonds[index].message, odd_terms(&bonds[index], reply));
                controls[0] +=
                    (own_up[BROKEN] + own_down[BROKEN]).to_plain() - (up[BROKEN] + down[BROKEN]).to_plain();
                for term in 0..4 {
                    controls[1 + term] += odd[term];
                }
                log_norm.store_slice(&mut scratch.log_norms[index * blocks + block]);
                // Wide weights are packed as their logarithms, which still tell frozen states apart.
                (up[SATISFIED].pack() - down[SATISFIED].pack())
                    .store_slice(&mut scratch.keys[index * blocks + block]);
            }
            extreme = extreme.max(log_weight.abs());
            let [broken, swap, other_swap, sign, other_sign] = controls;
            let values = [
                log_weight,
                log_z,
                merged.energy,
                merged.magnetization,
                merged.imbalance,
                swap,
                broken,
                other_swap,
                other_sign * signs,
                sign * signs,
            ];
            // The controls need a message and a reply of one law.
            let valid = if order == 2 { values.len() } else { 4 };
            for (row, value) in measured.0.iter_mut().zip(values).take(valid) {
                value.store_slice(row);
            }
        }
        // Among wide weights a state may be impossible, as long as another is not.
        (W::SCALE == Scale::Wide || W::SCALE.holds(1.5 * extreme.reduce_max())).then_some(())
    }
}
