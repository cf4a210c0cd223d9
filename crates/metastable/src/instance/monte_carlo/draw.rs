//! Samples, drawn by weight from independent populations.

use rand::seq::SliceRandom;
use serde::{Deserialize, Serialize};

use super::cost::FEWEST;
use super::moments::Moments;
use super::path::{Path, STAY};
use super::pilot::Aim;
use super::population::Population;
use super::rounds::{Effort, Pool, Rounds, Shortfall, TRIAL};
use super::sampler::MonteCarlo;
use crate::base::error::Result;
use crate::base::numerics::ln_sum;
use crate::base::random::{Seed, systematic};

/// The replicas for each sample.
const REPLICAS_PER_SAMPLE: usize = 8;

/// The samples are to be worth this share of as many independent ones.
const WANTED_SHARE: f64 = 0.5;

/// What one population ends with.
#[derive(Serialize, Deserialize)]
struct Ends {
    /// The logarithm of `Σ exp(-βE)` over the stable states, up to a constant.
    log_weight: f64,
    /// Variables of equal weight.
    states: Vec<Vec<i8>>,
}

/// Samples, with how many independent ones they are worth, and the warnings.
pub(crate) struct Drawn {
    pub states: Vec<Vec<i8>>,
    pub effective: Option<f64>,
    pub warnings: Vec<String>,
}

/// `count` states, each with the index of its population, in the order of those.
fn drawn(populations: &[Ends], count: usize, seed: Seed) -> Vec<(usize, &[i8])> {
    let total = ln_sum(populations.iter().map(|ends| ends.log_weight));
    let (mut all, mut weights) = (Vec::new(), Vec::new());
    for (index, ends) in populations.iter().enumerate() {
        all.extend(ends.states.iter().map(|state| (index, &state[..])));
        weights.resize(all.len(), (ends.log_weight - total).exp() / ends.states.len() as f64);
    }
    systematic(&weights, count, &mut seed.stream()).into_iter().map(|index| all[index]).collect()
}

impl MonteCarlo<'_> {
    fn ends(&self, path: &Path, beta: f64, effort: Effort, most: usize, seed: Seed) -> Result<Ends> {
        let mut population = Population::uniform(self, effort.blocks, seed);
        if beta < 0.0 {
            population.turn_to_the_worst();
        }
        population.follow(&path.first.trunk, effort.pace)?;
        population.follow(&path.first.branch, effort.pace)?;
        population.advance(&vec![population.stage; (STAY * effort.pace).min(1e3) as usize])?;
        population.reweight([population.stage[0], beta]);
        let is_stable = |&(replica, [violated, _]): &(usize, [f64; 2])| {
            violated == 0.0 && self.is_stable(&population, replica)
        };
        let stable: Vec<usize> =
            population.readings().enumerate().filter(is_stable).map(|found| found.0).collect();
        let log_weight = ln_sum(stable.iter().map(|&replica| population.logs[replica]));
        let weights: Vec<f64> =
            stable.iter().map(|&replica| (population.logs[replica] - log_weight).exp()).collect();
        let mut kept = systematic(&weights, most.min(stable.len()), &mut population.random);
        kept.shuffle(&mut population.random);
        Ok(Ends {
            log_weight,
            states: kept.into_iter().map(|index| population.replicas.variables(stable[index])).collect(),
        })
    }

    /// How many independent samples these are worth: their number over Kish's design effect, which compares the scatter
    /// between populations with that between samples. It is summed over the terms of the energy.
    fn effective(&self, samples: &[(usize, &[i8])]) -> f64 {
        let count = samples.len() as f64;
        let whole: Vec<_> = samples.iter().map(|sample| self.problem.with_gates(sample.1.to_vec())).collect();
        let samples: &Vec<(usize, &[i8])> =
            &samples.iter().zip(&whole).map(|(sample, values)| (sample.0, &values[..])).collect();
        let groups: Vec<_> = samples.chunk_by(|a, b| a.0 == b.0).collect();
        let crowding = groups.iter().map(|group| (group.len() as f64 / count).powi(2)).sum::<f64>();
        let (mut between, mut all) = (0.0, 0.0);
        for term in &self.problem.energy {
            let value = |sample: &(usize, &[i8])| {
                f64::from(sample.1[term.first as usize] * sample.1[term.second as usize])
            };
            let mean = samples.iter().map(value).sum::<f64>() / count;
            let total = |group: &&[(usize, &[i8])]| {
                group.iter().map(|sample| value(sample) - mean).sum::<f64>().powi(2)
            };
            between += groups.iter().map(total).sum::<f64>() / (1.0 - crowding);
            all += count * count * (1.0 - mean * mean) / (count - 1.0);
        }
        match groups.len() {
            ..2 => 1.0,
            _ if between <= all => count,
            _ => count * all / between,
        }
    }

    /// `count` stable states with the weight `exp(-βE)`.
    pub fn samples(&self, count: usize, beta: f64, budget: f64, seed: Seed) -> Result<Drawn> {
        let path = &self.path(Aim::Beta(beta), budget, seed.child(0))?;
        let rounds = Rounds {
            sampler: self,
            path,
            first_variance: 0.2,
            fewest_replicas: REPLICAS_PER_SAMPLE * count / FEWEST,
            budget,
            name: self.key((count, beta, budget, seed.0)),
            seed: seed.child(1),
        };
        let weights = |pool: &Pool<Ends>| Moments::of(pool.populations.iter().map(|ends| ends.log_weight));
        let shortfall = |pool: &Pool<Ends>| Shortfall {
            factor: WANTED_SHARE * count as f64
                / self.effective(&drawn(&pool.populations, count, seed.child(2))),
            is_measured: weights(pool).is_reliable(pool.populations.len()),
        };
        let most = 4 * count / TRIAL + 4;
        let pool = rounds.run(|effort, seed| self.ends(path, beta, effort, most, seed), shortfall)?;
        self.run.check()?;
        let (mut samples, size) = (drawn(&pool.populations, count, seed.child(2)), pool.populations.len());
        if samples.is_empty() {
            let warning = format!(
                "none of {size} populations reached a stable state, so there may be none; a larger budget may help"
            );
            return Ok(Drawn { states: Vec::new(), effective: None, warnings: vec![warning] });
        }
        // The scatter between populations does not show where one has all the weight.
        let (is_reliable, worth) = (weights(&pool).is_reliable(size), weights(&pool).effective());
        let effective = self.effective(&samples).min(if is_reliable { f64::INFINITY } else { worth });
        let mut warnings = vec![format!(
            "the samples are approximate: they come from {size} annealed populations, and are worth {effective:.0} independent ones"
        )];
        warnings.extend((!is_reliable).then(|| {
            format!("the weights collapsed: the populations are worth {worth:.0}, so the samples may be biased; a larger budget may help")
        }));
        samples.shuffle(&mut seed.child(3).stream());
        let states = samples.into_iter().map(|sample| self.problem.spins(sample.1)).collect();
        Ok(Drawn { states, effective: Some(effective), warnings })
    }
}
