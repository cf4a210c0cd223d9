//! Every minimum with its basin and its saddle, from all `2^N` states.
//!
//! A path between two minima crosses the borders of basins, and within a basin it can pass through the minimum without
//! rising. So the lowest crossings between basins give every saddle.

mod basins;
mod crossings;

use metastable_kernels::enumeration::hypercube::Hypercube;

use super::tree::{self, Saddle};
use crate::base::error::Result;
use crate::base::memory;
use crate::base::run::Run;
use crate::instance::constraints::graph::Graph;
use crate::instance::hypercube::{self, spins};
use basins::{Cell, FIRST_MINIMUM};
use crossings::Basins;

/// The nominal time for a state, and the share that each further spin adds to it once the states have left the caches.
const SECONDS_PER_STATE: f64 = 2e-8;
const CACHED_SPINS: usize = 26;
const SLOWING: f64 = 0.1;

/// For each minimum, besides its row in a result, and as much again for each thread.
const BYTES_PER_MINIMUM: f64 = 64.0;

pub(super) struct Swept {
    /// The number of stable states.
    pub count: usize,
    /// The energy and the bits of those that are listed.
    pub minima: Vec<(i128, usize)>,
    pub basins: Vec<u64>,
    pub saddles: Vec<Option<Saddle>>,
}

/// The predicted core-seconds.
pub(super) fn seconds(graph: &Graph) -> f64 {
    let slowing = 1.0 + SLOWING * graph.spins().saturating_sub(CACHED_SPINS) as f64;
    (SECONDS_PER_STATE * slowing + hypercube::seconds(graph)) * (graph.spins() as f64).exp2()
}

pub(super) fn bytes(graph: &Graph) -> f64 {
    (2.02 + hypercube::bytes(graph)) * (graph.spins() as f64).exp2()
}

fn surveyed<C: Cell>(
    graph: &Graph,
    cube: &dyn Hypercube,
    mut cells: Vec<C>,
    most: usize,
    run: &Run,
) -> Result<Swept> {
    let mut minima = basins::minima(cube, &cells);
    minima.sort_unstable();
    let mut count = minima.len();
    // Under a stricter rule the other ends of descents come last, and only carry paths.
    if graph.flips > 1 || graph.threshold > 0 || graph.infeasible < i128::MAX {
        let (stable, others): (Vec<_>, Vec<_>) = minima
            .iter()
            .partition(|minimum| run.check().is_err() || graph.is_stable(&spins(graph, minimum.1)));
        (count, minima) = (stable.len(), [stable, others].concat());
    }
    for (index, &(_, state)) in minima.iter().enumerate() {
        cells[state] =
            C::try_from(index + FIRST_MINIMUM).unwrap_or_else(|_| unreachable!("a cell is wide enough"));
    }
    let mut cursor = cube.cursor();
    let with_energy = |block: usize| {
        cursor.move_to(block);
        (cursor.mean_energy(), block)
    };
    let mut order: Vec<(i128, usize)> = (0..cells.len() >> cube.block_bits()).map(with_energy).collect();
    order.sort_unstable();
    let order: Vec<usize> = order.into_iter().map(|block| block.1).collect();
    basins::label(&mut cells, &order, run)?;
    let crossings = Basins { cube, cells: &cells, minima: &minima, order: &order }.crossings(run)?;
    let listed = count.min(most);
    let saddles = tree::saddles(minima.len(), listed, crossings);
    minima.truncate(listed);
    let basins = match graph.infeasible {
        i128::MAX => basins::sizes(&cells, listed),
        ceiling => basins::sizes_below(cube, &cells, listed, ceiling),
    };
    Ok(Swept { count, minima, basins, saddles })
}

/// Lists the `most` best minima.
pub(super) fn sweep(graph: &Graph, most: usize, run: &Run) -> Result<Swept> {
    const ADVICE: &str = "list the lowest minima by the method exact";
    let cube = hypercube::states(graph, run)?;
    let (cells, minima) = basins::steepest_flips::<u16>(&*cube, graph.spins(), run)?;
    let for_minima = BYTES_PER_MINIMUM * (minima * (2 + rayon::current_num_threads())) as f64;
    if minima + FIRST_MINIMUM <= u16::MAX.into() {
        return surveyed(graph, &*cube, cells, most, run);
    }
    drop(cells);
    let are_too_many = u32::try_from(minima + FIRST_MINIMUM).is_err();
    memory::require(
        if are_too_many { f64::MAX } else { 4.0 * (graph.spins() as f64).exp2() + for_minima },
        ADVICE,
    )
    .map_err(|error| error.reworded(|cause| format!("there are {minima} minima, so {cause}")))?;
    surveyed(graph, &*cube, basins::steepest_flips::<u32>(&*cube, graph.spins(), run)?.0, most, run)
}
