//! The cavity solutions of an ensemble.
//!
//! `exact` and `population` are the two ways to a fixed point. `rs` and `one_rsb` solve with them, and `transitions`
//! searches along `rs`.

pub(crate) mod context;
pub(crate) mod exact;
pub(crate) mod one_rsb;
pub(crate) mod population;
pub(crate) mod rs;
pub(crate) mod start;
pub(crate) mod transitions;
