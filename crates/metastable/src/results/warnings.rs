//! The warnings that several results share.

pub(crate) const UNCONVERGED: &str =
    "not converged: the run did not settle or missed the tolerance; a larger budget or more sweeps may help";

pub(crate) const ONE_STEP: &str = "replica symmetry is broken in one step, which is still an approximation";

pub(crate) const NEGATIVE_ENTROPY: &str = "the entropy is negative: typical graphs have no such states";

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
