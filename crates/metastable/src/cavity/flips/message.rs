//! A message with one weight for each profile, and the joining of two along a bond.

use metastable_kernels::message::{SPIN, UP};
use serde::{Deserialize, Serialize};
use std::ops::Range;

use super::profile::State;
use crate::base::numerics::rough_log;

/// The weights of a branch's states, without the Boltzmann weight of its own bond.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Message {
    /// `|J|`.
    pub strength: f64,
    /// First those of an up sender, then from `split` those of a down one.
    pub weights: Vec<f64>,
    pub split: usize,
    /// One for each weight; empty where an automaton knows them.
    pub(super) states: Vec<State>,
}

impl Message {
    /// Becomes `new`, but for the share `damping` if the two have the same states. Returns the largest difference.
    pub fn move_towards(&mut self, new: Self, damping: f64) -> f64 {
        let old = std::mem::replace(self, new);
        if (old.split, &old.states) != (self.split, &self.states) {
            return 1.0;
        }
        let blend = |(new, old): (&mut f64, f64)| {
            (std::mem::replace(new, damping * old + (1.0 - damping) * *new) - old).abs()
        };
        self.weights.iter_mut().zip(old.weights).map(blend).fold(0.0, f64::max)
    }

    pub(super) fn side(&self, sender: usize) -> Range<usize> {
        if sender == UP { 0..self.split } else { self.split..self.weights.len() }
    }
}

/// A message, and whether its coupling is negative.
pub(crate) type Incoming<'a> = (&'a Message, bool);

/// The Boltzmann weights of a satisfied and a broken bond, over the larger of them.
pub(crate) fn boltzmann(beta: f64, strength: f64) -> [f64; 2] {
    SPIN.map(|sign| ((sign * beta - beta.abs()) * strength).max(-600.0).exp())
}

/// Sums over the states of a bond whose two ends are joined.
#[derive(Default)]
pub(super) struct Link {
    pub weight: f64,
    pub broken: f64,
    /// Of the spin that sends the reply.
    pub spin: f64,
    pub imbalance: f64,
}

impl Link {
    /// Adds one state of the reply that `spin` sends, which fits the received states of weight `fitting`.
    /// `fitting_log` weighs each of those with its logarithm.
    pub fn add(
        &mut self,
        spin: usize,
        broken: bool,
        sent: f64,
        boltzmann: f64,
        [fitting, fitting_log]: [f64; 2],
    ) {
        let weight = boltzmann * sent * fitting;
        self.weight += weight;
        self.broken += if broken { weight } else { 0.0 };
        self.spin += SPIN[spin] * weight;
        self.imbalance += weight * rough_log(sent) - boltzmann * sent * fitting_log;
    }
}
