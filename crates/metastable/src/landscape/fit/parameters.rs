//! The fields and couplings as one vector, and what is minimised over it.

use std::ops::Range;

/// The two variables of each parameter. A field has the same one twice, and the fields come first.
pub(super) fn pairs(variables: usize) -> impl Iterator<Item = (usize, usize)> + Clone {
    let couplings =
        (0..variables).flat_map(move |first| (first + 1..variables).map(move |second| (first, second)));
    (0..variables).map(|variable| (variable, variable)).chain(couplings)
}

/// The negative logarithm of a likelihood, at some parameters.
pub(super) trait Loss: Sync {
    /// Its mean over the observations.
    fn value(&self) -> f64;

    /// The part of its gradient that is due to some `rows`.
    fn gradient(&self, rows: Range<usize>) -> Vec<f64>;

    /// Its Hessian times a vector.
    fn curvature(&self, along: &[f64]) -> Vec<f64>;
}
