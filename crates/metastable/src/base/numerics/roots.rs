//! Roots of functions of one variable.

use crate::base::error::Result;

/// A root of `f` between `low` and `high`, to machine precision, if `f` changes sign there.
///
/// This is Ridders' method, which never leaves the bracket and at least halves it at each step.
pub(crate) fn bracketed(mut f: impl FnMut(f64) -> f64, low: f64, high: f64) -> Option<f64> {
    let (mut a, mut b) = ((low, f(low)), (high, f(high)));
    if a.1.is_nan() || b.1.is_nan() || (a.1.min(b.1) > 0.0 || a.1.max(b.1) < 0.0) {
        return None;
    }
    let mut previous = f64::NAN;
    for _ in 0..200 {
        if a.1 == 0.0 || b.1 == 0.0 {
            break;
        }
        let middle = (a.0 + b.0) / 2.0;
        let middle = (middle, f(middle));
        let shift = (middle.0 - a.0) * a.1.signum() * middle.1 / (middle.1 * middle.1 - a.1 * b.1).sqrt();
        let guess = middle.0 + if shift.is_finite() { shift } else { 0.0 };
        for point in [middle, (guess, f(guess))] {
            if (a.0.min(b.0)..=a.0.max(b.0)).contains(&point.0) {
                *(if (point.1 < 0.0) == (a.1 < 0.0) { &mut a } else { &mut b }) = point;
            }
        }
        if (guess - previous).abs() <= 2.0 * f64::EPSILON * guess.abs() {
            break;
        }
        previous = guess;
    }
    Some(if a.1.abs() < b.1.abs() { a.0 } else { b.0 })
}

/// Halves a bracket `[outside, inside]` around the end of a range until it `is_narrow`, or floats cannot halve it.
/// `None` if `is_inside` has no answer on the way.
pub(crate) fn bisect(
    mut ends: [f64; 2],
    is_narrow: impl Fn([f64; 2]) -> bool,
    mut is_inside: impl FnMut(f64) -> Result<Option<bool>>,
) -> Result<Option<[f64; 2]>> {
    loop {
        let middle = ends[0].midpoint(ends[1]);
        if is_narrow(ends) || ends.contains(&middle) {
            return Ok(Some(ends));
        }
        let Some(is_inside) = is_inside(middle)? else { return Ok(None) };
        ends[usize::from(is_inside)] = middle;
    }
}

/// The root of a monotonic `f`, in a bracket around `centre` that widens from `width` up to `widest`.
pub(crate) fn monotonic(mut f: impl FnMut(f64) -> f64, centre: f64, width: f64, widest: f64) -> Option<f64> {
    let widths =
        std::iter::successors(Some(width), |width| (*width < widest).then(|| widest.min(width * 4.0)));
    widths.into_iter().find_map(|width| bracketed(&mut f, centre - width, centre + width))
}

/// The roots of `f` along `grid`: one for each change of sign, and two for each dip through zero between its points.
pub(crate) fn along(mut f: impl FnMut(f64) -> f64, grid: &[f64]) -> Vec<f64> {
    let values: Vec<f64> = grid.iter().map(|&x| f(x)).collect();
    let mut brackets = Vec::new();
    for k in 1..grid.len() {
        if (values[k - 1] < 0.0) != (values[k] < 0.0) {
            brackets.push((grid[k - 1], grid[k]));
        } else if let Some(&after) = values.get(k + 1) {
            let [before, here, after] =
                [values[k - 1], values[k], after].map(|value| value * values[k].signum());
            if here > 1e-13 && here <= before.min(after) && 3.0 * here < before + after {
                let bottom = lowest(|x| f(x) * values[k].signum(), grid[k - 1], grid[k + 1]);
                brackets.extend([(grid[k - 1], bottom), (bottom, grid[k + 1])]);
            }
        }
    }
    brackets.into_iter().filter_map(|(low, high)| bracketed(&mut f, low, high)).collect()
}

/// The place of the minimum of `f`, which has one between `low` and `high`.
fn lowest(mut f: impl FnMut(f64) -> f64, mut low: f64, mut high: f64) -> f64 {
    for _ in 0..32 {
        let (left, right) = (0.55 * low + 0.45 * high, 0.45 * low + 0.55 * high);
        if f(left) < f(right) { high = right } else { low = left }
    }
    (low + high) / 2.0
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_roots_to_machine_precision() {
        assert!((bracketed(|x| x * x - 2.0, 0.0, 9.0).unwrap() - 2f64.sqrt()).abs() < 1e-15);
        assert!((monotonic(|x| (x - 700.0).tanh(), 0.0, 1.0, 1e4).unwrap() - 700.0).abs() < 1e-12);
        let roots = along(f64::sin, &[1.0, 2.0, 4.0, 7.0]);
        assert_eq!(roots.len(), 2);
        assert_eq!(along(|x| (x - 0.3).powi(2) - 1e-10, &[-1.0, 0.0, 1.0]).len(), 2);
        assert!((roots[1] - std::f64::consts::TAU).abs() < 1e-14);
    }

    #[test]
    fn says_when_there_is_none() {
        assert_eq!(bracketed(|x| x * x + 1.0, -1.0, 1.0), None);
        assert_eq!(monotonic(f64::exp, 0.0, 1.0, 100.0), None);
    }
}
