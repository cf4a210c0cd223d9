//! One step of a contraction of short polynomials, in sparse tables of floats.

use fearless_simd::Level;
use metastable_kernels::enumeration::polynomials::{Polynomials, Selection, Shape};

use super::step::{Step, Tensor};

/// The product of the larger and the smaller of two tables.
pub(super) fn multiply(
    step: &Step,
    [large, small]: [&Tensor<Polynomials>; 2],
    level: Level,
) -> Tensor<Polynomials> {
    let [own, summed, other, kept] = step.groups();
    let (group, row) = ([own, kept].concat(), [summed, kept].concat());
    let selection = |table: &Tensor<Polynomials>, some: &[u32]| {
        let value = |variable| some.iter().position(|other| other == variable).map_or(0, |place| 1 << place);
        Selection::new(&Vec::from_iter(table.variables.iter().map(value)))
    };
    let shape = Shape {
        group: selection(large, &group),
        row: [selection(large, &row), selection(small, &row)],
        column: selection(small, other),
        bits: [group.len(), row.len(), other.len()],
    };
    Tensor {
        variables: [other, &group].concat(),
        entries: large.entries.times(&small.entries, &shape, level),
    }
}
