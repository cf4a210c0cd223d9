//! One descent to a local minimum.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::ControlFlow;

use rand::RngExt;

use super::walker::Walker;
use crate::base::error::Result;
use crate::base::random::Random;
use crate::base::run::Run;
use crate::instance::constraints::graph::Graph;
use crate::settings::DescentRule;

/// The spins whose flip leads down, kept so that the rule finds its choice at once.
enum Downhill {
    /// Where a flip changes many of the costs, all are looked at.
    Scan,
    /// With costs that may be out of date.
    Heap(BinaryHeap<Reverse<(i128, usize)>>),
    /// With the place of each spin among them.
    Set(Vec<u32>, Vec<u32>),
}

const NOWHERE: u32 = u32::MAX;

impl Downhill {
    #[inline]
    fn note(&mut self, spin: usize, cost: i128, leads_down: bool) {
        match self {
            Self::Heap(heap) if leads_down => heap.push(Reverse((cost, spin))),
            Self::Set(spins, places) if leads_down && places[spin] == NOWHERE => {
                places[spin] = spins.len() as u32;
                spins.push(spin as u32);
            }
            Self::Set(spins, places) if !leads_down && places[spin] != NOWHERE => {
                let place = places[spin];
                places[spins[spins.len() - 1] as usize] = place;
                places[spins.swap_remove(place as usize) as usize] = NOWHERE;
            }
            _ => {}
        }
    }

    fn choose(&mut self, costs: &[i128], limit: i128, random: &mut Random) -> Option<usize> {
        match self {
            Self::Scan => {
                (0..costs.len()).min_by_key(|&spin| costs[spin]).filter(|&spin| costs[spin] < limit)
            }
            Self::Heap(heap) => std::iter::from_fn(|| heap.pop())
                .find_map(|Reverse((cost, spin))| (costs[spin] == cost).then_some(spin)),
            Self::Set(spins, _) => {
                (!spins.is_empty()).then(|| spins[random.random_range(0..spins.len())] as usize)
            }
        }
    }
}

/// The rule's choice among the connected sets of several spins whose flip leads down.
fn larger_flip(walker: &Walker, rule: DescentRule, random: &mut Random, run: &Run) -> Option<Vec<usize>> {
    let (graph, mut chosen, mut seen) = (walker.graph, None::<(i128, Vec<usize>)>, 0u64);
    let _ = graph.connected_sets(
        graph.flips,
        |_, _, _| true,
        |set| {
            let cost = graph.cost(&walker.state, set);
            if cost < 0 {
                let mut spins = set.to_vec();
                spins.sort_unstable();
                seen += 1;
                let is_taken = match rule {
                    DescentRule::Steepest => {
                        chosen.as_ref().is_none_or(|best| (cost, &spins) < (best.0, &best.1))
                    }
                    DescentRule::Random => random.random_range(0..seen) == 0,
                };
                chosen = if is_taken { Some((cost, spins)) } else { chosen.take() };
            }
            if run.is_cancelled() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        },
    );
    chosen.map(|chosen| chosen.1)
}

/// The nominal time of a descent by single flips from a random state.
pub(crate) fn seconds(graph: &Graph) -> f64 {
    3e-7 + graph.spins() as f64 * (3e-8 + 2.0 * Walker::seconds_per_flip(graph))
}

/// Where a descent from `state` ends, and the energy there. Several spins flip only where no single one leads down.
pub(crate) fn descend(
    graph: &Graph,
    state: Vec<i8>,
    rule: DescentRule,
    random: &mut Random,
    run: &Run,
) -> Result<(i128, Vec<i8>)> {
    // A flip that keeps the energy is never taken, whatever the rule calls stable.
    let (mut walker, limit) = (Walker::new(graph, state), graph.threshold.min(0));
    let mut downhill = match rule {
        DescentRule::Random => Downhill::Set(Vec::new(), vec![NOWHERE; graph.spins()]),
        DescentRule::Steepest if graph.spins().pow(2) < 32 * (graph.size() + graph.spins()) => Downhill::Scan,
        DescentRule::Steepest => Downhill::Heap(BinaryHeap::new()),
    };
    walker.costs.iter().enumerate().for_each(|(spin, &cost)| downhill.note(spin, cost, cost < limit));
    loop {
        while let Some(spin) = downhill.choose(&walker.costs, limit, random) {
            walker.flip(spin, |spin, cost| downhill.note(spin, cost, cost < limit));
        }
        let larger = if graph.flips > 1 { larger_flip(&walker, rule, random, run) } else { None };
        run.check()?;
        let Some(spins) = larger else { return Ok((walker.energy, walker.state)) };
        for spin in spins {
            walker.flip(spin, |spin, cost| downhill.note(spin, cost, cost < limit));
        }
    }
}
