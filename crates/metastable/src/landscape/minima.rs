//! Maps a landscape by the method that is asked for, or the best that the budget affords.

use super::tree::{self, Saddle};
use super::{barriers, sweep};
use crate::base::error::{Error, Result, counted, unless_too_large};
use crate::base::memory;
use crate::base::run::Run;
use crate::instance::constraints::graph::Graph;
use crate::instance::hypercube;
use crate::instance::lowest::lowest;
use crate::results::{Landscape, Minimum};
use crate::settings::{CountMethod, CountSettings, LandscapeMethod};

/// Where only the lowest minima are wanted, a sweep is preferred up to this share of the budget.
const SWEEP_SHARE: f64 = 0.25;

/// The share of the budget for the barriers of the lowest minima.
const FLOOD_SHARE: f64 = 0.25;

/// Refuses more minima than a result can hold. Most of it is their JSON.
fn require_room(graph: &Graph, minima: usize) -> Result<()> {
    memory::require(
        minima as f64 * (100.0 * graph.spins() as f64 + 1500.0),
        "list fewer, as the lowest or by their barrier",
    )
    .map_err(|error| error.reworded(|cause| format!("to list {minima} minima, {cause}")))
}

/// Lists the minima that pass the least barrier. `energy` gives that of each, and `rest` its spins and its basin.
fn list(
    result: &mut Landscape,
    graph: &Graph,
    saddles: &[Option<Saddle>],
    energy: impl Fn(usize) -> i128,
    rest: impl Fn(usize) -> (Vec<i8>, Option<u64>),
) -> Result<()> {
    // A minimum that only infeasible states join to the earlier ones has no saddle.
    let saddles: &Vec<_> =
        &saddles.iter().map(|saddle| saddle.filter(|saddle| saddle.least < graph.infeasible)).collect();
    let apart = saddles.iter().skip(1).filter(|saddle| saddle.is_none()).count();
    result.warnings.extend((apart > 0).then(|| {
        format!(
            "{} no saddle, since every path to an earlier one breaks a hard clause",
            counted(apart, "minimum has", "minima have")
        )
    }));
    let (ising, parents) = (&graph.ising, tree::parents(saddles));
    let least = ising.whole_units(&result.settings.min_barrier);
    // A parent's barrier is above that of its child, so it is kept too.
    let is_kept = |&index: &usize| {
        saddles[index]
            .is_none_or(|saddle| saddle.most == graph.infeasible || saddle.most - energy(index) >= least)
    };
    let kept: Vec<usize> = (0..saddles.len()).filter(is_kept).collect();
    require_room(graph, kept.len())?;
    let row = |&index: &usize| {
        let (known, open) = [true, false]
            .map(|is_known| saddles[index].filter(|saddle| saddle.is_known() == is_known))
            .into();
        let (above, (state, basin)) = (|level: i128| ising.difference(level - energy(index)), rest(index));
        Minimum {
            energy: ising.value(energy(index)),
            state: result.objective.values(state),
            basin,
            barrier: known.map(|saddle: Saddle| above(saddle.most)),
            saddle: known.map(|saddle| ising.value(saddle.most)),
            parent: parents[index].and_then(|parent| kept.binary_search(&parent).ok()),
            barrier_at_least: open.map(|saddle: Saddle| above(saddle.least)),
            barrier_at_most: open
                .filter(|saddle| saddle.most < graph.infeasible)
                .map(|saddle| above(saddle.most)),
        }
    };
    result.minima = kept.iter().map(row).collect();
    let open = result.minima.iter().filter(|minimum| minimum.barrier_at_least.is_some()).count();
    result.warnings.extend((open > 0).then(|| {
        let barriers = counted(open, "barrier is", "barriers are");
        format!("{barriers} only bounded, since flooding gave up; a larger budget narrows the bounds")
    }));
    Ok(())
}

fn by_sweep(result: &mut Landscape, graph: &Graph, budget: f64, run: &Run) -> Result<()> {
    let (seconds, room) = (sweep::seconds(graph), memory::shortfall(sweep::bytes(graph)));
    if seconds > budget || room.is_some() {
        let cost = match room {
            None => format!("takes about {seconds:.0} core-seconds, over the budget of {budget}"),
            Some(_) if seconds > 1e4 => "is out of reach".into(),
            Some(usable) => format!(
                "needs {} of memory and may use {}",
                memory::in_words(sweep::bytes(graph)),
                memory::in_words(usable)
            ),
        };
        let raise = if room.is_none() { "raise the budget, or " } else { "" };
        let cause = format!(
            "a sweep through all 2^{} states {cost}; {raise}ask for the best few minima",
            graph.spins()
        );
        return Err(match result.settings.lowest {
            None => Error::too_large(format!("{cause}, such as 20")).about("lowest"),
            Some(_) => Error::too_large(format!("{cause} by auto or exact")).about("method"),
        });
    }
    let found = sweep::sweep(graph, result.settings.lowest.unwrap_or(usize::MAX), run)?;
    let rest = |index: usize| (hypercube::spins(graph, found.minima[index].1), Some(found.basins[index]));
    list(result, graph, &found.saddles, |index| found.minima[index].0, rest)?;
    (result.method, result.count) = (LandscapeMethod::Sweep, Some(found.count.to_string()));
    (result.proven, result.complete) = (true, true);
    Ok(())
}

fn by_floods(result: &mut Landscape, graph: &Graph, most: usize, run: &Run) -> Result<()> {
    let method = match result.settings.method {
        LandscapeMethod::Exact => CountMethod::Exact,
        LandscapeMethod::MonteCarlo => CountMethod::MonteCarlo,
        _ => CountMethod::Auto,
    };
    let (budget, seed) = (result.settings.budget, result.settings.seed);
    let settings = CountSettings { method, budget, seed, ..CountSettings::default() };
    let mut found = lowest(graph, most, &settings, |minima| require_room(graph, minima), &run.unsharded())?;
    result.method = if found.is_proven { LandscapeMethod::Exact } else { LandscapeMethod::MonteCarlo };
    (result.proven, result.count) = (found.is_proven, found.count.map(|count| count.to_string()));
    result.warnings.extend((!found.is_proven).then(|| {
            let evidence = match found.is_repeated {
                true => "independent parts of the search found the same energies",
                false => "independent parts of the search disagree, so a larger budget may find better ones",
            };
            format!(
                "these are the best minima that annealing and tabu search found, and not proven to be the best; {evidence}"
            )
        }));
    let wanted = Some(most).filter(|_| !found.is_proven);
    let (saddles, complete) = barriers::saddles(graph, &mut found.minima, wanted, FLOOD_SHARE * budget, run)?;
    result.complete = complete;
    list(
        result,
        graph,
        &saddles,
        |index| found.minima[index].0,
        |index| (found.minima[index].1.clone(), None),
    )
}

/// The landscape that a `blank` result asks for.
pub(crate) fn solve(mut blank: Landscape, graph: &Graph, run: &Run) -> Result<Landscape> {
    let (budget, result) = (blank.settings.budget, &mut blank);
    match (result.settings.method, result.settings.lowest) {
        (LandscapeMethod::Sweep, _) | (_, None) => by_sweep(result, graph, budget, run),
        (LandscapeMethod::Auto, Some(most)) => {
            unless_too_large(by_sweep(result, graph, SWEEP_SHARE * budget, run))?
                .map_or_else(|| by_floods(result, graph, most, run), Ok)
        }
        (_, Some(most)) => by_floods(result, graph, most, run),
    }?;
    Ok(blank)
}
