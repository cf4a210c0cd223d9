//! The tuned update: merges the messages to a site and replies along every bond.

use fearless_simd::f64x8;
use fearless_simd::prelude::*;

use crate::cavity::message::{BROKEN, Bond, DOWN, Merged, Reply, SATISFIED, Site, UP};
use crate::cavity::tails::Tails;
use crate::simd::weight::Weight;

/// Merges `bonds` on `site`, and fills `replies`, one a bond.
///
/// `reply_a(s', u) ∝ penalty^u · bias(s) · tail_a(s, u)`, where `s = s'` if the bond is satisfied and `-s'` if
/// not, and the tail sums the other bonds' weights over the states that leave `s` stable.
///
/// The replies are the paper's Eq. (11) with the receiver's spin given, the weight `Z_i` is `exp(-βΔF₁)` of Eq. (14),
/// and the energy is `ΔE₁ - ½ Σ_a ΔE₂` of Eqs. (19) to (21).
#[inline(always)]
pub(crate) fn merge<S: Simd, W: Weight<S>>(
    tails: &mut impl Tails<S, W>,
    site: &Site<S, W>,
    bonds: &[Bond<S, W>],
    replies: &mut [Reply<S, W>],
) -> Merged<S, W> {
    let simd = site.field.simd;
    // Sums start at -0 because the compiler can drop an addition to -0, but not one to +0.
    let zero = f64x8::splat(simd, -0.0);
    let mut strength = zero;
    for bond in bonds {
        strength += bond.strength;
    }
    let room = strength - site.threshold;
    let up = site.bias[UP] * tails.sum(bonds, UP, (room + site.field) * 0.5, replies);
    let down = site.bias[DOWN] * tails.sum(bonds, DOWN, (room - site.field) * 0.5, replies);
    let weight = up + down;
    let inverse = weight.inverse();
    for (bond, reply) in bonds.iter().zip(replies.iter_mut()) {
        let cavity = &mut reply.message;
        for spin in [UP, DOWN] {
            cavity[spin] =
                [site.bias[spin] * cavity[spin][SATISFIED], site.bias[spin] * cavity[spin][BROKEN]];
        }
        let satisfied = cavity[UP][SATISFIED] + cavity[DOWN][SATISFIED];
        let broken = cavity[UP][BROKEN] + cavity[DOWN][BROKEN];
        reply.norm = (satisfied + bond.penalty * broken) * W::constant(simd, 0.5);
        reply.scale = reply.norm.inverse();
    }

    // The loop above starts every division before the loop below needs a result, so that their latencies overlap.
    let magnetization = (up * inverse).to_plain() - (down * inverse).to_plain();
    let mut load = zero;
    for (bond, reply) in bonds.iter().zip(replies) {
        let (cavity, scale) = (reply.message, reply.scale);
        let scales = [scale, scale * bond.penalty];
        let (mut shares, mut terms) = ([[zero; 2]; 2], [[zero; 2]; 2]);
        for spin in [UP, DOWN] {
            for state in [SATISFIED, BROKEN] {
                let (received, sent) = (bond.message[spin][state], cavity[spin][state] * scales[state]);
                reply.message[spin ^ state][state] = sent;
                shares[spin][state] = (received * cavity[spin][state] * inverse).to_plain();
                terms[spin][state] = shares[spin][state] * sent.rough_log_over(received);
            }
        }
        reply.broken = shares[UP][BROKEN] + shares[DOWN][BROKEN];
        reply.imbalance = (terms[UP][SATISFIED] + terms[DOWN][SATISFIED])
            + (terms[UP][BROKEN] + terms[DOWN][BROKEN])
            - W::LOG_ORIGIN;
        load += bond.strength * reply.broken;
    }
    let energy = (load - strength * 0.5) * (2.0 * site.share) - site.field * magnetization;
    Merged { weight, strength, energy, magnetization }
}
