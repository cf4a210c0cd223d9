//! Independent replicas of one population size.

use metastable_kernels::measurement::observables::Named;

use super::record::Record;
use super::sampler::{Halt, Sampled, Sampler};
use super::series::Series;
use crate::base::parallel;
use crate::base::random::{Seed, inside_unit};
use crate::base::run::Run;

pub(crate) struct ReplicaSet<S> {
    replicas: Vec<S>,
    pub record: Record,
    /// Nominal core-seconds spent.
    pub seconds: f64,
}

/// A replica set as a checkpoint holds it: its replicas, and the nominal seconds spent.
#[derive(serde::Serialize, serde::Deserialize)]
pub(super) struct Stored<T>(Vec<(T, Series)>, f64);

impl<S: Sampler> ReplicaSet<S> {
    /// Builds `count` replicas from their index, stratum and seed.
    pub fn new(
        count: usize,
        seed: Seed,
        units: Named<f64>,
        build: impl Fn(usize, f64, Seed) -> S + Sync,
    ) -> Self {
        let offset = inside_unit(&mut seed.stream());
        let replica =
            |index: usize| build(index, (index as f64 + offset) / count as f64, seed.child(index as u64));
        let record = Record { series: vec![Series::new(); count], units };
        Self { replicas: parallel::map(0..count, replica), record, seconds: 0.0 }
    }

    pub fn resized(&self, factor: f64, seed: Seed) -> Self {
        let build = |index: usize, stratum, seed| self.replicas[index].resized(factor, stratum, seed);
        Self::new(self.replicas.len(), seed, self.record.units.clone(), build)
    }

    /// What `measure` finds on each replica, given its index.
    pub fn measure<T: Send>(&self, measure: impl Fn(usize, &S) -> Sampled<T> + Sync) -> Sampled<Vec<T>> {
        parallel::try_map(self.replicas.iter().enumerate(), |(index, sampler)| measure(index, sampler))
    }

    pub fn first(&self) -> &S {
        &self.replicas[0]
    }

    pub fn sweeps(&self) -> usize {
        self.record.sweeps()
    }

    /// The nominal time of a sweep of all replicas and their bytes, if they were resized by `factor`.
    pub fn cost(&self, factor: f64) -> (f64, f64) {
        let ((seconds, bytes), count) = (self.first().cost(factor), self.replicas.len() as f64);
        (count * seconds, count * bytes)
    }

    pub fn seconds_per_sweep(&self) -> f64 {
        self.cost(1.0).0
    }

    pub fn bytes(&self) -> f64 {
        self.cost(1.0).1
    }

    pub(super) fn stored(&self) -> Stored<S::State> {
        Stored(
            self.replicas.iter().map(S::state).zip(self.record.series.iter().cloned()).collect(),
            self.seconds,
        )
    }

    /// A replica set of the same ensemble in a stored state.
    pub(super) fn restored(&self, Stored(replicas, seconds): Stored<S::State>) -> Self {
        let replicas = replicas.into_iter().map(|(state, series)| (self.first().with_state(state), series));
        let (replicas, series) = replicas.unzip();
        Self { replicas, record: Record { series, units: self.record.units.clone() }, seconds }
    }

    /// Sweeps every replica `unrecorded` times, and then `recorded` times.
    pub fn advance(&mut self, unrecorded: usize, recorded: usize, run: &Run) -> Sampled<()> {
        let seconds = (unrecorded + recorded) as f64 * self.seconds_per_sweep();
        self.seconds += seconds;
        run.budget().spend(seconds);
        parallel::try_map(self.replicas.iter_mut().zip(&mut self.record.series), |(sampler, series)| {
            for sweep in 0..unrecorded + recorded {
                run.check()?;
                if sweep < unrecorded {
                    sampler.quick_sweep().ok_or(Halt::Diverged)?;
                } else {
                    series.push(&sampler.sweep().ok_or(Halt::Diverged)?);
                }
            }
            Ok(())
        })
        .map(drop)
    }

    /// The nominal time of [`renew`](Self::renew).
    pub fn renewal_seconds(&self) -> f64 {
        (2 * self.sweeps() - self.sweeps() / 2) as f64 * self.seconds_per_sweep()
    }

    /// Discards the first half of the record, and sweeps on until it is twice as long as it was.
    pub fn renew(&mut self, run: &Run) -> Sampled<()> {
        let sweeps = self.sweeps();
        self.record.series.iter_mut().for_each(Series::drop_first_half);
        self.advance(0, 2 * sweeps - self.sweeps(), run)
    }
}
