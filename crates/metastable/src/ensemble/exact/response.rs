//! The stability of a uniform solution, from the Jacobian of its update.

use nalgebra::DMatrix;

use crate::base::estimate::Estimate;
use crate::model::Ensemble;
use crate::results::Rates;

/// The square matrix by which a perturbation of one message passes into the next, or its transpose.
pub(crate) struct Response(pub Vec<Vec<f64>>);

impl Response {
    fn matrix(&self) -> DMatrix<f64> {
        DMatrix::from_fn(self.0.len(), self.0.len(), |row, column| self.0[row][column])
    }

    /// The largest `|λ|` by Gelfand's formula, the limit of `‖M^n‖^(1/n)`. λ may be complex.
    pub fn radius(&self) -> f64 {
        let (mut matrix, mut log) = (self.matrix(), 0.0);
        for squarings in 0..56 {
            let norm = matrix.iter().fold(0.0, |norm: f64, entry| norm.max(entry.abs()));
            if norm == 0.0 {
                return 0.0;
            }
            log += norm.ln() * 0.5f64.powi(squarings);
            matrix /= norm;
            matrix = &matrix * &matrix;
        }
        log.exp()
    }

    /// `-det(1 - gain M)`, which turns positive where a real `gain λ` passes 1.
    pub fn feedback(&self, gain: f64) -> f64 {
        -(DMatrix::identity(self.0.len(), self.0.len()) - self.matrix() * gain).lu().determinant()
    }

    /// Replica symmetry breaks where `(d-1) |λ|² > 1`, and order sets in where a real `(d-1) <sign J> λ` passes 1.
    pub fn rates(&self, ensemble: &Ensemble) -> Rates {
        let (children, couplings) = (ensemble.branching(), &ensemble.couplings);
        let sign = match couplings.constant() {
            // With a constant coupling, the matrix already includes its sign.
            Some(_) => 1.0,
            None if ensemble.stability.flips == 0 => couplings.average(f64::signum),
            None => couplings.average(f64::signum).max(0.0),
        };
        Rates {
            glassy: Some(Estimate::exact(children * self.radius().powi(2) - 1.0)),
            magnetic: Some(Estimate::exact(self.feedback(children * sign))),
        }
    }
}
