//! Samples of local minima.

use metastable::{Estimate, Samples};

use super::local_fields::{self, Law};
use super::states::{STATE_HEADING, label_line, rows_with_states, state_cell};
use super::views::Presentable;
use super::wording::{energy_name, goal, heading, held_words};
use crate::plot::{Figure, Line, Marker, Series, histogram};
use crate::rows::Rows;
use crate::table::Table;

fn method(samples: &Samples) -> String {
    let law = if samples.beta == 0.0 {
        "uniform".into()
    } else {
        format!("beta {}", Estimate::exact(samples.beta))
    };
    let quality = match samples.effective_samples {
        _ if samples.exact => String::new(),
        Some(worth) => format!(" (approximate, worth {worth:.0} independent samples)"),
        None => " (approximate)".into(),
    };
    format!("{}{quality}, {law}", samples.method)
}

impl Presentable for Samples {
    fn table(&self) -> String {
        let mut table = Table::new(&[energy_name(self.objective)], &[STATE_HEADING]);
        let short = Estimate::shortener(self.samples.iter().map(|sample| sample.energy));
        for sample in &self.samples {
            table.push([short(sample.energy).to_string(), state_cell(self.objective, &sample.state)]);
        }
        let lines = heading([
            ("objective", goal(self.objective, &self.model)),
            ("method", method(self)),
            ("labels", label_line(&self.labels)),
        ]);
        let held = self.magnetization.map(|held| heading([("held", held_words(held))])).unwrap_or_default();
        format!(
            "{lines}{held}\n{table}{}",
            local_fields::table(Law::of("share", &self.local_fields).as_slice())
        )
    }

    fn rows(&self) -> Rows {
        let rows = self.samples.iter().map(|sample| ([sample.energy.into()], &sample.state[..]));
        rows_with_states(["energy"], &self.labels, rows)
    }

    fn figure(&self) -> Figure {
        let title = goal(self.objective, &self.model);
        if let Some(figure) = local_fields::figure(&title, Law::of("", &self.local_fields).as_slice()) {
            return figure;
        }
        let counts = histogram(self.samples.iter().map(|sample| sample.energy).collect());
        let place = |(energy, count): (f64, f64)| {
            (Some(Estimate::exact(energy)), Some(Estimate::new(count, count.sqrt())))
        };
        let series = vec![
            Series::new(&method(self), 0, Line::None, Marker::Filled).with(counts.into_iter().map(place)),
        ];
        Figure::new(&title, energy_name(self.objective), "samples", series)
    }
}
