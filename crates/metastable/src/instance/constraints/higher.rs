//! The terms that are no field or pair: products of three or more spins, products of as many bits, and clauses.

use smallvec::SmallVec;

/// A spin, and the value at which the literal is true.
pub(crate) type Literal = (u32, i8);

/// Adds `2 · weight` to the energy where it is *on*: where an odd number of its literals are true if it `is_parity`, and
/// else where all are.
#[derive(Clone)]
pub(crate) struct HigherTerm {
    pub literals: SmallVec<[Literal; 4]>,
    pub is_parity: bool,
    pub weight: i128,
    /// Whether a state in which it is on does not exist. Its weight is then above all others together.
    pub is_hard: bool,
}

impl HigherTerm {
    pub fn spins(&self) -> impl Iterator<Item = usize> {
        self.literals.iter().map(|literal| literal.0 as usize)
    }

    /// Whether it is on where so many literals are true.
    #[inline]
    pub fn is_on_with(&self, true_literals: usize) -> bool {
        if self.is_parity { true_literals % 2 == 1 } else { true_literals == self.literals.len() }
    }

    /// Whether it is on in a `state` with some spins `flipped`.
    pub fn is_on(&self, state: &[i8], flipped: &[usize]) -> bool {
        let is_true = |&&(spin, value): &&Literal| {
            (state[spin as usize] == value) != flipped.contains(&(spin as usize))
        };
        self.is_on_with(self.literals.iter().filter(is_true).count())
    }

    /// Whether turning all spins round leaves it as it is.
    pub fn is_symmetric(&self) -> bool {
        self.is_parity && self.literals.len().is_multiple_of(2)
    }
}
