//! The 1RSB solution at zero temperature (Mézard and Parisi, 2003), and its stability.

mod curve;
mod known;
mod plain;
pub(crate) mod solver;
mod stability;
