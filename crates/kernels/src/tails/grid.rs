//! Any couplings at large degree: convolves the load on a grid, one site at a time with cells in the lanes.
//!
//! It is exact where every `|J|` is a multiple of the step. Otherwise its error falls as the step squared.

use fearless_simd::f64x8;
use fearless_simd::prelude::*;

use super::sum::Tails;
use crate::lanes::LANES;
use crate::message::{BROKEN, Bond, Reply, SATISFIED};
use crate::weight::Weight;

/// A bond of one site, with packed weights.
#[derive(Clone, Copy)]
struct Rounded {
    cells: usize,
    weights: [f64; 2],
}

#[derive(Default)]
pub(crate) struct Grid {
    step: f64,
    is_exact: bool,
    rounded: Vec<Rounded>,
    /// Row `a` holds the weight of each load of the first `a` bonds, after a margin of zeros.
    before: Vec<f64>,
    /// The weight of the later bonds that fit with each load so far, before a margin of zeros.
    rest: Vec<f64>,
    /// `[bond][state][lane]`, packed.
    tails: Vec<[[f64; LANES]; 2]>,
}

#[inline(always)]
fn read<S: Simd, W: Weight<S>>(simd: S, cells: &[f64], at: usize) -> W {
    W::unpack(f64x8::from_slice(simd, &cells[at..at + LANES]))
}

#[inline(always)]
fn spread<S: Simd, W: Weight<S>>(simd: S, packed: [f64; 2]) -> [W; 2] {
    [W::unpack(f64x8::splat(simd, packed[0])), W::unpack(f64x8::splat(simd, packed[1]))]
}

impl Grid {
    pub fn new(step: f64, is_exact: bool) -> Self {
        Self { step, is_exact, ..Self::default() }
    }

    /// What may be taken off every strength of a site without changing which loads fit, and the capacity after that.
    ///
    /// Where the strengths are nearly equal, the number of broken bonds decides, except at the one number that comes
    /// nearest to the capacity. Their common part then only has to keep those numbers apart.
    #[inline(always)]
    fn narrowed<S: Simd, W>(&self, bonds: &[Bond<S, W>], capacity: f64, lane: usize) -> (f64, f64) {
        let mean = bonds.iter().map(|bond| bond.strength[lane]).sum::<f64>() / bonds.len() as f64;
        let deviations: f64 = bonds.iter().map(|bond| (bond.strength[lane] - mean).abs()).sum();
        // The most that the deviations of some bonds add up to, once they are rounded.
        let reach = deviations / 2.0 + (2.0 + (bonds.len() as f64).sqrt()) * self.step;
        let number = (capacity / mean).round();
        let rest = (capacity - number * mean).clamp(-reach, reach);
        let common = reach + rest.abs();
        if common < mean && !self.is_exact {
            (mean - common, number * common + rest)
        } else {
            (0.0, capacity)
        }
    }

    /// Rounds one site's bonds to cells, less `taken` each, and returns the mean load, in cells, that the rounding lost.
    ///
    /// Each remainder is carried to the next bond, so that no strength is rounded one way on average.
    #[inline(always)]
    fn round<S: Simd, W: Weight<S>>(
        &mut self,
        bonds: &[Bond<S, W>],
        spin: usize,
        taken: f64,
        lane: usize,
    ) -> f64 {
        self.rounded.clear();
        let (mut carried, mut lost) = (0.0, 0.0);
        for bond in bonds {
            let [satisfied, broken] = bond.message[spin];
            let exact = (bond.strength[lane] - taken) / self.step;
            let cells = (exact + carried + 0.5) as usize;
            self.rounded.push(Rounded { cells, weights: [satisfied.pack()[lane], broken.pack()[lane]] });
            if !self.is_exact {
                let share = (broken * (satisfied + broken).inverse()).to_plain()[lane];
                carried += exact - cells as f64;
                lost += (exact - cells as f64) * if share <= 1.0 { share } else { 0.0 };
            }
        }
        lost
    }

    /// Sums one site. A load of `k` cells counts with the weight `edge - k`, clamped to `[0, 1]`.
    #[inline(always)]
    fn convolve<S: Simd, W: Weight<S>>(&mut self, simd: S, edge: f64, lane: usize) -> f64 {
        let (zero, one) = (W::constant(simd, 0.0), W::constant(simd, 1.0));
        let packed_zero = zero.pack()[0];
        let heaviest: usize = self.rounded.iter().map(|bond| bond.cells).sum();
        let width = ((edge as usize).min(heaviest) + 1).next_multiple_of(LANES);
        let margin = self.rounded.iter().map(|bond| bond.cells).max().unwrap_or(0).min(width);
        let margin = margin.next_multiple_of(LANES);
        let stride = margin + width;

        self.before.resize(self.before.len().max((self.rounded.len() + 1) * stride), packed_zero);
        self.before[..stride].fill(packed_zero);
        self.before[margin] = one.pack()[0];
        for (index, bond) in self.rounded.iter().enumerate() {
            let [satisfied, broken]: [W; 2] = spread(simd, bond.weights);
            let (done, next) = self.before[index * stride..][..2 * stride].split_at_mut(stride);
            let (same, lower) = (&done[margin..], &done[margin - bond.cells.min(margin)..][..width]);
            next[..margin].fill(packed_zero);
            let cells = same.chunks_exact(LANES).zip(lower.chunks_exact(LANES));
            for (new, (same, lower)) in next[margin..].chunks_exact_mut(LANES).zip(cells) {
                (satisfied * read(simd, same, 0) + broken * read(simd, lower, 0)).pack().store_slice(new);
            }
        }

        self.rest.clear();
        self.rest.resize(stride, packed_zero);
        let offsets = f64x8::from_fn(simd, |offset| offset as f64);
        for (chunk, cells) in self.rest[..width].chunks_exact_mut(LANES).enumerate() {
            let share = -offsets + (edge - (chunk * LANES) as f64);
            W::from_plain(share.max(0.0).min(1.0)).pack().store_slice(cells);
        }
        for index in (0..self.rounded.len()).rev() {
            let bond = self.rounded[index];
            let [satisfied, broken]: [W; 2] = spread(simd, bond.weights);
            let (before, shift) = (&self.before[index * stride + margin..][..width], bond.cells.min(margin));
            let mut sums = [zero; 2];
            for at in (0..width).step_by(LANES) {
                let weight: W = read(simd, before, at);
                let (same, more): (W, W) = (read(simd, &self.rest, at), read(simd, &self.rest, at + shift));
                sums = [sums[SATISFIED] + weight * same, sums[BROKEN] + weight * more];
                (satisfied * same + broken * more).pack().store_slice(&mut self.rest[at..at + LANES]);
            }
            for state in [SATISFIED, BROKEN] {
                self.tails[index][state][lane] = sums[state].sum_lanes().pack()[0];
            }
        }
        self.rest[0]
    }
}

impl<S: Simd, W: Weight<S>> Tails<S, W> for Grid {
    #[inline(always)]
    fn sum(&mut self, bonds: &[Bond<S, W>], spin: usize, capacity: f64x8<S>, tails: &mut [Reply<W>]) -> W {
        let simd = capacity.simd;
        self.tails.resize(bonds.len(), [[0.0; LANES]; 2]);
        let mut totals = [0.0; LANES];
        for (lane, total) in totals.iter_mut().enumerate() {
            let (taken, capacity) = self.narrowed(bonds, capacity[lane], lane);
            let room = capacity / self.step - self.round(bonds, spin, taken, lane);
            // A rounded load stands for the cell around it, which the capacity may cut.
            let edge = if self.is_exact { room.floor() + 1.0 } else { room + 0.5 };
            *total = self.convolve::<S, W>(simd, edge, lane);
        }
        for (tail, packed) in tails.iter_mut().zip(&self.tails) {
            tail.message[spin] = [read(simd, &packed[SATISFIED], 0), read(simd, &packed[BROKEN], 0)];
        }
        read(simd, &totals, 0)
    }
}
