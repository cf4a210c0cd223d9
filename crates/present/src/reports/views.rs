//! The views of a result.

use crate::plot::Figure;
use crate::rows::Rows;

pub trait Presentable {
    fn table(&self) -> String;
    fn rows(&self) -> Rows;
    fn figure(&self) -> Figure;

    /// For a result that is a tree.
    fn newick(&self) -> Option<String> {
        None
    }
}
