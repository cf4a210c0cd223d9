//! The three views that every result has.

use crate::plot::Figure;
use crate::rows::Rows;

pub trait Presentable {
    fn table(&self) -> String;
    fn rows(&self) -> Rows;
    fn figure(&self) -> Figure;
}
