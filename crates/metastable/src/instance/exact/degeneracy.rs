//! What the exact methods tell of the optimal states.

use num_bigint::BigUint;

/// The number of the optimal states, and some of them, drawn uniformly.
#[derive(Default)]
pub(crate) struct Degeneracy {
    pub count: BigUint,
    pub states: Vec<Vec<i8>>,
}
