//! An instance made ready for annealing.

use fearless_simd::Level;
use metastable_kernels::annealing::Annealer;
use serde::Serialize;

use super::layout;
use crate::base::error::{Error, Result};
use crate::base::ledger::{Key, MONTE_CARLO};
use crate::base::run::Run;
use crate::instance::constraints::graph::Graph;
use crate::instance::constraints::listing::Shortcut;
use crate::instance::constraints::problem::Problem;

/// The fewest runs that an estimate rests on.
pub(super) const LEAST_RUNS: usize = 256;

/// The most terms in the constraints that steer the runs; larger flips are tried only on the states reached.
const MOST_TERMS: usize = 300_000;

/// A first guess of the core-seconds that a count takes.
pub(crate) fn rough_seconds(graph: &Graph, tolerance: f64) -> f64 {
    let runs = (1.0 / (tolerance * tolerance)).max(LEAST_RUNS as f64);
    let bound = (graph.spins() - graph.ising.free_spins) as f64;
    runs * bound * (graph.bonds() as f64 + bound) * 1e-9
}

pub(crate) struct MonteCarlo<'a> {
    pub(super) graph: &'a Graph,
    pub(super) problem: Problem,
    pub(super) annealer: Annealer,
    /// The largest term of the energy, and the largest local field.
    pub(super) unit: f64,
    pub(super) largest_local_field: f64,
    pub(super) level: Level,
    pub(super) run: &'a Run,
}

impl<'a> MonteCarlo<'a> {
    /// `None` if simplifying shows that no state is stable.
    pub fn new(graph: &'a Graph, run: &'a Run) -> Result<Option<Self>> {
        graph.require_memory(300.0, if graph.flips > 1 { 3000.0 } else { 400.0 })?;
        let mut problem = Problem::new(graph, graph.flips.min(1), usize::MAX);
        for flips in 2..=graph.flips {
            match Problem::new(graph, flips, MOST_TERMS.max(30 * graph.bonds())) {
                Err(Shortcut::TooMany) => break,
                larger => problem = larger,
            }
        }
        let Ok(problem) = problem else { return Ok(None) };
        let mut local_fields = vec![0.0; problem.variables];
        problem.energy.iter().for_each(|term| {
            [term.first, term.second]
                .iter()
                .for_each(|&at| local_fields[at as usize] += term.weight.abs() as f64)
        });
        let largest_local_field = local_fields[1..].iter().fold(0.0, |largest: f64, &pull| largest.max(pull));
        let unit =
            problem.energy.iter().fold(1.0, |largest: f64, term| largest.max(term.weight.abs() as f64));
        let annealer = layout::annealer(&problem, unit)
            .ok_or_else(|| Error::invalid("the weights span too many digits; round them"))?;
        Ok(Some(Self { graph, problem, annealer, unit, largest_local_field, level: run.level()?, run }))
    }

    pub(super) fn seconds_per_sweep(&self, has_energy: bool) -> f64 {
        layout::seconds_per_sweep(&self.annealer, &self.problem, has_energy)
    }
}

/// The name in a checkpoint of `what` is done on a graph.
pub(super) fn key(graph: &Graph, what: impl Serialize) -> Key {
    Key::of(MONTE_CARLO, &("monte-carlo", graph.ising.digest(), graph.flips, graph.threshold, what))
}
