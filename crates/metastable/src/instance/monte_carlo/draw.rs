//! Samples, by importance resampling.

use metastable_kernels::annealing::WIDTH;
use rand::seq::SliceRandom;

use super::path::WeightedState;
use super::sampler::{LEAST_RUNS, MonteCarlo};
use super::weights::{Moments, collapse_warning};
use crate::base::error::Result;
use crate::base::parallel;
use crate::base::random::{Seed, draw_by_weight};

impl MonteCarlo<'_> {
    /// Draws `count` of the states that many more runs reached, in proportion to their weights.
    pub fn samples(
        &self,
        count: usize,
        beta: f64,
        budget: f64,
        seed: Seed,
    ) -> Result<(Vec<Vec<i8>>, Vec<String>)> {
        let path = self.path(beta, budget, seed.child(0))?;
        let wanted =
            (8.0 * count as f64 * (1.0 + path.scatter)).min(5e8 / self.graph.spins() as f64) / WIDTH as f64;
        let batches =
            wanted.min(budget / self.seconds_per_batch(&path)).max((LEAST_RUNS / WIDTH) as f64) as usize;
        let found =
            parallel::try_map(0..batches, |index| self.batch(&path, seed.child(1).child(index as u64)));
        let states: Vec<WeightedState> = found?.into_iter().flatten().collect();
        let mut total = Moments::default();
        states.iter().for_each(|state| total.add(Moments::of(state.log_weight)));
        let mut warnings = Vec::from_iter(collapse_warning(total.effective_runs(), batches * WIDTH));
        let Some([sum, _]) = total.0 else { return Ok((Vec::new(), warnings)) };
        let mut random = seed.child(2).stream();
        let mut drawn =
            draw_by_weight(states.iter().map(|state| (state.log_weight - sum).exp()), count, &mut random)
                .expect("the weights were scaled to add up to 1");
        drawn.shuffle(&mut random);
        warnings.push(format!(
            "the samples are approximate: they are drawn from annealing runs worth {:.0} independent ones",
            total.effective_runs()
        ));
        Ok((drawn.into_iter().map(|index| states[index].spins.clone()).collect(), warnings))
    }
}
