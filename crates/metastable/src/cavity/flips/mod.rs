//! Stability against flips of up to `M` spins, by a recursion that is exact on trees.
//!
//! Flipping a connected set costs twice the sum of `J s s` over its boundary and `h s` inside it. Each bond carries
//! a `Profile`: the least that it and the branch behind it can add to that sum, for each number of the branch's
//! spins that flip along. A message holds a weight for each profile.
//!
//! With discrete laws the profiles are listed once, in an `Automaton`. Otherwise each message lists its own.

pub(crate) mod arithmetic;
pub(crate) mod automaton;
pub(crate) mod lattice;
pub(crate) mod lists;
mod local_field;
pub(crate) mod message;
mod profile;
pub(crate) mod reach;
pub(crate) mod rule;
#[cfg(test)]
mod tests;
