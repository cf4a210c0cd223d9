//! The tree and the network of a landscape, as figures, and the tree as text.

mod branches;
mod disconnectivity;
mod network;
mod newick;

pub use disconnectivity::{Doubt, disconnectivity};
pub use network::network;
pub use newick::newick;
