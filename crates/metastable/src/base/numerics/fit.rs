//! Weighted least squares.

use nalgebra::{DMatrix, DVector};

use crate::base::estimate::Estimate;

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
        let places: Vec<_> = data.iter().map(|(x, value)| (*x, value.error)).collect();
        let (design, errors, unit) = design(&places, degree);
        let values = DVector::from_fn(data.len(), |row, _| data[row].1.value / errors[row]);
        let covariance = (design.transpose() * &design).lu().try_inverse().filter(|_| data.len() > degree)?;
        let coefficients = &covariance * (design.transpose() * &values);
        let scatter =
            (design * &coefficients - values).norm_squared() / (data.len() - degree - 1).max(1) as f64;
        let covariance =
            covariance * if places.iter().all(|place| place.1 == 0.0) { scatter } else { scatter.max(1.0) };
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

/// For each coefficient of the polynomial of `degree` through values at these places and with these errors, the weight
/// of each value in it. `None` if they do not determine it.
pub(crate) fn influence(places: &[(f64, f64)], degree: usize) -> Option<Vec<Vec<f64>>> {
    let (design, errors, unit) = design(places, degree);
    let rows = (design.transpose() * &design).lu().try_inverse().filter(|_| places.len() > degree)?
        * design.transpose();
    let row = |power: usize| {
        (0..places.len()).map(|at| rows[(power, at)] / errors[at] / unit.powi(power as i32)).collect()
    };
    rows.iter().all(|weight| weight.is_finite()).then(|| (0..=degree).map(row).collect())
}

/// The powers of each place over its error; those errors; and the unit of the places.
fn design(places: &[(f64, f64)], degree: usize) -> (DMatrix<f64>, Vec<f64>, f64) {
    let unit = places.iter().fold(0.0, |largest: f64, place| largest.max(place.0.abs()));
    let largest = places.iter().fold(0.0, |largest: f64, place| largest.max(place.1));
    let errors: Vec<f64> =
        places.iter().map(|place| if largest == 0.0 { 1.0 } else { place.1.max(1e-4 * largest) }).collect();
    let entry = |row: usize, power: usize| (places[row].0 / unit).powi(power as i32) / errors[row];
    (DMatrix::from_fn(places.len(), degree + 1, entry), errors, unit)
}
