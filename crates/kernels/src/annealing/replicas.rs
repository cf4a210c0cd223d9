//! Thirty-two annealing runs at once, one a SIMD lane.
//!
//! A state has the weight `exp(-λU - βE)`, where `U` counts its violated constraints. The loops over lanes are
//! plain, and the compiler turns them into the instructions of each level.

use std::array::from_fn;

use fearless_simd::{Level, Simd};

use super::model::{Annealer, Model, Sum, WIDTH};
use super::random::{FEW, LaneStreams};
use crate::on_level;
use crate::random::Random;

/// A flip that costs nothing is refused this often; else free spins would turn in step with the sweeps.
const LAZINESS: f32 = 0.04;

/// A point of the path: `λ`, and `β` for energies in units of the largest term.
pub type Stage = [f32; 2];

/// `U` and `E` of each lane.
pub type Reading = ([i32; WIDTH], [f64; WIDTH]);

/// `exp(-cost)` for a positive cost and 1 otherwise, to 2e-7.
#[inline(always)]
fn metropolis(cost: f32) -> f32 {
    const ROUNDER: f32 = 12_582_912.0;
    let power =
        -std::f32::consts::LOG2_E * if cost > 0.0 { if cost < 80.0 { cost } else { 80.0 } } else { 0.0 };
    let shifted = power + ROUNDER;
    let rest = (power - (shifted - ROUNDER)) * std::f32::consts::LN_2;
    let series = 1.0
        + rest
            * (1.0
                + rest
                    * (0.5
                        + rest
                            * (1.0 / 6.0
                                + rest * (1.0 / 24.0 + rest * (1.0 / 120.0 + rest * (1.0 / 720.0))))));
    series * f32::from_bits(shifted.to_bits().wrapping_add(127) << 23)
}

/// One number a lane, on cache lines of its own.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Row<T>([T; WIDTH]);

struct Lanes<'a, T> {
    model: &'a Model<T>,
    /// 0 for up and -1 for down.
    signs: Vec<Row<T>>,
    sums: Vec<Row<T>>,
    changes: Vec<Row<T>>,
    violated: [i32; WIDTH],
    streams: LaneStreams,
}

impl<T: Sum> Lanes<'_, T> {
    /// `Σ w s s'` over the terms of the energy of one variable.
    #[inline(always)]
    fn local_energy(&self, variable: usize, terms: &[(u32, f32)]) -> [f32; WIDTH] {
        let mut local_energy = [0.0; WIDTH];
        for &(other, weight) in terms {
            let (own, other) = (&self.signs[variable].0, &self.signs[other as usize].0);
            for lane in 0..WIDTH {
                local_energy[lane] +=
                    f32::from_bits(weight.to_bits() ^ ((own[lane] ^ other[lane]).small() as u32 & 1 << 31));
            }
        }
        local_energy
    }

    /// -1 in the lanes that take the flip of a variable, and 0 in the others.
    #[inline(always)]
    fn accept(
        &mut self,
        variable: usize,
        terms: &[(u32, f32)],
        more: &[T; WIDTH],
        [penalty, beta]: Stage,
        proposal_rate: f32,
    ) -> [T; WIDTH] {
        let local_energy = if beta == 0.0 { [0.0; WIDTH] } else { self.local_energy(variable, terms) };
        let mut taken = [T::from_small(0); WIDTH];
        for first in [0, WIDTH / 2] {
            for (lane, bits) in (first..).zip(self.streams.next_bits()) {
                let uniform = ((bits >> 9) as i32 as f32 + 0.5) / 8_388_608.0;
                let cost = penalty * more[lane].small() as f32 + 2.0 * beta * local_energy[lane];
                taken[lane] = T::from_small(-i32::from(uniform < proposal_rate * metropolis(cost)));
            }
        }
        taken
    }

    /// Offers each variable a flip, which is taken with `proposal_rate` times its Metropolis probability.
    #[inline(always)]
    fn sweep(&mut self, [penalty, beta]: Stage, proposal_rate: f32) {
        let (model, mut gained) = (self.model, [T::from_small(0); WIDTH]);
        let limits: [u32; FEW] =
            from_fn(|more| (proposal_rate * metropolis(penalty * more as f32) * 4_294_967_296.0) as u32);
        for (variable, ends) in (1..).zip(model.ends.windows(2)) {
            let (groups, own) = (&model.groups[ends[0].0..ends[1].0], self.signs[variable].0);
            let mut from = ends[0].0.checked_sub(1).map_or(0, |last| model.groups[last].1 as usize);
            let mut more = [T::from_small(0); WIDTH];
            for (&(constraint, end), change) in groups.iter().zip(&mut self.changes) {
                let mut lost = [T::from_small(0); WIDTH];
                for &(other, weight) in &model.terms[from..end as usize] {
                    let other = &self.signs[other as usize].0;
                    for lane in 0..WIDTH {
                        let sign = own[lane] ^ other[lane];
                        lost[lane] = lost[lane] + ((weight ^ sign) - sign);
                    }
                }
                let sum = &self.sums[constraint as usize].0;
                for lane in 0..WIDTH {
                    more[lane] = more[lane] + sum[lane].sign() - (sum[lane] - lost[lane]).sign();
                }
                (change.0, from) = (lost, end as usize);
            }
            let taken = match beta == 0.0 && groups.len() < limits.len() {
                true => self.streams.accept_few(&more, &limits),
                false => self.accept(
                    variable,
                    &model.energy[ends[0].1..ends[1].1],
                    &more,
                    [penalty, beta],
                    proposal_rate,
                ),
            };
            for lane in 0..WIDTH {
                gained[lane] = gained[lane] + (more[lane] & taken[lane]);
            }
            self.signs[variable].0 = from_fn(|lane| own[lane] ^ taken[lane]);
            for (&(constraint, _), change) in groups.iter().zip(&self.changes) {
                let (change, sum) = (change.0, &mut self.sums[constraint as usize].0);
                for lane in 0..WIDTH {
                    sum[lane] = sum[lane] - (change[lane] & taken[lane]);
                }
            }
        }
        self.violated = from_fn(|lane| self.violated[lane] + gained[lane].small());
    }

    /// The energy without its constant, in units of the largest term.
    #[inline(always)]
    fn energy(&self) -> [f64; WIDTH] {
        let (mut energy, mut from) = ([0.0; WIDTH], 0);
        for (variable, &(_, end)) in self.model.ends.iter().enumerate() {
            let local_energy = self.local_energy(variable, &self.model.energy[from..end]);
            (energy, from) = (from_fn(|lane| energy[lane] - 0.5 * f64::from(local_energy[lane])), end);
        }
        energy
    }
}

fn anneal<S: Simd, T: Sum>(
    simd: S,
    model: &Model<T>,
    has_energy: bool,
    random: Random,
    next: &mut dyn FnMut(&Reading) -> Option<Stage>,
) -> [Vec<i8>; WIDTH] {
    let most_groups = model.ends.windows(2).map(|ends| ends[1].0 - ends[0].0).max().unwrap_or(0);
    let mut lanes = Lanes {
        model,
        signs: vec![Row([T::from_small(0); WIDTH]); model.ends.len()],
        sums: model.start.iter().map(|&sum| Row([sum; WIDTH])).collect(),
        changes: vec![Row([T::from_small(0); WIDTH]); most_groups],
        violated: [model.start.iter().filter(|sum| sum.sign().small() != 0).count() as i32; WIDTH],
        streams: LaneStreams::new(random),
    };
    simd.vectorize(
        #[inline(always)]
        || {
            // A fair coin for each variable gives the uniform start.
            let mut step = Some(([0.0; 2], 0.5));
            while let Some((stage, proposal_rate)) = step {
                lanes.sweep(stage, proposal_rate);
                let energy = if has_energy { lanes.energy() } else { [0.0; WIDTH] };
                step = next(&(lanes.violated, energy)).map(|stage| (stage, 1.0 - LAZINESS));
            }
        },
    );
    from_fn(|lane| lanes.signs.iter().map(|signs| if signs.0[lane].small() == 0 { 1 } else { -1 }).collect())
}

impl Annealer {
    /// Starts from uniform states, and sweeps at each stage that `next` gives for the last reading. Returns the
    /// variables of each lane.
    #[inline(never)]
    pub fn run(
        &self,
        level: Level,
        has_energy: bool,
        random: Random,
        next: &mut dyn FnMut(&Reading) -> Option<Stage>,
    ) -> [Vec<i8>; WIDTH] {
        on_level!(level, simd => match self {
            Self::Tiny(model) => anneal(simd, model, has_energy, random, next),
            Self::Narrow(model) => anneal(simd, model, has_energy, random, next),
            Self::Medium(model) => anneal(simd, model, has_energy, random, next),
            Self::Wide(model) => anneal(simd, model, has_energy, random, next),
        })
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_metropolis_probability_is_the_exponential() {
        for cost in (-10..700).map(|step| step as f32 * 0.0371) {
            assert!(
                (f64::from(super::metropolis(cost)) / f64::from(-cost.max(0.0)).exp() - 1.0).abs() < 3e-6,
                "{cost}"
            );
        }
    }
}
