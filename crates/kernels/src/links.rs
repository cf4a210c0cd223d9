//! The link of two surveys along a bond, which cancels most of the noise of the complexity.
//!
//! What a site received and what it sends are independent and have one law, so [control variates](crate::controls) can be
//! made of their moments too.

use fearless_simd::f64x8;
use fearless_simd::prelude::*;

use crate::elementary::ln;
use crate::lanes::{LANES, Row, total};
use crate::terms::Weights;
use crate::totals::{CONTROLS, STATE_CONTROLS};
use crate::weight::Weight;

/// The mean weights of a survey, and the variance of its states' biases.
#[derive(Clone, Copy)]
pub(crate) struct Moments {
    weights: [f64; 4],
    spread: f64,
}

impl Moments {
    #[inline(always)]
    pub fn of<S: Simd>(simd: S, states: &[Weights]) -> Self {
        let mut sums = [f64x8::splat(simd, 0.0); 5];
        for block in states {
            for (sum, row) in sums.iter_mut().zip(&block.0) {
                *sum += f64x8::from_slice(simd, row);
            }
            let bias = f64x8::from_slice(simd, &block.0[0]) - f64x8::from_slice(simd, &block.0[2]);
            sums[4] += bias * bias;
        }
        let share = 1.0 / (states.len() * LANES) as f64;
        let [weights @ .., square] = sums.map(|sum| total(sum) * share);
        Self { weights, spread: square - (weights[0] - weights[2]).powi(2) }
    }

    /// Fills `logs` with `ln Z_link` of each of the `states` opposite this survey's mean. Both hold the bond's Boltzmann
    /// weight, so one is `undone`.
    #[inline(always)]
    pub fn link<S: Simd>(&self, simd: S, states: &[Weights], undone: f64, logs: &mut [Row]) {
        let [up, up_broken, down, down_broken] = self.weights;
        let facing = [up, down_broken * undone, down, up_broken * undone];
        for (block, logs) in states.iter().zip(logs) {
            let mut link = f64x8::splat(simd, -0.0);
            for (row, weight) in block.0.iter().zip(facing) {
                link += f64x8::from_slice(simd, row) * weight;
            }
            ln(link.to_wide()).store_slice(logs);
        }
    }
}

/// The controls from what was received and what is sent, and from the relative `entropies` of the link's weight on each.
pub(crate) fn controls(
    sides: [Moments; 2],
    entropies: [f64; 2],
    has_fair_signs: bool,
) -> [f64; CONTROLS - STATE_CONTROLS] {
    let (sum, excess) = (|[own, sent]: [f64; 2]| own + sent, |[own, sent]: [f64; 2]| own - sent);
    let biases = sides.map(|side| side.weights[0] - side.weights[2]);
    let (spreads, squares) = (sides.map(|side| side.spread), biases.map(|bias| bias * bias));
    let (agreement, broken) =
        (biases[0] * biases[1], sum(sides.map(|side| side.weights[1] + side.weights[3])));
    let odd_in_sign = if has_fair_signs { agreement } else { 0.0 };
    [
        sum(spreads) * excess(entropies),
        sum(entropies) * excess(spreads),
        agreement * excess(squares),
        spreads[0] * spreads[1] * excess(spreads),
        odd_in_sign,
        broken * excess(spreads),
        odd_in_sign * broken,
        agreement * excess(spreads),
        sum(spreads) * excess(squares),
    ]
}
