//! The table of the minima at each energy.

use metastable::{Estimate, Level, Objective};

use super::wording::{energy_name, marks};
use crate::table::{Table, cell};

pub fn level_table(objective: Objective, levels: &[Level]) -> Table {
    let mut table = Table::new(&[energy_name(objective), "count", "ln count"], &["notes"]);
    let short = Estimate::shortener(levels.iter().map(|level| level.energy));
    for level in levels {
        table.push([
            short(level.energy).to_string(),
            level.count.clone().unwrap_or_default(),
            cell(level.log_count),
            marks([(level.reliable == Some(false), "unreliable")]),
        ]);
    }
    table
}
