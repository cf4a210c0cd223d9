//! How a perturbation of one message of a uniform solution passes into the next.

use rand::RngExt;

use super::update::{Solution, Weights, total};
use crate::base::numerics::dot;
use crate::base::random::Seed;
use crate::ensemble::exact::response::Response;

/// The largest Krylov space in which the leading eigenvalues are sought.
const DIMENSIONS: usize = 60;

impl Solution<'_> {
    /// The response, along a positive coupling if there are any, reduced by Arnoldi's method. The degree must be regular.
    pub fn response(&self) -> Response {
        let (model, children) = (self.model, self.model.degree.largest().saturating_sub(1));
        let received = model.received(self.beta, &self.sent, &model.signs);
        let (plain, log) = model.cavity(self.beta, children, [&received; 2], |_| 1.0);
        // In units of √weight, rare states neither swamp the others nor drown.
        let (sent, norm) = (self.sent.concat(), total(&plain));
        let units: Vec<f64> = sent.iter().map(|weight| weight.sqrt().max(1e-100)).collect();
        let sign = if model.signs[0][0] == 0.0 { [0.0, 1.0] } else { [1.0, 0.0] };
        let pass_on = |vector: &[f64]| -> Vec<f64> {
            let perturbation: Vec<f64> = vector.iter().zip(&units).map(|(part, unit)| part * unit).collect();
            let (up, down) = perturbation.split_at(perturbation.len() / 2);
            let perturbation: Weights = model.received(self.beta, &[up.to_vec(), down.to_vec()], &[sign]);
            let (passed, passed_log) = model.cavity(self.beta, children, [&perturbation, &received], |_| 1.0);
            let (sum, scale) = (total(&passed), (passed_log - log).min(700.0).exp() / norm);
            passed
                .concat()
                .iter()
                .zip(&sent)
                .zip(&units)
                .map(|((part, weight), unit)| scale * (part - sum * weight) / unit)
                .collect()
        };
        let mut random = Seed(0).stream();
        let mut next: Vec<f64> = sent
            .iter()
            .map(|&weight| if weight > 1e-200 { random.random_range(-1.0..1.0) } else { 0.0 })
            .collect();
        let (mut basis, mut columns) = (Vec::<Vec<f64>>::new(), Vec::<Vec<f64>>::new());
        let mut length = dot(&next, &next).sqrt();
        while children > 0 && basis.len() < DIMENSIONS && length > 1e-11 {
            basis.push(next.iter().map(|part| part / length).collect());
            next = pass_on(&basis[basis.len() - 1]);
            let mut column = vec![0.0; DIMENSIONS + 1];
            // Orthogonalising twice keeps the basis orthogonal to rounding.
            for (row, known) in basis.iter().enumerate().chain(basis.iter().enumerate()) {
                let part = dot(known, &next);
                column[row] += part;
                next.iter_mut().zip(known).for_each(|(next, known)| *next -= part * known);
            }
            length = dot(&next, &next).sqrt();
            column[basis.len()] = length;
            columns.push(column);
        }
        columns.iter_mut().for_each(|column| column.truncate(basis.len()));
        Response(columns)
    }
}
