//! The fast Walsh-Hadamard transform.

use std::ops::{Add, Sub};

/// Transforms `values` in place, without normalising them. Their number must be a power of two.
#[inline(always)]
pub fn walsh_hadamard<T: Copy + Add<Output = T> + Sub<Output = T>>(values: &mut [T]) {
    for level in 0..values.len().trailing_zeros() {
        for block in values.chunks_exact_mut(2 << level) {
            let (low, high) = block.split_at_mut(1 << level);
            low.iter_mut().zip(high).for_each(|(a, b)| (*a, *b) = (*a + *b, *a - *b));
        }
    }
}
