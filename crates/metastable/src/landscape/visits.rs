//! Many descents, and the tally of where they end.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use foldhash::HashMap;
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_128;

use crate::base::error::{Error, Result};
use crate::base::estimate::Estimate;
use crate::base::ledger::{DESCENTS, Key, digest};
use crate::base::numerics::{mean, variance};
use crate::base::random::Seed;
use crate::base::run::Run;
use crate::base::{memory, parallel};
use crate::instance::constraints::graph::Graph;
use crate::instance::levels::{BINS, Bins, MOST_LEVELS};
use crate::instance::search::descent;
use crate::instance::search::scouts::random_state;
use crate::results::{BasinTransition, Descents, VisitedLevel, VisitedMinimum};
use crate::settings::DescentRule;

/// The descents are cut into up to so many parts.
const PARTS: usize = 256;

/// With fewer descents, more are made to measure their scatter.
const FEWEST: usize = 16;

/// The minima that are listed unless more are asked for, and the most values that their states then hold.
const USUAL_TOP: usize = 100;
const USUAL_VALUES: usize = 2_000_000;

/// Where a descent ended.
#[derive(Clone, Copy, Serialize, Deserialize)]
struct End {
    energy: i128,
    /// Of the state, which is made again if it is listed.
    digest: u128,
    is_stable: bool,
    /// The energy after a second descent from the same state.
    twin: Option<i128>,
}

/// The descents of one job. Each has its own random numbers.
struct Starts<'a> {
    graph: &'a Graph,
    /// The given states, one after the other.
    given: Option<&'a [i8]>,
    rule: DescentRule,
    seed: Seed,
    run: &'a Run,
}

impl Starts<'_> {
    fn descend(&self, index: usize, attempt: u64) -> Result<(i128, Vec<i8>)> {
        let (spins, mut random) = (self.graph.spins(), self.seed.child(index as u64).child(attempt).stream());
        let state = match self.given {
            Some(given) => given[index * spins..][..spins].to_vec(),
            None => random_state(self.graph, &mut random),
        };
        descent::descend(self.graph, state, self.rule, &mut random, self.run)
    }

    fn end(&self, index: usize) -> Result<End> {
        let (energy, state) = self.descend(index, 0)?;
        let has_twin = self.given.is_some() && self.rule == DescentRule::Random;
        Ok(End {
            energy,
            digest: xxh3_128(&state.iter().map(|&spin| spin as u8).collect::<Vec<u8>>()),
            is_stable: self.graph.threshold <= 0 || self.graph.is_stable(&state),
            twin: has_twin.then(|| self.descend(index, 1).map(|twin| twin.0)).transpose()?,
        })
    }

    /// The mean of the objective, with its standard error.
    fn mean(&self, ends: &[(usize, End)]) -> Result<Option<Estimate>> {
        let Some(origin) = ends.first().map(|first| first.1.energy) else { return Ok(None) };
        let mut energies: Vec<f64> = ends.iter().map(|(_, end)| (end.energy - origin) as f64).collect();
        let (centre, count) = (mean(&energies), ends.len() as f64);
        let scatter = if self.given.is_some() {
            let halved = |(_, end): &(usize, End)| {
                end.twin
                    .filter(|&twin| twin < self.graph.infeasible)
                    .map_or(0.0, |twin| ((twin - end.energy) as f64).powi(2) / 2.0)
            };
            ends.iter().map(halved).sum::<f64>() / count
        } else if self.run.is_cancelled() && ends.len() < FEWEST {
            return Ok(None);
        } else {
            for extra in ends.len()..FEWEST {
                let energy = Some(self.descend(extra, 1)?.0).filter(|&energy| energy < self.graph.infeasible);
                energies.extend(energy.map(|energy| (energy - origin) as f64));
            }
            variance(&energies)
        };
        Ok(Some(self.graph.ising.estimate_from(origin, Estimate::new(centre, (scatter / count).sqrt())))
            .filter(|mean| mean.is_finite()))
    }
}

impl Descents {
    /// The energies reached, in the bins of the levels if there are any.
    fn bin(&mut self, graph: &Graph, ends: &[(usize, End)]) {
        let mut counts = BTreeMap::<i128, usize>::new();
        ends.iter().for_each(|(_, end)| *counts.entry(end.energy).or_default() += 1);
        let mut origin = self.levels.iter().flatten().next().map(|level| level.energy);
        if let Some((&best, &worst)) = counts.keys().next().zip(counts.keys().next_back())
            && origin.is_none()
            && counts.len() > MOST_LEVELS
        {
            let bins = Bins::of(&graph.ising, ((worst - best) / BINS) as f64);
            origin = Some(graph.ising.value(bins.centre(bins.index(best))));
            self.bin_width = Some(graph.ising.difference(bins.width()));
        }
        for (energy, visits) in counts {
            let exact = graph.ising.value(energy);
            let centre = |(origin, width): (f64, f64)| origin + width * ((exact - origin) / width).round();
            let energy = origin.zip(self.bin_width).map_or(exact, centre);
            match self.reached.last_mut().filter(|last| last.energy == energy) {
                Some(last) => last.visits += visits,
                None => self.reached.push(VisitedLevel { energy, visits }),
            }
        }
    }

    /// Lists the most visited minima, and returns the index of each by its digest.
    fn list(&mut self, starts: &Starts, ends: &[(usize, End)]) -> Result<HashMap<u128, usize>> {
        let mut tally = HashMap::<u128, (Reverse<usize>, i128, usize)>::default();
        for &(index, end) in ends {
            tally.entry(end.digest).or_insert((Reverse(0), end.energy, index)).0.0 += 1;
        }
        let mut ranked: Vec<_> = tally.into_iter().map(|(digest, tally)| (tally, digest)).collect();
        ranked.sort_unstable();
        self.distinct = ranked.len();
        let usual =
            if starts.given.is_some() { usize::MAX } else { (USUAL_VALUES / self.spins).clamp(1, USUAL_TOP) };
        ranked.truncate(self.settings.top.unwrap_or(usual));
        memory::require(ranked.len() as f64 * (100.0 * self.spins as f64 + 500.0), "list fewer minima")
            .map_err(|error| error.about("top"))?;
        // These few are made again even after a cancel, so that what is finished can be shown.
        let again = Starts { run: &Run::default(), ..*starts };
        let mut listed = parallel::try_map(ranked, |((visits, energy, index), digest)| {
            Ok::<_, Error>((visits, energy, again.descend(index, 0)?.1, digest))
        })?;
        listed.sort_unstable();
        let indices = listed.iter().enumerate().map(|(index, minimum)| (minimum.3, index)).collect();
        let row = |(Reverse(visits), energy, state, _)| VisitedMinimum {
            energy: starts.graph.ising.value(energy),
            state: self.objective.values(state),
            visits,
        };
        self.minima = listed.into_iter().map(row).collect();
        Ok(indices)
    }

    fn follow(&mut self, basins: Vec<Option<usize>>) {
        let mut counts = BTreeMap::<(usize, usize), usize>::new();
        for pair in basins.windows(2).filter_map(|pair| pair[0].zip(pair[1])) {
            *counts.entry(pair).or_default() += 1;
        }
        self.transitions =
            Some(counts.into_iter().map(|((from, to), count)| BasinTransition { from, to, count }).collect());
        self.basins = Some(basins);
    }

    /// Descends from the `given` states, or else from random ones.
    pub(crate) fn solve(&mut self, graph: &Graph, given: Option<&[i8]>, run: &Run) -> Result<()> {
        let (runs, rule, seed) = (self.settings.runs, self.settings.rule, self.settings.seed);
        let (starts, size) = (Starts { graph, given, rule, seed: Seed(seed), run }, runs.div_ceil(PARTS));
        let job = (
            graph.ising.digest(),
            graph.flips,
            graph.threshold,
            given.as_ref().map(digest),
            runs,
            rule,
            seed,
        );
        let part =
            |part: usize| (part * size..runs.min((part + 1) * size)).map(|index| starts.end(index)).collect();
        let key = |part: usize| Key::of(DESCENTS, &("descents", &job, part));
        let (parts, complete) = run.share::<Vec<End>>("descending", runs.div_ceil(size), 1, key, part)?;
        let mut ends: Vec<(usize, End)> =
            parts.into_iter().flat_map(|(part, ends)| (part * size..).zip(ends)).collect();
        let made = ends.len();
        ends.retain(|(_, end)| end.energy < graph.infeasible);
        self.warnings.extend((ends.len() < made).then(|| {
            format!("{} of the {made} descents started outside the hard clauses and did not get inside; they are left out", made - ends.len())
        }));
        (self.runs, self.complete, self.energy) =
            (ends.len(), self.complete && complete, starts.mean(&ends)?);
        self.bin(graph, &ends);
        let indices = self.list(&starts, &ends)?;
        if given.is_some() {
            let mut basins = vec![None; runs];
            ends.iter().for_each(|(index, end)| basins[*index] = indices.get(&end.digest).copied());
            self.follow(basins);
        }
        let weak = ends.iter().filter(|(_, end)| !end.is_stable).count();
        self.warnings.extend((weak > 0).then(|| {
            format!("{weak} of the {} descents ended where no flip leads down, but one costs less than the rule asks", ends.len())
        }));
        Ok(())
    }
}

/// Refuses so many descents that they exceed the `budget` or the memory.
pub(crate) fn require_affordable(graph: &Graph, runs: usize, budget: f64) -> Result<()> {
    let seconds = runs as f64 * descent::seconds(graph);
    if seconds > budget {
        return Err(Error::too_large(format!(
            "{runs} descents take about {seconds:.0e} core-seconds, over the budget of {budget}; make fewer, or raise it"
        )));
    }
    memory::require(350.0 * runs as f64, "make fewer descents")
}
