//! Visits every stable state, by backtracking or by a sweep through all states: the ways for small dense graphs.

mod answers;
mod backtracking;
mod search;
mod steps;
mod sweep;

pub(super) use backtracking::MOST_VARIABLES;
pub(super) use search::Search;
