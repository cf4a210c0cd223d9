//! Minima from starts that lie in different phases, if the instance has such. They show what a sampler has missed.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use indexmap::IndexSet;
use rand::RngExt;
use rand::seq::SliceRandom;

use super::walker::Walker;
use crate::base::error::Result;
use crate::base::random::{Random, Seed};
use crate::base::run::Run;
use crate::instance::constraints::graph::Graph;

/// The starts of one scouting. They fit in the narrowest block of the annealer, beside one more state.
pub(crate) const SCOUTS: usize = 48;

/// Those of them that have a domain turned round.
const DOMAINS: usize = 20;

/// So many variables are tried with each value, if they are in `HUB` times as many terms as the median one.
const MOST_HUBS: usize = 2;
const HUB: f64 = 1.5;

const MOST_PASSES: usize = 100;

/// The lower of two states: all spins up, as in a ferromagnet with some wrong bonds, and the one that satisfies a
/// spanning forest, as in an antiferromagnet on two sublattices.
pub(crate) fn aligned(graph: &Graph) -> Vec<i8> {
    let (uniform, mut gauged) = (vec![1; graph.spins()], vec![1; graph.spins()]);
    for (spin, parent) in graph.spanning_forest() {
        gauged[spin] = parent.map_or(1, |(parent, coupling)| gauged[parent] * coupling.signum() as i8);
    }
    if graph.energy(&gauged) < graph.energy(&uniform) { gauged } else { uniform }
}

/// Flips spins against their local fields, all but a `held` one, until none is left or for `MOST_PASSES`.
pub(crate) fn settled(graph: &Graph, state: Vec<i8>, held: Option<usize>) -> Vec<i8> {
    let mut walker = Walker::new(graph, state);
    for _ in 0..MOST_PASSES {
        let before = walker.energy;
        for spin in (0..graph.spins()).filter(|&spin| Some(spin) != held) {
            if walker.costs[spin] < 0 {
                walker.flip(spin, |_, _| {});
            }
        }
        if walker.energy == before {
            break;
        }
    }
    walker.state
}

pub(crate) fn random_state(graph: &Graph, random: &mut Random) -> Vec<i8> {
    (0..graph.spins()).map(|_| if random.random() { 1 } else { -1 }).collect()
}

/// The variables in the most terms. One value of such a variable can switch a whole phase on.
fn hubs(graph: &Graph) -> Vec<usize> {
    let terms = |&spin: &usize| graph.ends(spin).len() + graph.memberships(spin).len();
    let mut spins: Vec<usize> = (0..graph.spins()).collect();
    spins.sort_by_key(|spin| Reverse(terms(spin)));
    let least = HUB * spins.get(spins.len() / 2).map_or(0, terms) as f64;
    spins.into_iter().take(MOST_HUBS).filter(|spin| terms(spin) as f64 > least).collect()
}

/// Turns round a domain of random size and place. It grows along the strongest bonds first, as in Prim's algorithm, so it
/// takes in a tightly bound part of the instance before it leaves that.
fn with_domain(graph: &Graph, mut state: Vec<i8>, random: &mut Random) -> Vec<i8> {
    let mut roots: Vec<usize> = (0..graph.spins()).collect();
    roots.shuffle(random);
    let (mut border, mut is_turned) = (BinaryHeap::new(), vec![false; graph.spins()]);
    let mut left = random.random_range(0..=graph.spins());
    while left > 0
        && let Some(spin) = border.pop().map(|(_, _, spin)| spin).or_else(|| roots.pop())
    {
        if !std::mem::replace(&mut is_turned[spin], true) {
            (state[spin], left) = (-state[spin], left - 1);
            // Of equal bonds the earliest comes first, which makes the domain compact.
            let outside = graph.neighbours(spin).filter(|&(other, _)| !is_turned[other]);
            border.extend(outside.map(|(other, coupling)| (coupling.abs(), left, other)));
        }
    }
    state
}

/// The distinct ends of descents. They start from aligned states, the direction of the fields and their mirror images;
/// from those with a domain turned round; and from random states, with each value of each hub held at first. Under a
/// stricter rule the ends need not be stable.
pub(crate) fn scouts(graph: &Graph, seed: Seed, run: &Run) -> Result<IndexSet<Vec<i8>>> {
    let along_fields = (0..graph.spins()).map(|spin| if graph.field(spin) < 0 { -1 } else { 1 }).collect();
    let mirrored = |state: Vec<i8>| [state.iter().map(|spin| -spin).collect(), state];
    let ordered: IndexSet<Vec<i8>> =
        [aligned(graph), vec![1; graph.spins()], along_fields].into_iter().flat_map(mirrored).collect();
    let mut random = seed.stream();
    let mut starts: Vec<_> = ordered.iter().map(|state| (state.clone(), None)).collect();
    let lowest =
        ordered.iter().min_by_key(|state| graph.energy(state)).into_iter().cloned().flat_map(mirrored);
    starts.extend(lowest.cycle().take(DOMAINS).map(|state| (with_domain(graph, state, &mut random), None)));
    let held = hubs(graph).into_iter().flat_map(|hub| [Some((hub, 1)), Some((hub, -1))]).chain([None]);
    starts.extend(
        held.cycle().take(SCOUTS - starts.len()).map(|held| (random_state(graph, &mut random), held)),
    );
    let scout = |(mut state, held): (Vec<i8>, Option<(usize, i8)>)| {
        run.check()?;
        if let Some((hub, value)) = held {
            state[hub] = value;
            state = settled(graph, state, Some(hub));
        }
        Ok(settled(graph, state, None))
    };
    starts.into_iter().map(scout).collect()
}
