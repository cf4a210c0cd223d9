//! Large tasks on the threads of the current pool. They share one loop, since each of rayon's takes long to compile.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;

fn for_each(count: usize, task: &(dyn Fn(usize) + Sync)) {
    (0..count).into_par_iter().with_max_len(1).for_each(task);
}

/// The results in the order of their items. No further task starts once one has failed.
pub(crate) fn try_map<I: Send, T: Send, E: Send>(
    items: impl IntoIterator<Item = I>,
    task: impl Fn(I) -> Result<T, E> + Sync,
) -> Result<Vec<T>, E> {
    let slots: Vec<_> = items.into_iter().map(|item| Mutex::new((Some(item), None))).collect();
    let has_failed = AtomicBool::new(false);
    for_each(slots.len(), &|index| {
        let (item, result) = &mut *slots[index].lock().unwrap_or_else(PoisonError::into_inner);
        *result = item.take().filter(|_| !has_failed.load(Ordering::Relaxed)).map(&task);
        has_failed.fetch_or(matches!(result, Some(Err(_))), Ordering::Relaxed);
    });
    slots.into_iter().filter_map(|slot| slot.into_inner().unwrap_or_else(PoisonError::into_inner).1).collect()
}

pub(crate) fn map<I: Send, T: Send>(
    items: impl IntoIterator<Item = I>,
    task: impl Fn(I) -> T + Sync,
) -> Vec<T> {
    let Ok(results) = try_map(items, |item| Ok::<_, std::convert::Infallible>(task(item)));
    results
}

/// Runs `job` on the threads of `pool`.
pub(crate) fn on<T: Send>(pool: &rayon::ThreadPool, job: impl FnOnce() -> T + Send) -> T {
    let mut result = None;
    let job: Box<dyn FnOnce() + Send> = Box::new(|| result = Some(job()));
    pool.install(job);
    result.expect("the job has run")
}
