//! Maps over large tasks, each of which any idle thread of the current pool may take.

use rayon::prelude::*;

fn one_by_one<I: Send>(items: impl IntoIterator<Item = I>) -> impl ParallelIterator<Item = I> {
    Vec::from_iter(items).into_par_iter().with_max_len(1)
}

/// The results in the order of their items. No further task starts once one has failed.
pub(crate) fn try_map<I: Send, T: Send, E: Send>(
    items: impl IntoIterator<Item = I>,
    task: impl Fn(I) -> Result<T, E> + Sync,
) -> Result<Vec<T>, E> {
    one_by_one(items).map(&task).collect()
}

pub(crate) fn map<I: Send, T: Send>(
    items: impl IntoIterator<Item = I>,
    task: impl Fn(I) -> T + Sync,
) -> Vec<T> {
    one_by_one(items).map(&task).collect()
}
