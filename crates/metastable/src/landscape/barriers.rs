//! Shares a budget among the floods of all listed minima.

use super::flood::Floods;
use super::tree::Saddle;
use crate::base::error::Result;
use crate::base::ledger::{FLOODS, Key};
use crate::base::parallel;
use crate::base::run::Run;
use crate::instance::constraints::graph::Graph;
use crate::instance::ranking::{Ranked, Ranking};

/// The share of the budget for a first short flood from every minimum. Those that give up divide the rest.
const FIRST_SHARE: f64 = 0.05;

/// How often a list that is not proven is mended with the minima that its floods meet.
const MOST_MENDINGS: usize = 4;

/// The saddles after short floods, and the best minima that those meet if `most` are wanted.
fn first_saddles(
    graph: &Graph,
    minima: &[Ranked],
    most: Option<usize>,
    budget: f64,
    run: &Run,
) -> Result<(Vec<Option<Saddle>>, Vec<Ranked>)> {
    let (floods, progress) = (Floods::new(graph, minima), run.counter("flooding", minima.len()));
    let seconds = FIRST_SHARE * budget / minima.len() as f64;
    let found = parallel::try_map(1..minima.len(), |index| {
        let mut met = most.map(Ranking::new);
        let bounds = floods.first_bounds(index);
        let saddle =
            run.unless_cut_short(floods.flood(index, bounds, seconds, met.as_mut(), run))?.unwrap_or(bounds);
        let mut met = met.map_or(Vec::new(), Ranking::into_list);
        met.retain(|state| Some(minima.len()) < most || Some(state) < minima.last());
        run.unless_cut_short(progress()).map(|_| (Some(saddle), met))
    })?;
    let (saddles, met): (Vec<_>, Vec<_>) = found.into_iter().unzip();
    Ok((minima.first().map(|_| None).into_iter().chain(saddles).collect(), met.concat()))
}

/// The saddle of each of the `minima`, and whether every flood has run. If up to `most` are wanted and the list is not
/// proven, it takes in the better minima that are met.
pub(super) fn saddles(
    graph: &Graph,
    minima: &mut Vec<Ranked>,
    most: Option<usize>,
    budget: f64,
    run: &Run,
) -> Result<(Vec<Option<Saddle>>, bool)> {
    let (mut saddles, mut met) = first_saddles(graph, minima, most, budget, run)?;
    for _ in 0..MOST_MENDINGS {
        let Some(most) = most.filter(|_| !met.is_empty()) else { break };
        *minima = Ranking::best_of(most, met.into_iter().chain(minima.drain(..)));
        (saddles, met) = first_saddles(graph, minima, Some(most), budget, run)?;
    }
    let is_open = |(index, saddle): (usize, &Option<Saddle>)| {
        Some((index, saddle.filter(|saddle| !saddle.is_known())?))
    };
    let open: Vec<(usize, Saddle)> = saddles.iter().enumerate().filter_map(is_open).collect();
    let (floods, seconds) = (Floods::new(graph, minima), (1.0 - FIRST_SHARE) * budget / open.len() as f64);
    let job = Key::of(FLOODS, &("floods", graph.ising.digest(), &minima, seconds));
    let flood = |part: usize, _| floods.flood(open[part].0, open[part].1, seconds, None, run);
    let (found, complete) = run.share("flooding", open.len(), 1, |part| job.piece(part), flood)?;
    found.into_iter().for_each(|(part, saddle)| saddles[open[part].0] = Some(saddle));
    Ok((saddles, complete))
}
