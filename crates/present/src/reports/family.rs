//! The curves of a result in which a parameter is varied.

use metastable::Estimate;

use crate::plot::{Line, Marker, Series};

/// A point's parameter, and what is drawn against that.
pub type Place = (Option<Estimate>, Option<Estimate>);

/// Each value of the parameter has equally many `points`. One curve goes through the first of each, one through the second, and so on.
pub fn curves<P>(points: &[P], place: impl Fn(&P) -> Place, label: impl Fn(&[&P]) -> String) -> Vec<Series> {
    let count = points.chunk_by(|a, b| place(a).0 == place(b).0).next().map_or(0, <[_]>::len);
    let curve = |first: usize| {
        let own = Vec::from_iter(points.iter().skip(first).step_by(count));
        Series::new(&label(&own), first, Line::Solid, Marker::Filled).with(own.into_iter().map(&place))
    };
    (0..count).map(curve).collect()
}
