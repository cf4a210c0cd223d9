//! The kinds of number that tables hold, and the product of two tables.

use std::ops::{Add, AddAssign, Mul};

use ethnum::U256;
use ndarray::linalg::general_mat_mul;
use ndarray::{ArrayView2, ArrayViewMut2, ShapeBuilder};
use num_bigint::BigUint;

use super::tree::Cost;
use crate::base::numerics::ln_add;
use crate::base::parallel;
use crate::instance::constraints::problem::Problem;

pub(super) const FLOAT_COST: Cost = Cost::plain(7e-11, 2.5e-9, 8.0);
pub(super) const LOGARITHM_COST: Cost = Cost::plain(1.5e-8, 1.5e-9, 8.0);

/// The cost of whole numbers as large as the count of `problem` is likely to be.
pub(super) fn counting_cost(problem: &Problem) -> Cost {
    match 0.45 * problem.variables as f64 {
        ..75.0 => FLOAT_COST,
        ..256.0 => Cost::plain(1e-9, 2.5e-9, 32.0),
        bits => Cost::plain(1e-8 + bits * 5e-12, 2e-8 + bits * 5e-12, 50.0 + bits / 8.0),
    }
}

/// The cost of polynomials with so many powers in all, of which those of stable states span about a third.
pub(super) fn polynomial_cost(powers: f64, bits: u64) -> Cost {
    let (terms, digits) = (0.3 * powers, bits as f64 / 48.0);
    Cost { polynomial: Some([terms, digits]), ..Cost::plain(3e-9, 5e-9, 16.0 + 0.5 * terms * (1.0 + digits)) }
}

/// A product `result[batch][n][m] = Σ_k second[batch][k][n] · first[batch][k][m]`, by the numbers of values of each.
#[derive(Clone, Copy)]
pub(super) struct Shape {
    pub m: usize,
    pub k: usize,
    pub n: usize,
}

pub(super) trait Ring: Sync {
    type Number: Clone + Send + Sync;

    fn zero(&self) -> Self::Number;

    /// `sums += factor · terms`, entry by entry.
    fn add_multiple(&self, sums: &mut [Self::Number], factor: &Self::Number, terms: &[Self::Number]);

    /// Fills the rows of one batch, from row `start` on.
    fn multiply(
        &self,
        shape: Shape,
        first: &[Self::Number],
        second: &[Self::Number],
        start: usize,
        rows: &mut [Self::Number],
    ) {
        multiply_plainly(self, shape, first, second, start, rows);
    }
}

fn multiply_plainly<R: Ring + ?Sized>(
    ring: &R,
    Shape { m, n, .. }: Shape,
    first: &[R::Number],
    second: &[R::Number],
    start: usize,
    rows: &mut [R::Number],
) {
    for (row, sums) in rows.chunks_exact_mut(m).enumerate() {
        for (terms, factors) in first.chunks_exact(m).zip(second.chunks_exact(n)) {
            ring.add_multiple(sums, &factors[start + row], terms);
        }
    }
}

/// The product of two tables that are laid out as `shape` says.
pub(super) fn product<R: Ring>(
    ring: &R,
    shape: Shape,
    first: &[R::Number],
    second: &[R::Number],
) -> Vec<R::Number> {
    let Shape { m, k, n } = shape;
    let mut result = vec![ring.zero(); first.len() / k * n];
    let rows = if first.len() / (m * k) >= 8 { n } else { (n / 4).max(n.min(32)) };
    let fill = |(index, chunk): (usize, &mut [R::Number])| {
        let (batch, start) = (index * rows / n, index * rows % n);
        ring.multiply(
            shape,
            &first[batch * k * m..][..k * m],
            &second[batch * k * n..][..k * n],
            start,
            chunk,
        );
    };
    // A large product is shared out in up to 256 runs of chunks.
    let run = (result.len() / (rows * m)).div_ceil(if first.len() * n > 1 << 17 { 256 } else { 1 });
    let fill_run = |(index, chunks): (usize, &mut [R::Number])| {
        (index * run..).zip(chunks.chunks_mut(rows * m)).for_each(fill)
    };
    if run * rows * m < result.len() {
        parallel::map(result.chunks_mut(run * rows * m).enumerate(), fill_run);
    } else {
        fill_run((0, &mut result));
    }
    result
}

pub(super) struct Floats;

impl Ring for Floats {
    type Number = f64;

    fn zero(&self) -> f64 {
        0.0
    }

    fn add_multiple(&self, sums: &mut [f64], &factor: &f64, terms: &[f64]) {
        if factor != 0.0 {
            sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += factor * term);
        }
    }

    fn multiply(&self, shape: Shape, first: &[f64], second: &[f64], start: usize, rows: &mut [f64]) {
        let (Shape { m, k, n }, count) = (shape, rows.len() / shape.m);
        if m.min(k).min(count) < 8 {
            return multiply_plainly(self, shape, first, second, start, rows);
        }
        let misfit = "the tensors have the shape of the step";
        let left = ArrayView2::from_shape((count, k).strides((1, n)), &second[start..]).expect(misfit);
        let right = ArrayView2::from_shape((k, m), first).expect(misfit);
        general_mat_mul(
            1.0,
            &left,
            &right,
            0.0,
            &mut ArrayViewMut2::from_shape((count, m), rows).expect(misfit),
        );
    }
}

/// Weights by their logarithms.
pub(super) struct Logarithms;

impl Ring for Logarithms {
    type Number = f64;

    fn zero(&self) -> f64 {
        f64::NEG_INFINITY
    }

    fn add_multiple(&self, sums: &mut [f64], &factor: &f64, terms: &[f64]) {
        if factor != f64::NEG_INFINITY {
            sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum = ln_add(*sum, factor + term));
        }
    }
}

/// Whole numbers of the type of this zero and one.
pub(super) struct Whole<T>(pub [T; 2]);

impl<T: Clone + Send + Sync + PartialEq + for<'a> AddAssign<&'a T>> Ring for Whole<T>
where
    for<'a> &'a T: Mul<&'a T, Output = T>,
{
    type Number = T;

    fn zero(&self) -> T {
        self.0[0].clone()
    }

    fn add_multiple(&self, sums: &mut [T], factor: &T, terms: &[T]) {
        if *factor == self.0[1] {
            sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
        } else if *factor != self.0[0] {
            sums.iter_mut()
                .zip(terms)
                .filter(|pair| *pair.1 != self.0[0])
                .for_each(|(sum, term)| *sum += &(factor * term));
        }
    }
}

/// The tropical semiring: a sum is the least of its terms, and a product their sum. It holds what stands for infinity.
pub(super) struct MinPlus<T>(pub T);

impl<T: Copy + Send + Sync + Ord + Add<Output = T>> Ring for MinPlus<T> {
    type Number = T;

    fn zero(&self) -> T {
        self.0
    }

    fn add_multiple(&self, sums: &mut [T], &factor: &T, terms: &[T]) {
        if factor != self.0 {
            sums.iter_mut().zip(terms).for_each(|(sum, &term)| *sum = (*sum).min(factor + term));
        }
    }
}

/// Counts, in the narrowest type that holds them exactly.
#[derive(Clone)]
pub(super) enum Counts {
    Float(Vec<f64>),
    Narrow(Vec<u128>),
    Wide(Vec<U256>),
    Big(Vec<BigUint>),
}

impl Counts {
    /// The bits of the largest entry.
    pub fn bits(&self) -> u32 {
        match self {
            Self::Float(entries) => {
                // Eight running maxima do not wait for each other.
                let mut largest = [0.0; 8];
                for chunk in entries.chunks(8) {
                    for (largest, &entry) in largest.iter_mut().zip(chunk) {
                        *largest = if entry > *largest { entry } else { *largest };
                    }
                }
                128 - (largest.into_iter().fold(0.0, f64::max) as u128).leading_zeros()
            }
            Self::Narrow(entries) => 128 - entries.iter().fold(0, |all, entry| all | entry).leading_zeros(),
            Self::Wide(entries) => {
                256 - entries.iter().fold(U256::ZERO, |all, entry| all | entry).leading_zeros()
            }
            Self::Big(_) => u32::MAX / 4,
        }
    }

    pub fn rank(&self) -> usize {
        match self {
            Self::Float(_) => 0,
            Self::Narrow(_) => 1,
            Self::Wide(_) => 2,
            Self::Big(_) => 3,
        }
    }

    /// The same numbers in the type of at least this `rank`.
    pub fn widened(self, rank: usize) -> Self {
        match self {
            _ if self.rank() >= rank => self,
            Self::Float(entries) => {
                Self::Narrow(entries.into_iter().map(|entry| (entry as u64).into()).collect()).widened(rank)
            }
            Self::Narrow(entries) => Self::Wide(entries.into_iter().map(U256::new).collect()).widened(rank),
            Self::Wide(entries) => Self::Big(
                entries.into_iter().map(|entry| BigUint::from_bytes_le(&entry.to_le_bytes())).collect(),
            ),
            Self::Big(_) => self,
        }
    }
}
