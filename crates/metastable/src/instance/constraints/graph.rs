//! An instance with its neighbours at hand, and the definition of a stable state.

use std::ops::ControlFlow;

use super::ising::Ising;
use crate::base::error::Result;
use crate::base::memory;
use crate::model::{Instance, Stability};

pub(crate) struct Graph {
    pub ising: Ising,
    /// The bonds of spin `i` are `starts[i]..starts[i + 1]` of `ends`.
    starts: Vec<usize>,
    /// The neighbour, and the index of the bond.
    ends: Vec<(u32, u32)>,
    /// A flip of up to `flips` spins must cost at least twice `threshold`.
    pub flips: usize,
    pub threshold: i128,
}

impl Graph {
    pub fn new(instance: &Instance, stability: &Stability) -> Result<Self> {
        stability.validate()?;
        memory::require(
            26.0 * instance.spins() as f64 + 48.0 * instance.terms().len() as f64,
            memory::SMALLER_INSTANCE,
        )?;
        let ising = Ising::new(instance)?;
        let mut starts = vec![0; instance.spins() + 2];
        ising.bonds.iter().flat_map(|bond| [bond.0, bond.1]).for_each(|spin| starts[spin as usize + 2] += 1);
        (2..starts.len()).for_each(|spin| starts[spin] += starts[spin - 1]);
        let mut ends = vec![(0, 0); 2 * ising.bonds.len()];
        for (index, &(first, second, _)) in ising.bonds.iter().enumerate() {
            for (spin, other) in [(first, second), (second, first)] {
                ends[starts[spin as usize + 1]] = (other, index as u32);
                starts[spin as usize + 1] += 1;
            }
        }
        let flips = stability.flips.min(instance.spins());
        Ok(Self { threshold: ising.threshold(stability), ising, starts, ends, flips })
    }

    pub fn spins(&self) -> usize {
        self.ising.fields.len()
    }

    pub fn bonds(&self) -> usize {
        self.ising.bonds.len()
    }

    /// Refuses a method that takes so many bytes for each spin and for each bond, if they do not fit.
    pub fn require_memory(&self, per_spin: f64, per_bond: f64) -> Result<()> {
        memory::require(
            per_spin * self.spins() as f64 + per_bond * self.bonds() as f64,
            memory::SMALLER_INSTANCE,
        )
    }

    pub fn field(&self, spin: usize) -> i128 {
        self.ising.fields[spin]
    }

    /// The neighbour and the bond's index for each bond of a spin.
    pub fn ends(&self, spin: usize) -> &[(u32, u32)] {
        &self.ends[self.starts[spin]..self.starts[spin + 1]]
    }

    pub fn coupling(&self, bond: u32) -> i128 {
        self.ising.bonds[bond as usize].2
    }

    pub fn neighbours(&self, spin: usize) -> impl Iterator<Item = (usize, i128)> {
        self.ends(spin).iter().map(|&(other, bond)| (other as usize, self.coupling(bond)))
    }

    /// `-Σ J s s - Σ h s`.
    pub fn energy(&self, state: &[i8]) -> i128 {
        let bonds = self
            .ising
            .bonds
            .iter()
            .map(|&(a, b, coupling)| coupling * i128::from(state[a as usize] * state[b as usize]));
        -bonds
            .chain(self.ising.fields.iter().zip(state).map(|(field, &spin)| field * i128::from(spin)))
            .sum::<i128>()
    }

    /// Visits, once each, the sets of up to `most` spins that are connected by the bonds that `joins` accepts.
    pub fn connected_sets(
        &self,
        most: usize,
        joins: impl Fn(usize, usize, i128) -> bool,
        mut visit: impl FnMut(&[usize]) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        // Wernicke's enumeration: a set grows by its candidates in turn, and never again by one that it passed over.
        let (mut set, mut candidates, mut marks) = (Vec::new(), Vec::new(), Vec::<(usize, usize)>::new());
        for root in (0..self.spins()).filter(|_| most > 0) {
            candidates.clear();
            candidates.push(root);
            let mut next = 0;
            loop {
                if next < candidates.len() && set.len() < most {
                    let spin = candidates[next];
                    set.push(spin);
                    next += 1;
                    marks.push((next, candidates.len()));
                    visit(&set)?;
                    if set.len() < most {
                        let known = candidates.len();
                        for (other, coupling) in self.neighbours(spin) {
                            if other > root
                                && joins(spin, other, coupling)
                                && !candidates[..known].contains(&other)
                            {
                                candidates.push(other);
                            }
                        }
                    }
                } else if let Some((resume, known)) = marks.pop() {
                    set.pop();
                    candidates.truncate(known);
                    next = resume;
                } else {
                    break;
                }
            }
        }
        ControlFlow::Continue(())
    }

    /// Half of what the flip of a `set` of spins adds to the energy.
    pub fn cost(&self, state: &[i8], set: &[usize]) -> i128 {
        let own = |&spin: &usize| {
            let outside = self.neighbours(spin).filter(|(other, _)| !set.contains(other));
            i128::from(state[spin])
                * (self.field(spin) + outside.map(|(other, j)| j * i128::from(state[other])).sum::<i128>())
        };
        set.iter().map(own).sum()
    }

    /// Whether no flip of up to `flips` spins is too cheap. For one spin that is `Π Θ(s H)` of the paper's Eq. (2).
    ///
    /// A set that broken bonds alone hold together costs at least what its parts do, and needs no look.
    pub fn is_stable(&self, state: &[i8]) -> bool {
        let is_satisfied = |a: usize, b: usize, coupling: i128| (coupling > 0) == (state[a] == state[b]);
        let check = |set: &[usize]| {
            if self.cost(state, set) >= self.threshold {
                ControlFlow::Continue(())
            } else {
                ControlFlow::Break(())
            }
        };
        self.connected_sets(self.flips, is_satisfied, check).is_continue()
    }
}
