//! Files for the Cologne spin glass server: lines `type:`, `size:` and `name:`, then `i j w` with spins from 1.

use super::draft::Draft;
use super::lines::{Row, Text};
use crate::base::error::Result;
use crate::model::{MOST_SPINS, Objective, Repeats, Weight};

fn is_keyword(row: &Row) -> bool {
    ["type:", "size:", "name:"].iter().any(|key| row.text.to_lowercase().starts_with(key))
}

pub(super) fn recognises(text: &Text) -> bool {
    text.rows().take(3).filter(is_keyword).count() >= 2
}

pub(super) fn read(text: &Text) -> Result<Draft> {
    // `size` is the side of a lattice of any dimension, so the largest index gives the number of spins.
    let bonds = || text.rows().skip_while(is_keyword);
    let largest = bonds()
        .flat_map(|row| row.fields.into_iter().take(2).filter_map(|index| Weight::whole(&index)))
        .max();
    let spins = largest.unwrap_or(0).clamp(0, MOST_SPINS as i128) as usize;
    let mut draft = Draft::numbered(1, spins, Repeats::Add).with_objective(Objective::Physics);
    bonds().try_for_each(|row| draft.add_triple(text, &row))?;
    Ok(draft)
}
