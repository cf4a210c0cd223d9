//! One step of a contraction of counts beyond the floats. Such entries are long, so no table is permuted.

use std::borrow::Cow;
use std::ops::{AddAssign, Mul};

use super::step::{Step, Tensor, offsets};
use crate::base::parallel;

/// A product of more multiplications is shared among threads, in up to so many parts.
const SHARED: usize = 1 << 20;
const PARTS: usize = 256;

/// So many of the large table's own variables vary fastest. The entries that they need then stay in the cache.
const INNER: usize = 5;

/// The product of a large table and a small one, whose entries have this `zero` and `one`. It may need a wider type.
pub(super) fn product<A, T>(
    step: &Step,
    [large, small]: [(&[u32], &[A]); 2],
    [zero, one]: [A; 2],
    widened: impl Fn(&A) -> Cow<T> + Sync,
) -> Tensor<Vec<T>>
where
    A: Sync + PartialEq,
    T: Clone + Send + Sync + for<'a> AddAssign<&'a T>,
    for<'a> &'a T: Mul<&'a T, Output = T>,
{
    let [own, summed, other, kept] = step.groups();
    let ((inner, outer), middle) = (own.split_at(own.len().min(INNER)), [other, kept].concat());
    let [lanes, starts, origins, rows] = [inner, &middle, outer, summed].map(|some| offsets(large.0, some));
    let [of_middle, of_summed] = [&middle, summed].map(|some| offsets(small.0, some));
    let (block, size) = (lanes.len(), lanes.len() * starts.len() * origins.len());
    // For each place, the entries of the small table that are not zero, with the rows that they multiply.
    let (mut factors, mut ends) = (Vec::new(), vec![0]);
    for (start, place) in starts.iter().zip(of_middle) {
        let all = rows.iter().zip(&of_summed).map(|(row, offset)| (start + row, &small.1[place + offset]));
        factors.extend(all.filter(|pair| *pair.1 != zero));
        ends.push(factors.len());
    }
    let is_in_order = lanes.iter().copied().eq(0..block);
    let fill = |index: usize, sums: &mut [T]| {
        let (place, origin) = (index & (starts.len() - 1), origins[index >> middle.len()]);
        for &(row, factor) in &factors[ends[place]..ends[place + 1]] {
            let entries = &large.1[origin + row..];
            if *factor == one && is_in_order {
                sums.iter_mut().zip(entries).for_each(|(sum, term)| *sum += &widened(term));
                continue;
            }
            let pairs = sums.iter_mut().zip(lanes.iter().map(|&lane| &entries[lane]));
            if *factor == one {
                pairs.for_each(|(sum, term)| *sum += &widened(term));
            } else {
                let (factor, pairs) = (widened(factor), pairs.filter(|pair| *pair.1 != zero));
                pairs.for_each(|(sum, term)| *sum += &(&*factor * &*widened(term)));
            }
        }
    };
    let mut entries = vec![widened(&zero).into_owned(); size];
    let length = if size * rows.len() > SHARED { (size / PARTS).max(block) } else { size };
    let fill_part = |(index, part): (usize, &mut [T])| {
        (index * length / block..).zip(part.chunks_mut(block)).for_each(|(index, sums)| fill(index, sums))
    };
    if length < size {
        parallel::map(entries.chunks_mut(length).enumerate(), fill_part);
    } else {
        fill_part((0, &mut entries));
    }
    Tensor { variables: [inner, &middle, outer].concat(), entries }
}
