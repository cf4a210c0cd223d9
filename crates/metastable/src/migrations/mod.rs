//! All that reads the shards and checkpoints of earlier releases. The solvers know only today's forms.
//!
//! The [ledger](crate::base::ledger) finds a part under the key of any earlier version. What is here is needed where the
//! form of a part or its key has changed too.

mod annealing;
mod descents;
mod ensembles;

pub use annealing::is_checkpoint_of;
pub(crate) use annealing::saved_count;
pub(crate) use descents::descend_by_scanning;
pub(crate) use ensembles::{add_warnings_to_rows, first_runs_of_search, name_estimates};
