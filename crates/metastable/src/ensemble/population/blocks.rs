//! Couplings and fields in blocks of eight: evenly spaced quantiles of their laws, whose moments add almost no noise.

use metastable_kernels::loops::planted::Couplings;
use metastable_kernels::loops::population::Fields;
use metastable_kernels::simd::lanes::{LANES, Row, Rows};
use rand::seq::SliceRandom;

use super::setup::Setup;
use crate::base::random::Random;

/// The places in `count` blocks, in random order.
pub(super) fn shuffled(count: usize, random: &mut Random) -> Vec<usize> {
    let mut places: Vec<usize> = (0..count * LANES).collect();
    places.shuffle(random);
    places
}

/// Blocks with the entry of each rank in its place.
pub(super) fn placed<const ROWS: usize>(
    places: &[usize],
    mut entry: impl FnMut(usize) -> [f64; ROWS],
) -> Vec<Rows<ROWS>> {
    let mut blocks = vec![Rows::default(); places.len() / LANES];
    for (rank, place) in places.iter().enumerate() {
        for (row, value) in blocks[place / LANES].0.iter_mut().zip(entry(rank)) {
            row[place % LANES] = value;
        }
    }
    blocks
}

fn share(rank: usize, stratum: f64, count: usize) -> f64 {
    ((rank as f64 + stratum) / count as f64).min(1.0 - 1e-16)
}

pub(super) fn coupling_blocks(setup: &Setup, places: &[usize], stratum: f64) -> Vec<Couplings> {
    let mut last = [f64::NAN, 0.0];
    placed(places, |rank| {
        let coupling = setup.ensemble.couplings.quantile(share(rank, stratum, places.len()));
        if coupling != last[0] {
            last = [coupling, setup.scale.pack(-2.0 * setup.beta * coupling.abs())];
        }
        last
    })
}

/// `count` blocks, or one if all fields are the same.
pub(super) fn field_blocks(setup: &Setup, count: usize, stratum: f64, random: &mut Random) -> Vec<Fields> {
    let (law, bias) =
        (&setup.ensemble.field, |field_term: f64| setup.scale.pack(field_term - field_term.abs()));
    let places = shuffled(if law.constant().is_some() { 1 } else { count }, random);
    placed(&places, |rank| {
        let field = law.quantile(share(rank, stratum, places.len()));
        [field, bias(setup.beta * field), bias(-setup.beta * field)]
    })
}

/// Swaps the lower or the upper `half` of the lanes between two blocks.
pub(super) fn swap_half_rows(one: &mut [Row], other: &mut [Row], half: usize) {
    for (one, other) in one.iter_mut().zip(other) {
        let [one, other] = [one, other].map(|row| &mut row.as_chunks_mut::<{ LANES / 2 }>().0[half]);
        (*one, *other) = (*other, *one);
    }
}
