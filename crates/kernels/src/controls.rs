//! Control variates: sums over sites whose mean is zero, and which follow the noise of the entropy.
//!
//! The message and the reply on a bond are independent, and for pairs have one law. So whatever changes sign when they swap has
//! mean zero, and with fair signs so has whatever changes sign when one of them is turned round. The bonds of a site are
//! independent too, so products over them have the mean that bonds of different sites would give.

use fearless_simd::f64x8;
use fearless_simd::prelude::*;

use crate::lanes::total;
use crate::message::{BROKEN, Bond, Reply, SATISFIED};
use crate::totals::{CONTROLS, STATE_CONTROLS};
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

/// What the controls read from a message.
struct Shape<S: Simd> {
    /// The excess of up over down, with the bond satisfied and with it broken.
    bias: f64x8<S>,
    broken_bias: f64x8<S>,
    /// The lesser weight of a satisfied bond, and the whole weight of a broken one.
    minority: f64x8<S>,
    broken: f64x8<S>,
}

impl<S: Simd> Shape<S> {
    #[inline(always)]
    fn of<W: Weight<S>>([up, down]: &[[W; 2]; 2]) -> Self {
        let (up, up_broken) = (up[SATISFIED].to_plain(), up[BROKEN].to_plain());
        let (down, down_broken) = (down[SATISFIED].to_plain(), down[BROKEN].to_plain());
        Self {
            bias: up - down,
            broken_bias: up_broken - down_broken,
            minority: up.min(down),
            broken: up_broken + down_broken,
        }
    }

    /// The products of each bias with the other of a `reply`, which counts the spin at the far end: a broken bond turns it round.
    #[inline(always)]
    fn crossed(&self, reply: &Self) -> f64x8<S> {
        self.broken_bias * reply.bias - self.bias * reply.broken_bias
    }

    /// 1 where the bond cannot break, as when it outweighs the others of the site that sent the message.
    #[inline(always)]
    fn rigidity(&self) -> f64x8<S> {
        let splat = |value| f64x8::splat(self.broken.simd, value);
        self.broken.simd_eq(0.0).select(splat(1.0), splat(0.0))
    }
}

/// For a state of a survey: terms of a bond that change sign when its message and reply swap, and last two that do when one
/// is turned round.
#[inline(always)]
pub(crate) fn state_terms<S: Simd, W: Weight<S>>(
    bond: &Bond<S, W>,
    reply: &Reply<S, W>,
) -> [f64x8<S>; STATE_CONTROLS] {
    let (own, sent) = (Shape::of(&bond.message), Shape::of(&reply.message));
    let agreement = own.bias * sent.bias;
    [
        reply.imbalance,
        reply.broken * (own.bias * own.bias - sent.bias * sent.bias),
        own.broken - sent.broken,
        agreement * (own.minority - sent.minority),
        own.crossed(&sent),
        agreement * (own.minority + sent.minority),
    ]
}

const SWAP_TERMS: usize = 8;
const ODD_TERMS: usize = SWAP_TERMS + 3;

/// The same for a single message, whose noise is of other kinds. Here the last three are odd in the sign.
#[inline(always)]
fn odd_terms<S: Simd, W: Weight<S>>(bond: &Bond<S, W>, reply: &Reply<S, W>) -> [f64x8<S>; ODD_TERMS] {
    let (own, sent) = (Shape::of(&bond.message), Shape::of(&reply.message));
    let (agreement, both, excess) =
        (own.bias * sent.bias, own.broken + sent.broken, own.broken - sent.broken);
    [
        reply.imbalance,
        reply.imbalance * both,
        reply.imbalance * reply.broken,
        agreement * (own.rigidity() - sent.rigidity()),
        excess * bond.strength,
        agreement * reply.imbalance,
        own.bias * own.bias - sent.bias * sent.bias,
        agreement * excess,
        agreement,
        own.crossed(&sent) * bond.strength,
        own.broken_bias * sent.broken_bias * both,
    ]
}

/// The features of a bond whose products over a site are taken.
const BROKEN_WEIGHT: usize = 0;
const SQUARED_BIAS: usize = 1;
const EXCESS_STRENGTH: usize = 2;

/// The features of two bonds that are multiplied. The last needs strengths that vary.
const PAIRS: [[usize; 2]; 3] =
    [[BROKEN_WEIGHT, SQUARED_BIAS], [SQUARED_BIAS, SQUARED_BIAS], [EXCESS_STRENGTH, BROKEN_WEIGHT]];

pub(crate) struct Controls<S: Simd> {
    odd: [f64x8<S>; ODD_TERMS],
    features: [f64x8<S>; 3],
    /// For each pair, the products of its features on one bond, and of their sums over a site.
    of_bonds: [f64x8<S>; PAIRS.len()],
    of_sites: [f64x8<S>; PAIRS.len()],
    /// The products of the broken weights of any two and any three bonds of a site.
    symmetric: [f64x8<S>; 2],
}

impl<S: Simd> Controls<S> {
    #[inline(always)]
    pub fn new(zero: f64x8<S>) -> Self {
        Self {
            odd: [zero; _],
            features: [zero; _],
            of_bonds: [zero; _],
            of_sites: [zero; _],
            symmetric: [zero; _],
        }
    }

    /// Adds eight sites.
    #[inline(always)]
    pub fn add<W: Weight<S>>(&mut self, law: CouplingLaw, bonds: &[Bond<S, W>], replies: &[Reply<S, W>]) {
        // Adding to -0 costs nothing.
        let zero = f64x8::splat(self.odd[0].simd, -0.0);
        let (mut sums, mut twos) = ([zero; 3], zero);
        for (index, (bond, reply)) in bonds.iter().zip(replies).enumerate() {
            for (sum, term) in self.odd.iter_mut().zip(odd_terms(bond, reply)) {
                *sum += term;
            }
            let (Shape { bias, broken, .. }, excess) =
                (Shape::of(&bond.message), bond.strength - law.mean_strength);
            if index > 1 {
                self.symmetric[1] += twos * broken;
            }
            if index > 0 {
                twos += sums[BROKEN_WEIGHT] * broken;
            }
            let features = [broken, bias * bias, excess];
            for (sum, [first, second]) in self.of_bonds.iter_mut().zip(PAIRS) {
                *sum += features[first] * features[second];
            }
            for (sum, feature) in sums.iter_mut().zip(features) {
                *sum += feature;
            }
        }
        for (sum, [first, second]) in self.of_sites.iter_mut().zip(PAIRS) {
            *sum += sums[first] * sums[second];
        }
        for (sum, feature) in self.features.iter_mut().zip(sums) {
            *sum += feature;
        }
        self.symmetric[0] += twos;
    }

    /// The most useful come first, since a short run uses only some. Those that do not apply are zero.
    #[inline(always)]
    pub fn totals(&self, law: CouplingLaw, degree: usize, sites: usize) -> [f64; CONTROLS] {
        let (odd, features) = (self.odd.map(total), self.features.map(total));
        let (of_bonds, of_sites) = (self.of_bonds.map(total), self.of_sites.map(total));
        let (bonds, others) = ((degree * sites) as f64, degree as f64 - 1.0);
        let where_valid = |is_valid: bool, value: f64| if is_valid { value } else { 0.0 };
        let swap = |at: usize| where_valid(law.order == 2, odd[at]);
        let sign = |at: usize| where_valid(law.has_fair_signs, odd[SWAP_TERMS + at]);
        let pair = |at: usize| {
            let any_two = features[PAIRS[at][0]] * features[PAIRS[at][1]] - of_bonds[at];
            let is_valid = degree > 1 && (at < 2 || law.has_varied_strengths);
            where_valid(is_valid, of_sites[at] - of_bonds[at] - any_two * others / (bonds - 1.0))
        };
        // The products of three deviations from the mean.
        let (mean, [twos, threes]) = (features[BROKEN_WEIGHT] / bonds, self.symmetric.map(total));
        let triple = threes - (others - 1.0) * mean * (twos - bonds * others * mean * mean / 3.0);
        let triple = where_valid(degree > 2, triple);
        [
            swap(0),
            swap(1),
            sign(0),
            swap(2),
            sign(1),
            pair(0),
            pair(2),
            pair(1),
            sign(2),
            triple,
            swap(3),
            swap(4),
            swap(5),
            swap(6),
            swap(7),
        ]
    }
}

#[cfg(test)]
mod tests {
    use fearless_simd::Level;
    use rand::{RngExt, SeedableRng};

    use super::*;
    use crate::message::{DOWN, UP};
    use crate::on_level;
    use crate::random::Random;

    /// The scores of the mean controls, if messages and replies are independent and have one skewed law.
    fn scores<S: Simd>(simd: S, degree: usize) -> [f64; CONTROLS] {
        let law = CouplingLaw {
            order: 2,
            has_fair_signs: true,
            has_varied_strengths: true,
            mean_coupling: 0.0,
            mean_strength: 0.3,
        };
        let (mut random, mut sums) = (Random::seed_from_u64(1), [[0.0; 2]; CONTROLS]);
        let mut draw = || f64x8::from_fn(simd, |_| (1.2 * random.random::<f64>().powi(2) - 0.2).max(0.0));
        for _ in 0..2000 {
            let (mut bonds, mut replies) =
                (vec![Bond::blank(simd); degree], vec![Reply::blank(simd); degree]);
            for (bond, reply) in bonds.iter_mut().zip(&mut replies) {
                bond.strength = draw();
                for message in [&mut bond.message, &mut reply.message] {
                    *message = [UP, DOWN].map(|_| [draw(), draw() * bond.strength]);
                }
                (reply.broken, reply.imbalance) = (draw(), draw() - draw());
            }
            let mut controls = Controls::new(f64x8::splat(simd, 0.0));
            controls.add(law, &bonds, &replies);
            for (sums, control) in sums.iter_mut().zip(controls.totals(law, degree, 8)) {
                *sums = [sums[0] + control, sums[1] + control * control];
            }
        }
        sums.map(|[sum, squares]| sum / squares.sqrt())
    }

    #[test]
    fn every_control_has_mean_zero_even_on_eight_sites() {
        for degree in [3, 4, 7] {
            let scores = on_level!(Level::new(), simd => scores(simd, degree));
            assert!(scores.iter().all(|score| score.abs() < 4.0), "degree {degree}: {scores:?}");
        }
    }
}
