//! The cavity message and its update.
//!
//! A bond `J` between spins `s` and `s'` is *satisfied* if `J s s' > 0`, and *broken* otherwise. A message to a
//! spin holds four weights, `[spin][state]`, for that spin up or down and the bond satisfied or broken. A spin
//! is stable while its *load*, the sum of `|J|` over its broken bonds, is at most its *capacity*,
//! `(Σ|J| + h s - threshold) / 2`.
//!
//! [`site::merge`] is the tuned update, on eight independent sites at once; `reference` is its plain twin.

pub(crate) mod elementary;
pub(crate) mod kernel;
#[cfg(test)]
pub(crate) mod reference;
pub(crate) mod site;
pub(crate) mod tails;
#[cfg(test)]
mod tests;
pub(crate) mod weight;

use fearless_simd::f64x8;
use fearless_simd::prelude::*;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// The sites updated at once. It is the same on every instruction set, and so are the digits.
pub(crate) const LANES: usize = 8;

pub(crate) const UP: usize = 0;
pub(crate) const DOWN: usize = 1;
pub(crate) const SATISFIED: usize = 0;
pub(crate) const BROKEN: usize = 1;

/// The value of the spin at an index.
pub(crate) const SPIN: [f64; 2] = [1.0, -1.0];

/// Rows of eight numbers, on cache lines of their own.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub(crate) struct Rows<const ROWS: usize>(pub [[f64; LANES]; ROWS]);

impl<const ROWS: usize> Default for Rows<ROWS> {
    fn default() -> Self {
        Self([[0.0; LANES]; ROWS])
    }
}

impl<const ROWS: usize> Serialize for Rows<ROWS> {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        self.0[..].serialize(to)
    }
}

impl<'a, const ROWS: usize> Deserialize<'a> for Rows<ROWS> {
    fn deserialize<D: Deserializer<'a>>(from: D) -> Result<Self, D::Error> {
        Vec::deserialize(from)?
            .try_into()
            .map(Self)
            .map_err(|_| serde::de::Error::custom("wrong number of rows"))
    }
}

/// Moves the lanes by an amount that depends on the bond, so that messages meet those of other lanes.
#[inline(always)]
pub(crate) fn rotated<S: Simd>(row: f64x8<S>, bond: usize) -> f64x8<S> {
    // Neither move mixes the halves, which are two registers in AVX2.
    let (low, high) = row.split();
    match bond % 3 {
        0 => row,
        1 => low.rotate_elements_left::<1>().combine(high.rotate_elements_left::<1>()),
        _ => high.combine(low),
    }
}

/// Evaluates `$work` with `$simd` as the instruction set of `$level`. Unlike `fearless_simd::dispatch!` it leaves out
/// SSE4.2, which gains nothing here and costs a quarter of the build time.
macro_rules! on_level {
    ($level:expr, $simd:ident => $work:expr) => {{
        #[cfg(target_arch = "x86_64")]
        let output = match ($level.as_avx512(), $level.as_avx2(), $level.as_sse2()) {
            (Some($simd), ..) => $work,
            (_, Some($simd), _) => $work,
            (.., Some($simd)) => $work,
            _ => unreachable!("every x86-64 processor has SSE2"),
        };
        #[cfg(not(target_arch = "x86_64"))]
        let output = fearless_simd::dispatch!($level, $simd => $work);
        output
    }};
}
pub(crate) use on_level;
