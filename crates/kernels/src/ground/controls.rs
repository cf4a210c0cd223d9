//! Control variates from the moments of whole surveys. They have mean zero for [the usual reasons](crate::measurement::controls).

use std::ops::{Add, Mul, Sub};

use crate::measurement::controls::{CONTROLS, CouplingLaw};

/// The number of control terms that each bond contributes.
pub(super) const TERMS: usize = 9;

/// Adds the terms of one bond, from `<u>` and `<|u|>` of what it received and of its reply. `excess` is `|J|` less its
/// mean, for this bond and summed over the others of its site.
#[inline(always)]
pub(super) fn add_bond<T>(
    sums: &mut [T; TERMS],
    [[bias, size], [reply_bias, reply_size]]: [[T; 2]; 2],
    excess: [f64; 2],
) where
    T: Copy + Add<Output = T> + Sub<Output = T> + Mul<Output = T> + Mul<f64, Output = T>,
{
    let (agreement, squares) = (bias * reply_bias, [bias * bias, reply_bias * reply_bias]);
    let terms = [
        agreement * (size + reply_size),
        agreement,
        size - reply_size,
        size * excess[1],
        squares[0] * reply_size - squares[1] * size,
        squares[0] * excess[1],
        agreement * (size - reply_size),
        squares[0] - squares[1],
        size * (excess[0] * excess[1]),
    ];
    for (sum, term) in sums.iter_mut().zip(terms) {
        *sum = *sum + term;
    }
}

/// The control variates: the `sums` that have mean zero under this `law`, with zero in place of the others. A message and its
/// reply have one distribution only for terms of two spins. If the signs are not fair, the first control is instead the deviation
/// of `couplings`, the sum of `J` over all `bonds`, from its mean.
pub(super) fn valid(law: CouplingLaw, sums: [f64; TERMS], couplings: f64, bonds: usize) -> [f64; CONTROLS] {
    let (sign, swap, others) = (law.has_fair_signs, law.order == 2, law.has_varied_strengths);
    let are_valid = [sign, sign, swap, others, swap, others, sign || swap, swap, others];
    let mut controls = std::array::from_fn(|at| if at < TERMS && are_valid[at] { sums[at] } else { 0.0 });
    if !sign {
        controls[0] = (couplings - bonds as f64 * law.mean_coupling) / law.mean_strength;
    }
    controls
}
