//! Matrices, which all follow the rule of the builder's `expect_matrix`.

pub(super) mod brackets;
pub(super) mod dense;
pub(super) mod market;
pub(super) mod npy;
mod npy_header;
pub(super) mod numpy;
pub(super) mod rows;
