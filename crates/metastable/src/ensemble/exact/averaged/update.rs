//! The averaged update, and the thermodynamics of a fixed point.

use std::sync::Arc;

use metastable_kernels::cavity::message::{BROKEN, DOWN, SATISFIED, SPIN, UP};

use crate::base::estimate::Estimate;
use crate::cavity::flips::arithmetic::Plain;
use crate::cavity::flips::automaton::Automaton;
use crate::cavity::flips::message::boltzmann;
use crate::cavity::flips::rule::Rule;
use crate::model::{Degree, Law};
use crate::results::{Phase, Point};

/// A weight for each state of the automaton, for an up and a down spin.
pub(super) type Weights = [Vec<f64>; 2];

pub(crate) struct Averaged {
    rule: Arc<Rule>,
    /// For each class of `|J|`, the share of positive and of negative couplings.
    pub(super) signs: Vec<[f64; 2]>,
    pub(super) fields: Vec<(f64, f64)>,
    pub(super) degree: Degree,
    /// Whether turning all spins round leaves the ensemble as it is.
    pub(super) is_isotropic: bool,
}

/// A fixed point.
pub(crate) struct Solution<'a> {
    pub(super) model: &'a Averaged,
    pub(super) beta: f64,
    pub(super) sent: Weights,
    pub(super) is_converged: bool,
}

pub(super) fn halves(weights: &[f64]) -> Weights {
    let (up, down) = weights.split_at(weights.len() / 2);
    [up.to_vec(), down.to_vec()]
}

pub(super) fn sums(weights: &Weights) -> [f64; 2] {
    weights.each_ref().map(|side| side.iter().sum())
}

pub(super) fn total(weights: &Weights) -> f64 {
    let [up, down] = sums(weights);
    up + down
}

fn scaled(weights: Weights, factor: f64) -> Weights {
    weights.map(|side| side.into_iter().map(|weight| weight * factor).collect())
}

impl Averaged {
    /// `couplings` and `fields` are values on the lattice of `rule`, which must be tabulated, with their shares.
    pub fn new(
        rule: Arc<Rule>,
        couplings: &[(f64, f64)],
        fields: Vec<(f64, f64)>,
        degree: &Degree,
        is_isotropic: bool,
    ) -> Self {
        let mut model = Self { rule, signs: Vec::new(), fields, degree: degree.clone(), is_isotropic };
        model.signs = vec![[0.0; 2]; model.automaton().classes()];
        for &(coupling, share) in couplings {
            let class = model.automaton().class_of(coupling.abs());
            model.signs[class][usize::from(coupling < 0.0)] += share;
        }
        model
    }

    pub(super) fn automaton(&self) -> &Automaton {
        match &*self.rule {
            Rule::Tabulated(automaton) => automaton,
            Rule::Listed(_) => unreachable!("an average needs a tabulated rule"),
        }
    }

    pub(super) fn kinds(&self) -> impl Iterator<Item = (usize, usize)> {
        (0..self.signs.len()).flat_map(|class| [(class, SATISFIED), (class, BROKEN)])
    }

    /// `β max|J|` and `β max|h|`, which are taken out of the Boltzmann weights.
    pub(super) fn shifts(&self, beta: f64) -> [f64; 2] {
        let field = self.fields.iter().fold(0.0, |largest: f64, field| largest.max(field.0.abs()));
        [self.automaton().strength(self.signs.len() - 1), field].map(|size| beta.abs() * size)
    }

    /// What reaches each spin, with the bond's Boltzmann weight, and the shares `signs` of its coupling.
    pub(super) fn received(&self, beta: f64, sent: &Weights, signs: &[[f64; 2]]) -> Weights {
        let (automaton, shift) = (self.automaton(), self.shifts(beta)[0]);
        [UP, DOWN].map(|spin| {
            let mut received = Vec::with_capacity(automaton.states());
            for (class, state) in self.kinds() {
                let strength = automaton.strength(class);
                let weight = boltzmann(beta, strength)[state] * (beta.abs() * strength - shift).exp();
                let ([plus, minus], same, other) =
                    (signs[class], &sent[spin ^ state], &sent[spin ^ state ^ 1]);
                received.extend(
                    automaton.kind(class, state).map(|at| weight * (plus * same[at] + minus * other[at])),
                );
            }
            received
        })
    }

    /// What a spin sends, and the logarithm of its scale. It has `children`, the `first` of which may differ from
    /// the `others`, and each of its states is weighted by `of(h s)`.
    pub(super) fn cavity(
        &self,
        beta: f64,
        children: usize,
        [first, others]: [&Weights; 2],
        of: fn(f64) -> f64,
    ) -> (Weights, f64) {
        let (automaton, shift) = (self.automaton(), self.shifts(beta)[1]);
        let side = |spin: usize| {
            let field_terms = self.fields.iter().map(|&(field, share)| (field * SPIN[spin], share));
            let weighted = field_terms.map(|(field_term, share)| {
                (field_term, share * of(field_term) * (beta * field_term - shift).exp())
            });
            let (mut partial, mut log) = (automaton.enter(&Plain, children, weighted), 0.0);
            for left in (1..=children).rev() {
                let weights = &(if left == 1 { first } else { others })[spin];
                log += automaton.absorb(&Plain, &mut partial, left, &[(0, weights, 1.0)]);
            }
            (automaton.exit(&Plain, &partial, 0..self.signs.len()), log)
        };
        let up = side(UP);
        let is_mirrored = self.is_isotropic && first[UP] == first[DOWN] && others[UP] == others[DOWN];
        let sides = if is_mirrored { [up.clone(), up] } else { [up, side(DOWN)] };
        let log = sides[UP].1.max(sides[DOWN].1);
        (
            sides
                .map(|(weights, own)| weights.into_iter().map(|weight| weight * (own - log).exp()).collect()),
            log,
        )
    }

    /// The weight of a joined bond for each spin that sends, each state weighted by `of(J s s')`.
    fn link(&self, received: &Weights, sent: &Weights, of: fn(f64) -> f64) -> [f64; 2] {
        let automaton = self.automaton();
        [UP, DOWN].map(|spin| {
            let kind = |(class, state): (usize, usize)| {
                let states = automaton.kind(class, state);
                let fitting =
                    |own| automaton.fitting(&Plain, [class, state], own, &received[spin][states.clone()]);
                let weight: f64 = sent[spin][states.clone()]
                    .iter()
                    .enumerate()
                    .map(|(own, sent)| sent * fitting(own))
                    .sum();
                weight * of(SPIN[state] * automaton.strength(class))
            };
            self.kinds().map(kind).sum()
        })
    }

    pub(super) fn degrees(&self) -> impl Iterator<Item = (usize, f64)> {
        self.degree.shares().iter().copied().filter(|&(degree, share)| degree > 0 && share > 1e-15)
    }

    /// One update: `m ∝ Σ_d d p_d cavity_d / Z_d`. `None` if a degree has no stable state.
    pub(super) fn update(&self, beta: f64, sent: &Weights) -> Option<Weights> {
        let received = self.received(beta, sent, &self.signs);
        let mut next = scaled(sent.clone(), 0.0);
        for (degree, share) in self.degrees() {
            let cavity = self.cavity(beta, degree - 1, [&received; 2], |_| 1.0).0;
            let site = match self.degree.regular() {
                Some(_) => total(&cavity),
                None => self.link(&received, &cavity, |_| 1.0).iter().sum(),
            };
            let pairs = next.iter_mut().flatten().zip(cavity.iter().flatten());
            pairs.for_each(|(sum, weight)| *sum += degree as f64 * share * weight / site);
        }
        let norm = total(&next);
        norm.is_normal().then(|| scaled(next, 1.0 / norm))
    }
}

impl Solution<'_> {
    /// The paper's Eqs. (18) and (19), with `Z_i` and the link's weight of the averaged message.
    ///
    /// `None` if the weights vanish. A spin without neighbours is stable from `threshold` on, and needs no lattice for
    /// its `field`.
    pub fn point(&self, threshold: f64, field: &Law) -> Option<Point> {
        let (model, beta) = (self.model, self.beta);
        let (received, [bond_shift, field_shift]) =
            (model.received(beta, &self.sent, &model.signs), model.shifts(beta));
        let link = |sent: &Weights, of| model.link(&received, sent, of).iter().sum::<f64>();
        let (bonds, joined) = (model.degree.mean() / 2.0, link(&self.sent, |_| 1.0));
        let mut log_z = bonds * (bond_shift - joined.ln()) + field_shift;
        let (mut energy, mut magnetization, mut overlap) =
            (-bonds * link(&self.sent, |bond| bond) / joined, 0.0, 0.0);
        let mut add = |share: f64, log: f64, [up, down]: [f64; 2], field_term: f64| {
            log_z += share * (log + (up + down).ln());
            energy -= share * field_term / (up + down);
            magnetization += share * (up - down) / (up + down);
            overlap += share * ((up - down) / (up + down)).powi(2);
        };
        for (degree, share) in model.degrees() {
            let (cavity, log) = model.cavity(beta, degree - 1, [&received; 2], |_| 1.0);
            let (field_weighted, field_weighted_log) =
                model.cavity(beta, degree - 1, [&received; 2], |field_term| field_term);
            let field_term = link(&field_weighted, |_| 1.0) * (field_weighted_log - log).min(700.0).exp();
            add(share, log, model.link(&received, &cavity, |_| 1.0), field_term);
        }
        if let (0, share) = model.degree.shares()[0] {
            let sum = |spin: f64, of: fn(f64) -> f64| -> f64 {
                let weight = |term: f64| {
                    if term >= threshold { of(term) * (beta * term - field_shift).exp() } else { 0.0 }
                };
                field.average_around(threshold * spin, |field| weight(field * spin))
            };
            add(
                share,
                0.0,
                SPIN.map(|spin| sum(spin, |_| 1.0)),
                SPIN.map(|spin| sum(spin, |field_term| field_term)).iter().sum(),
            );
        }
        // Quadrature leaves a symmetric field some rounding.
        let [magnetization, overlap] =
            [magnetization, overlap].map(|mean| if mean.abs() < 1e-15 { 0.0 } else { mean });
        let phase = match magnetization.abs() {
            size if size > 1.0 - 1e-12 => Phase::Frozen,
            _ if !model.is_isotropic => Phase::Polarized,
            ..1e-6 => Phase::Paramagnet,
            _ => Phase::Ferromagnet,
        };
        let magnetization = if model.is_isotropic { magnetization.abs() } else { magnetization };
        let point = Point::exact(beta, energy, log_z + beta * energy, magnetization, phase);
        let point = Point { overlap: Some(Estimate::exact(overlap)), converged: self.is_converged, ..point };
        (log_z + energy).is_finite().then_some(point)
    }
}
