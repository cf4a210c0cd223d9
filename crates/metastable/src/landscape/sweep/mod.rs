//! Every minimum with its basin and its saddle, from all `2^N` states.
//!
//! A path between two minima crosses the borders of basins, and within a basin it can pass through the minimum without
//! rising. So the lowest crossings between basins give every saddle.

mod basins;
mod crossings;
mod parts;

use std::sync::atomic::{AtomicU16, AtomicU32};

use metastable_kernels::enumeration::descents::{Descents, descents};

use super::tree::{self, Saddle};
use crate::base::error::{Result, unless_too_large};
use crate::base::memory;
use crate::base::run::Run;
use crate::instance::constraints::graph::Graph;
use crate::instance::hypercube::{self, spins};
use basins::{Cell, FIRST_MINIMUM, Flips, Subcube};
use crossings::Basins;

/// The nominal time for a state, and the share that each further spin adds to it once the states have left the caches.
const SECONDS_PER_STATE: f64 = 2e-8;
const CACHED_SPINS: usize = 26;
const SLOWING: f64 = 0.1;

/// A sweep of fewer spins is over before sharing it out would pay.
const FEWEST_SHARED_SPINS: usize = 22;

/// A sweep in parts takes so many times as long, since it follows the descents that leave a part.
const SLOWING_IN_PARTS: f64 = 2.0;

/// A descent from one state takes as long as so many states of a sweep.
const STATES_PER_DESCENT: usize = 8;

/// For each state, the list of the blocks by their energy.
const BYTES_OF_ORDER: f64 = 0.04;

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

/// The memory for all states at once.
fn bytes_of_whole(graph: &Graph) -> f64 {
    (size_of::<AtomicU16>() as f64 + BYTES_OF_ORDER + hypercube::bytes(graph)) * (graph.spins() as f64).exp2()
}

/// Higher terms need a table of all energies, which every part would have to fill.
fn has_parts(graph: &Graph) -> bool {
    graph.ising.higher.is_empty() && graph.spins() >= FEWEST_SHARED_SPINS
}

fn needs_parts(graph: &Graph) -> bool {
    has_parts(graph) && memory::shortfall(bytes_of_whole(graph)).is_some()
}

/// The predicted core-seconds.
pub(super) fn seconds(graph: &Graph) -> f64 {
    let slowing = 1.0 + SLOWING * graph.spins().saturating_sub(CACHED_SPINS) as f64;
    let in_parts = if needs_parts(graph) { SLOWING_IN_PARTS } else { 1.0 };
    (SECONDS_PER_STATE * slowing * in_parts + hypercube::seconds(graph)) * (graph.spins() as f64).exp2()
}

pub(super) fn bytes(graph: &Graph) -> f64 {
    match needs_parts(graph) {
        true => parts::bytes(graph.spins()) + BYTES_OF_ORDER * (graph.spins() as f64).exp2(),
        false => bytes_of_whole(graph),
    }
}

/// Refuses more `minima` than fit beside some `other` bytes.
fn require_room_for_minima(minima: usize, other: f64) -> Result<()> {
    let own = match u32::try_from(minima + FIRST_MINIMUM) {
        Ok(_) => BYTES_PER_MINIMUM * (minima * (2 + rayon::current_num_threads())) as f64,
        Err(_) => f64::MAX,
    };
    memory::require(own + other, "list the lowest minima by the method exact")
        .map_err(|error| error.reworded(|cause| format!("there are at least {minima} minima, so {cause}")))
}

/// Sorts the ends of descents, and returns how many are stable. Under a stricter rule the others come last, and only carry paths.
fn rank(graph: &Graph, minima: &mut Vec<(i128, usize)>, run: &Run) -> usize {
    minima.sort_unstable();
    if graph.flips <= 1 && graph.threshold <= 0 && graph.infeasible == i128::MAX {
        return minima.len();
    }
    let is_stable =
        |minimum: &(i128, usize)| run.check().is_err() || graph.is_stable(&spins(graph, minimum.1));
    let (stable, others): (Vec<_>, Vec<_>) = minima.drain(..).partition(is_stable);
    *minima = [&stable[..], &others].concat();
    stable.len()
}

impl Swept {
    /// Lists as many minima as there are `basins`.
    fn new(
        count: usize,
        basins: Vec<u64>,
        all: Basins<impl Fn(usize) -> usize + Sync>,
        run: &Run,
    ) -> Result<Self> {
        let saddles = tree::saddles(all.minima.len(), basins.len(), all.crossings(run)?);
        Ok(Self { count, minima: all.minima[..basins.len()].into(), basins, saddles })
    }
}

/// With a cell for each state of the `whole` cube.
fn at_once<C: Cell>(graph: &Graph, whole: Subcube, flips: Flips<C>, most: usize, run: &Run) -> Result<Swept> {
    let (mut minima, cells) = (basins::minima(whole.cube, &flips), &flips.cells[..]);
    let (count, order) = (rank(graph, &mut minima, run), &whole.order());
    minima.iter().zip(FIRST_MINIMUM..).for_each(|(minimum, value)| cells[minimum.1].set(value));
    whole.label(cells, order, run)?;
    let sizes = whole.sizes(cells, count.min(most), graph.infeasible);
    let minimum_of = |state: usize| cells[state].get() - FIRST_MINIMUM;
    Swept::new(
        count,
        sizes,
        Basins { whole, minimum_of, most_calls: usize::MAX, minima: &minima, order },
        run,
    )
}

/// The barriers mostly need the minima of few states, so each of those gets a descent of its own. Where they are as high as in
/// a ferromagnet, it gives up as too large once a sweep of the whole would be faster, if that fits in memory.
fn in_parts(graph: &Graph, whole: Subcube, descents: &dyn Descents, most: usize, run: &Run) -> Result<Swept> {
    let sizes = parts::sizes(graph, whole.cube, descents, run)?;
    require_room_for_minima(sizes.len(), 0.0)?;
    let mut minima = Vec::from_iter(sizes.keys().map(|&state| (graph.energy(&spins(graph, state)), state)));
    let count = rank(graph, &mut minima, run);
    let indices: foldhash::HashMap<usize, usize> = minima.iter().map(|minimum| minimum.1).zip(0..).collect();
    let minimum_of = |mut state: usize| {
        descents.descend(std::slice::from_mut(&mut state));
        indices[&state]
    };
    let most_calls = if needs_parts(graph) { usize::MAX } else { (1 << whole.bits) / STATES_PER_DESCENT };
    let sizes = minima.iter().take(count.min(most)).map(|minimum| sizes[&minimum.1]).collect();
    Swept::new(
        count,
        sizes,
        Basins { whole, minimum_of, most_calls, minima: &minima, order: &whole.order() },
        run,
    )
}

/// Lists the `most` best minima.
pub(super) fn sweep(graph: &Graph, most: usize, run: &Run) -> Result<Swept> {
    let cube = hypercube::states(graph, run)?;
    let (whole, level) = (Subcube { cube: &*cube, first: 0, bits: graph.spins() }, run.level()?);
    let is_split = needs_parts(graph) || (has_parts(graph) && run.ledger().is_some());
    if let Some(descents) =
        is_split.then(|| descents(&graph.ising.fields, &graph.ising.bonds, level)).flatten()
    {
        let swept = in_parts(graph, whole, &*descents, most, run);
        if let Some(swept) = if needs_parts(graph) { Some(swept?) } else { unless_too_large(swept)? } {
            return Ok(swept);
        }
    }
    let flips = whole.steepest_flips::<AtomicU16>(run)?;
    let minima = flips.minima;
    if minima + FIRST_MINIMUM <= u16::MAX.into() {
        return at_once(graph, whole, flips, most, run);
    }
    drop(flips);
    require_room_for_minima(minima, size_of::<AtomicU32>() as f64 * (graph.spins() as f64).exp2())?;
    at_once(graph, whole, whole.steepest_flips::<AtomicU32>(run)?, most, run)
}
