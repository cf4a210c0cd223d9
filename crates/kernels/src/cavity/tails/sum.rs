//! The sum that the update needs.

use fearless_simd::{Simd, f64x8};

use crate::cavity::message::{Bond, Reply};
use crate::simd::level::vectorized;

/// A way to sum the weights of the stable states of one spin.
pub(crate) trait Tails<S: Simd, W> {
    /// Returns `Σ_u Π_b message_b(spin, u_b) [Σ_b |J_b| u_b ≤ capacity]`.
    ///
    /// It also sets `tails[a].message[spin][u]` to the same sum with `u_a = u` and without bond `a`'s weight.
    fn sum(&mut self, bonds: &[Bond<S, W>], spin: usize, capacity: f64x8<S>, tails: &mut [Reply<S, W>]) -> W;

    /// Calls [`sum`](Self::sum) without inlining it, so that it is compiled once for all callers.
    #[inline(never)]
    fn sum_out_of_line(
        &mut self,
        bonds: &[Bond<S, W>],
        spin: usize,
        capacity: f64x8<S>,
        tails: &mut [Reply<S, W>],
    ) -> W {
        vectorized(
            capacity.simd,
            #[inline(always)]
            || self.sum(bonds, spin, capacity, tails),
        )
    }
}
