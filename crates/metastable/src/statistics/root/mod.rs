//! The search for the root of a noisy function that falls through zero. It serves `x*`, `y*`, β(E) and the transitions.
//!
//! The method is sequential regression (Lai and Robbins, 1979). Rough readings find a bracket and halve it while their
//! signs are clear. After that each reading goes where a regression on all earlier ones puts the root. A function without
//! noise is left to Dekker's method (1969).
//!
//! What to measure next is a pure function of the readings so far, so the tests run on made-up noise.

mod found;
mod next;
mod readings;
mod regression;
mod search;
#[cfg(test)]
mod tests;

pub(crate) use found::{Found, Root};
pub(crate) use readings::{Axis, Reading, Request, Wanted, bracket};
pub(crate) use search::{Policy, Search};
