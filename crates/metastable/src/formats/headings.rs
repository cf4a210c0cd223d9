//! The rows before the data: titles, and the names of columns.

use super::draft::Draft;
use super::lines::{Row, Text};
use crate::model::Weight;

const SOURCES: [&str; 12] = [
    "source",
    "from",
    "src",
    "id1",
    "node1",
    "node_1",
    "fromnodeid",
    "node a",
    "vertex1",
    "head",
    "row",
    "i",
];
const TARGETS: [&str; 12] =
    ["target", "to", "dst", "id2", "node2", "node_2", "tonodeid", "node b", "vertex2", "tail", "col", "j"];
const WEIGHTS: [&str; 8] = ["weight", "sign", "value", "coupling", "bias", "rating", "w", "j_ij"];

/// The columns of the two ends and of the weight, if a heading names them. A missing weight is `usize::MAX`.
pub(super) fn columns(heading: &Row) -> Option<[usize; 3]> {
    let find =
        |names: &[&str]| heading.fields.iter().position(|field| names.contains(&&*field.to_lowercase()));
    let (source, target) = (find(&SOURCES)?, find(&TARGETS)?);
    let third = (heading.fields.len() == 3 && !heading.fields[0].is_empty()).then(|| 3 - source - target);
    let is_heading = heading.fields.iter().all(|field| !Weight::is_number(field) && !field.starts_with('{'));
    is_heading.then(|| [source, target, find(&WEIGHTS).or(third).unwrap_or(usize::MAX)])
}

fn is_word(field: &str) -> bool {
    !Weight::is_number(field)
        && !field.starts_with('{')
        && !["nan", "inf", "-inf"].contains(&&*field.to_lowercase())
}

/// Whether `row`, which comes before any data, is a heading and no damaged line. `later` has the rows after it.
fn is_heading(row: &Row, later: &[Row]) -> bool {
    let (width, words) = (row.fields.len(), row.fields.iter().filter(|field| is_word(field)).count());
    let is_numbered = |row: &Row| !row.fields.iter().take(2).any(|field| is_word(field));
    let data = &later[later.iter().take(3).take_while(|row| !is_numbered(row)).count()..];
    let has_words_for_numbers = !data.is_empty()
        && data.iter().all(is_numbered)
        && row.fields.iter().take(2).all(|field| is_word(field));
    match width {
        _ if has_words_for_numbers => true,
        _ if !is_word(&row.fields[0]) => width > 3 && words > 1,
        // "Instance 7" before a header or a row of another shape.
        2 if words == 1 => {
            !data.is_empty() && data.iter().all(is_numbered) && data.iter().any(|row| row.fields.len() == 3)
        }
        2 => later
            .first()
            .is_some_and(|next| next.fields.len() == 3 && next.fields.iter().all(|field| is_word(field))),
        _ => words == width,
    }
}

/// The rows after the headings, which `draft` notes.
pub(super) fn body<'a>(text: &Text<'a>, draft: &mut Draft) -> impl Iterator<Item = Row<'a>> + use<'a> {
    let head: Vec<Row> = text.rows().take(200).collect();
    let headings =
        (0..head.len().min(4)).take_while(|&index| is_heading(&head[index], &head[index + 1..])).count();
    head[..headings].iter().for_each(|row| draft.skip_title(row));
    text.rows().skip(headings)
}
