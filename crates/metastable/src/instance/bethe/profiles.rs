//! Messages that list their states with exact costs: for flips of several spins, or weights that floats would blur.

use metastable_kernels::cavity::bethe::{bond_term, site_term};

use super::messages::{Messages, Sweep, inbox, sender};
use crate::base::error::{Error, Result};
use crate::base::run::Run;
use crate::cavity::flips::arithmetic::Plain;
use crate::cavity::flips::message::{Incoming, Message, Term};
use crate::cavity::flips::rule::Rule;
use crate::cavity::relaxation::Sides;
use crate::instance::constraints::graph::Graph;

/// The most states in one message, and pairs of them and neighbours at one spin.
const MOST_STATES: usize = 2_000;
const MOST_PAIRS: usize = 300_000;
const LARGEST_DEGREE: usize = 200;

pub(super) struct Profiles<'a> {
    graph: &'a Graph,
    rule: Rule,
    messages: Vec<Message>,
    scale: f64,
    /// The pairs of states met in the last sweep.
    pairs: usize,
}

impl<'a> Profiles<'a> {
    pub fn new(graph: &'a Graph, scale: f64) -> Self {
        let rule = Rule::listed(graph.flips, graph.threshold, 1.0 / scale);
        let mut profiles = Self { graph, rule, messages: Vec::new(), scale, pairs: 0 };
        profiles.restart(&|_| 0.0);
        profiles
    }

    fn term(&self, units: i128) -> Term {
        Term { value: units as f64 / self.scale, units }
    }
}

impl Messages for Profiles<'_> {
    fn sweep(&mut self, beta: f64, damping: f64, run: &Run) -> Result<Sweep> {
        let (graph, mut sweep, mut replies) = (self.graph, Sweep::default(), Vec::new());
        let start = self.rule.pairs();
        let too_large = || {
            Error::too_large(
                "bethe needs too many profiles for so many flips at these degrees; use monte-carlo",
            )
            .about("flips")
        };
        for spin in 0..graph.spins() {
            run.check()?;
            let received = |&end: &(u32, u32)| (&self.messages[inbox(spin, end)], graph.coupling(end.1) < 0);
            let (bonds, field): (Vec<Incoming>, _) =
                (graph.ends(spin).iter().map(received).collect(), self.term(graph.field(spin)));
            let before = self.rule.pairs();
            let merged = (bonds.len() <= LARGEST_DEGREE)
                .then(|| self.rule.merge(&Plain, beta, field, &bonds, &mut replies))
                .ok_or_else(too_large)?;
            if self.rule.pairs() - before > MOST_PAIRS {
                return Err(too_large());
            }
            let Some(merged) = merged else {
                sweep.contradictions += 1;
                continue;
            };
            sweep.energy += merged.energy;
            sweep.log_z += site_term(bonds.len(), 2, merged.log_weight) + (beta * field.value).abs();
            for (&end, (reply, log_norm)) in graph.ends(spin).iter().zip(replies.drain(..)) {
                sweep.log_z += bond_term(2, log_norm + beta.abs() * reply.strength.value);
                if reply.weights.len() > MOST_STATES {
                    return Err(too_large());
                }
                sweep.change =
                    sweep.change.max(self.messages[inbox(spin, end) ^ 1].move_towards(reply, damping));
            }
        }
        self.pairs = self.rule.pairs() - start;
        Ok(sweep)
    }

    fn restart(&mut self, log_odds: &dyn Fn(usize) -> f64) {
        let message = |slot: usize| {
            self.rule.pinned(
                self.term(self.graph.coupling(slot as u32 / 2).abs()),
                log_odds(sender(self.graph, slot)),
            )
        };
        self.messages = (0..2 * self.graph.bonds()).map(message).collect();
    }

    fn tilt(&mut self, slot: usize, odds: f64) {
        self.messages[slot].tilt(odds);
    }

    fn slots(&self) -> usize {
        self.messages.len()
    }

    fn sender(&self, slot: usize) -> usize {
        sender(self.graph, slot)
    }

    fn sides(&self, slot: usize) -> Sides {
        self.messages[slot].sides()
    }

    fn seconds(&self) -> f64 {
        2e-6 * self.messages.len() as f64 + 1e-7 * self.pairs as f64
    }
}
