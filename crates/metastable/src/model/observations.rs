//! Observations of binary variables, as a value.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::base::error::{Error, Result, counted, quoted};

/// The level above which a continuous value counts as up.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Cutoff {
    /// The mean of its variable.
    Mean,
    /// The median of its variable.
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

impl Cutoff {
    fn of(self, column: impl Iterator<Item = f64>) -> f64 {
        let mut values: Vec<f64> = column.collect();
        let count = values.len();
        match self {
            // A power of two keeps the sum finite, and that of whole numbers exact.
            Self::Mean => {
                let shrunk = count.next_power_of_two() as f64;
                values.iter().map(|value| value / shrunk).sum::<f64>() / count as f64 * shrunk
            }
            // No value lies between the two middle ones, so the lower will do.
            Self::Median => *values.select_nth_unstable_by((count - 1) / 2, f64::total_cmp).1,
            Self::Level(level) => level,
        }
    }
}

/// Rows of binary values: data to [`fit`](crate::fit()), or states to [`descend`](crate::descend()) from.
///
/// [`Observations::read`] takes them from a file.
#[derive(Clone, Debug, PartialEq)]
pub struct Observations {
    names: Option<Vec<String>>,
    columns: usize,
    /// ±1, row by row.
    values: Vec<i8>,
    notes: Vec<String>,
}

/// Names a column in a message.
pub(crate) fn column_name(names: Option<&[String]>, column: usize) -> impl fmt::Display + use<> {
    names.and_then(|names| names.get(column)).map_or_else(|| (column + 1).to_string(), |name| quoted(name))
}

impl Observations {
    /// From rows of 0 and 1, or of ±1.
    ///
    /// # Errors
    ///
    /// If there are no values, the rows differ in length, or the values are neither all 0 and 1 nor all ±1.
    pub fn new<R: IntoIterator<Item: Into<f64>>>(rows: impl IntoIterator<Item = R>) -> Result<Self> {
        let (mut numbers, mut columns) = (Vec::new(), None);
        for (index, row) in rows.into_iter().enumerate() {
            let start = numbers.len();
            numbers.extend(row.into_iter().map(Into::into));
            let (length, first) = (numbers.len() - start, *columns.get_or_insert(numbers.len()));
            if length != first {
                return Err(Error::invalid(format!(
                    "row {} has {length} values, and the first {first}",
                    index + 1
                )));
            }
        }
        let place = |row: usize, column: usize| format!("row {}, column {}", row + 1, column + 1);
        Self::of_numbers(&numbers, columns.unwrap_or(0), None, &place)
    }

    /// From `numbers`, row by row. `place` names a row and a column.
    pub(crate) fn of_numbers(
        numbers: &[f64],
        columns: usize,
        cutoff: Option<Cutoff>,
        place: &dyn Fn(usize, usize) -> String,
    ) -> Result<Self> {
        let fault = |at: usize, cause: String| {
            Err(Error::invalid(format!("{}: {cause}", place(at / columns, at % columns))))
        };
        let first = |test: fn(f64) -> bool| numbers.iter().position(|&number| test(number));
        if numbers.is_empty() {
            return Err(Error::invalid("there is no observation"));
        }
        if let Some(at) = first(|number| !number.is_finite()) {
            return fault(
                at,
                "the value is missing or not finite; drop that observation, or fill it in".into(),
            );
        }
        if let Some(at) = first(|number| number != 0.0 && number.abs() != 1.0).filter(|_| cutoff.is_none()) {
            return fault(
                at,
                format!(
                    "{} is not 0, 1 or -1; the option binarize cuts continuous data at their mean, their median or a number",
                    numbers[at]
                ),
            );
        }
        if let (Some(zero), Some(minus), None) =
            (first(|number| number == 0.0), first(|number| number == -1.0), cutoff)
        {
            return fault(zero.max(minus), "the data have both 0 and -1; use 0 and 1, or -1 and 1".into());
        }
        if matches!(cutoff, Some(Cutoff::Level(level)) if !level.is_finite()) {
            return Err(Error::invalid("must be a finite number").about("binarize"));
        }
        let level = |column: usize| {
            cutoff.map_or(0.0, |at| at.of(numbers[column..].iter().step_by(columns).copied()))
        };
        let levels: Vec<f64> = (0..columns).map(level).collect();
        let values = numbers
            .iter()
            .zip(levels.iter().cycle())
            .map(|(number, level)| if number > level { 1 } else { -1 });
        Ok(Self { names: None, columns, values: values.collect(), notes: Vec::new() })
    }

    /// These observations with a name for each column.
    ///
    /// # Errors
    ///
    /// If there is not exactly one name for each column, or a name is empty or repeated.
    pub fn with_names(self, names: impl IntoIterator<Item: fmt::Display>) -> Result<Self> {
        let names: Vec<String> = names.into_iter().map(|name| name.to_string()).collect();
        let mut seen = std::collections::HashSet::new();
        let cause = match names.iter().position(|name| name.is_empty() || !seen.insert(name)) {
            _ if names.len() != self.columns => {
                format!(
                    "there are {} for {}",
                    counted(names.len(), "name", "names"),
                    counted(self.columns, "column", "columns")
                )
            }
            Some(column) if names[column].is_empty() => format!("column {} has no name", column + 1),
            Some(column) => format!("two columns have the name {}", quoted(&names[column])),
            None => return Ok(Self { names: Some(names), ..self }),
        };
        Err(Error::invalid(cause))
    }

    pub(crate) fn with_notes(self, notes: Vec<String>) -> Self {
        Self { notes, ..self }
    }

    /// The number of observations.
    pub fn rows(&self) -> usize {
        self.values.len() / self.columns
    }

    /// The number of variables.
    pub fn columns(&self) -> usize {
        self.columns
    }

    /// The variables' names, if they have any.
    pub fn names(&self) -> Option<&[String]> {
        self.names.as_deref()
    }

    /// What was done with headings and other columns.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// Each observation as spins ±1.
    pub(crate) fn states(&self) -> impl ExactSizeIterator<Item = &[i8]> + Clone {
        self.values.chunks_exact(self.columns)
    }

    /// All values, with the columns in the order of an instance's `labels`.
    pub(crate) fn in_order_of(&self, labels: &[String]) -> Result<Vec<i8>> {
        if self.columns != labels.len() {
            let hint = if self.rows() == labels.len() {
                "; if each state is a column, use the option transpose"
            } else {
                ""
            };
            let (values, spins) =
                (counted(self.columns, "value", "values"), counted(labels.len(), "spin", "spins"));
            return Err(Error::invalid(format!("each state has {values}, and the instance {spins}{hint}")));
        }
        let Some(names) = &self.names else { return Ok(self.values.clone()) };
        let columns: std::collections::HashMap<&String, usize> = names.iter().zip(0..).collect();
        let column = |label: &String| {
            let cause =
                || format!("no column is named {}; name them by the labels, or not at all", quoted(label));
            columns.get(label).copied().ok_or_else(|| Error::invalid(cause()))
        };
        let order: Vec<usize> = labels.iter().map(column).collect::<Result<_>>()?;
        Ok(self.states().flat_map(|state| order.iter().map(|&column| state[column])).collect())
    }
}
