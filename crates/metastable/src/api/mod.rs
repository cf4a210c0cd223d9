//! One function for each command.

mod comparison;
mod convert;
mod count;
mod descend;
mod entropy;
mod fit;
mod generate;
mod ground;
mod labels;
mod landscape;
mod phases;
mod rsb;
mod sample;

pub use convert::convert;
pub use count::count;
pub use descend::descend;
pub use entropy::{entropy, entropy_family};
pub use fit::fit;
pub use generate::generate;
pub use ground::ground;
pub use landscape::landscape;
pub use phases::phases;
pub use rsb::rsb;
pub use sample::sample;
