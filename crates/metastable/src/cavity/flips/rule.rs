//! The update for flips of several spins, by table or by list.

use metastable_kernels::message::{DOWN, SPIN, UP};
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use super::automaton::{Automaton, Lattice, MOST_ENTRIES};
use super::lists::Lists;
use super::message::{Incoming, Message, boltzmann};
use super::profile::State;
use super::reach::within_reach;
use crate::base::error::Result;
use crate::base::numerics::ln_sum;
use crate::model::Ensemble;

/// What a merged site measures.
pub(crate) struct Merged {
    /// `ln Z_i`, without the factors `exp(|βJ|)` and `exp(|βh|)`.
    pub log_weight: f64,
    pub energy: f64,
    pub magnetization: f64,
    /// A control variate, as in the kernel for single flips.
    pub imbalance: f64,
}

/// The update of one ensemble.
pub(crate) enum Rule {
    Tabulated(Automaton),
    Listed(Lists),
}

impl Rule {
    /// Refuses a rule with too many states.
    pub fn new(ensemble: &Ensemble, threshold: f64) -> Result<Self> {
        let flips = ensemble.stability.flips;
        let Some(lattice) = Lattice::of(ensemble, threshold) else {
            return Ok(Self::Listed(Lists::new(ensemble, threshold)?));
        };
        match within_reach(flips, MOST_ENTRIES, |flips, most| Automaton::new(&lattice, flips, most)) {
            Ok(automaton) if lattice.strengths.len() == 1 => Ok(Self::Tabulated(automaton)),
            Err(refusal) if lattice.strengths.len() == 1 => Err(refusal),
            Ok(automaton) if automaton.entries() < 100_000 => Ok(Self::Tabulated(automaton)),
            other => {
                Lists::new(ensemble, threshold).map(Self::Listed).or_else(|_| other.map(Self::Tabulated))
            }
        }
    }

    /// The rule for any weights, with no prediction of its cost.
    pub fn listed(flips: usize, threshold: f64) -> Self {
        let mut lists = Lists::exact(flips, threshold);
        lists.pairs = Some(AtomicUsize::new(0));
        Self::Listed(lists)
    }

    /// The pairs of states that a [`listed`](Self::listed) rule has met so far.
    pub fn pairs(&self) -> usize {
        match self {
            Self::Listed(Lists { pairs: Some(pairs), .. }) => pairs.load(Relaxed),
            _ => 0,
        }
    }

    fn threshold(&self) -> f64 {
        match self {
            Self::Tabulated(automaton) => automaton.threshold(),
            Self::Listed(lists) => lists.threshold,
        }
    }

    /// The nominal time to merge a site of `degree`.
    pub fn seconds(&self, degree: usize) -> f64 {
        match self {
            Self::Tabulated(automaton) => automaton.seconds(degree),
            Self::Listed(lists) => lists.seconds,
        }
    }

    /// The typical size of a message.
    pub fn bytes(&self) -> f64 {
        let content = match self {
            Self::Tabulated(automaton) => 16.0 * automaton.states() as f64 / automaton.classes() as f64,
            Self::Listed(lists) => lists.states * (8 + size_of::<State>()) as f64,
        };
        content + size_of::<Message>() as f64
    }

    /// The message of a spin that is pinned, so that no flip includes it, and has log odds `log_odds` of being up.
    pub fn pinned(&self, strength: f64, log_odds: f64) -> Message {
        let odds = [UP, DOWN].map(|spin| ((SPIN[spin] * log_odds - log_odds.abs()) / 2.0).max(-100.0).exp());
        match self {
            Self::Tabulated(automaton) => automaton.pinned(strength, odds),
            Self::Listed(_) => Lists::pinned(strength, odds),
        }
    }

    /// The normalised message along a bond of `strength` from a spin in `field`, with `ln Z_{i→a}`.
    pub fn reply(
        &self,
        beta: f64,
        field: f64,
        children: &[Incoming],
        strength: f64,
    ) -> Option<(Message, f64)> {
        let (mut message, logs) = match self {
            Self::Tabulated(automaton) => automaton.reply(beta, field, children, strength),
            Self::Listed(lists) => {
                let mut pairs = 0;
                let reply = lists.reply(beta, field, children, strength, &mut pairs);
                lists.pairs.as_ref().map(|total| total.fetch_add(pairs, Relaxed));
                (reply?, [0.0; 2])
            }
        };
        let logs = [UP, DOWN].map(|spin| logs[spin] + beta * field * SPIN[spin] - (beta * field).abs());
        let totals = [UP, DOWN].map(|spin| message.weights[message.side(spin)].iter().sum::<f64>());
        let log_norm = ln_sum([UP, DOWN].map(|spin| logs[spin] + totals[spin].ln()));
        for spin in [UP, DOWN] {
            let (side, factor) = (message.side(spin), (logs[spin] - log_norm).min(700.0).exp());
            message.weights[side].iter_mut().for_each(|weight| *weight *= factor);
        }
        log_norm.is_finite().then_some((message, log_norm))
    }

    /// Merges `bonds` on a site, and fills `replies` with a message and its `ln Z_{i→a}` for each.
    /// `None` if no state is stable.
    pub fn merge(
        &self,
        beta: f64,
        field: f64,
        bonds: &[Incoming],
        replies: &mut Vec<(Message, f64)>,
    ) -> Option<Merged> {
        replies.clear();
        let mut merged = Merged { log_weight: 0.0, energy: 0.0, magnetization: 0.0, imbalance: 0.0 };
        if bonds.is_empty() {
            let log = |spin: f64| {
                if field * spin < self.threshold() { f64::NEG_INFINITY } else { beta * field * spin }
            };
            merged.log_weight = ln_sum(SPIN.map(log)) - (beta * field).abs();
            merged.magnetization = ((log(1.0) - log(-1.0)) / 2.0).tanh();
        }
        for (index, &(received, is_negative)) in bonds.iter().enumerate() {
            let children = [&bonds[..index], &bonds[index + 1..]].concat();
            let (sent, log_norm) = self.reply(beta, field, &children, received.strength)?;
            let weights = boltzmann(beta, received.strength);
            let link = match self {
                Self::Tabulated(automaton) => automaton.link((received, is_negative), &sent, weights),
                Self::Listed(lists) => lists.link((received, is_negative), &sent, weights),
            };
            merged.log_weight = log_norm + link.weight.ln();
            merged.magnetization = link.spin / link.weight;
            merged.energy += received.strength * (link.broken / link.weight - 0.5);
            merged.imbalance += link.imbalance / link.weight;
            replies.push((sent, log_norm));
        }
        merged.energy -= field * merged.magnetization;
        (merged.log_weight.is_finite() && merged.energy.is_finite()).then_some(merged)
    }
}
