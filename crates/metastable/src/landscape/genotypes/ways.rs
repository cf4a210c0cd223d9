//! The network of the peaks of a table, and a path between two of them.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use foldhash::HashMap;

use super::lines::each_line;
use super::peaks::Slopes;
use crate::base::error::Result;
use crate::base::run::Run;
use crate::instance::ranking::distance;
use crate::landscape::chart::Chart;
use crate::landscape::network::Borders;
use crate::results::Edge;

/// The edges between the rows of a `chart`, given the `indices` of the genotypes' peaks. A weight is a share of the moves that exist.
pub(super) fn network(slopes: &Slopes, chart: &Chart, indices: &[u32], run: &Run) -> Result<Vec<Edge>> {
    let (mut borders, mut moves) = (Borders::default(), vec![0.0; chart.rows()]);
    each_line(slopes.table, (run, "network"), |line| {
        let placed =
            |&own: &u32| Some((chart.owners[indices[own as usize] as usize]?, slopes.energy(own as usize)));
        for (at, (row, energy)) in line.iter().filter_map(placed).enumerate() {
            moves[row as usize] += (line.len() - 1) as f64;
            for (other, level) in line.iter().filter_map(placed).take(at).filter(|other| other.0 != row) {
                borders.add([row, other], energy.max(level));
            }
        }
        borders.require_room()
    })?;
    Ok(Borders::edges([borders], slopes.scale, |row| moves[row]))
}

/// The genotypes on a shortest path between two `ends` among those up to a `level`, by the A* search (Hart, Nilsson and Raphael, 1968).
/// There must be one.
pub(super) fn path(slopes: &Slopes, [from, to]: [usize; 2], level: i128, run: &Run) -> Result<Vec<usize>> {
    let table = slopes.table;
    let distance = |genotype: usize| distance(table.state(genotype), table.state(from));
    // The search starts at the end, so that each genotype learns the next one on the path.
    let (mut next, mut open) =
        (HashMap::default(), BinaryHeap::from([Reverse((0, 0, slopes.energy(to), to, to, 0))]));
    while let Some(Reverse((.., genotype, after, steps))) = open.pop().filter(|_| !next.contains_key(&from)) {
        if next.contains_key(&genotype) {
            continue;
        }
        next.insert(genotype, after);
        for other in table
            .neighbours(genotype)
            .into_iter()
            .filter(|other| slopes.energy(*other) <= level && !next.contains_key(other))
        {
            open.push(Reverse((
                steps + 1 + distance(other),
                distance(other),
                slopes.energy(other),
                other,
                genotype,
                steps + 1,
            )));
        }
        run.check()?;
    }
    Ok(std::iter::successors(Some(from), |genotype| (*genotype != to).then(|| next[genotype])).collect())
}
