//! A header `n m`, then `m` lines `i j w`: rudy, Gset, Biq Mac, QOBLIB and Qubist. The header may be `n` alone, and the
//! lines may be pairs.

use crate::base::error::{Error, Result};
use crate::formats::claim::{Claim, Evidence};
use crate::formats::draft::Draft;
use crate::formats::input::row::Row;
use crate::formats::input::text::Text;
use crate::model::{Objective, Repeats, Weight};

/// A header of up to so many edges is as likely an edge itself.
const FEW_EDGES: usize = 3;

pub(crate) fn claim(text: &Text) -> Claim {
    let head = text.numeric_head();
    let Some((header, rest)) = head.split_first() else { return Claim::None };
    let mostly = |width: usize| 2 * rest.iter().filter(|row| row.len() == width).count() >= head.len();
    Claim::shape(match rest.first() {
        None => {
            header.is_whole(2) && header.count(1) == Ok(0) && !["csv", "edgelist"].contains(&text.extension())
        }
        Some(_) if header.is_whole(1) => mostly(2) || mostly(3),
        Some(_) => {
            header.is_whole(2) && (mostly(3) || mostly(2) && header.count(1) == Ok(text.rows_after_header()))
        }
    })
}

pub(crate) fn claim_sparse(text: &Text) -> Claim {
    Claim::mark(text.extension() == "sparse")
}

pub(crate) fn claim_qoblib(text: &Text) -> Claim {
    Claim::mark(
        text.extension() == "qs" || text.stated("objectiveoffset").is_some() && claim(text) == Claim::Shape,
    )
}

pub(crate) fn claim_qubist(text: &Text) -> Claim {
    Claim::mark(text.extension() == "qh")
}

/// The lines after the header, whose spins are numbered from `first` unless they show otherwise.
fn read_from(text: &Text, first: usize) -> Result<Draft> {
    let head = text.numeric_head();
    let header = head.first().ok_or_else(|| Error::invalid("the file has no header 'n m'"))?;
    if header.len() != 1 {
        header.expect(2, "n m")?;
    }
    let titles = text.sample.len() - head.len();
    let names = head.get(1).filter(|row| !row.fields().any(Weight::is_number));
    let rows = || text.rows().skip(titles + 1 + usize::from(names.is_some()));
    let has_pairs = rows().next().is_some_and(|row| row.len() == 2);
    // Strict rudy files number spins from 1, so there a single line with index 0 may be a typo and does not show numbering from
    // 0.
    let is_loose = has_pairs || header.len() == 1 || text.options.input_format.is_some();
    let has_zero = |row: &Row| {
        row.fields().take(2).any(|index| index.starts_with('0') && Weight::whole(index) == Some(0))
    };
    let zeros = rows().filter(has_zero).take(2).count();
    let is_from_zero = first == 0 || zeros > usize::from(!is_loose);
    let repeats = if has_pairs { Repeats::Agree } else { Repeats::Add };
    let mut draft = Draft::numbered(usize::from(!is_from_zero), header.spins(0)?, repeats);
    draft.skip_titles(&text.sample[..titles]);
    draft.skip_titles(names.map_or(&[], std::slice::from_ref));
    draft.note((is_from_zero && first == 1).then(|| "the spins are numbered from 0".into()));
    draft
        .note((header.len() == 1).then(|| format!("line {} was taken for the number of spins", header.line)));
    draft.builder.has_loops = has_pairs;
    for row in rows() {
        let advice = if !is_from_zero && has_zero(&row) {
            "; if they are from 0, --input-format rudy or qubist reads them so"
        } else {
            ""
        };
        draft.add_row(text, &row).map_err(|error| error.reworded(|cause| cause + advice))?;
    }
    if header.len() == 2 {
        draft.expect_entries(header.line, header.count(1)?)?;
        draft.evidence =
            if has_pairs && draft.entries() <= FEW_EDGES { Evidence::Possible } else { Evidence::Likely };
    }
    Ok(draft)
}

pub(crate) fn read(text: &Text) -> Result<Draft> {
    let draft = read_from(text, 1)?;
    Ok(match text.extension() {
        "mc" => draft.with_objective(Objective::Maxcut),
        "sg" | "gsg" => draft.with_objective(Objective::Physics),
        _ => draft,
    })
}

/// A symmetric QUBO matrix, of which one triangle is listed.
pub(crate) fn read_sparse(text: &Text) -> Result<Draft> {
    let mut draft = read_from(text, 1)?.with_objective(Objective::Qubo);
    draft.builder.doubles_pairs = true;
    Ok(draft)
}

pub(crate) fn read_qubist(text: &Text) -> Result<Draft> {
    Ok(read_from(text, 0)?.with_objective(Objective::Ising))
}
