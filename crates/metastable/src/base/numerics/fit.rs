//! Weighted least squares.

use nalgebra::{DMatrix, DVector};

use crate::base::estimate::Estimate;

/// No value of a polynomial fit counts as more precise than this share of the largest error.
const LEAST_RELATIVE_ERROR: f64 = 1e-4;

/// A polynomial fitted to values with independent errors.
///
/// ```
/// use metastable::{Estimate, internal::Fit};
/// let data = [0.0, 1.0, 2.0].map(|x| (x, Estimate::new(1.0 + 2.0 * x, 0.1)));
/// let line = Fit::polynomial(&data, 1).unwrap();
/// assert_eq!(line.at(1.0).to_string(), "3.00(6)");
/// ```
#[derive(Clone, Debug)]
pub struct Fit {
    coefficients: DVector<f64>,
    covariance: DMatrix<f64>,
    /// The polynomial is in `x / unit`.
    unit: f64,
}

impl Fit {
    /// Fits a polynomial of `degree` to pairs of `x` and a value; `None` if they do not determine it.
    ///
    /// Where the values scatter about it more than their errors allow, its errors grow to match.
    pub fn polynomial(data: &[(f64, Estimate)], degree: usize) -> Option<Self> {
        let unit = data.iter().fold(0.0, |largest: f64, (x, _)| largest.max(x.abs()));
        let powers =
            DMatrix::from_fn(data.len(), degree + 1, |row, power| (data[row].0 / unit).powi(power as i32));
        let errors: Vec<f64> = data.iter().map(|(_, value)| value.error).collect();
        let values = DVector::from_fn(data.len(), |row, _| data[row].1.value);
        let fit = LeastSquares::new(&powers, &errors, LEAST_RELATIVE_ERROR)?;
        let (coefficients, covariance) = (&fit.influence * &values, fit.covariance());
        let scatter = fit.chi_squared(&powers, &values) / (data.len() - degree - 1).max(1) as f64;
        let covariance =
            covariance * if errors.iter().all(|&error| error == 0.0) { scatter } else { scatter.max(1.0) };
        coefficients.iter().chain(&covariance).all(|number| number.is_finite()).then_some(Self {
            coefficients,
            covariance,
            unit,
        })
    }

    /// The coefficient of `x^power`.
    pub fn coefficient(&self, power: usize) -> Estimate {
        self.combined(|other| if other == power { self.unit.powi(-(power as i32)) } else { 0.0 })
    }

    /// The value at `x`.
    pub fn at(&self, x: f64) -> Estimate {
        self.combined(|power| (x / self.unit).powi(power as i32))
    }

    fn combined(&self, weight: impl Fn(usize) -> f64) -> Estimate {
        let weights = DVector::from_fn(self.coefficients.len(), |power, _| weight(power));
        Estimate::new(
            weights.dot(&self.coefficients),
            weights.dot(&(&self.covariance * &weights)).max(0.0).sqrt(),
        )
    }
}

/// The fit of a linear model to any values that have the given errors, by the QR decomposition.
pub(crate) struct LeastSquares {
    /// The weight of each value in each coefficient.
    pub influence: DMatrix<f64>,
    errors: DVector<f64>,
}

impl LeastSquares {
    /// `design` has a row for each value. An error is raised to the share `floor` of the largest, and if all are zero the
    /// values count alike. `None` if they do not determine the coefficients.
    pub fn new(design: &DMatrix<f64>, errors: &[f64], floor: f64) -> Option<Self> {
        let (rows, largest) = (errors.len(), errors.iter().copied().fold(0.0, f64::max));
        if rows < design.ncols() {
            return None;
        }
        let errors =
            DVector::from_fn(
                rows,
                |row, _| if largest == 0.0 { 1.0 } else { errors[row].max(floor * largest) },
            );
        let weights = DMatrix::from_diagonal(&errors.map(f64::recip));
        let (q, r) = (&weights * design).qr().unpack();
        let influence = r.solve_upper_triangular(&(q.transpose() * weights))?;
        influence.iter().all(|weight| weight.is_finite()).then_some(Self { influence, errors })
    }

    fn covariance(&self) -> DMatrix<f64> {
        let scaled = &self.influence * DMatrix::from_diagonal(&self.errors);
        &scaled * scaled.transpose()
    }

    /// The sum of the squared residuals of `values`, each in units of its error.
    pub fn chi_squared(&self, design: &DMatrix<f64>, values: &DVector<f64>) -> f64 {
        (design * (&self.influence * values) - values).component_div(&self.errors).norm_squared()
    }
}
