//! States in tables and in rows.

use metastable::Objective;
use serde_json::Value;

use super::wording::INDENT;
use crate::rows::Rows;
use crate::table::WIDTH;
use crate::text::printable;

pub const STATE_HEADING: &str = "state, in the order of the labels";

/// A state as one word.
pub fn state_cell(objective: Objective, state: &[i8]) -> String {
    let signs = if objective.has_bits() { ['0', '1'] } else { ['-', '+'] };
    state.iter().map(|&value| signs[usize::from(value > 0)]).collect()
}

/// The value of a heading. Many successive numbers are given as a range.
pub fn label_line(labels: &[String]) -> String {
    if let [first, .., last] = labels
        && labels.len() > 24
        && first.parse::<u32>().is_ok_and(|start| {
            (u64::from(start)..).zip(labels).all(|(number, label)| number.to_string() == *label)
        })
    {
        return format!("{first} to {last}");
    }
    let label = |label: &String| {
        if label.contains(' ') { format!("\"{}\"", printable(label)) } else { printable(label) }
    };
    let (mut lines, mut column) = (String::new(), INDENT);
    for label in labels.iter().map(label) {
        let width = label.chars().count();
        if column > INDENT && column + width > WIDTH {
            lines.pop();
            (lines, column) = (lines + "\n" + &" ".repeat(INDENT), INDENT);
        }
        (lines, column) = (lines + &label + " ", column + width + 1);
    }
    lines.pop();
    lines
}

/// Rows with some `columns` first, and then one for each label.
pub fn rows_with_states<'a, V: IntoIterator<Item = Value>>(
    columns: &[&str],
    labels: &[String],
    items: impl Iterator<Item = (V, &'a [i8])>,
) -> Rows {
    let row = |(values, state): (V, &[i8])| {
        values.into_iter().chain(state.iter().map(|&value| value.into())).collect()
    };
    Rows {
        columns: columns.iter().map(ToString::to_string).chain(labels.iter().cloned()).collect(),
        rows: items.map(row).collect(),
    }
}
