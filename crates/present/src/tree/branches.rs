//! Which minima join which.

use metastable::Minimum;

/// The parent of a minimum, and the level at which they join.
pub fn junction(minima: &[Minimum], index: usize) -> Option<(usize, f64)> {
    minima[index].parent.filter(|&parent| parent < index).zip(minima[index].saddle)
}

/// For each minimum, those of `indices` that join it, from the nearest level on.
pub fn children(minima: &[Minimum], indices: impl Iterator<Item = usize>) -> Vec<Vec<(usize, f64)>> {
    let mut children = vec![Vec::new(); minima.len()];
    for (index, (parent, level)) in indices.filter_map(|index| Some((index, junction(minima, index)?))) {
        children[parent].push((index, level));
    }
    for (own, minimum) in children.iter_mut().zip(minima) {
        own.sort_by(|a, b| (a.1 - minimum.energy).abs().total_cmp(&(b.1 - minimum.energy).abs()));
    }
    children
}
