//! What the front ends make of their arguments, where both take the same.

use std::str::FromStr;

use metastable::internal::{parse_values, quoted};
use metastable::{Ensemble, Error, Result, Stability, Steps};
use serde::de::DeserializeOwned;

/// The names that an argument takes, which are those of the JSON.
pub const ENTROPY_METHODS: &[&str] = &["cavity", "annealed", "published"];
pub const RSB_METHODS: &[&str] = &["cavity", "published"];
pub const COUNT_METHODS: &[&str] = &["auto", "exact", "monte-carlo", "bethe"];
pub const SAMPLE_METHODS: &[&str] = &["auto", "exact", "monte-carlo"];
pub const LANDSCAPE_METHODS: &[&str] = &["auto", "sweep", "exact", "monte-carlo"];
pub const DESCENT_RULES: &[&str] = &["steepest", "random"];
pub const OBJECTIVES: &[&str] = &["physics", "ising", "maxcut", "qubo", "maxsat"];

/// The value of one of `names`.
pub fn chosen<T: DeserializeOwned>(names: &[&str], name: &str) -> Result<T> {
    let value = serde_json::from_value(name.into()).ok().filter(|_| names.contains(&name));
    value.ok_or_else(|| Error::invalid(format!("{} is not one of {}", quoted(name), names.join(", "))))
}

/// Parses an argument; a refusal names it.
pub fn parsed<T: FromStr<Err = Error>>(argument: &'static str, text: &str) -> Result<T> {
    text.parse().map_err(|error: Error| error.about(argument))
}

/// The same for a list or range of numbers.
pub fn values(argument: &'static str, text: &str) -> Result<Vec<f64>> {
    parse_values(text).map_err(|error| error.about(argument))
}

/// The laws of an ensemble, as they are written.
#[derive(Clone, Copy)]
pub struct Laws<'a> {
    pub degree: &'a str,
    pub couplings: &'a str,
    pub field: &'a str,
    pub order: usize,
}

/// Whether a text is a list or range of numbers, and not one number or a law.
fn is_stepped(text: &str) -> bool {
    let is_law = text.trim_start().starts_with(char::is_alphabetic)
        || text.split(',').any(|item| item.matches(':').count() == 1);
    text.contains([',', ':']) && !is_law
}

impl Laws<'_> {
    pub fn ensemble(self, stability: Stability) -> Result<Ensemble> {
        let mut ensemble =
            Ensemble::new(parsed("degree", self.degree)?, parsed("couplings", self.couplings)?);
        (ensemble.field, ensemble.stability) = (parsed("field", self.field)?, stability);
        ensemble.order = self.order;
        Ok(ensemble)
    }

    /// The ensemble of a phase diagram, and the one of its share of +1, its field and `flips` that has several values.
    pub fn stepped(mut self, stability: Stability, flips: Vec<usize>) -> Result<(Ensemble, Steps)> {
        let mut steps = Vec::new();
        if let Some(shares) =
            self.couplings.strip_prefix("binary:").filter(|shares| shares.contains([',', ':']))
        {
            steps.push(Steps::Shares(values("couplings", shares)?));
            self.couplings = "binary";
        }
        if is_stepped(self.field) {
            steps.push(Steps::Fields(values("field", self.field)?));
            self.field = "0";
        }
        steps.extend((flips.len() > 1).then_some(Steps::Flips(flips)));
        if steps.len() > 1 {
            return Err(Error::invalid("only one of the couplings, the field and the flips can be stepped"));
        }
        Ok((self.ensemble(stability)?, steps.pop().unwrap_or_default()))
    }
}
