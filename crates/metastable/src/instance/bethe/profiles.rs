//! Messages for flips of several spins.

use metastable_kernels::bethe::{bond_term, site_term};

use super::messages::{Messages, Sweep, inbox};
use crate::base::error::{Error, Result};
use crate::base::run::Run;
use crate::cavity::flips::message::{Incoming, Message};
use crate::cavity::flips::rule::Rule;
use crate::instance::constraints::graph::Graph;

/// The most states in one message, and pairs of them and neighbours at one spin.
const MOST_STATES: usize = 2_000;
const MOST_PAIRS: usize = 300_000;
const LARGEST_DEGREE: usize = 200;

pub(super) struct SeveralFlips<'a> {
    graph: &'a Graph,
    rule: Rule,
    messages: Vec<Message>,
    scale: f64,
    /// The pairs of states met in the last sweep.
    pairs: usize,
}

impl<'a> SeveralFlips<'a> {
    pub fn new(graph: &'a Graph, scale: f64, threshold: f64) -> Self {
        let rule = Rule::listed(graph.flips, threshold);
        let messages = graph
            .ising
            .bonds
            .iter()
            .flat_map(|bond| [(); 2].map(|()| rule.pinned(bond.2.abs() as f64 / scale, 0.0)))
            .collect();
        Self { graph, rule, messages, scale, pairs: 0 }
    }
}

impl Messages for SeveralFlips<'_> {
    fn sweep(&mut self, beta: f64, damping: f64, run: &Run) -> Result<Sweep> {
        let (graph, mut sweep, mut replies) = (self.graph, Sweep::default(), Vec::new());
        let start = self.rule.pairs();
        let too_large = || {
            Error::too_large(
                "bethe needs too many states for so many flips at these degrees; use monte-carlo",
            )
            .about("flips")
        };
        for spin in 0..graph.spins() {
            run.check()?;
            let received = |&end: &(u32, u32)| (&self.messages[inbox(spin, end)], graph.coupling(end.1) < 0);
            let (bonds, field): (Vec<Incoming>, _) =
                (graph.ends(spin).iter().map(received).collect(), graph.field(spin) as f64 / self.scale);
            let before = self.rule.pairs();
            let merged = (bonds.len() <= LARGEST_DEGREE)
                .then(|| self.rule.merge(beta, field, &bonds, &mut replies))
                .ok_or_else(too_large)?;
            if self.rule.pairs() - before > MOST_PAIRS {
                return Err(too_large());
            }
            let Some(merged) = merged else {
                sweep.contradictions += 1;
                continue;
            };
            sweep.energy += merged.energy;
            sweep.log_z += site_term(bonds.len(), merged.log_weight) + (beta * field).abs();
            for (&end, (reply, log_norm)) in graph.ends(spin).iter().zip(replies.drain(..)) {
                sweep.log_z += bond_term(log_norm + beta.abs() * reply.strength);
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

    fn seconds(&self) -> f64 {
        2e-6 * self.messages.len() as f64 + 1e-7 * self.pairs as f64
    }
}
