//! Arithmetic on columns, which hold one number for each state of a survey.

use fearless_simd::prelude::*;
use fearless_simd::{Level, f64x8};

use super::elementary;
use crate::on_level;
use crate::simd::lanes::{Row, total};
use crate::simd::level::vectorized;
use crate::simd::weight::{Weight, Wide};

/// Sets each row of `$out` to `$value`, in which `$old` and each `$name` stand for that row of their column.
macro_rules! each_row {
    ($level:expr, $out:expr, |$old:ident $(, $name:ident)*| $value:expr) => {
        on_level!($level, simd => vectorized(simd, #[inline(always)] || {
            for (_at, row) in $out.iter_mut().enumerate() {
                let $old = f64x8::from_slice(simd, row);
                $(let $name = f64x8::from_slice(simd, &$name[_at]);)*
                ($value).store_slice(row);
            }
        }))
    };
}

/// `sums += factor · terms`.
pub fn add_multiple(level: Level, sums: &mut [Row], terms: &[Row], factor: f64) {
    each_row!(level, sums, |sum, terms| sum + terms * factor)
}

/// `sums += factor · first · second`.
pub fn add_product(level: Level, sums: &mut [Row], first: &[Row], second: &[Row], factor: f64) {
    each_row!(level, sums, |sum, first, second| sum + first * second * factor)
}

/// `values *= factors`.
pub fn multiply(level: Level, values: &mut [Row], factors: &[Row]) {
    each_row!(level, values, |value, factors| value * factors)
}

/// Turns each weight into its inverse, but leaves a zero as it is.
pub fn invert(level: Level, weights: &mut [Row]) {
    each_row!(level, weights, |weight| weight.simd_gt(f64::MIN_POSITIVE).select(weight.inverse(), weight))
}

/// Turns each weight into its logarithm. That of zero is finite, and very negative.
pub fn ln(level: Level, weights: &mut [Row]) {
    each_row!(level, weights, |weight| elementary::ln(Wide::from_plain(weight)))
}

/// Turns each weight into a piecewise linear stand-in for its binary logarithm.
pub fn rough_log(level: Level, weights: &mut [Row]) {
    each_row!(level, weights, |weight| {
        let wide = weight.to_wide();
        wide.exponent + wide.mantissa - 1.0
    })
}

pub fn sum(level: Level, values: &[Row]) -> f64 {
    on_level!(level, simd => vectorized(simd, #[inline(always)] || {
        let mut sums = f64x8::splat(simd, 0.0);
        for row in values {
            sums += f64x8::from_slice(simd, row);
        }
        total(sums)
    }))
}
