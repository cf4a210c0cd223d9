//! qbsolv's `.qubo` files: `p qubo TOPOLOGY maxNodes nDiagonal nCouplers`, then `i j w` with variables from 0.

use super::draft::Draft;
use super::lines::Text;
use crate::base::error::{Error, Result};
use crate::model::{Objective, Repeats};

pub(super) fn recognises(text: &Text) -> bool {
    text.rows_without_remarks()
        .take(4)
        .any(|row| row.fields.len() > 3 && row.fields[0] == "p" && row.fields[1].eq_ignore_ascii_case("qubo"))
}

pub(super) fn read(text: &Text) -> Result<Draft> {
    let mut rows = text.rows_without_remarks();
    let titles: Vec<_> =
        text.rows_without_remarks().take_while(|row| row.fields[0] != "p" && !row.is_numeric()).collect();
    let header = rows.nth(titles.len()).ok_or_else(|| Error::invalid("the file has no line 'p qubo'"))?;
    header.expect(6, "p qubo 0 maxNodes nDiagonal nCouplers")?;
    let mut draft = Draft::numbered(0, header.spins(3)?, Repeats::Refuse).with_objective(Objective::Qubo);
    titles.iter().for_each(|row| draft.skip_title(row));
    rows.try_for_each(|row| draft.add_triple(text, &row))?;
    draft.expect_entries(header.line, header.count(4)?.saturating_add(header.count(5)?))?;
    Ok(draft)
}
