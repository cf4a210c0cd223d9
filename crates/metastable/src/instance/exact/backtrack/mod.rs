//! Visits every stable state by backtracking: the way for small dense graphs.

mod answers;
mod search;
mod steps;

pub(super) use search::{MOST_VARIABLES, Search};
