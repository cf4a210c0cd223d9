//! The pseudo-likelihood (Besag, 1975), with one coupling for both ends of a pair.

use std::ops::Range;

use ndarray::{Array2, ArrayView2, Axis};

use super::parameters::{Loss, pairs};
use crate::base::parallel;
use crate::model::Observations;

/// The observations are worked on in so many pieces.
const PIECES: usize = 8;

pub(super) struct PseudoLikelihood {
    /// A row for each observation.
    spins: Array2<f64>,
}

struct At<'a> {
    data: &'a PseudoLikelihood,
    value: f64,
    /// `tanh H`: the mean of each spin, given the others of its observation.
    means: Array2<f64>,
}

impl PseudoLikelihood {
    pub fn new(data: &Observations) -> Self {
        let values = data.states().flatten().map(|&spin| spin.into()).collect();
        Self {
            spins: Array2::from_shape_vec((data.rows(), data.columns()), values).expect("the rows are whole"),
        }
    }

    /// The local field `H` on each spin of some observations.
    fn local_fields(spins: ArrayView2<f64>, parameters: &[f64]) -> Array2<f64> {
        let variables = spins.ncols();
        let mut couplings = Array2::zeros((variables, variables));
        for ((first, second), &coupling) in pairs(variables).zip(parameters).skip(variables) {
            (couplings[[first, second]], couplings[[second, first]]) = (coupling, coupling);
        }
        spins.dot(&couplings) + ndarray::aview1(&parameters[..variables])
    }

    /// The derivatives by the parameters, from those that `by_fields` gives for the local fields of some rows.
    fn pulled_back(
        &self,
        rows: Range<usize>,
        by_fields: impl Fn(Range<usize>) -> Array2<f64> + Sync,
    ) -> Vec<f64> {
        let size = self.spins.nrows().div_ceil(PIECES);
        let piece = |start: usize| {
            let rows = start..rows.end.min(start + size);
            let by_fields = by_fields(rows.clone());
            let (sums, products) = (
                by_fields.sum_axis(Axis(0)),
                self.spins.slice_axis(Axis(0), rows.into()).t().dot(&by_fields),
            );
            let derivative = |(a, b)| if a == b { sums[a] } else { products[[a, b]] + products[[b, a]] };
            pairs(sums.len()).map(|pair| derivative(pair) / self.spins.nrows() as f64).collect::<Vec<f64>>()
        };
        let add = |sum: Vec<f64>, piece: Vec<f64>| sum.iter().zip(piece).map(|(a, b)| a + b).collect();
        parallel::map(rows.clone().step_by(size), piece).into_iter().reduce(add).expect("there is a row")
    }

    pub fn at(&self, parameters: &[f64]) -> Box<dyn Loss + '_> {
        let mut means = Self::local_fields(self.spins.view(), parameters);
        // ln(1 + e^x), for x = -2sH.
        let loss = |x: f64| x.max(0.0) + (-x.abs()).exp().ln_1p();
        let row = |(fields, spins): (_, _)| {
            ndarray::Zip::from(fields).and(spins).fold(0.0, |sum, h: &f64, s: &f64| sum + loss(-2.0 * s * h))
        };
        let value =
            means.rows().into_iter().zip(self.spins.rows()).map(row).sum::<f64>() / means.nrows() as f64;
        means.mapv_inplace(f64::tanh);
        Box::new(At { data: self, value, means })
    }
}

impl Loss for At<'_> {
    fn value(&self) -> f64 {
        self.value
    }

    fn gradient(&self, rows: Range<usize>) -> Vec<f64> {
        self.data.pulled_back(rows, |rows| {
            &self.means.slice_axis(Axis(0), rows.clone().into())
                - &self.data.spins.slice_axis(Axis(0), rows.into())
        })
    }

    fn curvature(&self, along: &[f64]) -> Vec<f64> {
        self.data.pulled_back(0..self.means.nrows(), |rows| {
            let mut changes = PseudoLikelihood::local_fields(
                self.data.spins.slice_axis(Axis(0), rows.clone().into()),
                along,
            );
            changes.zip_mut_with(&self.means.slice_axis(Axis(0), rows.into()), |change, mean| {
                *change *= 1.0 - mean * mean
            });
            changes
        })
    }
}
