//! What every result says about itself.

use serde::{Deserialize, Serialize};

/// The version of the JSON layout. Later releases read all earlier ones.
const SCHEMA: u32 = 1;

pub(crate) const UNCONVERGED: &str =
    "not converged: the run did not settle or missed the tolerance; a larger budget or more sweeps may help";

pub(crate) const ONE_STEP: &str = "replica symmetry is broken in one step, which is still an approximation";

pub(crate) const NEGATIVE_ENTROPY: &str = "the entropy is negative: typical graphs have no such states";

/// Where a result comes from.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Origin {
    /// The version of the JSON layout.
    pub schema: u32,
    /// The version of this library.
    pub version: String,
    /// The command that gives this kind of result, such as `entropy`.
    pub command: String,
}

impl Origin {
    pub(crate) fn of(command: &str) -> Self {
        Self { schema: SCHEMA, version: env!("CARGO_PKG_VERSION").into(), command: command.into() }
    }
}

/// One line for each note, with the places that it concerns, from the notes of each place.
pub(crate) fn grouped(places: impl Iterator<Item = (String, Vec<String>)>) -> Vec<String> {
    let mut notes = indexmap::IndexMap::<String, Vec<String>>::new();
    for (place, mut own) in places {
        own.dedup();
        own.into_iter().for_each(|note| notes.entry(note).or_default().push(place.clone()));
    }
    let line = |(note, places): (String, Vec<String>)| match &places[..] {
        [first, .., last] => format!("at {} points from {first} to {last}, {note}", places.len()),
        _ => format!("at {}, {note}", places.concat()),
    };
    notes.into_iter().map(line).collect()
}
