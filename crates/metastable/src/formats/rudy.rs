//! The format of rudy, Gset and Biq Mac: `n m`, then `m` lines `i j w` with spins from 1.

use super::draft::Draft;
use super::headings::body;
use super::lines::{Row, Text};
use crate::base::error::{Error, Result};
use crate::model::{Objective, Repeats, Weight};

pub(super) fn recognises(text: &Text) -> bool {
    let head = text.numeric_head();
    let has_no_bonds =
        |header: &Row| header.count(1) == Ok(0) && !["csv", "edgelist"].contains(&&*text.extension());
    head.first().is_some_and(|header| {
        header.is_whole(2)
            && head.get(1).map_or(has_no_bonds(header), |_| {
                2 * head.iter().filter(|row| row.fields.len() == 3).count() >= head.len()
            })
    })
}

pub(super) fn is_sparse(text: &Text) -> bool {
    text.extension() == "sparse"
}

pub(super) fn read(text: &Text) -> Result<Draft> {
    let mut headings = Draft::labelled(Repeats::Add);
    let mut rows = body(text, &mut headings).peekable();
    let header = rows.next().ok_or_else(|| Error::invalid("the file has no header 'n m'"))?;
    header.expect(2, "n m")?;
    let mut draft = Draft::numbered(1, header.spins(0)?, Repeats::Add);
    draft.builder.notes = headings.builder.notes;
    rows.next_if(|row| !row.fields.iter().any(|field| Weight::is_number(field)))
        .inspect(|row| draft.skip_title(row));
    let is_unweighted =
        text.options.input_format.is_some() && rows.peek().is_some_and(|row| row.fields.len() == 2);
    for row in rows {
        match is_unweighted {
            true => row
                .expect(2, "i j")
                .and_then(|()| draft.add(row.line, &row.fields[0], &row.fields[1], Weight::ONE))?,
            false => draft.add_triple(text, &row)?,
        }
    }
    draft.builder.has_loops = is_unweighted;
    draft.expect_entries(header.line, header.count(1)?)?;
    Ok(match &*text.extension() {
        "mc" => draft.with_objective(Objective::Maxcut),
        "sg" | "gsg" => draft.with_objective(Objective::Physics),
        _ => draft,
    })
}

/// Biq Mac's symmetric QUBO matrices, of which one triangle is listed.
pub(super) fn read_sparse(text: &Text) -> Result<Draft> {
    let mut draft = read(text)?.with_objective(Objective::Qubo);
    draft.builder.pair_factor = 2;
    Ok(draft)
}
