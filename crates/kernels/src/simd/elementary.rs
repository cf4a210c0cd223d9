//! Logarithms and exponentials in SIMD lanes, to about 1e-11, with the same digits on every processor.

use std::f64::consts::{LN_2, SQRT_2};

use fearless_simd::f64x8;
use fearless_simd::prelude::*;

use crate::simd::weight::{Weight, Wide};

/// `ln(weight)`, from `ln m = 2 artanh((m - 1) / (m + 1))`. Zero gives a very negative number.
#[inline(always)]
pub(crate) fn ln<S: Simd>(weight: Wide<S>) -> f64x8<S> {
    let ratio = (weight.mantissa - SQRT_2) / (weight.mantissa + SQRT_2);
    let square = ratio * ratio;
    let series = ((((square * (2.0 / 11.0) + 2.0 / 9.0) * square + 2.0 / 7.0) * square + 0.4) * square
        + 2.0 / 3.0)
        * square;
    (series + 2.0) * ratio + (weight.exponent + 0.5) * LN_2
}

/// `exp(log)`, from the Taylor series of what is left after a power of two.
#[inline(always)]
pub(crate) fn exp<S: Simd>(log: f64x8<S>) -> f64x8<S> {
    let log = log.max(-750.0);
    let exponent = (log * (1.0 / LN_2) + 0.5).floor();
    let rest = log - exponent * LN_2;
    let square = rest * rest;
    let even =
        (((square * (1.0 / 40320.0) + 1.0 / 720.0) * square + 1.0 / 24.0) * square + 0.5) * square + 1.0;
    let odd = (((square * (1.0 / 362880.0) + 1.0 / 5040.0) * square + 1.0 / 120.0) * square + 1.0 / 6.0)
        * square
        + 1.0;
    Wide { mantissa: even + odd * rest, exponent }.to_plain()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::on_level;

    #[test]
    fn they_match_the_standard_library() {
        for step in -900..900 {
            let (log, level) = (f64::from(step) * 0.377, fearless_simd::Level::new());
            let (up, down) = on_level!(level, simd => {
                (exp(f64x8::splat(simd, log))[0], ln(f64x8::splat(simd, log.exp()).to_wide())[0])
            });
            assert!((up / log.exp() - 1.0).abs() < 2e-11 && (down - log).abs() < 3e-11, "{log}");
        }
    }
}
