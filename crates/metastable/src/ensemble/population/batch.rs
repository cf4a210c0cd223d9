//! The inner loop: groups of eight sites of one degree.

use fearless_simd::prelude::*;
use fearless_simd::{f64x8, mask64x8};

use super::controls::Controls;
use super::{COUPLING, PENALTY, State};
use crate::cavity::kernel::{Room, SiteJob};
use crate::cavity::site::{Bond, Reply, Site, merge};
use crate::cavity::tails::Tails;
use crate::cavity::weight::{Weight, Wide, total};
use crate::cavity::{BROKEN, DOWN, SATISFIED, UP, rotated};
use crate::ensemble::setup::Setup;
use crate::ensemble::sweep::Totals;

pub(super) struct Batch<'a> {
    pub setup: &'a Setup,
    pub state: &'a mut State,
    pub next_field: &'a mut usize,
    pub groups: usize,
}

impl SiteJob for Batch<'_> {
    /// `None` if a site's weight left its range.
    type Output = Option<Totals>;

    #[inline(always)]
    fn run<S: Simd, W: Weight<S>, R: Room>(
        self,
        simd: S,
        mut tails: impl Tails<S, W>,
        room: R,
    ) -> Self::Output {
        let (mut bonds, mut replies) = (room.filled(Bond::blank(simd)), room.filled(Reply::blank(simd)));
        let (mut picks, mut random) = (room.filled((0, 0)), self.state.random.clone());
        let (bonds, replies, picks) = (bonds.as_mut(), replies.as_mut(), picks.as_mut());
        let (blocks, fields, picker) =
            (&mut self.state.blocks[..], &self.state.fields[..], &mut self.state.picker);
        let Setup { has_fair_signs, threshold, beta, .. } = *self.setup;
        let couplings_differ = self.setup.has_varied_strengths || !has_fair_signs;
        let zero = f64x8::splat(simd, 0.0);
        let [mut weights, mut norms] = [Wide::constant(simd, 1.0); 2];
        let [mut strength, mut field_size, mut energy, mut magnetization, mut overlap] = [zero; 5];
        let (mut controls, mut extreme) = (Controls::new(zero), zero);
        for _ in 0..self.groups {
            picker.draw(picks, &mut random);
            for (bond, &(block, bits)) in bonds.iter_mut().zip(picks.iter()) {
                let rows = &blocks[block].0;
                let coupling = f64x8::from_slice(simd, &rows[COUPLING]);
                let is_negative =
                    if has_fair_signs { mask64x8::from_bitmask(simd, bits) } else { coupling.simd_lt(0.0) };
                for state in [SATISFIED, BROKEN] {
                    let up = f64x8::from_slice(simd, &rows[2 * UP + state]);
                    let down = f64x8::from_slice(simd, &rows[2 * DOWN + state]);
                    bond.message[UP][state] = W::unpack(is_negative.select(down, up));
                    bond.message[DOWN][state] = W::unpack(is_negative.select(up, down));
                }
                bond.strength = coupling.abs();
                bond.penalty = W::unpack(f64x8::from_slice(simd, &rows[PENALTY]));
            }
            let [field, up, down] = &fields[*self.next_field].0;
            *self.next_field = if *self.next_field + 1 == fields.len() { 0 } else { *self.next_field + 1 };
            let bias = [W::unpack(f64x8::from_slice(simd, up)), W::unpack(f64x8::from_slice(simd, down))];
            let site = Site { field: f64x8::from_slice(simd, field), bias, threshold };

            let merged = merge(&mut tails, &site, bonds, replies);

            for (index, (reply, &(block, _))) in replies.iter().zip(picks.iter()).enumerate() {
                let rows = &mut blocks[block].0;
                for (row, weight) in rows.iter_mut().zip(reply.message.as_flattened()) {
                    rotated(weight.pack(), index).store_slice(row);
                }
                if couplings_differ {
                    for row in &mut rows[COUPLING..=PENALTY] {
                        rotated(f64x8::from_slice(simd, row), index).store_slice(row);
                    }
                }
                norms = norms.times(reply.norm.to_wide());
                if index % 512 == 511 {
                    norms = norms.normal();
                }
            }
            let weight = merged.weight.to_wide();
            (weights, norms) = (weights * weight, norms.normal());
            extreme = extreme.max(weight.exponent.abs());
            strength += merged.strength;
            field_size += site.field.abs();
            energy += merged.energy;
            magnetization += merged.magnetization;
            overlap += merged.magnetization * merged.magnetization;
            controls.add(self.setup, &merged, bonds, replies);
        }
        self.state.random = random;
        W::SCALE.holds(extreme.reduce_max()).then_some(Totals {
            log_z: (1.0 - bonds.len() as f64 / 2.0) * weights.log_product()
                + norms.log_product() / 2.0
                + beta.abs() * total(field_size),
            strength: total(strength),
            energy: total(energy),
            magnetization: total(magnetization),
            overlap: total(overlap),
            controls: controls.totals(self.setup),
            ..Totals::default()
        })
    }
}
