//! The random stream that kernels draw from.

use rand::RngExt;

pub type Random = rand_xoshiro::Xoshiro256PlusPlus;

/// A uniform number strictly between 0 and 1, and far enough from both to stay so when added to an index.
#[inline]
pub fn inside_unit(random: &mut Random) -> f64 {
    (f64::from(random.random::<u32>() >> 12) + 0.5) / f64::from(1 << 20)
}

/// Maps the high half of `bits` to `0..count`.
#[inline(always)]
pub fn below(bits: u64, count: usize) -> usize {
    (((bits >> 32) * count as u64) >> 32) as usize
}
