//! A problem laid out for annealing: what the flip of each variable changes.

use std::ops::{Add, BitAnd, BitXor, Sub};

use crate::instance::problem::{Problem, Term};

/// A whole number that holds the sums of a constraint.
pub(super) trait Sum:
    Copy
    + Send
    + Sync
    + Add<Output = Self>
    + Sub<Output = Self>
    + BitXor<Output = Self>
    + BitAnd<Output = Self>
    + TryFrom<i128>
{
    /// -1 if it is negative, and 0 if not.
    fn sign(self) -> Self;
    fn from_small(number: i32) -> Self;
    fn small(self) -> i32;
}

macro_rules! sums {
    ($($type:ty),*) => {$(
        impl Sum for $type {
            #[inline(always)]
            fn sign(self) -> Self {
                self >> (Self::BITS - 1)
            }

            #[inline(always)]
            fn from_small(number: i32) -> Self {
                number as Self
            }

            #[inline(always)]
            fn small(self) -> i32 {
                self as i32
            }
        }
    )*};
}
sums!(i16, i32, i64, i128);

/// The terms of each variable, grouped by constraint.
pub(super) struct Model<T> {
    /// For each variable, where its groups and its terms of the energy end.
    pub ends: Vec<(usize, usize)>,
    /// A constraint, and where its terms end.
    pub groups: Vec<(u32, u32)>,
    /// The other variable, and twice the weight.
    pub terms: Vec<(u32, T)>,
    pub energy: Vec<(u32, f32)>,
    /// For each constraint, `Σ terms - least` with all variables up.
    pub start: Vec<T>,
}

impl<T: Sum> Model<T> {
    /// `None` if a sum does not fit.
    pub fn new(problem: &Problem, unit: f64) -> Option<Self> {
        let (mut own, mut pulls) = (vec![Vec::new(); problem.variables], vec![Vec::new(); problem.variables]);
        let mut model = Self {
            ends: Vec::new(),
            groups: Vec::new(),
            terms: Vec::new(),
            energy: Vec::new(),
            start: Vec::new(),
        };
        T::try_from(problem.constraints.len() as i128).ok()?;
        for (index, constraint) in problem.constraints.iter().enumerate() {
            T::try_from(2 * (constraint.slack() + constraint.least).max(constraint.least.abs())).ok()?;
            model.start.push(
                T::try_from(constraint.terms.iter().map(|term| term.weight).sum::<i128>() - constraint.least)
                    .ok()?,
            );
            for &Term { first, second, weight } in &constraint.terms {
                own[first as usize].push((index as u32, second, T::try_from(2 * weight).ok()?));
                own[second as usize].push((index as u32, first, T::try_from(2 * weight).ok()?));
            }
        }
        for &Term { first, second, weight } in &problem.energy {
            pulls[first as usize].push((second, (weight as f64 / unit) as f32));
            pulls[second as usize].push((first, (weight as f64 / unit) as f32));
        }
        for (own, pulls) in own.iter().zip(pulls) {
            for group in own.chunk_by(|a, b| a.0 == b.0) {
                model.terms.extend(group.iter().map(|term| (term.1, term.2)));
                model.groups.push((group[0].0, model.terms.len() as u32));
            }
            model.energy.extend(pulls);
            model.ends.push((model.groups.len(), model.energy.len()));
        }
        Some(model)
    }
}
