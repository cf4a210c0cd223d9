//! A search as independent tasks, each of which visits some of the stable states.

use crate::base::error::Result;

/// Takes a state and its energy.
pub(super) type Visit<'a> = &'a mut dyn FnMut(&[i8], i128);

/// Does the task with some index.
pub(super) type Task<'a> = Box<dyn Fn(usize, Visit) -> Result<()> + Sync + 'a>;

pub(super) struct Tasks<'a> {
    pub count: usize,
    pub search: Task<'a>,
}

impl Tasks<'_> {
    /// Folds the states of one `task` into a `start`.
    pub fn fold<T>(&self, task: usize, mut start: T, visit: &impl Fn(&mut T, &[i8], i128)) -> Result<T> {
        (self.search)(task, &mut |state, energy| visit(&mut start, state, energy)).map(|()| start)
    }
}
