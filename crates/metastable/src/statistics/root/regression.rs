//! The value and slope of a measured quantity at one place, from readings around it.
//!
//! This is regression for an approximately linear model (Sacks and Ylvisaker, 1978). A line or a parabola is fitted by
//! weighted least squares, and each reading counts as if its error included what the next power may add at its distance.
//! So distant readings fade out without a window. What that power would do to the fit is its error of interpolation.

use nalgebra::{DMatrix, DVector};
use ordered_float::OrderedFloat;

use super::readings::Axis;
use crate::base::estimate::{CLEAR, Estimate, SURE};
use crate::base::numerics::fit::LeastSquares;
use crate::statistics::richardson::Extrapolated;

/// Over so many strides, each term of a Taylor series is taken to be as large as the one before.
const STRIDES_OF_CURVATURE: f64 = 3.0;

/// No reading counts as more precise than this share of the largest error, which keeps the fit well conditioned.
const LEAST_RELATIVE_ERROR: f64 = 1e-9;

/// Curvature that the noise hides may still bias a line. So the level comes from the parabola, unless the curvature is not
/// clear and the parabola's error is this many times the line's.
const DEAREST_PARABOLA: f64 = 2.0;

/// The line that stands in for a noisy slope reaches so many times further.
const WIDER: f64 = 3.0;

/// One value of the quantity.
#[derive(Clone, Copy)]
pub(super) struct Datum {
    pub at: f64,
    pub value: Extrapolated,
    /// Whether the value has an unknown offset, common to all values so marked. Such values inform the slope but not the
    /// level.
    pub is_offset: bool,
}

/// The first terms of a Taylor series.
#[derive(Clone, Copy)]
pub(super) struct Expansion {
    pub level: Extrapolated,
    pub slope: Estimate,
    /// The coefficient of the square, if the level is that of a parabola.
    pub curvature: Option<f64>,
}

/// The coefficients of the polynomial of `degree` in `at - centre`, from the constant up. A guess at the first two is given.
fn polynomial(
    data: &[Datum],
    axis: &Axis,
    centre: f64,
    [level, slope]: [f64; 2],
    degree: usize,
) -> Option<Vec<Extrapolated>> {
    let next_term = |datum: &Datum| {
        let reach = axis.distance(datum.at, centre).copysign(datum.at - centre)
            / (STRIDES_OF_CURVATURE * axis.stride);
        let change = datum.value.estimate.value - level;
        // Near a maximum all of the change is in the square, and the cube is only one power of the reach below it.
        let bend = if degree > 1 { change - slope * (datum.at - centre) } else { 0.0 };
        let next = change * reach.powi(degree as i32);
        if degree > 1 { next.hypot(bend * reach).copysign(reach) } else { next }
    };
    let (values, next_terms): (Vec<Extrapolated>, Vec<f64>) =
        data.iter().map(|datum| (datum.value, next_term(datum))).unzip();
    let columns = degree + 1 + usize::from(data.iter().any(|datum| datum.is_offset));
    let design = DMatrix::from_fn(data.len(), columns, |row, power| match power > degree {
        true => f64::from(data[row].is_offset),
        false => (data[row].at - centre).powi(power as i32),
    });
    let errors: Vec<f64> =
        values.iter().zip(&next_terms).map(|(value, &next)| value.total().error.hypot(next)).collect();
    let fit = LeastSquares::new(&design, &errors, LEAST_RELATIVE_ERROR)?;
    // Readings that clearly scatter more than their errors allow, as at a kink, widen the errors by Birge's ratio.
    let chi_squared =
        fit.chi_squared(&design, &DVector::from_fn(data.len(), |row, _| values[row].estimate.value));
    let freedom = (data.len() - columns).max(1) as f64;
    let misfit = if chi_squared > freedom + CLEAR * (2.0 * freedom).sqrt() {
        (chi_squared / freedom).sqrt()
    } else {
        1.0
    };
    let coefficient = |power: usize| {
        let terms: Vec<_> = fit.influence.row(power).iter().copied().zip(values.iter().copied()).collect();
        let sum = Extrapolated::sum(&terms);
        let interpolation: f64 =
            fit.influence.row(power).iter().zip(&next_terms).map(|(weight, next)| weight * next).sum();
        Extrapolated {
            estimate: Estimate::new(sum.estimate.value, sum.estimate.error.hypot(interpolation) * misfit),
            ..sum
        }
    };
    Some((0..=degree).map(coefficient).collect())
}

/// The level and the slope at `centre`. The slope is from whichever of a line and a parabola gives it the smaller error.
pub(super) fn expand(data: &[Datum], axis: &Axis, centre: f64) -> Option<Expansion> {
    let nearest = data.iter().min_by_key(|datum| OrderedFloat((datum.at - centre).abs()))?;
    let first = polynomial(data, axis, centre, [nearest.value.estimate.value, 0.0], 1)?;
    let guess = [0, 1].map(|power| first[power].estimate.value);
    let (line, parabola) =
        (polynomial(data, axis, centre, guess, 1)?, polynomial(data, axis, centre, guess, 2));
    let slopes = [Some(&line), parabola.as_ref()].into_iter().flatten().map(|terms| terms[1].total());
    let local = slopes.min_by_key(|slope| OrderedFloat(slope.error))?;
    // The slope only steers the search and carries errors over, so a line through more readings stands in for a noisy one.
    let wide = polynomial(data, &Axis { stride: WIDER * axis.stride, ..*axis }, centre, guess, 1)?[1].total();
    let slope = if local.is_beyond(SURE) || local.error < wide.error { local } else { wide };
    let bent = parabola.filter(|terms| {
        terms[2].total().is_beyond(CLEAR) || terms[0].total().error < DEAREST_PARABOLA * line[0].total().error
    });
    Some(Expansion {
        level: bent.as_ref().unwrap_or(&line)[0],
        slope,
        curvature: bent.map(|terms| terms[2].estimate.value),
    })
}
