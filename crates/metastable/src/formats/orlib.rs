//! OR-Library's `bqp` files: the number of problems, then for each `n m` and one triangle of a symmetric matrix.

use super::draft::Draft;
use super::lines::Text;
use crate::base::error::{Error, Result};
use crate::model::{Objective, Repeats};

pub(super) fn recognises(text: &Text) -> bool {
    matches!(&text.numeric_head()[..], [count, header, ..] if count.is_whole(1) && header.is_whole(2))
}

pub(super) fn read(text: &Text) -> Result<Draft> {
    let mut rows = text.rows().skip_while(|row| !row.is_numeric());
    let first = rows.next().ok_or_else(|| Error::invalid("the file has no count of problems"))?;
    first.expect(1, "the number of problems")?;
    let problems = first.count(0)?;
    let wanted = text
        .options
        .problem
        .or((problems == 1).then_some(1))
        .filter(|wanted| (1..=problems).contains(wanted));
    let unpicked = || {
        Error::invalid(format!("the file holds {problems} problems; pick one, from 1 to {problems}"))
            .about("problem")
    };
    let (wanted, mut found) = (wanted.ok_or_else(unpicked)?, None);
    for problem in 1..=problems {
        let header = rows.next().ok_or_else(|| {
            first.fault(format!("promises {problems} problems, but {} follow", problem - 1))
        })?;
        header.expect(2, "n m")?;
        let mut draft = Draft::numbered(1, header.spins(0)?, Repeats::Add);
        rows.by_ref().take(header.count(1)?).try_for_each(|row| draft.add_triple(text, &row))?;
        draft.expect_entries(header.line, header.count(1)?)?;
        found = found.or((problem == wanted).then_some(draft));
    }
    if let Some(row) = rows.next() {
        return Err(row.fault("comes after the last problem"));
    }
    let mut draft = found.ok_or_else(unpicked)?;
    text.rows().take_while(|row| !row.is_numeric()).for_each(|row| draft.skip_title(&row));
    (draft.objective, draft.builder.pair_factor) = (Some((Objective::Qubo, true)), 2);
    Ok(draft)
}
