//! A state in bits, for the distances between many.

/// The first spin is the lowest bit of the first word, and a set bit is up.
pub(crate) struct Packed(pub Vec<u64>);

impl Packed {
    pub fn new(state: &[i8]) -> Self {
        let word = |chunk: &[i8]| chunk.iter().rev().fold(0, |word, &spin| word << 1 | u64::from(spin > 0));
        Self(state.chunks(64).map(word).collect())
    }

    /// The number of spins that differ.
    pub fn distance(&self, other: &Self) -> u32 {
        self.0.iter().zip(&other.0).map(|(a, b)| (a ^ b).count_ones()).sum()
    }
}
