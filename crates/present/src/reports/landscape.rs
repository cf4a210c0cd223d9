//! The minima of an instance, with their basins and barriers.

use metastable::{Estimate, Landscape, LandscapeMethod, Minimum};
use serde_json::json;

use super::states::{STATE_HEADING, label_line, rows_with_states, state_cell};
use super::views::Presentable;
use super::wording::{energy_name, goal, heading, instance_words};
use crate::plot::Figure;
use crate::rows::Rows;
use crate::table::{Table, cell};
use crate::tree::{disconnectivity, newick};

fn barrier_cell(minimum: &Minimum) -> String {
    let short = |bound: f64| Estimate::exact(bound).shortened();
    match (minimum.barrier_at_least, minimum.barrier_at_most) {
        (Some(least), Some(most)) => format!("{} to {}", short(least), short(most)),
        (Some(least), None) => format!("{} or more", short(least)),
        _ => cell(minimum.barrier.map(Estimate::exact)),
    }
}

/// How many minima are listed, and of how many.
fn listed(landscape: &Landscape) -> String {
    let count = landscape.minima.len().to_string();
    match &landscape.count {
        Some(all) if *all != count && all.len() < 16 => format!("{count} of {all}"),
        Some(all) if *all != count => {
            format!("{count} of about {}.{}e{}", &all[..1], &all[1..3], all.len() - 1)
        }
        Some(_) => count,
        None => format!("the best {count}{}", if landscape.proven { "" } else { " found" }),
    }
}

impl Presentable for Landscape {
    fn table(&self) -> String {
        let quality = match self.method {
            LandscapeMethod::Sweep => "sweep through all states",
            _ if self.proven => "exact, with barriers by flooding",
            _ => "monte-carlo (not proven to be the best), with barriers by flooding",
        };
        let mut table = Table::new(
            &["", energy_name(self.objective), "basin", "barrier", "saddle", "parent"],
            &[STATE_HEADING],
        );
        let levels = self.minima.iter().flat_map(|minimum| [Some(minimum.energy), minimum.saddle]);
        let short = Estimate::shortener(levels.flatten());
        for (index, minimum) in self.minima.iter().enumerate() {
            table.push([
                index.to_string(),
                short(minimum.energy).to_string(),
                minimum.basin.map(|basin| basin.to_string()).unwrap_or_default(),
                barrier_cell(minimum),
                minimum.saddle.map_or("-".into(), |saddle| short(saddle).to_string()),
                minimum.parent.map_or("-".into(), |parent| parent.to_string()),
                state_cell(self.objective, &minimum.state),
            ]);
        }
        let lines = heading([
            ("instance", instance_words(self.spins, self.bonds, &self.model)),
            ("objective", goal(self.objective, &self.model)),
            ("method", quality.into()),
            ("minima", listed(self)),
            ("labels", label_line(&self.labels)),
        ]);
        format!("{lines}\n{table}")
    }

    fn rows(&self) -> Rows {
        let columns =
            ["energy", "basin", "barrier", "saddle", "parent", "barrier_at_least", "barrier_at_most"];
        let rows = self.minima.iter().map(|of| {
            let (least, most) = (json!(of.barrier_at_least), json!(of.barrier_at_most));
            (
                [
                    json!(of.energy),
                    json!(of.basin),
                    json!(of.barrier),
                    json!(of.saddle),
                    json!(of.parent),
                    least,
                    most,
                ],
                &of.state[..],
            )
        });
        rows_with_states(columns, &self.labels, rows)
    }

    fn figure(&self) -> Figure {
        let title =
            format!("{} spins, {}; minima: {}", self.spins, goal(self.objective, &self.model), listed(self));
        disconnectivity(&self.minima, &title, energy_name(self.objective), self.model.maximize)
    }

    fn newick(&self) -> Option<String> {
        Some(newick(&self.minima))
    }
}
