//! KONECT's networks: a comment `% sym|asym|bip WEIGHTS`, perhaps one with the sizes, then `i j [weight [time]]`.

use crate::base::error::{Result, quoted};
use crate::formats::claim::Claim;
use crate::formats::draft::Draft;
use crate::formats::input::text::Text;
use crate::model::{Repeats, Weight};

/// The words of the first two lines, as far as they are comments.
fn header<'a>(text: &'a Text) -> Vec<Vec<&'a str>> {
    let words = |line: &'a str| {
        line.split(|c: char| c.is_whitespace() || ",;\"".contains(c))
            .filter(|word| !word.is_empty())
            .collect()
    };
    text.start
        .lines()
        .take(2)
        .map_while(|line| line.trim_start_matches('"').strip_prefix('%'))
        .map(words)
        .collect()
}

pub(crate) fn claim(text: &Text) -> Claim {
    let is_kind =
        |words: &Vec<&str>| matches!(words[..], ["sym" | "asym" | "bip"] | ["sym" | "asym" | "bip", _]);
    Claim::mark(header(text).first().is_some_and(is_kind) && text.options.columns.is_empty())
}

pub(crate) fn read(text: &Text) -> Result<Draft> {
    let header = header(text);
    let word = |line: usize, index: usize| {
        header.get(line).and_then(|words| words.get(index).copied()).unwrap_or_default()
    };
    let has_parallel_edges = word(0, 1).starts_with("multi") || ["positive", "dynamic"].contains(&word(0, 1));
    let mut draft = Draft::labelled(match word(0, 0) {
        "asym" if has_parallel_edges => Repeats::Directed,
        _ if has_parallel_edges => Repeats::Add,
        _ => Repeats::Agree,
    });
    draft.advice = " with another weight; --input-format triples with --columns 1,2,3 adds them";
    let (sides, mut unweighted, mut has_times) =
        (if word(0, 0) == "bip" { ["L", "R"] } else { [""; 2] }, 0, false);
    for row in text.rows() {
        if !(2..=4).contains(&row.len()) {
            return Err(row.fault(format!("expected 'i j weight time', but found {}", quoted(row.text()))));
        }
        let weight = row.get(2).map_or(Ok(Weight::ONE), |weight| text.weight(row.line, weight))?;
        let [first, second] = [0, 1].map(|end| sides[end].to_owned() + &row[end]);
        draft.add(row.line, &first, &second, weight)?;
        (unweighted, has_times) = (unweighted + usize::from(row.len() == 2), has_times || row.len() == 4);
    }
    draft.builder.has_loops =
        unweighted == draft.entries() || ["unweighted", "positive"].contains(&word(0, 1));
    draft.note_unweighted(if draft.builder.has_loops { 0 } else { unweighted });
    draft.note(has_times.then(|| "not used: the fourth column, which is a time".into()));
    draft.note((sides[0] == "L").then(|| {
        "the two columns number different nodes, which are labelled L1, L2, … and R1, R2, …".into()
    }));
    if let [Ok(edges), Ok(left), Ok(right)] = [0, 1, 2].map(|index| word(1, index).parse::<usize>()) {
        let (nodes, found) = (
            if sides[0] == "L" { left.saturating_add(right) } else { left },
            (draft.entries(), draft.builder.names().len()),
        );
        draft.note(((edges, nodes) != found).then(|| {
            format!(
                "line 2 promises {edges} edges and {nodes} nodes, but the file has {} and {}",
                found.0, found.1
            )
        }));
    }
    Ok(draft)
}
