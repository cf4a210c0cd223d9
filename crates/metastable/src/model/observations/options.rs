//! What the caller says about a table of observations.

use std::collections::BTreeMap;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::base::error::{Error, Result, quoted};

/// The level above which a continuous value counts as up.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Cutoff {
    /// The mean of its variable.
    Mean,
    /// The median of its variable. Where that is the largest value, those at the median are up.
    Median,
    /// One level for all variables.
    Level(f64),
}

impl FromStr for Cutoff {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match (text.trim(), text.trim().parse::<f64>()) {
            ("mean", _) => Ok(Self::Mean),
            ("median", _) => Ok(Self::Median),
            (_, Ok(level)) if level.is_finite() => Ok(Self::Level(level)),
            _ => Err(Error::invalid(format!("{} is not mean, median or a number", quoted(text)))),
        }
    }
}

/// What becomes of a row that lacks a value in a column that is used.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Missing {
    /// The table is refused.
    #[default]
    Refuse,
    /// The row is left out, and a note counts such rows.
    Drop,
}

impl FromStr for Missing {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text.trim() {
            "refuse" => Ok(Self::Refuse),
            "drop" => Ok(Self::Drop),
            _ => Err(Error::invalid(format!("{} is not refuse or drop", quoted(text)))),
        }
    }
}

/// What a table of observations does not say about itself.
///
/// A column is given by its name, or else by its number from 1. A list of columns may also have ranges such as `5-12`, and
/// several items in one text, as in `a,b`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct DataOptions {
    /// Whether each observation is a column, and not a row.
    pub transpose: bool,
    /// Where to cut continuous values.
    pub binarize: Option<Cutoff>,
    /// The names of all columns, or of the variables alone, instead of those in the file.
    pub names: Option<Vec<String>>,
    /// The variables, in their order. If it is empty, they are all columns but names and row numbers.
    #[serde(skip_serializing_if = "is_default")]
    pub select: Vec<String>,
    /// The columns that are no variables.
    #[serde(skip_serializing_if = "is_default")]
    pub drop: Vec<String>,
    /// The column that tells how often each row was seen.
    #[serde(skip_serializing_if = "is_default")]
    pub counts: Option<String>,
    /// The column with the subject or session of each row.
    #[serde(skip_serializing_if = "is_default")]
    pub groups: Option<String>,
    /// The columns on which the fields depend.
    #[serde(skip_serializing_if = "is_default")]
    pub covariates: Vec<String>,
    /// What becomes of a row that lacks a value.
    #[serde(skip_serializing_if = "is_default")]
    pub missing: Missing,
    /// For columns of an array, from 0: the texts that their numbers stand for. A frame comes from Python in this way.
    #[doc(hidden)]
    #[serde(skip_serializing_if = "is_default")]
    pub texts: BTreeMap<usize, Vec<String>>,
}

/// A saved job is known by its JSON, so an option that is not used must not show in it.
fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}
