//! Exact samples from the tables of a contraction.

use rand::RngExt;
use rayon::prelude::*;

use super::contract::Tensor;
use super::plan::Contraction;
use super::rings::{Floats, Logarithms};
use super::step::offsets;
use crate::base::error::Result;
use crate::base::random::{Random, Seed, draw_by_weight};
use crate::base::run::Run;

/// The most bytes of all tables together, which sampling keeps.
const MOST_KEPT_BYTES: f64 = 2e9;

impl Contraction {
    /// `None` if the tables are too large to keep.
    pub fn seconds_per_sample(&self) -> Option<f64> {
        let (mut bytes, mut seconds) = (0.0, 0.0);
        for (_, [_, _, kept, all]) in self.tree.sizes(&self.fixed) {
            (bytes, seconds) =
                (bytes + 8.0 * f64::from(kept).exp2(), seconds + 3e-7 + 2e-8 * f64::from(all - kept).exp2());
        }
        (self.slices() == 1 && bytes < MOST_KEPT_BYTES).then_some(seconds)
    }

    /// Draws the variables that each product summed out, from the root down.
    pub fn samples(&self, count: usize, beta: f64, seed: Seed, run: &Run) -> Result<Vec<Vec<i8>>> {
        let is_plain = beta == 0.0 && self.network.own < 900;
        let log = |is_allowed: bool, size: i128, is_negative: bool| match is_allowed {
            true => -2.0 * beta * if is_negative { size as f64 } else { 0.0 },
            false => f64::NEG_INFINITY,
        };
        let tables = match is_plain {
            true => self.contract_in(&Floats, (0, true), |is_allowed, _, _| f64::from(is_allowed), run)?,
            false => self.contract_in(&Logarithms, (0, true), log, run)?,
        };
        let tables: Vec<Tensor<Vec<f64>>> = tables.into_iter().flatten().collect();
        if tables.last().is_some_and(|root| root.entries[0] == if is_plain { 0.0 } else { f64::NEG_INFINITY })
        {
            return Ok(Vec::new());
        }
        let start = |index: usize| {
            let mut random = seed.child(index as u64).stream();
            let mut is_down: Vec<bool> = (0..self.network.variables).map(|_| random.random()).collect();
            self.fixed.iter().chain(&[0]).for_each(|&variable| is_down[variable as usize] = false);
            (is_down, random)
        };
        let mut draws: Vec<_> = (0..count).map(start).collect();
        for (pair, node) in
            self.tree.children.iter().zip(&tables[self.tree.leaves().min(tables.len())..]).rev()
        {
            run.check()?;
            let sides = pair.map(|child| &tables[child]);
            let summed: Vec<u32> = sides[0]
                .variables
                .iter()
                .copied()
                .filter(|variable| !node.variables.contains(variable))
                .collect();
            let steps = sides.map(|side| offsets(&side.variables, &summed));
            draws.par_iter_mut().with_min_len(64).filter(|_| !summed.is_empty()).for_each(
                |(is_down, random)| {
                    summed.iter().for_each(|&variable| is_down[variable as usize] = false);
                    let place = |table: &Tensor<Vec<f64>>| {
                        table
                            .variables
                            .iter()
                            .rev()
                            .fold(0, |place, &v| 2 * place + usize::from(is_down[v as usize]))
                    };
                    let (starts, total) = (sides.map(place), node.entries[place(node)]);
                    let weight = |(a, b): (&usize, &usize)| {
                        let (a, b) = (sides[0].entries[starts[0] + a], sides[1].entries[starts[1] + b]);
                        if is_plain { a * b } else { (a + b - total).exp() }
                    };
                    let drawn = draw_by_weight(steps[0].iter().zip(&steps[1]).map(weight), 1, random);
                    let drawn = drawn.expect("an entry that was drawn has a weight")[0];
                    summed
                        .iter()
                        .enumerate()
                        .for_each(|(place, &variable)| is_down[variable as usize] = drawn >> place & 1 == 1);
                },
            );
        }
        let values = |(is_down, mut random): (Vec<bool>, Random)| {
            let is_turned = self.has_pin && random.random();
            (0..self.network.own)
                .map(|variable| if variable > 0 && is_down[variable] != is_turned { -1 } else { 1 })
                .collect()
        };
        Ok(draws.into_iter().map(values).collect())
    }
}
