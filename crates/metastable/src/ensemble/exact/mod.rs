//! The solutions that need no sampling.

pub(crate) mod annealed;
pub(crate) mod averaged;
pub(crate) mod free;
mod response;
pub(crate) mod uniform;
