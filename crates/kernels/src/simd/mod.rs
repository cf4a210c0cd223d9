//! Numbers in SIMD lanes, and the choice of an instruction set.

pub mod columns;
pub(crate) mod elementary;
pub mod lanes;
pub mod level;
pub mod weight;
