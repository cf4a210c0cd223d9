//! Iterates the messages of a graph with loops to a fixed point.

use super::messages::{Messages, SETTLED, Sweep, sender};
use super::{profiles, single, threshold};
use crate::base::error::Result;
use crate::base::estimate::Estimate;
use crate::base::numerics::ln_sum;
use crate::base::run::Run;
use crate::cavity::plan::ALWAYS_EXACT;
use crate::instance::constraints::graph::Graph;
use crate::instance::levels::{BINS, Bins, Spectrum};

/// The log odds of a spin's own value in the state that the messages start from.
const PINNING: f64 = 8.0;

const MOST_SWEEPS: usize = 3000;

pub(super) struct Bethe<'a> {
    graph: &'a Graph,
    messages: Box<dyn Messages + 'a>,
    /// The inner energy of a typical local field, as a power of two so that whole weights stay exact.
    scale: f64,
    /// Whether every local field is judged exactly.
    pub has_exact_sums: bool,
    run: &'a Run,
}

impl<'a> Bethe<'a> {
    pub fn new(graph: &'a Graph, run: &'a Run) -> Result<Self> {
        let weights = graph.ising.bonds.iter().map(|bond| bond.2).chain(graph.ising.fields.iter().copied());
        let square = weights.map(|weight| (weight as f64).powi(2)).sum::<f64>() / graph.spins() as f64;
        let scale = square.max(1.0).sqrt().log2().round().exp2();
        let (threshold, is_sure) = if graph.flips > 1 { (0.0, false) } else { threshold::for_floats(graph) };
        // Lists are exact at any weights, but slow, and of no use at hubs.
        let has_hub = (0..graph.spins()).any(|spin| graph.ends(spin).len() > ALWAYS_EXACT);
        let (has_exact_sums, messages): (_, Box<dyn Messages>) = if graph.flips > 1 || !(is_sure || has_hub) {
            (true, Box::new(profiles::Profiles::new(graph, scale)))
        } else {
            let messages = single::SingleFlips::new(graph, scale, threshold / scale, run.level()?);
            (is_sure && messages.is_exact(), Box::new(messages))
        };
        Ok(Self { graph, messages, scale, has_exact_sums, run })
    }

    /// Sets the messages to those of free spins that lean towards a `state`, or nowhere.
    pub fn restart(&mut self, state: Option<&[i8]>) {
        let log_odds = |slot| state.map_or(0.0, |state| PINNING * f64::from(state[sender(self.graph, slot)]));
        self.messages.restart(&log_odds);
    }

    /// The mean over the messages of their sender's magnetisation along a `state`.
    pub fn alignment(&self, state: &[i8]) -> f64 {
        let along = |slot| self.messages.magnetization(slot) * f64::from(state[sender(self.graph, slot)]);
        (0..2 * self.graph.bonds()).map(along).sum::<f64>() / (2 * self.graph.bonds()).max(1) as f64
    }

    /// Sweeps from the present messages until they settle, the budget is spent, or the solution `is_moot`.
    pub fn solve(
        &mut self,
        beta: f64,
        budget: f64,
        is_moot: impl Fn(&Self, &Sweep) -> bool,
    ) -> Result<Sweep> {
        let (mut last, mut damping, mut spent, mut earlier) = (Sweep::default(), 0.0, 0.0, f64::INFINITY);
        for sweep in 1..=MOST_SWEEPS {
            last = self.messages.sweep(beta, damping, self.run)?;
            spent += self.messages.seconds();
            self.run.report(
                "messages",
                (last.change.max(SETTLED).ln() / SETTLED.ln()).max(spent / budget).max(0.0),
            );
            if last.change < SETTLED || (spent > budget && sweep >= 5) || is_moot(self, &last) {
                break;
            }
            // Messages that are not settling get more damping.
            if sweep % 20 == 0 {
                damping = if last.change > 0.7 * earlier { (0.3 + 0.7 * damping).min(0.9) } else { damping };
                earlier = last.change;
            }
        }
        Ok(last)
    }

    /// The levels, from `S(E) = ln Z + βE` on both sides of the solution at β = 0, as far as the messages settle.
    pub fn spectrum(&mut self, top: Sweep, start: Option<&[i8]>, budget: f64) -> Result<Spectrum> {
        let mut curve = vec![(top.energy, top.log_z, 0.0)];
        for direction in [1.0, -1.0] {
            self.restart(start);
            for step in 1..=30 {
                let beta = direction * 0.3 * (0.12 * f64::from(step)).sinh();
                let found = self.solve(beta, budget / 40.0, |_, _| false)?;
                if found.change > 1e-6 || found.contradictions > 0 || found.log_z + beta * found.energy < 0.0
                {
                    break;
                }
                curve.push((found.energy, found.log_z + beta * found.energy, beta));
            }
        }
        curve.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (best, worst) = (curve[0].0 * self.scale, curve[curve.len() - 1].0 * self.scale);
        let bins = Bins::of(&self.graph.ising, (worst - best) / BINS as f64);
        // Between two points the slope β changes linearly with the energy.
        let entropy = |index: i128| {
            let energy = bins.centre(index) as f64 / self.scale;
            let after = curve
                .partition_point(|point| point.0 < energy)
                .clamp(1, curve.len().max(2) - 1)
                .min(curve.len() - 1);
            let (from, to) = (curve[after.saturating_sub(1)], curve[after]);
            let share = ((energy - from.0) / (to.0 - from.0)).clamp(0.0, 1.0);
            from.1
                + (energy - from.0)
                    * if share.is_nan() { from.2 } else { from.2 + share * (to.2 - from.2) / 2.0 }
        };
        let indices = bins.index(best.round() as i128)..=bins.index(worst.round() as i128);
        // The levels are scaled to add up to the count.
        let shift = top.log_z - ln_sum(indices.clone().map(entropy));
        Ok(bins.spectrum(
            &self.graph.ising,
            indices.map(|index| (index, None, Some(Estimate::exact(entropy(index) + shift)))),
        ))
    }
}
