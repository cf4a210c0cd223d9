//! What the loops over sites measure, and the control variates that take noise from it.

pub(crate) mod biased;
pub mod controls;
pub(crate) mod links;
pub mod observables;
pub(crate) mod products;
pub mod totals;
