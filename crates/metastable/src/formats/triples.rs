//! Lines `i j w` with labels, where `i i h` is a field and repeats add. With a comment `# objective: NAME` this is
//! our own format, which may also have `# offset: NUMBER`.

use super::draft::Draft;
use super::headings::{body, columns};
use super::lines::Text;
use crate::base::error::Result;
use crate::model::Repeats;

pub(super) fn is_own(text: &Text) -> bool {
    text.stated("objective").is_some()
        && text
            .rows()
            .take(20)
            .last()
            .is_some_and(|row| row.fields.len() == 3 && !row.fields[2].starts_with('{'))
}

/// An edge list looks alike, but has commas, a heading, a telling name or SNAP's comment, and no fields.
pub(super) fn is_bare(text: &Text) -> bool {
    let (head, Some(first)) = (text.numeric_head(), text.rows().next()) else { return false };
    let is_named =
        ["csv", "tsv", "edgelist", "edges"].contains(&&*text.extension()) || text.stated("nodes").is_some();
    let is_edge_list = is_named || !text.is_spaced() || !first.is_numeric();
    let has_fields = head.iter().any(|row| row.fields.len() == 3 && row.fields[0] == row.fields[1]);
    let is_in_order = columns(&first).is_none_or(|columns| columns == [0, 1, 2]);
    head.first().is_some_and(|row| row.fields.len() == 3) && is_in_order && (has_fields || !is_edge_list)
}

pub(super) fn read(text: &Text) -> Result<Draft> {
    let mut draft = Draft::labelled(Repeats::Add);
    body(text, &mut draft).try_for_each(|row| draft.add_triple(text, &row))?;
    if let Some((line, offset)) = text.stated("offset") {
        draft.builder.offset(text.weight(line, &offset)?)?;
    }
    Ok(draft)
}
