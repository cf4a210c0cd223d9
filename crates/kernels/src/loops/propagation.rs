//! Belief propagation on a given graph: eight spins of one degree at a time.

use std::array::from_fn;
use std::ops::Range;

use fearless_simd::f64x8;
use fearless_simd::prelude::*;

use crate::cavity::bethe::{bond_term, site_term};
use crate::cavity::dispatch::{Launch, SiteJob, Update};
use crate::cavity::message::{BROKEN, Bond, DOWN, Reply, SATISFIED, Site, UP};
use crate::simd::elementary::{exp, ln};
use crate::simd::lanes::{LANES, Row};
use crate::simd::weight::Weight;

/// The messages of some spins of one degree, which are numbered from 0.
pub trait Inboxes {
    /// Asks for the messages of `spins` to be brought into the cache.
    fn prefetch(&self, spins: Range<usize>);

    fn fields(&self, spins: [usize; LANES]) -> Row;

    /// The four weights that the spins receive along their bond number `index`, and its coupling.
    fn gather(&self, spins: [usize; LANES], index: usize) -> [Row; 5];

    /// Takes the replies along that bond, from spins with these `ln Z_i`.
    fn scatter(&mut self, spins: Range<usize>, index: usize, replies: [Row; 4], log_weights: Row);

    /// Takes `ln Z_i`, the Bethe sum and the energy of the first `count` lanes.
    fn measure(&mut self, count: usize, log_weights: Row, log_z: Row, energy: Row);
}

/// Updates the messages that so many `spins` send, with wide weights.
pub struct Propagation<'a> {
    pub beta: f64,
    pub threshold: f64,
    pub spins: usize,
    pub inboxes: &'a mut dyn Inboxes,
}

impl Propagation<'_> {
    #[inline(never)]
    pub fn sweep(self, launch: Launch) {
        launch.run_wide(self);
    }
}

impl SiteJob for Propagation<'_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd, W: Weight<S>>(self, simd: S, mut update: impl Update<S, W>) {
        let (mut bonds, mut replies) =
            (update.per_bond(Bond::blank(simd)), update.per_bond(Reply::blank(simd)));
        let (bonds, replies) = (bonds.as_mut(), replies.as_mut());
        let group_from = |first: usize| first.min(self.spins)..self.spins.min(first + LANES);
        for group in (0..self.spins).step_by(LANES).map(group_from) {
            self.inboxes.prefetch(group_from(group.start + 2 * LANES));
            let spins: [usize; LANES] = from_fn(|lane| (group.start + lane).min(group.end - 1));
            for (index, bond) in bonds.iter_mut().enumerate() {
                let rows = self.inboxes.gather(spins, index);
                for (spin, state) in [(UP, SATISFIED), (UP, BROKEN), (DOWN, SATISFIED), (DOWN, BROKEN)] {
                    bond.message[spin][state] =
                        W::from_plain(f64x8::from_slice(simd, &rows[2 * spin + state]));
                }
                bond.strength = f64x8::from_slice(simd, &rows[4]).abs();
                bond.penalty = W::from_plain(exp((bond.strength * (-2.0 * self.beta)).min(100.0)));
            }
            let field = f64x8::from_slice(simd, &self.inboxes.fields(spins));
            let beta_field = field * self.beta;
            let bias = [
                W::from_plain(exp((beta_field - beta_field.abs()).max(-100.0))),
                W::from_plain(exp((-beta_field - beta_field.abs()).max(-100.0))),
            ];
            let merged =
                update.merge(&Site { field, bias, threshold: self.threshold, share: 0.5 }, bonds, replies);
            let log_weight = ln(merged.weight.to_wide().normal());
            let logs = log_weight.to_array();
            let mut log_z = site_term(bonds.len(), 2, log_weight)
                + merged.strength * (self.beta / 2.0)
                + beta_field.abs();
            for (index, reply) in replies.iter().enumerate() {
                log_z += bond_term(2, ln(reply.norm.to_wide()));
                let [[a, b], [c, d]] = reply.message;
                self.inboxes.scatter(
                    group.clone(),
                    index,
                    [
                        a.to_plain().to_array(),
                        b.to_plain().to_array(),
                        c.to_plain().to_array(),
                        d.to_plain().to_array(),
                    ],
                    logs,
                );
            }
            self.inboxes.measure(group.len(), logs, log_z.to_array(), merged.energy.to_array());
        }
    }
}
