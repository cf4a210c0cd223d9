//! One function for each command.

mod comparison;
mod convert;
mod count;
mod entropy;
mod generate;
mod phases;
mod rsb;
mod sample;

pub use convert::convert;
pub use count::{count, opens_with};
pub use entropy::{entropy, entropy_family};
pub use generate::generate;
pub use phases::phases;
pub use rsb::rsb;
pub use sample::sample;
