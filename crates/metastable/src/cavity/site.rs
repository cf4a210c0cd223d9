//! The tuned update: merges the messages to a site and replies along every bond.

use fearless_simd::f64x8;
use fearless_simd::prelude::*;

use super::tails::Tails;
use super::weight::Weight;
use super::{BROKEN, DOWN, SATISFIED, UP};

/// A bond to the site, with the message that arrives along it.
#[derive(Clone, Copy)]
pub(crate) struct Bond<S: Simd, W> {
    /// `[spin of the site][state of the bond]`.
    pub message: [[W; 2]; 2],
    /// `|J|`.
    pub strength: f64x8<S>,
    /// `exp(-2β|J|)`: the Boltzmann weight of the broken bond over that of the satisfied one.
    pub penalty: W,
}

/// The site's own terms.
#[derive(Clone, Copy)]
pub(crate) struct Site<S: Simd, W> {
    pub field: f64x8<S>,
    /// `exp(βhs - |βh|)` for each spin.
    pub bias: [W; 2],
    /// A spin is stable where `s H` reaches this.
    pub threshold: f64,
}

/// The message sent back along a bond.
#[derive(Clone, Copy)]
pub(crate) struct Reply<W> {
    /// `[spin of the neighbour if J > 0][state of the bond]`. The four add up to 2, so that products of many
    /// stay near 1.
    pub message: [[W; 2]; 2],
    /// `Z_{i→a}`, by which the message was divided.
    pub norm: W,
    /// The probability that the bond is broken.
    pub broken: W,
}

/// What a merged site measures.
#[derive(Clone, Copy)]
pub(crate) struct Merged<S: Simd, W> {
    /// `Z_i`, without the factors `exp(β|J|)` and `exp(|βh|)`.
    pub weight: W,
    /// `Σ|J|`.
    pub strength: f64x8<S>,
    /// `-½ Σ J <s s_a> - h <s>`.
    pub energy: f64x8<S>,
    pub magnetization: f64x8<S>,
    /// `Σ_a <ln reply - ln message>`, roughly. Messages and replies have one law, so its mean is zero, and it
    /// follows most of the noise of `ln Z + βE`.
    pub imbalance: f64x8<S>,
    /// The same with each bond's term times its `|J|`.
    pub imbalance_by_strength: f64x8<S>,
}

impl<S: Simd, W: Weight<S>> Bond<S, W> {
    #[inline(always)]
    pub fn blank(simd: S) -> Self {
        let one = W::constant(simd, 1.0);
        Self { message: [[one; 2]; 2], strength: f64x8::splat(simd, 0.0), penalty: one }
    }
}

impl<W: Copy> Reply<W> {
    #[inline(always)]
    pub fn blank<S: Simd>(simd: S) -> Self
    where
        W: Weight<S>,
    {
        let one = W::constant(simd, 1.0);
        Self { message: [[one; 2]; 2], norm: one, broken: one }
    }
}

/// Merges `bonds` on `site`, and fills `replies`, one a bond.
///
/// `reply_a(s', u) ∝ penalty^u · bias(s) · tail_a(s, u)`, where `s = s'` if the bond is satisfied and `-s'` if
/// not, and the tail sums the other bonds' weights over the states that leave `s` stable.
#[inline(always)]
pub(crate) fn merge<S: Simd, W: Weight<S>>(
    tails: &mut impl Tails<S, W>,
    site: &Site<S, W>,
    bonds: &[Bond<S, W>],
    replies: &mut [Reply<W>],
) -> Merged<S, W> {
    let simd = site.field.simd;
    let zero = f64x8::splat(simd, 0.0);
    let mut strength = zero;
    for bond in bonds {
        strength += bond.strength;
    }
    let room = strength - site.threshold;
    let up = site.bias[UP] * tails.sum(bonds, UP, (room + site.field) * 0.5, replies);
    let down = site.bias[DOWN] * tails.sum(bonds, DOWN, (room - site.field) * 0.5, replies);
    let weight = up + down;
    let inverse = weight.inverse();
    let magnetization = (up * inverse).to_plain() - (down * inverse).to_plain();

    let [mut load, mut imbalance, mut imbalance_by_strength] = [zero; 3];
    for (bond, reply) in bonds.iter().zip(replies) {
        let mut cavity = reply.message;
        for spin in [UP, DOWN] {
            cavity[spin] =
                [site.bias[spin] * cavity[spin][SATISFIED], site.bias[spin] * cavity[spin][BROKEN]];
        }
        let satisfied = cavity[UP][SATISFIED] + cavity[DOWN][SATISFIED];
        let broken = cavity[UP][BROKEN] + cavity[DOWN][BROKEN];
        reply.norm = (satisfied + bond.penalty * broken) * W::constant(simd, 0.5);
        let scale = reply.norm.inverse();
        let scales = [scale, scale * bond.penalty];
        let (mut shares, mut terms) = ([[zero; 2]; 2], [[zero; 2]; 2]);
        for spin in [UP, DOWN] {
            for state in [SATISFIED, BROKEN] {
                let (received, sent) = (bond.message[spin][state], cavity[spin][state] * scales[state]);
                reply.message[spin ^ state][state] = sent;
                shares[spin][state] = (received * cavity[spin][state] * inverse).to_plain();
                terms[spin][state] = shares[spin][state] * (sent.rough_log() - received.rough_log());
            }
        }
        let broken_share = shares[UP][BROKEN] + shares[DOWN][BROKEN];
        let term =
            (terms[UP][SATISFIED] + terms[DOWN][SATISFIED]) + (terms[UP][BROKEN] + terms[DOWN][BROKEN]);
        reply.broken = W::from_plain(broken_share);
        load += bond.strength * broken_share;
        imbalance += term;
        imbalance_by_strength += bond.strength * term;
    }
    let energy = load - strength * 0.5 - site.field * magnetization;
    Merged { weight, strength, energy, magnetization, imbalance, imbalance_by_strength }
}
