//! One message for all bonds, with the coupling as part of its state.
//!
//! This is the annealed average `ln E[Z]` over couplings, fields and graphs with given degrees. Where all `|J|` and
//! degrees are equal it is also the uniform solution of the cavity method.

mod iteration;
mod response;
mod search;
mod solution;
pub(crate) mod update;
