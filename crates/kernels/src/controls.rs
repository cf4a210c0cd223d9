//! Control variates: sums over sites whose mean is zero, and which follow the noise of the entropy.
//!
//! The message and the reply on a bond are independent, and for pairs have one law. So whatever changes sign when they swap has
//! mean zero, and with fair signs so has whatever changes sign when one of them is turned round. The `|J|` of a bond,
//! less its mean, is independent of the other bonds of the site.

use fearless_simd::f64x8;
use fearless_simd::prelude::*;

use crate::lanes::total;
use crate::message::{BROKEN, Bond, DOWN, Merged, Reply, SATISFIED, UP};
use crate::totals::CONTROLS;
use crate::weight::Weight;

/// What is known of the couplings of a population.
#[derive(Clone, Copy)]
pub struct CouplingLaw {
    /// The spins in each term.
    pub order: usize,
    /// Whether the sign of each is drawn anew by a fair coin, which rules out magnetic order.
    pub has_fair_signs: bool,
    /// Whether `|J|` has more than one value.
    pub has_varied_strengths: bool,
    /// `<J>` and `<|J|>`.
    pub mean_coupling: f64,
    pub mean_strength: f64,
}

pub(crate) struct Controls<S: Simd> {
    imbalance: [f64x8<S>; 2],
    odd_in_swap: [f64x8<S>; 2],
    odd_in_sign: [f64x8<S>; 2],
    /// Products with the other strengths if those vary, and else two differences between message and reply, and the
    /// products of the lesser weights of two bonds.
    further: [f64x8<S>; 3],
    /// The sum of those weights on a site, and its square.
    minorities: [f64x8<S>; 2],
}

/// Of a message: the excess of up over down for each state of the bond, and the lesser weight of a satisfied one.
#[inline(always)]
fn shape<S: Simd, W: Weight<S>>(message: &[[W; 2]; 2]) -> [f64x8<S>; 3] {
    let (up, down) = (message[UP][SATISFIED].to_plain(), message[DOWN][SATISFIED].to_plain());
    [up - down, message[UP][BROKEN].to_plain() - message[DOWN][BROKEN].to_plain(), up.min(down)]
}

/// Two terms of a bond that change sign when its message and reply swap, and two that do when one is turned round.
#[inline(always)]
pub(crate) fn odd_terms<S: Simd, W: Weight<S>>(bond: &Bond<S, W>, reply: &Reply<W>) -> [f64x8<S>; 4] {
    let [bias, broken_bias, minority] = shape(&bond.message);
    let [reply_bias, reply_broken_bias, reply_minority] = shape(&reply.message);
    let agreement = bias * reply_bias;
    [
        reply.broken.to_plain() * (bias * bias - reply_bias * reply_bias),
        agreement * (minority - reply_minority),
        agreement * (minority + reply_minority),
        // A reply counts the spin at the far end, which a broken bond turns round.
        broken_bias * reply_bias - bias * reply_broken_bias,
    ]
}

impl<S: Simd> Controls<S> {
    #[inline(always)]
    pub fn new(zero: f64x8<S>) -> Self {
        Self {
            imbalance: [zero; 2],
            odd_in_swap: [zero; 2],
            odd_in_sign: [zero; 2],
            further: [zero; 3],
            minorities: [zero; 2],
        }
    }

    #[inline(always)]
    pub fn add<W: Weight<S>>(
        &mut self,
        law: CouplingLaw,
        merged: &Merged<S, W>,
        bonds: &[Bond<S, W>],
        replies: &[Reply<W>],
    ) {
        let excess = merged.strength - bonds.len() as f64 * law.mean_strength;
        self.imbalance =
            [self.imbalance[0] + merged.imbalance, self.imbalance[1] + merged.imbalance_by_strength];
        let mut minorities = f64x8::splat(excess.simd, 0.0);
        for (bond, reply) in bonds.iter().zip(replies) {
            let (odd, [bias, _, minority]) = (odd_terms(bond, reply), shape(&bond.message));
            self.odd_in_swap = [self.odd_in_swap[0] + odd[0], self.odd_in_swap[1] + odd[1]];
            self.odd_in_sign = [self.odd_in_sign[0] + odd[2], self.odd_in_sign[1] + odd[3]];
            if law.has_varied_strengths {
                let own = bond.strength - law.mean_strength;
                for (sum, factor) in self.further.iter_mut().zip([own, minority, bias * bias]) {
                    *sum += factor * (excess - own);
                }
            } else {
                let broken = |[up, down]: &[[W; 2]; 2]| (up[BROKEN] + down[BROKEN]).to_plain();
                let [reply_bias, ..] = shape(&reply.message);
                self.further[0] += broken(&bond.message) - broken(&reply.message);
                self.further[1] += bias * bias - reply_bias * reply_bias;
                self.further[2] += minority * minorities;
                minorities += minority;
            }
        }
        self.minorities = [self.minorities[0] + minorities, self.minorities[1] + minorities * minorities];
    }

    /// The most useful come first, since a short run uses only some. Those that do not apply are zero.
    #[inline(always)]
    pub fn totals(&self, law: CouplingLaw, degree: usize, sites: usize) -> [f64; CONTROLS] {
        let ([imbalance, tilted], swap) = (self.imbalance.map(total), self.odd_in_swap.map(total));
        let sign = if law.has_fair_signs { self.odd_in_sign.map(total) } else { [0.0; 2] };
        let (further, [sum, squares]) = (self.further.map(total), self.minorities.map(total));
        // Two bonds of one site are as independent as two of different sites.
        let apart = (sum * sum - squares) / (sites - 1) as f64 * (0.5 - 0.5 / degree.max(1) as f64);
        match (law.order == 2, law.has_varied_strengths) {
            (true, true) => {
                [imbalance, swap[0], further[0], further[1], sign[0], further[2], swap[1], sign[1], tilted]
            }
            (true, false) => [
                imbalance,
                swap[0],
                further[0],
                further[2] - apart,
                further[1],
                sign[0],
                swap[1],
                sign[1],
                0.0,
            ],
            (false, true) => [further[0], further[1], sign[0], further[2], sign[1], 0.0, 0.0, 0.0, 0.0],
            (false, false) => [further[2] - apart, sign[0], sign[1], 0.0, 0.0, 0.0, 0.0, 0.0, 0.0],
        }
    }
}
