//! Minima by their magnetisation: the mean of their variables, which is that of ±1 for spins and of 0 and 1 for bits.

pub(crate) mod count;
pub(crate) mod draw;
pub(crate) mod target;
