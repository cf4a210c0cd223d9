//! How a job runs: threads, instructions, progress and cancelling. None of these changes a result.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use fearless_simd::Level;
use rayon::{ThreadPool, ThreadPoolBuilder};
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::error::{Error, Result, unless_cancelled};
use super::ledger::{Key, Ledger};
use super::parallel;
use super::simd::Simd;

/// How far a job has come.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// What is being done, such as `points`.
    pub stage: &'static str,
    /// The share of that stage that is done, from 0 to 1.
    pub fraction: f64,
}

type Listener = Arc<dyn Fn(Progress) + Send + Sync>;

/// The resources of a job, and a handle on it. Clones share the cancel switch.
#[derive(Clone, Default)]
pub struct Run {
    threads: Option<usize>,
    simd: Simd,
    cancelled: Arc<AtomicBool>,
    listener: Option<Listener>,
    ledger: Option<Ledger>,
    shard: Option<(usize, usize)>,
    /// Otherwise each job has a pool of its own.
    pool: Option<Arc<ThreadPool>>,
}

impl Run {
    const MOST_THREADS: usize = 4096;

    /// Uses this many threads instead of one a core.
    #[must_use]
    pub fn with_threads(mut self, threads: usize) -> Self {
        (self.threads, self.pool) = (Some(threads), None);
        self
    }

    /// Makes the calling thread one of the run's, for good. To start and wake another takes as long as a small job.
    #[doc(hidden)]
    #[must_use]
    pub fn with_calling_thread(self) -> Self {
        // A job reports the cause of a failure when it tries a pool of its own.
        let pool = self.pool_builder().ok().and_then(|builder| builder.use_current_thread().build().ok());
        Self { pool: pool.map(Arc::new), ..self }
    }

    /// Uses this instruction set instead of the widest.
    #[must_use]
    pub fn with_simd(mut self, simd: Simd) -> Self {
        self.simd = simd;
        self
    }

    /// Calls `listener`, from any thread, as the job advances.
    #[must_use]
    pub fn with_progress(mut self, listener: impl Fn(Progress) + Send + Sync + 'static) -> Self {
        self.listener = Some(Arc::new(listener));
        self
    }

    /// Keeps finished parts in `ledger`, and takes those that it has instead of computing them.
    #[must_use]
    pub fn with_ledger(mut self, ledger: Ledger) -> Self {
        self.ledger = Some(ledger);
        self
    }

    /// Computes only every `count`-th independent part, from number `index` on, counted from 1.
    ///
    /// A run whose ledger has the parts of all the shards then gives the whole result.
    #[must_use]
    pub fn with_shard(mut self, index: usize, count: usize) -> Self {
        self.shard = Some((index, count));
        self
    }

    /// Makes the job stop soon and return what it has finished.
    pub fn cancel(&self) {
        self.cancelled.store(true, Ordering::Relaxed);
    }

    /// Whether [`cancel`](Self::cancel) was called.
    pub fn is_cancelled(&self) -> bool {
        self.cancelled.load(Ordering::Relaxed)
    }

    /// What [`cancel`](Self::cancel) sets, for a signal handler.
    #[doc(hidden)]
    pub fn cancel_switch(&self) -> Arc<AtomicBool> {
        Arc::clone(&self.cancelled)
    }

    pub(crate) fn check(&self) -> Result<()> {
        if self.is_cancelled() { Err(Error::cancelled()) } else { Ok(()) }
    }

    /// The same run for a part of the job, whose progress is not reported.
    pub(crate) fn quiet(&self) -> Self {
        Self { listener: None, ..self.clone() }
    }

    /// The same run for a part of the job that every shard needs whole.
    pub(crate) fn unsharded(&self) -> Self {
        Self { shard: None, ..self.clone() }
    }

    pub(crate) fn report(&self, stage: &'static str, fraction: f64) {
        if let Some(listener) = &self.listener {
            listener(Progress { stage, fraction });
        }
    }

    /// To be called after each of the `total` tasks of a stage. It fails once the run is cancelled.
    pub(crate) fn counter(&self, stage: &'static str, total: usize) -> impl Fn() -> Result<()> + Sync {
        let done = AtomicUsize::new(1);
        move || {
            self.report(stage, (done.fetch_add(1, Ordering::Relaxed) as f64 / total as f64).min(1.0));
            self.check()
        }
    }

    pub(crate) fn level(&self) -> Result<Level> {
        self.simd.level().ok_or_else(|| {
            let names: Vec<_> = Simd::available().iter().map(Simd::to_string).collect();
            Error::invalid(format!("this processor lacks {}; it has {}", self.simd, names.join(", ")))
                .about("simd")
        })
    }

    pub(crate) fn ledger(&self) -> Option<&Ledger> {
        self.ledger.as_ref()
    }

    /// The ledger's result for `key`, or else that of `compute`, which the ledger then keeps.
    pub(crate) fn remember<T: Serialize + DeserializeOwned, E>(
        &self,
        key: Key,
        compute: impl FnOnce() -> std::result::Result<T, E>,
    ) -> std::result::Result<T, E> {
        let Some(ledger) = &self.ledger else { return compute() };
        ledger.get(&key).map_or_else(|| compute().inspect(|result| ledger.put(key, result)), Ok)
    }

    /// Computes this shard's share of `count` independent parts, each of which keeps `threads_each` busy. Returns the
    /// finished ones with their indices, and whether they are all.
    pub(crate) fn share<T: Serialize + DeserializeOwned + Send>(
        &self,
        stage: &'static str,
        count: usize,
        threads_each: usize,
        key: impl Fn(usize) -> Key + Sync,
        compute: impl Fn(usize) -> Result<T> + Sync,
    ) -> Result<(Vec<(usize, T)>, bool)> {
        // Parts with threads of their own take turns, so that few of them hold memory at once.
        let at_once =
            if threads_each > 1 { rayon::current_num_threads().div_ceil(threads_each) } else { count.max(1) };
        let (index, shards) = self.shard.unwrap_or((1, 1));
        let (own, done): (Vec<usize>, _) =
            ((index - 1..count).step_by(shards).collect(), AtomicUsize::new(0));
        let part = |&index: &usize| -> Result<_> {
            self.report(stage, done.load(Ordering::Relaxed) as f64 / own.len() as f64);
            let compute = || self.check().and_then(|()| compute(index));
            let found = unless_cancelled(if self.ledger.is_some() {
                self.remember(key(index), compute)
            } else {
                compute()
            });
            done.fetch_add(1, Ordering::Relaxed);
            Ok(found?.map(|found| (index, found)))
        };
        let mut found = Vec::new();
        for chunk in own.chunks(at_once) {
            found.extend(parallel::try_map(chunk, part)?.into_iter().flatten());
        }
        let complete = found.len() == count;
        Ok((found, complete))
    }

    /// The warnings for a result that is not `complete`, or has parts of an earlier version.
    pub(crate) fn warnings(&self, complete: bool) -> Vec<String> {
        let shortfall = match self.shard {
            _ if complete => None,
            Some((index, count)) if !self.is_cancelled() => {
                Some(format!("this is shard {index} of {count}; merge gives the whole"))
            }
            _ => Some("interrupted: only the finished parts are given".into()),
        };
        self.ledger.iter().flat_map(Ledger::warnings).chain(shortfall).collect()
    }

    fn pool_builder(&self) -> Result<ThreadPoolBuilder> {
        if self.threads.is_some_and(|threads| !(1..=Self::MOST_THREADS).contains(&threads)) {
            return Err(Error::invalid(format!("must be from 1 to {}", Self::MOST_THREADS)).about("threads"));
        }
        Ok(ThreadPoolBuilder::new().num_threads(self.threads.unwrap_or(0)))
    }

    fn pool(&self) -> Result<Arc<ThreadPool>> {
        let refusal = |cause| Error::too_large(format!("{cause}; use fewer")).about("threads");
        self.pool.clone().map_or_else(|| self.pool_builder()?.build().map(Arc::new).map_err(refusal), Ok)
    }

    /// Runs `job` on a pool of this run's threads.
    pub(crate) fn install<T: Send>(&self, job: impl FnOnce() -> Result<T> + Send) -> Result<T> {
        if self.shard.is_some_and(|(index, count)| !(1..=count).contains(&index)) {
            return Err(Error::invalid("must be I/N with I from 1 to N").about("shard"));
        }
        parallel::on(&*self.pool()?, job)
    }
}

impl fmt::Debug for Run {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Run")
            .field("threads", &self.threads)
            .field("simd", &self.simd)
            .finish_non_exhaustive()
    }
}
