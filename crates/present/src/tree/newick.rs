//! The tree in the Newick format.

use metastable::Minimum;
use metastable::internal::rounded;

use super::branches::{children, junction};
use crate::text::printable;

/// The leaves are the indices of the minima or their genotypes in quotes, and the lengths differences of energy. A minimum whose parent is not known
/// starts a tree of its own, on a new line.
pub fn newick(minima: &[Minimum]) -> String {
    let children = children(minima, 0..minima.len());
    // The text of each minimum with all that join it, and the level of its root.
    let mut trees = vec![(String::new(), 0.0); minima.len()];
    let length = |from: f64, to: f64| rounded((to - from).abs(), 12);
    for (index, minimum) in minima.iter().enumerate().rev() {
        let levels = || children[index].chunk_by(|a, b| a.1 == b.1);
        let quoted = |word: &String| format!("'{}'", printable(word).replace('\'', "''"));
        let name = minimum.genotype.as_ref().map_or(index.to_string(), quoted);
        let (mut text, mut top) = (format!("{}{name}", "(".repeat(levels().count())), minimum.energy);
        for level in levels() {
            text += &format!(":{}", length(top, level[0].1));
            top = level[0].1;
            for (tree, root) in level.iter().map(|child| std::mem::take(&mut trees[child.0])) {
                text += &format!(",{tree}:{}", length(root, top));
            }
            text.push(')');
        }
        trees[index] = (text, top);
    }
    let roots = (0..minima.len()).filter(|&index| junction(minima, index).is_none());
    roots.map(|index| format!("{};\n", trees[index].0)).collect()
}
