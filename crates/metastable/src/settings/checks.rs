//! The rules that several kinds of settings share.

use crate::base::error::{Error, Result};
use crate::model::Decimal;

pub(super) fn require_positive(name: &'static str, value: f64) -> Result<()> {
    if value > 0.0 && value.is_finite() {
        Ok(())
    } else {
        Err(Error::invalid("must be a positive number").about(name))
    }
}

pub(super) fn require_some(name: &'static str, count: Option<usize>) -> Result<()> {
    if count == Some(0) { Err(Error::invalid("must be at least 1").about(name)) } else { Ok(()) }
}

pub(super) fn require_not_negative(name: &'static str, value: &Decimal) -> Result<()> {
    if *value < Decimal::default() { Err(Error::invalid("must not be negative").about(name)) } else { Ok(()) }
}
