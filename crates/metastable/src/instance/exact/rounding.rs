//! The weights of the energy as whole multiples of a step, with no drift.

use rand::seq::SliceRandom;

use crate::base::random::Seed;
use crate::instance::constraints::problem::{Problem, Term};

pub(super) struct Rounded {
    /// With the weights in steps.
    pub problem: Problem,
    pub step: i128,
    /// `√Σr²` and `Σ|r|`, for the part `r` that each weight has lost. A state's energy is off by `Σ ±r`.
    pub typical: f64,
    pub largest: i128,
}

/// The step at which the rounding of so many `terms` has about this `typical` error. The mean of `r²` is up to `step² / 6`.
pub(super) fn step_for(typical: f64, terms: usize) -> i128 {
    (typical * (6.0 / terms as f64).sqrt()) as i128
}

/// Rounds by error diffusion, from the smallest weight up.
///
/// How often a term is broken depends on its size, so rounding each to the nearest step would shift all energies alike.
/// Here what one weight loses goes to the next in size, and the losses of any range of sizes add up to less than a step.
/// Equal weights come in random order, so that their losses follow no pattern of the graph.
pub(super) fn rounded(problem: &Problem, step: i128) -> Rounded {
    let mut energy = problem.energy.clone();
    let mut order: Vec<&mut Term> = energy.iter_mut().collect();
    order.shuffle(&mut Seed(0).stream());
    order.sort_by_key(|term| term.weight.abs());
    let (mut owed, mut squares, mut largest) = (0, 0.0, 0);
    for term in order {
        let steps = (term.weight.abs() + owed + step / 2).div_euclid(step);
        let lost = term.weight.abs() - steps * step;
        (owed, squares, largest) = (owed + lost, squares + (lost as f64).powi(2), largest + lost.abs());
        term.weight = steps * term.weight.signum();
    }
    Rounded { problem: Problem { energy, ..problem.clone() }, step, typical: squares.sqrt(), largest }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_class_of_weights_gains_or_loses() {
        let energy = (1..=900).map(|at| Term::new(0, at, [3, -14, 101][at as usize % 3])).collect();
        let problem = Problem { energy, ..Problem::default() };
        let found = rounded(&problem, 10);
        for (class, weight) in [3, -14, 101].into_iter().enumerate() {
            let own = found.problem.energy.iter().filter(|term| term.second as usize % 3 == class);
            assert!((own.map(|term| 10 * term.weight).sum::<i128>() - 300 * weight).abs() <= 10);
        }
        assert!(found.typical < 10.0 * (900.0f64 / 4.0).sqrt());
    }
}
