//! qbsolv's `.qubo` files: `p qubo TOPOLOGY maxNodes nDiagonal nCouplers`, then `i j w` with variables from 0.
//! QUBOTools adds the remarks `scale`, `offset` and `sense`, and its energy is `scale · (offset + terms)`.

use crate::base::error::{Error, Result};
use crate::formats::claim::Claim;
use crate::formats::comments;
use crate::formats::draft::Draft;
use crate::formats::input::{Row, Text, refuse};
use crate::model::{Objective, Repeats};

pub(crate) fn claim(text: &Text) -> Claim {
    let is_header = |row: Row| row.len() > 3 && &row[0] == "p" && row[1].eq_ignore_ascii_case("qubo");
    Claim::mark(text.rows_without_remarks().take(4).any(is_header))
}

pub(crate) fn read(text: &Text) -> Result<Draft> {
    let mut rows = text.rows_without_remarks();
    let titles: Vec<_> =
        text.rows_without_remarks().take_while(|row| &row[0] != "p" && !row.is_numeric()).take(100).collect();
    let header = rows.nth(titles.len()).ok_or_else(|| Error::invalid("the file has no line 'p qubo'"))?;
    header.expect(6, "p qubo 0 maxNodes nDiagonal nCouplers")?;
    let mut draft = Draft::numbered(0, header.spins(3)?, Repeats::Refuse).with_objective(Objective::Qubo);
    draft.skip_titles(&titles);
    draft.scale = comments::number(text, &["scale"], true)?.map_or(draft.scale, |(_, scale)| scale);
    match text.statements.iter().find(|stated| stated.key == "sense") {
        Some(stated) if stated.value.starts_with("max") => draft.objective = Some((Objective::Qubo, true)),
        Some(stated) if !stated.value.starts_with("min") => {
            refuse!(stated.line, "the sense must be min or max")
        }
        _ => {}
    }
    rows.try_for_each(|row| draft.add_row(text, &row))?;
    draft.expect_entries(header.line, header.count(4)?.saturating_add(header.count(5)?))?;
    Ok(draft)
}
