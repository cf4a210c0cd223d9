//! How much of the structure of the data a pairwise model explains.

use std::ops::Range;

use foldhash::HashMap;

use super::likelihood::{index, log_probabilities};
use crate::base::estimate::Estimate;
use crate::base::numerics::variance;
use crate::model::Observations;

/// The most variables over whose states the model is summed.
pub(super) const MOST_VARIABLES: usize = 24;

/// `(D1 - D2) / D1`, where `Dk` is the Kullback-Leibler divergence from the data to the independent and to the pairwise
/// model, with its error from some `blocks` of rows. Also gives the share of the rows that occur only once.
pub(super) fn accuracy(
    data: &Observations,
    parameters: &[f64],
    blocks: &[Range<usize>],
) -> (Option<Estimate>, f64) {
    let (rows, pairwise) = (data.rows() as f64, log_probabilities(data.columns(), parameters).0);
    let (mut counts, mut ups) = (HashMap::<usize, f64>::default(), vec![0.0; data.columns()]);
    for state in data.states() {
        *counts.entry(index(state)).or_default() += 1.0;
        ups.iter_mut().zip(state).for_each(|(up, &spin)| *up += f64::from(spin > 0));
    }
    let logs: Vec<[f64; 2]> =
        ups.iter().map(|up| [rows - up, *up].map(|count| (count / rows).ln())).collect();
    let divergences = |state: &[i8]| {
        let independent: f64 = logs.iter().zip(state).map(|(logs, &spin)| logs[usize::from(spin > 0)]).sum();
        [independent, pairwise[index(state)]]
            .map(|model| ((counts[&index(state)] / rows).ln() - model) / rows)
    };
    let add = |sum: [f64; 2], term: [f64; 2]| [sum[0] + term[0], sum[1] + term[1]];
    let terms: Vec<[f64; 2]> = data.states().map(divergences).collect();
    let sum = |rows: &Range<usize>| terms[rows.clone()].iter().copied().fold([0.0; 2], add);
    let [first, second] = sum(&(0..data.rows()));
    // Both models minimise their divergence, so to first order a block acts only through its own terms.
    let influences: Vec<f64> =
        blocks.iter().map(sum).map(|[one, two]| (two - second / first * one) / first).collect();
    let error = (variance(&influences) * blocks.len() as f64).sqrt();
    let lonely = counts.values().filter(|&&count| count == 1.0).count() as f64 / rows;
    ((first > 1e-10).then(|| Estimate::new(1.0 - second / first, error)), lonely)
}
