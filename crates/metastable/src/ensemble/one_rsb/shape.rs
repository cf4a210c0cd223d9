//! Places `x*` by the shape of the complexity, which needs far less signal than a local slope.
//!
//! From just below the transition to low temperature, `Σ / x` follows `A · min(0.7, ln(x* / x))` to about a quarter.

use std::f64::consts::SQRT_2;

use statrs::function::erf::erfc;

use crate::base::estimate::Estimate;

const PLATEAU: f64 = 0.7;

/// How far `Σ / x` may be from the shape, relative to it.
const SLACK: f64 = 0.25;

/// The standard errors beyond which a sign is trusted.
const CLEAR: f64 = 6.0;

const STEPS: u32 = 400;

/// Where the root may be whatever the shape: between clear signs, or else up to a factor of two beyond the points.
fn bracket(points: &[(f64, Estimate)]) -> (f64, f64) {
    let has_sign = |complexity_over_x: Estimate, sign: f64| {
        sign * complexity_over_x.value > CLEAR * complexity_over_x.error
    };
    let negative = points.iter().position(|point| has_sign(point.1, -1.0)).unwrap_or(points.len());
    let positive = points[..negative].iter().rfind(|point| has_sign(point.1, 1.0));
    (
        positive.map_or(points[0].0 / 2.0, |point| point.0),
        points.get(negative).map_or((2.0 * points[points.len() - 1].0).min(1.0), |point| point.0),
    )
}

/// Takes pairs of `x`, in rising order, and `Σ / x`.
///
/// Beforehand the root is uniform in `ln x` within its bracket, and `A` is positive. The result is the mean and
/// spread afterwards.
pub(super) fn fitted_root(points: &[(f64, Estimate)]) -> Estimate {
    let (low, high) = bracket(points);
    let size = points
        .iter()
        .map(|(_, complexity_over_x)| complexity_over_x.value - complexity_over_x.error)
        .fold(0.0, f64::max)
        / PLATEAU;
    let trial = |step: u32| {
        let root = low * (high / low).powf((f64::from(step) + 0.5) / f64::from(STEPS));
        let [mut squares, mut products, mut log_likelihood] = [f64::MIN_POSITIVE, 0.0, 0.0];
        for &(x, complexity_over_x) in points {
            let shape = (root / x).ln().min(PLATEAU);
            let error = complexity_over_x.error.hypot(SLACK * size * shape).max(1e-15);
            squares += (shape / error).powi(2);
            products += shape * complexity_over_x.value / error.powi(2);
            log_likelihood -= (complexity_over_x.value / error).powi(2) / 2.0 + error.ln();
        }
        // The amplitude in standard errors, with a floor that keeps `erfc` from underflowing.
        let z_score = (products / squares.sqrt()).max(-30.0);
        log_likelihood += z_score.powi(2) / 2.0 + erfc(-z_score / SQRT_2).ln();
        (log_likelihood, root)
    };
    let trials: Vec<(f64, f64)> = (0..STEPS).map(trial).collect();
    let best = trials.iter().fold(f64::MIN, |best, trial| best.max(trial.0));
    let moment =
        |power: i32| trials.iter().map(|(log, root)| (log - best).exp() * root.powi(power)).sum::<f64>();
    let mean = moment(1) / moment(0);
    Estimate::new(mean, (moment(2) / moment(0) - mean * mean).max((mean / f64::from(STEPS)).powi(2)).sqrt())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_clear_signal_of_another_shape_places_the_root_and_noise_does_not() {
        let with = |signal: f64| {
            fitted_root(&[0.1, 0.15, 0.2, 0.3, 0.45].map(|x| (x, Estimate::new(signal * (0.22 - x), 1e-3))))
        };
        let (clear, blind) = (with(1.0), with(0.0));
        assert!((clear.value - 0.22).abs() < 2.0 * clear.error && clear.error < 0.01, "{clear}");
        assert!((blind.value - 0.85 / 18f64.ln()).abs() < 1e-4 && blind.error > 0.2, "{blind}");
    }

    #[test]
    fn clear_signs_overrule_the_shape() {
        let points = [(0.06, 0.005), (0.1, 0.01), (0.16, 0.03), (0.24, -0.09), (0.36, -0.11)];
        let root = fitted_root(&points.map(|(x, complexity_over_x)| {
            (x, Estimate::new(complexity_over_x, 0.02 * complexity_over_x.abs()))
        }));
        assert!((0.16..0.24).contains(&root.value), "{root}");
    }
}
