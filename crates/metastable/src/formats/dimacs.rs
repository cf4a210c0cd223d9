//! DIMACS graphs: `p edge n m`, then `e u v` with vertices from 1, perhaps with a weight.

use super::draft::Draft;
use super::lines::{Row, Text};
use crate::base::error::{Error, Result};
use crate::model::{Repeats, Weight};

fn is_header(row: &Row) -> bool {
    row.fields[0] == "p" && row.fields.len() == 4 && !Weight::is_number(&row.fields[1])
}

pub(super) fn recognises(text: &Text) -> bool {
    let head: Vec<Row> = text.rows_without_remarks().take(12).collect();
    let is_edge = |row: &Row| row.fields[0] == "e" && row.fields.len() >= 3;
    let first = head.iter().position(is_edge);
    head.iter().take(4).any(is_header)
        || first.is_some_and(|first| {
            first > 0 && head[first - 1].is_whole(2) && head[first..].iter().all(is_edge)
        })
}

pub(super) fn read(text: &Text) -> Result<Draft> {
    let before: Vec<Row> = text.rows_without_remarks().take_while(|row| row.fields[0] != "e").collect();
    // Some files have lost the words of their header.
    let header = before.iter().find(|row| is_header(row)).or(before.last().filter(|row| row.is_whole(2)));
    let header =
        header.ok_or_else(|| Error::invalid("the file has no line 'p edge n m' before its edges"))?;
    let sizes = header.fields.len() - 2;
    let mut draft = Draft::numbered(1, header.spins(sizes)?, Repeats::Agree);
    draft
        .builder
        .notes
        .extend((sizes == 0).then(|| format!("line {} was taken for the header 'p edge n m'", header.line)));
    before.iter().filter(|row| row.line < header.line).for_each(|row| draft.skip_title(row));
    draft.builder.has_loops = true;
    for row in text.rows_without_remarks().filter(|row| row.line > header.line) {
        if row.fields[0] != "e" || row.fields.len() != 4 {
            row.expect(if row.fields[0] == "e" { 3 } else { 0 }, "e u v")?;
        }
        let weight = row.fields.get(3).map_or(Ok(Weight::ONE), |weight| text.weight(row.line, weight))?;
        draft.add(row.line, &row.fields[1], &row.fields[2], weight)?;
    }
    // Headers count an edge once or twice, however often it is listed.
    let (promised, pairs) = (header.count(sizes + 1)?, draft.builder.distinct_terms());
    if promised != pairs && promised != 2 * pairs {
        draft.expect_entries(header.line, promised)?;
    }
    Ok(draft)
}
