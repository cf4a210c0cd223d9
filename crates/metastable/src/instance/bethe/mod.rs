//! Belief propagation: the ensemble's own update on a given graph. It is exact on trees only.

mod messages;
mod profiles;
mod single;

use crate::base::error::Result;
use crate::base::estimate::Estimate;
use crate::base::numerics::ln_sum;
use crate::base::run::Run;
use crate::instance::constraints::graph::Graph;
use crate::instance::levels::{BINS, Bins, Spectrum};
use messages::{Messages, SETTLED, Sweep};

const MOST_SWEEPS: usize = 3000;

pub(super) struct Bethe<'a> {
    graph: &'a Graph,
    messages: Box<dyn Messages + 'a>,
    /// The inner energy of a typical local field, as a power of two so that whole weights stay exact.
    scale: f64,
    run: &'a Run,
}

impl<'a> Bethe<'a> {
    pub fn new(graph: &'a Graph, run: &'a Run) -> Result<Self> {
        graph.require_memory(100.0, if graph.flips > 1 { 1000.0 } else { 150.0 })?;
        let size = |spin: usize| {
            graph.neighbours(spin).map(|(_, j)| j.abs()).sum::<i128>() + graph.field(spin).abs()
        };
        let largest = (0..graph.spins()).map(size).max().unwrap_or(0) as f64 * graph.flips.max(1) as f64;
        let weights = graph.ising.bonds.iter().map(|bond| bond.2).chain(graph.ising.fields.iter().copied());
        let square = weights.map(|weight| (weight as f64).powi(2)).sum::<f64>() / graph.spins() as f64;
        let scale = square.max(1.0).sqrt().log2().round().exp2();
        // Half a unit below the least allowed; beyond 13 digits, far enough to the side of a tie to outlast rounding.
        let slack =
            if largest < 1e13 { -0.5 } else { largest * if graph.threshold == 1 { 1e-13 } else { -1e-13 } };
        let threshold =
            if graph.flips == 0 { f64::NEG_INFINITY } else { (graph.threshold as f64 + slack) / scale };
        let messages: Box<dyn Messages> = match graph.flips {
            ..=1 => Box::new(single::SingleFlips::new(graph, scale, threshold, run.level()?)),
            _ => Box::new(profiles::SeveralFlips::new(graph, scale, threshold)),
        };
        Ok(Self { graph, messages, scale, run })
    }

    /// Sweeps from the present messages until they settle, or the budget is spent.
    pub fn solve(&mut self, beta: f64, budget: f64) -> Result<Sweep> {
        let (mut last, mut damping, mut spent, mut earlier) = (Sweep::default(), 0.0, 0.0, f64::INFINITY);
        for sweep in 1..=MOST_SWEEPS {
            last = self.messages.sweep(beta, damping, self.run)?;
            spent += self.messages.seconds();
            self.run.report(
                "messages",
                (last.change.max(SETTLED).ln() / SETTLED.ln()).max(spent / budget).max(0.0),
            );
            if last.change < SETTLED || (spent > budget && sweep >= 5) {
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
    pub fn spectrum(&mut self, top: Sweep, budget: f64) -> Result<Spectrum> {
        let mut curve = vec![(top.energy, top.log_z, 0.0)];
        for direction in [1.0, -1.0] {
            for step in 1..=30 {
                let beta = direction * 0.3 * (0.12 * f64::from(step)).sinh();
                let found = self.solve(beta, budget / 40.0)?;
                if found.change > 1e-6 || found.contradictions > 0 || found.log_z + beta * found.energy < 0.0
                {
                    break;
                }
                curve.push((found.energy, found.log_z + beta * found.energy, beta));
            }
            self.messages = Self::new(self.graph, self.run)?.messages;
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
