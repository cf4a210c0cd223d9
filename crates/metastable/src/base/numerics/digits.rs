//! Rounding to significant digits.

/// The nearest number of so many significant `digits`.
pub fn rounded(number: f64, digits: usize) -> f64 {
    format!("{number:.*e}", digits - 1).parse().unwrap_or(number)
}
