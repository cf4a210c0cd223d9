//! Constraints laid out for annealing: what the flip of each variable changes.

use std::ops::{Add, BitAnd, BitXor, Sub};

/// The runs that are annealed at once.
pub const WIDTH: usize = 32;

/// A whole number that holds the sums of a constraint.
pub trait Sum:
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
pub struct Model<T> {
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

/// A model in the narrowest numbers that hold its sums.
pub enum Annealer {
    Tiny(Model<i16>),
    Narrow(Model<i32>),
    Medium(Model<i64>),
    Wide(Model<i128>),
}
