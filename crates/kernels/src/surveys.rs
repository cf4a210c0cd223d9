//! One step of replica symmetry breaking on one site, with the states of its surveys in the lanes.

use fearless_simd::f64x8;
use fearless_simd::prelude::*;
use serde::{Deserialize, Serialize};

use crate::bethe::{bond_term, site_term};
use crate::dispatch::{Launch, SiteJob, Update};
use crate::elementary::{exp, ln};
use crate::lanes::{LANES, Rows, rotated, total};
use crate::message::{BROKEN, Bond, DOWN, Reply, SATISFIED, SPIN, Site, UP};
use crate::random::{Random, below, inside_unit};
use crate::resample::Resampler;
use crate::totals::StateSums;
use crate::weight::{Scale, Weight};

/// One message for each state, all along the same bond.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Survey<T> {
    pub coupling: f64,
    pub states: Vec<T>,
}

/// The packed weights of eight states.
pub type StateBlock = Rows<4>;

#[derive(Clone, Default)]
pub struct Scratch {
    /// For each block: `ln Z_i`, the share of `ln Z`, energy, magnetisation and imbalance.
    measured: Vec<Rows<5>>,
    /// `[bond][block]`: `ln Z_{i→a}`.
    log_norms: Vec<[f64; LANES]>,
    resampler: Resampler,
}

/// Merges the surveys on a site state by state, and replaces them by its reweighted replies.
pub struct SurveyMerging<'a> {
    pub beta: f64,
    pub threshold: f64,
    /// Parisi's parameter.
    pub x: f64,
    pub field: f64,
    /// Each with whether its coupling is negative, and with spare random bits.
    pub surveys: &'a mut [(Survey<StateBlock>, bool, u64)],
    pub scratch: &'a mut Scratch,
    pub random: &'a mut Random,
}

impl SurveyMerging<'_> {
    /// The weighted sums and `φ`; `None` if the weights left their range.
    #[inline(never)]
    pub fn merge(self, launch: Launch) -> Option<(StateSums, f64)> {
        launch.run(self)
    }
}

impl SiteJob for SurveyMerging<'_> {
    type Output = Option<(StateSums, f64)>;

    #[inline(always)]
    fn run<S: Simd, W: Weight<S>>(self, simd: S, mut update: impl Update<S, W>) -> Self::Output {
        let Self { beta, threshold, x, field, surveys, scratch, random } = self;
        let blocks = surveys.first().map_or(1, |bond| bond.0.states.len());
        let weight = |log: f64| W::unpack(f64x8::splat(simd, W::SCALE.pack(log)));
        let (mut bonds, mut replies, mut places) =
            (update.per_bond(Bond::blank(simd)), update.per_bond(Reply::blank(simd)), update.per_bond(0));
        let (bonds, replies, places) = (bonds.as_mut(), replies.as_mut(), places.as_mut());
        for ((bond, place), (survey, _, bits)) in bonds.iter_mut().zip(places.iter_mut()).zip(surveys.iter())
        {
            bond.strength = f64x8::splat(simd, survey.coupling.abs());
            bond.penalty = weight(-2.0 * beta * survey.coupling.abs());
            // Each survey is read from a block of its own, so that states meet new partners.
            *place = below(*bits, blocks);
        }
        let beta_field = beta * field;
        let bias = [
            weight(beta_field * SPIN[UP] - beta_field.abs()),
            weight(beta_field * SPIN[DOWN] - beta_field.abs()),
        ];
        let site = Site { field: f64x8::splat(simd, field), bias, threshold };

        scratch.measured.resize(blocks, Rows::default());
        scratch.log_norms.resize(blocks * bonds.len(), [0.0; LANES]);
        let mut extreme = f64x8::splat(simd, 0.0);
        for measured in &mut scratch.measured {
            for ((bond, &place), (survey, is_negative, _)) in
                bonds.iter_mut().zip(places.iter()).zip(surveys.iter())
            {
                for (spin, state) in [(UP, SATISFIED), (UP, BROKEN), (DOWN, SATISFIED), (DOWN, BROKEN)] {
                    let row = &survey.states[place].0[2 * (spin ^ usize::from(*is_negative)) + state];
                    bond.message[spin][state] = W::unpack(f64x8::from_slice(simd, row));
                }
            }
            let merged = update.merge(&site, bonds, replies);
            let log_weight = ln(merged.weight.to_wide().normal());
            let mut log_z = site_term(bonds.len(), log_weight);
            for (index, ((reply, place), bond)) in
                replies.iter().zip(places.iter_mut()).zip(surveys.iter_mut()).enumerate()
            {
                for (row, weight) in bond.0.states[*place].0.iter_mut().zip(reply.message.as_flattened()) {
                    rotated(weight.pack(), index).store_slice(row);
                }
                let log_norm = ln(reply.norm.to_wide());
                log_z += bond_term(log_norm);
                rotated(log_norm, index).store_slice(&mut scratch.log_norms[index * blocks + *place]);
                *place = if *place + 1 == blocks { 0 } else { *place + 1 };
            }
            extreme = extreme.max(log_weight.abs());
            let values = [log_weight, log_z, merged.energy, merged.magnetization, merged.imbalance];
            measured.0.iter_mut().zip(values).for_each(|(row, value)| value.store_slice(row));
        }
        // Among wide weights a state may be impossible, as long as another is not.
        if W::SCALE == Scale::Plain && !W::SCALE.holds(1.5 * extreme.reduce_max()) {
            return None;
        }
        reweight(simd, x, surveys, scratch, random)
    }
}

/// Weighs the site's states by `Z_i^x`, and resamples each reply by `Z_{i→a}^x`: steps (iii) and (iv) of the paper's
/// Algorithm III. `φ` is the Bethe sum of `ln <Z^x>`, which is `-βx ΔF` of Eq. (37).
#[inline(never)]
fn reweight<S: Simd>(
    simd: S,
    x: f64,
    surveys: &mut [(Survey<StateBlock>, bool, u64)],
    scratch: &mut Scratch,
    random: &mut Random,
) -> Option<(StateSums, f64)> {
    simd.vectorize(
        #[inline(always)]
        || {
            let (zero, lowest) = (f64x8::splat(simd, 0.0), f64x8::splat(simd, f64::MIN));
            let (blocks, mut largest, mut sums) = (scratch.measured.len(), lowest, [zero; 6]);
            for measured in &scratch.measured {
                largest = largest.max(f64x8::from_slice(simd, &measured.0[0]));
            }
            let largest = Some(largest.reduce_max()).filter(|&log| Scale::Wide.holds(log))?;
            for measured in &scratch.measured {
                let weight = exp((f64x8::from_slice(simd, &measured.0[0]) - largest) * x);
                let mut values = [zero; 4];
                for (value, row) in values.iter_mut().zip(&measured.0[1..]) {
                    *value = weight.simd_gt(0.0).select(f64x8::from_slice(simd, row), zero);
                }
                let [log_z, energy, magnetization, imbalance] = values;
                let terms =
                    [zero + 1.0, log_z, energy, magnetization, magnetization * magnetization, imbalance];
                sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += weight * term);
            }
            let [weight, log_z, energy, magnetization, square, imbalance] = sums.map(total);
            let ln_mean = |total: f64, largest: f64| (total / (blocks * LANES) as f64).ln() + x * largest;
            let mut phi = site_term(surveys.len(), ln_mean(weight, largest));
            for (bond, logs) in surveys.iter_mut().zip(scratch.log_norms.chunks_exact_mut(blocks)) {
                let (mut largest, mut sum) = (lowest, zero);
                for row in logs.iter() {
                    largest = largest.max(f64x8::from_slice(simd, row));
                }
                let largest = largest.reduce_max();
                for row in logs.iter_mut() {
                    let weight = exp((f64x8::from_slice(simd, row) - largest) * x);
                    weight.store_slice(row);
                    sum += weight;
                }
                phi += bond_term(ln_mean(total(sum), largest));
                let states = &mut bond.0.states;
                for (from, to) in
                    scratch.resampler.moves(logs.as_flattened(), total(sum), inside_unit(random))
                {
                    for row in 0..4 {
                        states[to / LANES].0[row][to % LANES] = states[from / LANES].0[row][from % LANES];
                    }
                }
            }
            Some((StateSums { weight, log_z, energy, magnetization, square, imbalance }, phi))
        },
    )
}
