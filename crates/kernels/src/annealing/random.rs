//! Random numbers for all lanes of an annealing run at once.

use std::array::from_fn;

use rand::RngExt;

use super::model::{Sum, WIDTH};
use crate::random::Random;

/// A variable in fewer constraints is flipped by comparisons alone.
pub(super) const FEW: usize = 6;

/// A xoshiro128++ generator for each two lanes.
pub(super) struct LaneStreams {
    state: [[u32; WIDTH / 2]; 4],
    dither: u32,
}

impl LaneStreams {
    pub fn new(mut random: Random) -> Self {
        Self { state: from_fn(|_| from_fn(|_| random.random())), dither: random.random() }
    }

    #[inline(always)]
    pub fn next_bits(&mut self) -> [u32; WIDTH / 2] {
        let ([a, b, c, d], mut bits) = (&mut self.state, [0; WIDTH / 2]);
        for lane in 0..WIDTH / 2 {
            bits[lane] = a[lane].wrapping_add(d[lane]).rotate_left(7).wrapping_add(a[lane]);
            let shifted = b[lane] << 9;
            c[lane] ^= a[lane];
            d[lane] ^= b[lane];
            b[lane] ^= c[lane];
            a[lane] ^= d[lane];
            c[lane] ^= shifted;
            d[lane] = d[lane].rotate_left(11);
        }
        bits
    }

    /// -1 in the lanes that put up with `more` violations, whose chances are `limits` over 2^32, and 0 in the others.
    ///
    /// Each lane draws 16 bits. The limits are rounded to those at random, so that the chances are exact.
    #[inline(always)]
    pub fn accept_few<T: Sum>(&mut self, more: &[T; WIDTH], limits: &[u32; FEW]) -> [T; WIDTH] {
        let (bits, mut draws, mut taken) = (self.next_bits(), [0i16; WIDTH], [T::from_small(0); WIDTH]);
        for lane in 0..WIDTH / 2 {
            (draws[2 * lane], draws[2 * lane + 1]) = (bits[lane] as i16, (bits[lane] >> 16) as i16);
        }
        self.dither = self.dither.wrapping_mul(747_796_405).wrapping_add(2_891_336_453);
        let mut rounded = [0; FEW];
        for (rounded, limit) in rounded.iter_mut().zip(limits) {
            *rounded = ((limit + (self.dither >> 16)) >> 16) as i16 ^ i16::MIN;
        }
        for lane in 0..WIDTH {
            let beats = |more: usize| i16::from(draws[lane] < rounded[more]);
            let allowed = beats(1) + beats(2) + beats(3) + beats(4) + beats(5);
            taken[lane] =
                T::from_small((-(beats(0) & i16::from(more[lane].small() as i16 <= allowed))).into());
        }
        taken
    }
}
