//! A Hamiltonian as Pauli strings with their weights, such as `IZZ, 1.5`. The last letter is spin 0, as in Qiskit.

use crate::base::error::Result;
use crate::formats::claim::Claim;
use crate::formats::draft::Draft;
use crate::formats::input::{Row, Text, refuse_if};
use crate::model::{Objective, Repeats};

fn is_string(word: &str) -> bool {
    word.bytes().all(|letter| b"IXYZ".contains(&letter))
}

/// Each string of a row with its weight, which may come first. Brackets and an imaginary part of zero do not count.
fn terms(row: &Row) -> Option<Vec<[String; 2]>> {
    let line = row.fields().collect::<Vec<_>>().join(" ").replace("+ ", "+").replace("- ", "-");
    let real =
        |word: &str| word.trim_end_matches(',').replace("-0j", "").replace("+0j", "").replace("+0.j", "");
    let words = line.split(|c: char| c.is_whitespace() || "()[]{}'\"*:".contains(c));
    let words: Vec<_> = words.map(real).filter(|word| !word.is_empty()).collect();
    let term = |pair: &[String]| match pair {
        [string, weight] | [weight, string] if is_string(string) && !is_string(weight) => {
            Some([string.clone(), weight.clone()])
        }
        _ => None,
    };
    words.chunks(2).map(term).collect()
}

fn headings(text: &Text) -> usize {
    usize::from(terms(&text.sample[0]).is_none() && !text.sample[0].text().contains(char::is_numeric))
}

pub(crate) fn claim(text: &Text) -> Claim {
    let is_term = |[string, weight]: &[String; 2]| string.len() > 1 && weight.contains(char::is_numeric);
    let is_row = |row: &&Row| terms(row).is_some_and(|terms| !terms.is_empty() && terms.iter().all(is_term));
    let rows = &text.sample[headings(text)..];
    Claim::mark(text.start.contains(['I', 'Z']) && 2 * rows.iter().filter(is_row).count() > rows.len())
}

pub(crate) fn read(text: &Text) -> Result<Draft> {
    let (mut draft, mut length) =
        (Draft::numbered(0, 0, Repeats::Add).with_objective(Objective::Ising), None);
    draft.skip_titles(&text.sample[..headings(text)]);
    for row in text.rows().skip(headings(text)) {
        for [string, weight] in terms(&row).ok_or_else(|| row.unexpected("IZZ, weight"))? {
            let (own, first) = (string.len(), *length.get_or_insert(string.len()));
            refuse_if!(own != first, row.line, "has {own} letters, and the first string {first}");
            let is_quantum = string.contains(['X', 'Y']);
            refuse_if!(is_quantum, row.line, "a Pauli string with X or Y is no product of spins");
            let product: Vec<_> = string.match_indices('Z').map(|(at, _)| (own - 1 - at) as u32).collect();
            draft.push(row.line, &product, text.weight(row.line, &weight)?)?;
        }
    }
    draft.set_count(length.unwrap_or(0));
    Ok(Draft { repeat: Some(["term", "terms"]), ..draft })
}
