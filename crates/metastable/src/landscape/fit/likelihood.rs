//! The exact likelihood. One Walsh-Hadamard transform gives the weights of all states, and a second all their moments.

use std::ops::Range;

use metastable_kernels::enumeration::hadamard::walsh_hadamard;

use super::parameters::{Loss, pairs};
use crate::base::numerics::dot;
use crate::model::Observations;

fn masks(variables: usize) -> Vec<usize> {
    pairs(variables).map(|(first, second)| 1 << first | 1 << second).collect()
}

/// The index of a state, in which a set bit is down.
pub(super) fn index(state: &[i8]) -> usize {
    state.iter().rev().fold(0, |index, &spin| 2 * index + usize::from(spin < 0))
}

/// The logarithm of the probability of each state, and that of their partition function.
pub(super) fn log_probabilities(variables: usize, parameters: &[f64]) -> (Vec<f64>, f64) {
    let mut logs = vec![0.0; 1 << variables];
    masks(variables).into_iter().zip(parameters).for_each(|(mask, &parameter)| logs[mask] = parameter);
    walsh_hadamard(&mut logs);
    let top = logs.iter().copied().fold(f64::MIN, f64::max);
    // Sums of sums keep the rounding small.
    let total: f64 =
        logs.chunks(1024).map(|logs| logs.iter().map(|log| (log - top).exp()).sum::<f64>()).sum();
    logs.iter_mut().for_each(|log| *log -= top + total.ln());
    (logs, top + total.ln())
}

pub(super) struct Likelihood {
    variables: usize,
    masks: Vec<usize>,
    /// The index of each observation, and the mean of each product over all.
    states: Vec<usize>,
    means: Vec<f64>,
}

struct At<'a> {
    data: &'a Likelihood,
    value: f64,
    /// The model's mean of each product, and their covariances.
    means: Vec<f64>,
    covariances: Vec<Vec<f64>>,
}

impl Likelihood {
    pub fn new(data: &Observations) -> Self {
        let (variables, states) = (data.columns(), data.states().map(index).collect());
        let mut likelihood = Self { variables, masks: masks(variables), states, means: Vec::new() };
        likelihood.means = likelihood.sums(0..data.rows());
        likelihood
    }

    /// The sum of each product over some `rows`, over the number of all.
    fn sums(&self, rows: Range<usize>) -> Vec<f64> {
        let sum = |mask: &usize| {
            let negative =
                self.states[rows.clone()].iter().filter(|&&state| (state & mask).count_ones() == 1).count();
            (rows.len() as f64 - 2.0 * negative as f64) / self.states.len() as f64
        };
        self.masks.iter().map(sum).collect()
    }

    pub fn at(&self, parameters: &[f64]) -> Box<dyn Loss + '_> {
        let (mut moments, log_total) = log_probabilities(self.variables, parameters);
        moments.iter_mut().for_each(|log| *log = log.exp());
        walsh_hadamard(&mut moments);
        let row = |&a: &usize| self.masks.iter().map(|&b| moments[a ^ b] - moments[a] * moments[b]).collect();
        Box::new(At {
            data: self,
            value: log_total - dot(parameters, &self.means),
            means: self.masks.iter().map(|&mask| moments[mask]).collect(),
            covariances: self.masks.iter().map(row).collect(),
        })
    }
}

impl Loss for At<'_> {
    fn value(&self) -> f64 {
        self.value
    }

    fn gradient(&self, rows: Range<usize>) -> Vec<f64> {
        let share = rows.len() as f64 / self.data.states.len() as f64;
        let observed = if share == 1.0 { self.data.means.clone() } else { self.data.sums(rows) };
        self.means.iter().zip(observed).map(|(model, observed)| share * model - observed).collect()
    }

    fn curvature(&self, along: &[f64]) -> Vec<f64> {
        self.covariances.iter().map(|row| dot(row, along)).collect()
    }
}
