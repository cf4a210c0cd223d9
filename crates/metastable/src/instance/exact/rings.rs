//! The kinds of number that tables hold, and the product of two tables.

use std::ops::{AddAssign, Mul};

use ethnum::U256;
use ndarray::linalg::general_mat_mul;
use ndarray::{ArrayView2, ArrayViewMut2, ShapeBuilder};
use num_bigint::BigUint;
use num_traits::Zero;

use super::tree::Cost;
use crate::base::numerics::ln_add;
use crate::base::parallel;
use crate::instance::constraints::problem::Problem;

pub(super) const FLOAT_COST: Cost = Cost { may_slice: true, multiply: 7e-11, shift: 2.5e-9, bytes: 8.0 };
pub(super) const LOGARITHM_COST: Cost = Cost { may_slice: true, multiply: 1.5e-8, shift: 1.5e-9, bytes: 8.0 };

/// The cost of whole numbers as large as the count of `problem` is likely to be.
pub(super) fn counting_cost(problem: &Problem) -> Cost {
    match 0.45 * problem.variables as f64 {
        ..75.0 => FLOAT_COST,
        ..256.0 => Cost { may_slice: true, multiply: 1e-9, shift: 2.5e-9, bytes: 32.0 },
        bits => Cost {
            may_slice: true,
            multiply: 1e-8 + bits * 5e-12,
            shift: 2e-8 + bits * 5e-12,
            bytes: 50.0 + bits / 8.0,
        },
    }
}

/// The cost of polynomials with so many powers in all, of which a table's entry spans about a tenth.
pub(super) fn polynomial_cost(powers: f64, bits: u64) -> Cost {
    let words = 0.1 * powers * bits as f64 / 64.0;
    Cost {
        may_slice: true,
        multiply: 2e-8 + 4e-10 * words.powf(1.3),
        shift: 1.5e-8 + 1e-10 * words,
        bytes: 50.0 + 8.0 * words,
    }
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

/// A polynomial with whole coefficients, as its value at `2^bits` over its lowest power.
#[derive(Clone, Default)]
pub(super) struct Packed {
    pub lowest: u64,
    pub value: BigUint,
}

pub(super) struct Polynomials {
    pub bits: u64,
}

impl Ring for Polynomials {
    type Number = Packed;

    fn zero(&self) -> Packed {
        Packed::default()
    }

    fn add_multiple(&self, sums: &mut [Packed], factor: &Packed, terms: &[Packed]) {
        for (sum, term) in
            sums.iter_mut().zip(terms).filter(|pair| !factor.value.is_zero() && !pair.1.value.is_zero())
        {
            let (lowest, value) = (factor.lowest + term.lowest, &factor.value * &term.value);
            if sum.value.is_zero() {
                *sum = Packed { lowest, value };
            } else if lowest >= sum.lowest {
                sum.value += value << ((lowest - sum.lowest) * self.bits);
            } else {
                *sum = Packed { lowest, value: (&sum.value << ((sum.lowest - lowest) * self.bits)) + value };
            }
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
