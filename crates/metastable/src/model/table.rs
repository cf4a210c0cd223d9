//! Tables `VALUE:SHARE,VALUE:SHARE,...` of a discrete law.

use std::collections::BTreeMap;
use std::fmt;

use num_rational::BigRational;
use num_traits::{Signed, Zero};

use super::decimal::{Decimal, to_f64};
use crate::base::error::{Error, Result, quoted};

const MOST_ENTRIES: usize = 10_000;

/// Distinct values in rising order, with positive shares that add up to exactly 1.
pub(super) type Table<T> = Vec<(T, BigRational)>;

pub(super) fn parse_share(text: &str) -> Result<BigRational> {
    let share = text.parse::<Decimal>()?.0;
    if share.is_negative() || to_f64(&share) > 1.0 {
        return Err(Error::invalid(format!("the share {} must be from 0 to 1", quoted(text))));
    }
    Ok(share)
}

pub(super) fn parse<T: Ord>(text: &str, parse_value: impl Fn(&str) -> Result<T>) -> Result<Table<T>> {
    if text.split(',').count() > MOST_ENTRIES {
        return Err(Error::too_large(format!("a table may have up to {MOST_ENTRIES} entries")));
    }
    let mut shares = BTreeMap::<T, BigRational>::new();
    for entry in text.split(',') {
        let (value, share) = entry.split_once(':').ok_or_else(|| {
            Error::invalid(format!("the entry {} of {} is not VALUE:SHARE", quoted(entry), quoted(text)))
        })?;
        *shares.entry(parse_value(value)?).or_default() += parse_share(share)?;
    }
    let total: BigRational = shares.values().sum();
    if (to_f64(&total) - 1.0).abs() > 1.5e-6 {
        return Err(Error::invalid(format!(
            "the shares of {} add up to {}, not 1 (fractions such as 1/3 are allowed)",
            quoted(text),
            Decimal(total)
        )));
    }
    let used = shares.into_iter().filter(|(_, share)| !share.is_zero());
    Ok(used.map(|(value, share)| (value, share / &total)).collect())
}

pub(super) fn write<T: fmt::Display>(f: &mut fmt::Formatter<'_>, table: &Table<T>) -> fmt::Result {
    if let [(value, _)] = &table[..] {
        return write!(f, "{value}");
    }
    let entries: Vec<_> =
        table.iter().map(|(value, share)| format!("{value}:{}", Decimal(share.clone()))).collect();
    f.write_str(&entries.join(","))
}
