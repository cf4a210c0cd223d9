//! All states of a discrete ensemble, listed once, so that an update is a few table look-ups for each pair.

use std::ops::Range;

use metastable_kernels::message::{BROKEN, DOWN, SATISFIED, SPIN, UP};

use super::message::{Incoming, Link, Message, boltzmann};
use super::profile::{Profile, State};
use crate::base::numerics::rough_log;
use crate::model::{Degree, Ensemble};

type Set<T> = indexmap::IndexSet<T, foldhash::fast::FixedState>;

pub(super) const MOST_ENTRIES: usize = 30_000_000;

/// Stands for a state that is not stable, until the tables are complete.
const REJECTED: u32 = u32::MAX;

/// A discrete ensemble in whole multiples of `step`.
#[derive(Clone)]
pub(crate) struct Lattice {
    pub step: f64,
    /// The values of `|J|`, in rising order. Each is a *class* of bonds.
    pub strengths: Vec<f64>,
    /// The values of `h s`, in rising order.
    pub field_terms: Vec<f64>,
    /// The least cost that a flip may have.
    pub threshold: f64,
    /// The degrees that occur, in rising order.
    pub degrees: Vec<usize>,
}

impl Lattice {
    /// `None` unless the laws are discrete, with a common step that is not tiny.
    pub fn of(ensemble: &Ensemble, threshold: f64) -> Option<Self> {
        let step = Some(ensemble.step()?).filter(|&step| step > 0.0).unwrap_or(1.0);
        let largest = ensemble.couplings.large_size().max(ensemble.field.large_size());
        let (strengths, fields) = (ensemble.couplings.sizes()?, ensemble.field.sizes()?);
        (largest / step < 1e10).then(|| Self::new(step, &strengths, &fields, threshold, &ensemble.degree))
    }

    pub fn new(step: f64, strengths: &[f64], fields: &[f64], threshold: f64, degree: &Degree) -> Self {
        let units = |values: &mut dyn Iterator<Item = f64>| {
            let mut units: Vec<f64> = values.map(|value| (value / step).round() + 0.0).collect();
            units.sort_by(f64::total_cmp);
            units.dedup();
            units
        };
        let field_terms = units(&mut fields.iter().flat_map(|&field| [field, -field]));
        let strengths = units(&mut strengths.iter().map(|strength| strength.abs()));
        let always = field_terms[0] - degree.largest() as f64 * strengths[strengths.len() - 1];
        Self {
            step,
            strengths,
            field_terms,
            threshold: (threshold / step).ceil().max(always),
            degrees: degree.shares().iter().map(|item| item.0).collect(),
        }
    }

    fn index(&self, values: &[f64], value: f64) -> usize {
        values.partition_point(|&other| other < (value / self.step).round())
    }
}

/// A spin takes in its children one by one. With `r` still to come it is in one of the *partial* states of layer `r`.
pub(crate) struct Automaton {
    lattice: Lattice,
    /// The states of class `c` that are satisfied (`u = 0`) or broken start at `starts[2c + u]`, with the plain one.
    starts: Vec<usize>,
    /// The size of each layer. The index after the last stands for rejection.
    sizes: Vec<usize>,
    /// `[layer][pull]`: the partial state of a spin that has taken in no child.
    entries: Vec<Vec<u32>>,
    /// `[layer][partial · states + state]`: the partial state in the layer below.
    tables: Vec<Vec<u32>>,
    /// `[partial of layer 0][2c + u]`: the state sent; the index after the last stands for rejection.
    exits: Vec<Vec<u32>>,
    /// `[2c + u][first · count + second]`: whether two states fit.
    fits: Vec<Vec<bool>>,
}

impl Automaton {
    /// The automaton with its number of table entries, unless that exceeds `most`.
    pub fn new(lattice: &Lattice, flips: usize, most: usize) -> Option<(Self, usize)> {
        let (flips, threshold) = (flips.max(1) as u32, lattice.threshold);
        let strongest = lattice.strengths[lattice.strengths.len() - 1];
        let harmless = |left: usize| {
            strongest * (left + 1) as f64 + if flips > 1 { threshold.max(0.0) } else { threshold }
        };
        let is_doomed =
            |profile: &Profile, left: usize| profile.least() + strongest * ((left + 1) as f64) < threshold;
        let kinds: Vec<(usize, f64)> =
            lattice.strengths.iter().flat_map(|&j| [(SATISFIED, j), (BROKEN, j)]).collect();
        let mut states: Set<(usize, State)> =
            kinds.iter().enumerate().map(|(kind, &(state, j))| (kind, State::plain(state, j))).collect();
        let layers = lattice.degrees[lattice.degrees.len() - 1].max(1);
        if layers * lattice.field_terms.len() > most {
            return None;
        }
        let mut partials = vec![Set::<Profile>::default(); layers];
        let enter =
            |partials: &mut Set<Profile>, profile: Profile, left: usize| match is_doomed(&profile, left) {
                true => REJECTED,
                false => partials.insert_full(profile).0 as u32,
            };
        let flat = |left: usize, field_term: f64| Profile::flat(field_term.min(harmless(left)));
        let entries: Vec<Vec<u32>> = (partials.iter_mut().enumerate())
            .map(|(left, layer)| {
                lattice
                    .field_terms
                    .iter()
                    .filter(|_| lattice.degrees.binary_search(&(left + 1)).is_ok())
                    .map(|&field_term| enter(layer, flat(left, field_term), left))
                    .collect()
            })
            .collect();

        let (mut rows, mut exits, mut size) =
            (vec![Vec::<Vec<u32>>::new(); layers], Vec::<Vec<u32>>::new(), 0);
        let mut known = 0;
        while known < states.len() {
            known = states.len();
            for left in (1..layers).rev() {
                let (below, here) = partials.split_at_mut(left);
                rows[left].resize(here[0].len(), Vec::new());
                size += rows[left].iter().map(|row| known - row.len()).sum::<usize>();
                for (profile, row) in here[0].iter().zip(&mut rows[left]) {
                    if size + 20 * below[left - 1].len() > most {
                        return None;
                    }
                    for (_, state) in &states[row.len()..known] {
                        let joined = profile.joined(&state.profile, flips, harmless(left - 1));
                        row.push(enter(&mut below[left - 1], joined, left - 1));
                    }
                }
            }
            size += (partials[0].len() - exits.len()) * kinds.len();
            if size > most {
                return None;
            }
            for profile in &partials[0][exits.len()..] {
                let exit = |(kind, &(state, j))| match profile.finished(state, j, flips, threshold) {
                    Some(sent) => states.insert_full((kind, sent)).0 as u32,
                    None => REJECTED,
                };
                exits.push(kinds.iter().enumerate().map(exit).collect());
            }
        }

        let mut order: Vec<usize> = (0..states.len()).collect();
        order.sort_by_key(|&old| (states[old].0, !states[old].1.is_plain()));
        let mut renamed = vec![0; order.len()];
        order.iter().enumerate().for_each(|(new, &old)| renamed[old] = new as u32);
        let starts: Vec<usize> =
            (0..=kinds.len()).map(|kind| order.partition_point(|&old| states[old].0 < kind)).collect();
        size += starts.windows(2).map(|kind| (kind[1] - kind[0]).pow(2) / 4).sum::<usize>();
        if size > most {
            return None;
        }
        let sizes: Vec<usize> = partials.iter().map(Set::len).collect();
        let table = |(left, rows): (usize, Vec<Vec<u32>>)| {
            let rejected = sizes[left.saturating_sub(1)] as u32;
            rows.iter().flat_map(|row| order.iter().map(move |&old| row[old].min(rejected))).collect()
        };
        let fits = |kind: &[usize]| {
            let members = || order[kind[0]..kind[1]].iter().map(|&old| &states[old].1);
            members().flat_map(|a| members().map(move |b| a.fits(b, flips, threshold))).collect()
        };
        let rename = |old: &u32| renamed.get(*old as usize).map_or(order.len() as u32, |&new| new);
        let automaton = Self {
            lattice: lattice.clone(),
            tables: rows.into_iter().enumerate().map(table).collect(),
            exits: exits.iter().map(|row| row.iter().map(rename).collect()).collect(),
            fits: starts.windows(2).map(fits).collect(),
            entries,
            starts,
            sizes,
        };
        Some((automaton, size))
    }

    pub fn states(&self) -> usize {
        self.starts[self.starts.len() - 1]
    }

    pub fn classes(&self) -> usize {
        self.lattice.strengths.len()
    }

    pub fn entries(&self) -> usize {
        self.tables.iter().map(Vec::len).sum()
    }

    pub(super) fn threshold(&self) -> f64 {
        (self.lattice.threshold - 0.5) * self.lattice.step
    }

    pub fn class_of(&self, strength: f64) -> usize {
        self.lattice.index(&self.lattice.strengths, strength)
    }

    pub fn strength(&self, class: usize) -> f64 {
        self.lattice.strengths[class] * self.lattice.step
    }

    /// The satisfied or the broken states of a class.
    pub fn kind(&self, class: usize, state: usize) -> Range<usize> {
        self.starts[2 * class + state]..self.starts[2 * class + state + 1]
    }

    fn class(&self, class: usize) -> Range<usize> {
        self.starts[2 * class]..self.starts[2 * class + 2]
    }

    pub(super) fn seconds(&self, degree: usize) -> f64 {
        let width = (self.states() / self.classes()) as f64;
        let pairs = width * (width + self.sizes[..degree].iter().sum::<usize>() as f64);
        degree as f64 * (1.2e-9 * pairs + 1.5e-7 * (degree + 1) as f64) + 1e-7
    }

    /// The weights of the partial states of a spin with `children` to come, from those of the values of `h s`.
    pub fn enter(&self, children: usize, field_terms: impl IntoIterator<Item = (f64, f64)>) -> Vec<f64> {
        let mut partial = vec![0.0; self.sizes[children] + 1];
        for (field_term, weight) in field_terms {
            let entry = self.entries[children][self.lattice.index(&self.lattice.field_terms, field_term)];
            partial[(entry as usize).min(self.sizes[children])] += weight;
        }
        partial.pop();
        partial
    }

    /// Takes in one of the `left` children, whose states from `first` on have `weights`. Rescales the result, and
    /// returns the logarithm of the scale.
    pub fn absorb(&self, partial: &mut Vec<f64>, left: usize, first: usize, weights: &[f64]) -> f64 {
        let mut next = vec![0.0; self.sizes[left - 1] + 1];
        for (&held, row) in partial.iter().zip(self.tables[left].chunks_exact(self.states())) {
            if held != 0.0 {
                row[first..].iter().zip(weights).for_each(|(&to, weight)| next[to as usize] += held * weight);
            }
        }
        next.pop();
        *partial = next;
        let size: f64 = partial.iter().map(|weight| weight.abs()).sum();
        if size == 0.0 || (1e-20..1e20).contains(&size) {
            return 0.0;
        }
        partial.iter_mut().for_each(|weight| *weight /= size);
        size.ln()
    }

    /// The weights of the states sent along bonds of `classes`.
    pub fn exit(&self, partial: &[f64], classes: Range<usize>) -> Vec<f64> {
        let (first, count) =
            (self.starts[2 * classes.start], self.starts[2 * classes.end] - self.starts[2 * classes.start]);
        let mut sent = vec![0.0; count + 1];
        for (weight, row) in partial.iter().zip(&self.exits) {
            row[2 * classes.start..2 * classes.end]
                .iter()
                .for_each(|&to| sent[(to as usize - first).min(count)] += weight);
        }
        sent.pop();
        sent
    }

    /// The sum of `weights`, one for each state of a kind, over those that fit its state number `own`.
    pub fn fitting(&self, class: usize, state: usize, own: usize, weights: &[f64]) -> f64 {
        let row = &self.fits[2 * class + state][own * weights.len()..];
        row.iter().zip(weights).map(|(&fits, &weight)| if fits { weight } else { 0.0 }).sum()
    }

    pub(super) fn pinned(&self, strength: f64, odds: [f64; 2]) -> Message {
        let class = self.class_of(strength);
        let (states, satisfied) = (self.class(class).len(), self.kind(class, SATISFIED).len());
        let weight =
            |at: usize| if [0, satisfied].contains(&(at % states)) { odds[at / states] } else { 0.0 };
        Message {
            strength,
            weights: (0..2 * states).map(weight).collect(),
            split: states,
            states: Vec::new(),
        }
    }

    /// The weights of a message's satisfied or broken states that reach `spin`.
    fn reaching<'a>(
        &self,
        (message, is_negative): Incoming<'a>,
        class: usize,
        spin: usize,
        state: usize,
    ) -> &'a [f64] {
        let side = &message.weights[message.side(spin ^ state ^ usize::from(is_negative))];
        let (satisfied, broken) = side.split_at(self.kind(class, SATISFIED).len());
        [satisfied, broken][state]
    }

    /// The message without the field's weight, with the logarithm of each spin's scale.
    pub(super) fn reply(
        &self,
        beta: f64,
        field: f64,
        children: &[Incoming],
        strength: f64,
    ) -> (Message, [f64; 2]) {
        let mut partials = SPIN.map(|spin| self.enter(children.len(), [(field * spin, 1.0)]));
        let (mut logs, mut weights) = ([0.0; 2], Vec::new());
        for (index, &child) in children.iter().enumerate() {
            let (class, boltzmann) = (self.class_of(child.0.strength), boltzmann(beta, child.0.strength));
            for spin in [UP, DOWN] {
                weights.clear();
                for state in [SATISFIED, BROKEN] {
                    weights.extend(
                        self.reaching(child, class, spin, state)
                            .iter()
                            .map(|weight| weight * boltzmann[state]),
                    );
                }
                logs[spin] += self.absorb(
                    &mut partials[spin],
                    children.len() - index,
                    self.class(class).start,
                    &weights,
                );
            }
        }
        let class = self.class_of(strength);
        let weights = partials.map(|partial| self.exit(&partial, class..class + 1)).concat();
        (Message { strength, split: weights.len() / 2, weights, states: Vec::new() }, logs)
    }

    pub(super) fn link(&self, received: Incoming, sent: &Message, boltzmann: [f64; 2]) -> Link {
        let (class, mut link, mut logs) = (self.class_of(sent.strength), Link::default(), Vec::new());
        for (spin, state) in [(UP, SATISFIED), (UP, BROKEN), (DOWN, SATISFIED), (DOWN, BROKEN)] {
            let theirs = self.reaching(received, class, spin, state);
            logs.clear();
            logs.extend(theirs.iter().map(|&weight| weight * rough_log(weight)));
            for (own, &weight) in self.reaching((sent, false), class, spin ^ state, state).iter().enumerate()
            {
                let fitting =
                    [self.fitting(class, state, own, theirs), self.fitting(class, state, own, &logs)];
                link.add(spin, state == BROKEN, weight, boltzmann[state], fitting);
            }
        }
        link
    }
}
