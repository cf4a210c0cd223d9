//! The tree of a landscape, as a figure and as text.

mod branches;
mod disconnectivity;
mod newick;

pub use disconnectivity::disconnectivity;
pub use newick::newick;
