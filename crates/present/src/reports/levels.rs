//! The table of the minima at each energy, or at each magnetisation.

use metastable::{Estimate, Level, MagnetizationLevel, Objective};

use super::wording::{energy_name, marks};
use crate::table::{Table, cell};

/// The value of a level, its count, the logarithm of that, and whether it is reliable.
type Row<'a> = (f64, &'a Option<String>, Option<Estimate>, Option<bool>);

fn table(name: &str, rows: Vec<Row>) -> Table {
    let mut table = Table::new(&[name, "count", "ln count"], &["notes"]);
    let short = Estimate::shortener(rows.iter().map(|row| row.0));
    for &(value, count, log_count, reliable) in &rows {
        let notes = marks([(reliable == Some(false), "unreliable")]);
        table.push([short(value).to_string(), count.clone().unwrap_or_default(), cell(log_count), notes]);
    }
    table
}

pub fn level_table(objective: Objective, levels: &[Level]) -> Table {
    let rows = levels.iter().map(|level| (level.energy, &level.count, level.log_count, level.reliable));
    table(energy_name(objective), rows.collect())
}

pub fn magnetization_table(levels: &[MagnetizationLevel]) -> Table {
    let rows =
        levels.iter().map(|level| (level.magnetization, &level.count, level.log_count, level.reliable));
    table("magnetisation", rows.collect())
}
