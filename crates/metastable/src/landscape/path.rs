//! A way of single flips between two rows, over their lowest saddle.

use super::chart::Chart;
use super::flood::Floods;
use crate::base::error::{Error, Result, counted};
use crate::base::memory;
use crate::base::run::Run;
use crate::instance::ranking::mirrored;
use crate::instance::search::walker::Walker;
use crate::model::Objective;
use crate::results::Sample;

/// The states on the way, if one is found in so many `seconds`, and what to say of it. It may end in the mirror image of a valley.
pub(super) fn between(
    chart: &Chart,
    rows: [usize; 2],
    objective: Objective,
    seconds: f64,
    run: &Run,
) -> Result<(Option<Vec<Sample>>, Option<String>)> {
    let (graph, [from, to]) = (chart.graph, rows);
    if from.max(to) >= chart.rows() {
        let listed = counted(chart.rows(), "row is", "rows are");
        let cause = format!("there is no row {}, since {listed} listed, from 0 on", from.max(to));
        return Err(Error::invalid(cause).about("path"));
    }
    let Some(floor) = chart.level(rows) else {
        return Ok((None, Some(format!("every path between rows {from} and {to} breaks a hard clause"))));
    };
    let mut ends = vec![chart.state(to)];
    ends.extend((chart.valley(to).is_some() && graph.is_symmetric()).then(|| mirrored(&ends[0])));
    ends.push(chart.state(from));
    let (floods, start) = (Floods::new(graph, &ends), ends.len() - 1);
    let (saddle, flips) = floods.flood((start, floor), floods.first_bounds(start), seconds, None, run)?;
    if saddle.most >= graph.infeasible {
        let warning = format!("no path was found between rows {from} and {to} that keeps the hard clauses");
        return Ok((None, Some(warning)));
    }
    let flips = flips.unwrap_or_else(|| floods.direct_path(start, saddle.reached).1);
    memory::require(flips.len() as f64 * (100.0 * graph.spins() as f64 + 500.0), "choose nearer rows")
        .map_err(|error| error.about("path"))?;
    let mut walker = Walker::new(graph, ends[start].1.clone());
    let step = |flip: Option<usize>| {
        flip.into_iter().for_each(|spin| walker.flip(spin, |_, _| {}));
        Sample { energy: graph.ising.value(walker.energy), state: objective.values(walker.state.clone()) }
    };
    let warning = (!saddle.is_known()).then(|| {
        let level = graph.ising.value(saddle.least);
        format!("the path is the best that was found; another may pass at a level as good as {level}")
    });
    Ok((Some([None].into_iter().chain(flips.into_iter().map(Some)).map(step).collect()), warning))
}
