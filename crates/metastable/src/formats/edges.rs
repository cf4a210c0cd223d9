//! Edge lists of SNAP, networkx and spreadsheets: pairs or triples, where both directions are one edge.

use super::draft::Draft;
use super::headings::{body, columns};
use super::lines::{Row, Text};
use crate::base::error::{Result, quoted};
use crate::model::{Repeats, Weight};

/// The weight in networkx's `{'weight': 1.5}`; `None` if there is none.
fn attribute(attributes: &str) -> Option<&str> {
    let (_, rest) = attributes.split_once("'weight':").or_else(|| attributes.split_once("\"weight\":"))?;
    rest.split([',', '}']).next().map(str::trim)
}

pub(super) fn read(text: &Text) -> Result<Draft> {
    let mut draft = Draft::labelled(Repeats::Agree);
    let named = text
        .rows()
        .take(4)
        .enumerate()
        .find_map(|(index, row)| Some((index, columns(&row)?, row.fields.len())));
    let rows: Box<dyn Iterator<Item = Row>> = match named {
        Some((index, ..)) if text.rows().take(index).all(|row| !row.is_numeric()) => {
            text.rows().take(index + 1).for_each(|row| draft.skip_title(&row));
            Box::new(text.rows().skip(index + 1))
        }
        _ => Box::new(body(text, &mut draft)),
    };
    let mut rows = rows.peekable();
    let Some(first) = rows.peek() else { return Ok(draft) };
    let width = named.map_or(first.fields.len().clamp(2, 3), |named| named.2);
    let [source, target, weight] =
        named.map_or([0, 1, if width == 3 { 2 } else { usize::MAX }], |named| named.1);
    let used = if weight == usize::MAX { 2 } else { 3 };
    draft.builder.notes.extend(
        (width > used).then(|| "only the columns of the two ends and of the weight were read".into()),
    );
    let (first, mut unweighted) = (first.clone(), 0);
    for row in rows {
        if width == used
            || row.fields.len() > width
            || [source, target, weight][..used]
                .iter()
                .any(|&at| row.fields.get(at).is_none_or(|field| field.is_empty()))
        {
            row.expect(width, if used == 2 { "i j" } else { "i j weight" })?;
        }
        let written = match row.fields.get(weight) {
            Some(field) if field.starts_with('{') && !field.ends_with('}') => {
                return Err(row.fault(format!("{} lacks its closing brace", quoted(field))));
            }
            Some(field) if field.starts_with('{') => attribute(field),
            field => field.map(|field| &**field),
        };
        unweighted += usize::from(written.is_none());
        let weight = written.map_or(Ok(Weight::ONE), |weight| text.weight(row.line, weight))?;
        draft.add(row.line, &row.fields[source], &row.fields[target], weight)?;
    }
    draft.builder.has_loops = unweighted == draft.entries();
    if !draft.builder.has_loops && unweighted > 0 {
        draft.builder.notes.push(format!("{unweighted} edges have no weight, and were given 1"));
    }
    let looks_like_header = width == 2
        && first.is_whole(2)
        && first.count(1).is_ok_and(|edges| edges > 3 && edges + 1 == draft.entries());
    if looks_like_header && text.options.input_format.is_none() {
        return Err(
            first.fault("this may be an edge or a header 'n m'; give the input format, edges or rudy")
        );
    }
    Ok(draft)
}
