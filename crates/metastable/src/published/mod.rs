//! Algorithms I, II and III of Pagnani, Parisi and Ratiéville, as their paper states them.
//!
//! They are written to be read, share nothing with the tuned path but the ensemble, and serve as its check.

mod chain;
mod fields;
mod one_rsb;
mod rs;
mod scope;
mod states;
mod tables;

pub(crate) use one_rsb::rsb;
pub(crate) use rs::{curve, point};
pub(crate) use scope::check;
