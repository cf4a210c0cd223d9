//! Matrix Market files. The two triangles of a matrix are one set of bonds, and its diagonal is the fields.

use super::draft::Draft;
use super::lines::{Text, at_line};
use crate::base::error::{Error, Result};
use crate::model::{Repeats, Weight};

fn banner(text: &Text) -> Option<String> {
    let first = text.content.lines().find(|line| !line.trim().is_empty())?.to_lowercase();
    first.trim_start_matches(['%', ' ', '"']).starts_with("matrixmarket").then_some(first)
}

pub(super) fn recognises(text: &Text) -> bool {
    banner(text).is_some()
        || (text.extension() == "mtx" && text.rows().next().is_some_and(|row| row.is_whole(3)))
}

pub(super) fn read(text: &Text) -> Result<Draft> {
    let (banner, mut rows) = (banner(text).unwrap_or_default(), text.rows().peekable());
    if let Some(kind) = ["complex", "skew", "hermitian"].into_iter().find(|kind| banner.contains(kind)) {
        return Err(at_line(1, format!("a {kind} matrix is not a set of couplings")));
    }
    let header = rows.next().ok_or_else(|| Error::invalid("the file has no line of sizes"))?;
    let is_dense = banner.contains("array");
    if is_dense { header.expect(2, "rows columns") } else { header.expect(3, "rows columns entries") }?;
    let spins = header.spins(0)?;
    if header.count(1)? != spins {
        return Err(header.fault("the matrix must be square"));
    }
    let mut draft = Draft::numbered(1, spins, Repeats::Agree);
    if is_dense {
        let is_triangle = banner.contains("symmetric");
        let mut places = (0..spins as u32).flat_map(|column| {
            (if is_triangle { column } else { 0 }..spins as u32).map(move |row| (row, column))
        });
        for row in rows {
            row.expect(1, "weight")?;
            let (first, second) =
                places.next().ok_or_else(|| row.fault("comes after the last entry of the matrix"))?;
            draft.push(row.line, first, second, text.weight(row.line, &row.fields[0])?);
        }
        draft
            .expect_entries(header.line, if is_triangle { spins * (spins + 1) / 2 } else { spins * spins })?;
        return Ok(draft);
    }
    draft.builder.has_loops = banner.contains("pattern")
        || (!banner.contains("coordinate") && rows.peek().is_some_and(|row| row.fields.len() == 2));
    for row in rows {
        match draft.builder.has_loops {
            true => row
                .expect(2, "i j")
                .and_then(|()| draft.add(row.line, &row.fields[0], &row.fields[1], Weight::ONE))?,
            false => draft.add_triple(text, &row)?,
        }
    }
    draft.expect_entries(header.line, header.count(2)?)?;
    Ok(draft)
}
