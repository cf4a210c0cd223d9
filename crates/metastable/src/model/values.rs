//! Lists and ranges of numbers, as typed.

use num_rational::BigRational;
use num_traits::{Signed, ToPrimitive, Zero};

use super::decimal::{Decimal, to_f64};
use crate::base::error::{Error, Result, quoted};

const MOST_VALUES: usize = 100_000;

/// Reads `2`, a list `0,0.5,1`, a range `START:STOP:STEP` that includes its ends, or a list of ranges.
///
/// ```
/// assert_eq!(metastable::internal::parse_values("-1,0:0.3:0.1")?, [-1.0, 0.0, 0.1, 0.2, 0.3]);
/// # Ok::<(), metastable::Error>(())
/// ```
///
/// # Errors
///
/// If the text is none of these, or gives over 100 000 values.
pub fn parse_values(text: &str) -> Result<Vec<f64>> {
    let mut values = Vec::new();
    for item in text.split(',') {
        let numbers: Vec<_> =
            item.split(':').map(|part| Ok(part.parse::<Decimal>()?.0)).collect::<Result<_>>()?;
        match &numbers[..] {
            [value] => values.push(to_f64(value)),
            [start, stop, step] if !step.is_zero() && !((stop - start) / step).is_negative() => {
                let steps = ((stop - start) / step).floor().to_usize();
                let steps = steps.filter(|&steps| steps < MOST_VALUES.saturating_sub(values.len()));
                let steps = steps.ok_or_else(|| {
                    Error::too_large(format!(
                        "{} gives over {MOST_VALUES} values; use a larger step",
                        quoted(item)
                    ))
                })?;
                values.extend(
                    (0..=steps).map(|k| to_f64(&(start + step * BigRational::from_integer(k.into())))),
                );
            }
            [_, _, _] => {
                return Err(Error::invalid(format!(
                    "in {}, STEP must lead from START to STOP",
                    quoted(item)
                )));
            }
            _ => {
                return Err(Error::invalid(format!(
                    "{} is neither a number nor START:STOP:STEP",
                    quoted(item)
                )));
            }
        }
    }
    Ok(values)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ranges_run_either_way_and_stop_in_time() {
        assert_eq!(parse_values("1:0:-0.4").unwrap(), [1.0, 0.6, 0.2]);
        for text in ["0:1:0", "0:1:-1", "0:1", "1,,2", "0:1e9:1e-9"] {
            assert!(parse_values(text).is_err(), "{text}");
        }
    }
}
