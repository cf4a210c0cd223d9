//! Numbers kept exactly as typed.

use std::fmt;
use std::str::FromStr;

use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{One, Signed, ToPrimitive, Zero};

use crate::base::error::{Error, Result, quoted};

/// A decimal such as `-0.1` or `2e-3`, or a fraction such as `1/3`, kept exactly so that ties are exact.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Decimal(pub(crate) BigRational);

/// Sizes lie within this many powers of ten of 1, so that squares and sums stay far from overflow.
const DECADES: i32 = 50;
const LONGEST_TEXT: usize = 400;

impl Decimal {
    /// The nearest floating-point number.
    pub fn to_f64(&self) -> f64 {
        to_f64(&self.0)
    }
}

pub(crate) fn to_f64(number: &BigRational) -> f64 {
    number.to_f64().unwrap_or(f64::INFINITY)
}

/// The largest number of which all are whole multiples; 0 if all are 0.
pub(crate) fn common_step<'a>(numbers: impl IntoIterator<Item = &'a BigRational>) -> BigRational {
    numbers.into_iter().fold(BigRational::zero(), |step, number| {
        BigRational::new(step.numer().gcd(number.numer()), step.denom().lcm(number.denom()))
    })
}

fn parse_decimal(text: &str) -> Option<BigRational> {
    let (mantissa, exponent) = match text.split_once(['e', 'E']) {
        Some((mantissa, exponent)) => (mantissa, exponent.parse::<BigInt>().ok()?),
        None => (text, BigInt::zero()),
    };
    let unsigned = mantissa.strip_prefix(['+', '-']).unwrap_or(mantissa);
    let (whole, fraction) = unsigned.split_once('.').unwrap_or((unsigned, ""));
    let digits = [whole, fraction].concat();
    if !digits.bytes().all(|byte| byte.is_ascii_digit()) {
        return None;
    }
    // An exponent beyond the clamp is out of range whatever the digits are.
    let limit = 2 * LONGEST_TEXT as i32;
    let exponent = exponent.clamp((-limit).into(), limit.into()).to_i32()? - fraction.len() as i32;
    let size = BigRational::from(BigInt::from(10)).pow(exponent) * digits.parse::<BigInt>().ok()?;
    Some(if mantissa.starts_with('-') { -size } else { size })
}

impl FromStr for Decimal {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let text = text.trim().replace('\u{2212}', "-");
        if text.len() > LONGEST_TEXT {
            return Err(Error::invalid(format!("{} has over {LONGEST_TEXT} digits", quoted(&text))));
        }
        let number = match text.split_once('/') {
            Some((above, below)) => parse_decimal(above)
                .zip(parse_decimal(below).filter(|below| !below.is_zero()))
                .map(|(above, below)| above / below),
            None => parse_decimal(&text),
        };
        let number = number.ok_or_else(|| {
            Error::invalid(format!("{} is not a finite number such as 2, -0.5, 1e-3 or 1/3", quoted(&text)))
        })?;
        if !number.is_zero() && to_f64(&number).abs().log10().abs() > f64::from(DECADES) {
            let range = format!("from 1e-{DECADES} to 1e{DECADES}");
            return Err(Error::invalid(format!("{} must be 0 or of a size {range}", quoted(&text))));
        }
        Ok(Self(number))
    }
}

impl From<i32> for Decimal {
    fn from(number: i32) -> Self {
        Self(BigInt::from(number).into())
    }
}

/// Takes the shortest decimal that rounds to the number, so that `0.1` is one tenth.
impl TryFrom<f64> for Decimal {
    type Error = Error;

    fn try_from(number: f64) -> Result<Self> {
        format!("{number:e}").parse()
    }
}

impl fmt::Display for Decimal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (mut scaled, mut decimals) = (self.0.abs(), 0);
        while !scaled.denom().gcd(&10.into()).is_one() {
            scaled *= BigInt::from(10);
            decimals += 1;
        }
        if !scaled.is_integer() {
            return write!(f, "{}", self.0);
        }
        let digits = format!("{:0>1$}", scaled.numer().to_string(), decimals + 1);
        let (whole, fraction) = digits.split_at(digits.len() - decimals);
        let sign = if self.0.is_negative() { "-" } else { "" };
        write!(f, "{sign}{whole}{}{fraction}", if decimals > 0 { "." } else { "" })
    }
}

serde_as_text!(Decimal);

#[cfg(test)]
mod tests {
    use super::*;

    fn exact(text: &str) -> BigRational {
        text.parse::<Decimal>().unwrap().0
    }

    #[test]
    fn typed_decimals_cancel_exactly() {
        assert!((exact("0.1") + exact(".2") - exact("3e-1")).is_zero());
        assert_eq!(Decimal::try_from(0.1).unwrap().0, exact("1/10"));
        assert_eq!(common_step([&exact("0.25"), &exact("-1/6"), &exact("0")]), exact("1/12"));
    }

    #[test]
    fn prints_what_it_reads() {
        for (typed, shown) in
            [("+1.50", "1.5"), ("-2E-3", "-0.002"), ("2/6", "1/3"), ("-0", "0"), ("4.e1", "40")]
        {
            assert_eq!(typed.parse::<Decimal>().unwrap().to_string(), shown);
        }
    }

    #[test]
    fn refuses_what_is_no_usable_number() {
        for text in
            ["", ".", "-", "nan", "inf", "1e", "1.2.3", "--1", "1/0", "1e99999999999999999999", "1e-60"]
        {
            assert!(text.parse::<Decimal>().is_err(), "{text}");
        }
    }
}
