//! What one population finds at the ends of its branches.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::path::{Path, STAY, Section};
use super::population::Population;
use super::rounds::Effort;
use super::sampler::MonteCarlo;
use crate::base::error::Result;
use crate::base::numerics::{ln_add, ln_sum};
use crate::base::random::Seed;
use crate::instance::levels::Bins;

#[derive(Default, Serialize, Deserialize)]
pub(super) struct Census {
    /// The logarithm of the count, where no levels are wanted; `None` if no replica was stable.
    pub log_count: Option<f64>,
    /// For each branch, the bins that it reached, how often, and the logarithm of their counts.
    pub branches: Vec<Vec<(i64, u32, f32)>>,
    /// Each branch's logarithms are given from one of these, which keeps them precise.
    pub origins: Vec<f64>,
    /// The spins of the best stable state, as `+` and `-`.
    pub best: Option<String>,
}

/// The best stable state so far: its energy and its variables.
type Best = Option<(f64, Vec<i8>)>;

impl MonteCarlo<'_> {
    /// Whether a replica that violates no constraint is stable under the flips that those leave out, too.
    pub(super) fn is_stable(&self, population: &Population, replica: usize) -> bool {
        self.problem.flips == self.graph.flips
            || self.graph.is_stable(&self.problem.spins(&population.replicas.variables(replica)))
    }

    /// Stays for some `sweeps`, and after each visits the stable replicas, with their share of the count and their energy.
    pub(super) fn stay(
        &self,
        population: &mut Population,
        sweeps: usize,
        mut visit: impl FnMut(&Population, usize, f64, f64),
    ) -> Result<()> {
        // Trying larger flips takes far longer than a sweep.
        let looks = if self.problem.flips == self.graph.flips { sweeps } else { sweeps.div_ceil(64) };
        let (stage, share) = (population.stage, -((looks * population.logs.len()) as f64).ln());
        population.resample_below(0.5);
        for _ in 0..looks {
            population.advance(&vec![stage; sweeps / looks])?;
            for (replica, [violated, energy]) in population.readings().enumerate() {
                if violated == 0.0 && self.is_stable(population, replica) {
                    visit(population, replica, population.logs[replica] + stage[1] * energy + share, energy);
                }
            }
        }
        Ok(())
    }

    /// The logarithm of the count, from a population at the end of the first trunk.
    fn total(&self, mut population: Population, path: &Path, pace: f64) -> Result<Option<f64>> {
        population.follow(&path.first.branch, pace)?;
        let mut visits = vec![(0.0, 0u32); population.logs.len()];
        self.stay(&mut population, (STAY * pace).ceil() as usize, |_, replica, log, _| {
            visits[replica] = (log, visits[replica].1 + 1)
        })?;
        Ok(Some(ln_sum(visits.iter().map(|&(log, times)| log + f64::from(times).ln())))
            .filter(|log| log.is_finite()))
    }

    /// The counts in `bins`, from a population at the end of a branch.
    fn histogram(
        &self,
        mut population: Population,
        sweeps: usize,
        bins: Bins,
        best: &mut Best,
    ) -> Result<BTreeMap<i64, (u32, f64)>> {
        let (mut counts, index) = (BTreeMap::new(), bins.of_floats(self.problem.ground));
        self.stay(&mut population, sweeps, |population, replica, log, energy| {
            let (visits, sum) = counts.entry(index(energy)).or_insert((0, f64::NEG_INFINITY));
            (*visits, *sum) = (u32::saturating_add(*visits, 1), ln_add(*sum, log));
            if best.as_ref().is_none_or(|best| energy < best.0) {
                *best = Some((energy, population.replicas.variables(replica)));
            }
        })?;
        Ok(counts)
    }

    /// Anneals one population along the whole `path`.
    pub(super) fn census(
        &self,
        path: &Path,
        bins: Option<Bins>,
        effort: Effort,
        seed: Seed,
    ) -> Result<Census> {
        let mut start = Population::uniform(self, effort.blocks, seed);
        start.follow(&path.first.trunk, effort.pace)?;
        let Some(bins) = bins else {
            return Ok(Census { log_count: self.total(start, path, effort.pace)?, ..Census::default() });
        };
        let (mut census, mut best) = (Census::default(), None);
        let mut branch = |trunk: &Population, section: &Section, pace: f64| -> Result<()> {
            let mut population = trunk.fork(seed.child(census.branches.len() as u64).child(0));
            population.follow(&section.branch, pace)?;
            let counts = self.histogram(population, Effort::stay(&section.branch, pace), bins, &mut best)?;
            let origin = Some(ln_sum(counts.values().map(|count| count.1))).filter(|log| log.is_finite());
            let from_origin =
                |(bin, (visits, log)): (i64, (u32, f64))| (bin, visits, (log - origin.unwrap_or(0.0)) as f32);
            census.branches.push(counts.into_iter().map(from_origin).collect());
            census.origins.push(origin.unwrap_or(0.0));
            Ok(())
        };
        branch(&start, &path.first, effort.pace)?;
        for (index, side) in path.sides.iter().enumerate() {
            let mut trunk = start.fork(seed.child(index as u64).child(1));
            if index == 1 {
                trunk.turn_to_the_worst();
            }
            for section in side {
                trunk.follow(&section.trunk, effort.pace)?;
                branch(&trunk, section, effort.on_branches(path))?;
            }
        }
        let signs = |spins: Vec<i8>| spins.into_iter().map(|spin| if spin > 0 { '+' } else { '-' }).collect();
        Ok(Census { best: best.map(|best| signs(self.problem.spins(&best.1))), ..census })
    }
}
