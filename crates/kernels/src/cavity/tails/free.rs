//! No constraint: the sum is a product over bonds.

use fearless_simd::{Simd, f64x8};

use super::sum::Tails;
use crate::cavity::message::{BROKEN, Bond, Reply, SATISFIED};
use crate::simd::weight::Weight;

pub(crate) struct Free;

impl<S: Simd, W: Weight<S>> Tails<S, W> for Free {
    #[inline(always)]
    fn sum(&mut self, bonds: &[Bond<S, W>], spin: usize, capacity: f64x8<S>, tails: &mut [Reply<S, W>]) -> W {
        let one = W::constant(capacity.simd, 1.0);
        let (mut before, mut after) = (one, one);
        for (bond, tail) in bonds.iter().zip(tails.iter_mut()) {
            tail.message[spin][SATISFIED] = before;
            before = before * (bond.message[spin][SATISFIED] + bond.message[spin][BROKEN]);
        }
        for index in (0..bonds.len()).rev() {
            let (tail, weights) = (&mut tails[index].message[spin], bonds[index].message[spin]);
            *tail = [tail[SATISFIED] * after; 2];
            after = after * (weights[SATISFIED] + weights[BROKEN]);
        }
        before
    }
}
