//! Messages that list their own states, for couplings or fields of any value.

use std::sync::atomic::AtomicUsize;

use metastable_kernels::message::{BROKEN, DOWN, SATISFIED, SPIN, UP};
use rand::RngExt;
use rand::seq::IndexedRandom;

use super::message::{Incoming, Link, Message, boltzmann};
use super::profile::{Profile, State};
use super::reach::within_reach;
use crate::base::error::Result;
use crate::base::numerics::rough_log;
use crate::base::random::{Seed, inside_unit};
use crate::model::Ensemble;

/// The most pairs of states in a typical update, and in any one.
const MOST_PAIRS: usize = 100_000;
const MOST_PAIRS_EVER: usize = 3_000_000;

pub(crate) struct Lists {
    flips: u32,
    pub threshold: f64,
    /// The typical time to merge a site, and number of states in a message.
    pub seconds: f64,
    pub states: f64,
    /// The pairs of states met so far, where they are counted.
    pub pairs: Option<AtomicUsize>,
}

/// Sums the weights of equal profiles.
fn merge_equal(entries: &mut Vec<(Profile, f64)>) {
    entries.sort_by(|a, b| a.0.order(&b.0));
    entries.dedup_by(|next, kept| {
        let is_equal = next.0 == kept.0;
        kept.1 += if is_equal { next.1 } else { 0.0 };
        is_equal
    });
}

impl Lists {
    pub fn exact(flips: usize, threshold: f64) -> Self {
        Self { flips: flips as u32, threshold, seconds: 0.0, states: 0.0, pairs: None }
    }

    pub(super) fn new(ensemble: &Ensemble, threshold: f64) -> Result<Self> {
        within_reach(ensemble.stability.flips, MOST_PAIRS, |flips, most| {
            Self::probed(ensemble, flips, threshold, most)
        })
    }

    /// The message of a spin that no flip includes, with the `odds` of its two values.
    pub(super) fn pinned(strength: f64, odds: [f64; 2]) -> Message {
        Message {
            strength,
            weights: vec![odds[UP], odds[UP], odds[DOWN], odds[DOWN]],
            split: 2,
            states: [SATISFIED, BROKEN, SATISFIED, BROKEN].map(|state| State::plain(state, strength)).into(),
        }
    }

    /// Measures the typical update on a small population that is deep enough for no flip to reach its pinned start.
    fn probed(ensemble: &Ensemble, flips: usize, threshold: f64, most: usize) -> Option<(Self, usize)> {
        const MESSAGES: usize = 64;
        let (mut lists, mut random) = (Self::exact(flips, threshold), Seed(0).stream());
        let mut pool = vec![Self::pinned(ensemble.couplings.mean_size(), [1.0; 2])];
        let mut pairs = 0;
        for _ in 0..=flips.min(200) {
            pairs = 0;
            let mut next = Vec::new();
            for rank in 0..MESSAGES {
                let count = ensemble.degree.children((rank as f64 + 0.5) / MESSAGES as f64);
                let child = |_| Some((pool.choose(&mut random)?, random.random()));
                let children: Vec<Incoming> = (0..count).map(child).collect::<Option<_>>()?;
                let [coupling, field] =
                    [&ensemble.couplings, &ensemble.field].map(|law| law.quantile(inside_unit(&mut random)));
                next.push(lists.reply(0.0, field, &children, coupling.abs(), &mut pairs)?);
                if pairs > most * MESSAGES {
                    return None;
                }
            }
            next.retain(|message| !message.weights.is_empty());
            pool = if next.is_empty() { pool } else { next };
        }
        lists.states =
            pool.iter().map(|message| message.weights.len() as f64).sum::<f64>() / pool.len() as f64;
        lists.seconds = ensemble.degree.mean() * (6e-8 * (pairs / MESSAGES) as f64 + 1e-6) + 1e-7;
        Some((lists, pairs / MESSAGES))
    }

    /// The message, not yet normalised and without the field's weight. Counts the `pairs` of states that it meets.
    pub(super) fn reply(
        &self,
        beta: f64,
        field: f64,
        children: &[Incoming],
        strength: f64,
        pairs: &mut usize,
    ) -> Option<Message> {
        let (mut message, limit) = (Message { strength, ..Message::default() }, *pairs + MOST_PAIRS_EVER);
        let lowest =
            |child: &Message| child.states.iter().map(|state| state.profile.least()).fold(0.0, f64::min);
        let (mut partial, mut next) = (Vec::new(), Vec::new());
        for spin in [UP, DOWN] {
            // What the children still to come can add at most and at least.
            let mut most: f64 = children.iter().map(|child| child.0.strength).sum();
            let mut least: f64 = children.iter().map(|child| lowest(child.0)).sum();
            partial.clear();
            partial.push((Profile::flat(field * SPIN[spin]), 1.0));
            for (index, &(child, is_negative)) in children.iter().enumerate() {
                let is_last = index + 1 == children.len();
                (most, least) =
                    if is_last { (0.0, 0.0) } else { (most - child.strength, least - lowest(child)) };
                let harmless = (strength + self.threshold.max(0.0) - least) * 1.000001;
                let weights = boltzmann(beta, child.strength);
                for state in [SATISFIED, BROKEN] {
                    let side = child.side(spin ^ state ^ usize::from(is_negative));
                    for at in side.filter(|&at| usize::from(child.states[at].is_broken) == state) {
                        *pairs += partial.len();
                        if *pairs > limit {
                            return None;
                        }
                        for (profile, weight) in &partial {
                            let joined = profile.joined(&child.states[at].profile, self.flips, harmless);
                            if joined.least() + most + strength >= self.threshold {
                                next.push((joined, weight * weights[state] * child.weights[at]));
                            }
                        }
                    }
                }
                if !is_last {
                    merge_equal(&mut next);
                }
                std::mem::swap(&mut partial, &mut next);
                next.clear();
            }
            message.split = message.weights.len();
            for state in [SATISFIED, BROKEN] {
                let finished = |(profile, weight): &(Profile, f64)| {
                    Some((profile.finished(state, strength, self.flips, self.threshold)?.profile, *weight))
                };
                next.extend(partial.iter().filter_map(finished));
                merge_equal(&mut next);
                for (profile, weight) in next.drain(..) {
                    message.states.push(State { is_broken: state == BROKEN, profile });
                    message.weights.push(weight);
                }
            }
        }
        Some(message)
    }

    pub(super) fn link(
        &self,
        (received, is_negative): Incoming,
        sent: &Message,
        boltzmann: [f64; 2],
    ) -> Link {
        let mut link = Link::default();
        for spin in [UP, DOWN] {
            for at in sent.side(spin) {
                let (own, mut fitting) = (&sent.states[at], [0.0; 2]);
                let state = usize::from(own.is_broken);
                for other in received.side(spin ^ state ^ usize::from(is_negative)) {
                    if own.fits(&received.states[other], self.flips, self.threshold) {
                        let weight = received.weights[other];
                        fitting = [fitting[0] + weight, fitting[1] + weight * rough_log(weight)];
                    }
                }
                link.add(spin, own.is_broken, sent.weights[at], boltzmann[state], fitting);
            }
        }
        link
    }
}
