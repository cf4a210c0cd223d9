//! Observations of binary variables, and how the columns of a table become them.

mod coding;
mod column;
mod heading;
mod hints;
mod options;
mod roles;
mod table;
mod value;

pub(crate) use heading::headings;
pub use options::{Cutoff, DataOptions, Missing};
pub(crate) use table::{Cell, Part, Table, Words};
pub use value::Observations;
