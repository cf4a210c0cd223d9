//! Samples of local minima.

use metastable::{Estimate, Objective, Samples};
use serde_json::Value;

use super::count::{energy_name, goal};
use super::views::Presentable;
use crate::plot::{Figure, Line, Marker, Series, histogram};
use crate::rows::Rows;
use crate::table::Table;
use crate::text::printable;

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
        let signs = if self.objective == Objective::Qubo { ['0', '1'] } else { ['-', '+'] };
        let mut table = Table::new(&[energy_name(self.objective)], &["state, in the order of the labels"]);
        for sample in &self.samples {
            table.push([
                Estimate::exact(sample.energy).to_string(),
                sample.state.iter().map(|&value| signs[usize::from(value > 0)]).collect(),
            ]);
        }
        let label = |label: &String| {
            if label.contains(' ') { format!("\"{}\"", printable(label)) } else { printable(label) }
        };
        let labels: Vec<String> = self.labels.iter().map(label).collect();
        format!(
            "objective  {}\nmethod     {}\nlabels     {}\n\n{table}",
            goal(self.objective, &self.model),
            method(self),
            labels.join(" ")
        )
    }

    fn rows(&self) -> Rows {
        let row = |sample: &metastable::Sample| {
            [Value::from(sample.energy)]
                .into_iter()
                .chain(sample.state.iter().map(|&value| value.into()))
                .collect()
        };
        Rows {
            columns: ["energy".into()].into_iter().chain(self.labels.iter().cloned()).collect(),
            rows: self.samples.iter().map(row).collect(),
        }
    }

    fn figure(&self) -> Figure {
        let counts = histogram(self.samples.iter().map(|sample| sample.energy).collect());
        let place = |(energy, count): (f64, f64)| {
            (Some(Estimate::exact(energy)), Some(Estimate::new(count, count.sqrt())))
        };
        let series = vec![
            Series::new(&method(self), 0, Line::None, Marker::Filled).with(counts.into_iter().map(place)),
        ];
        Figure::new(&goal(self.objective, &self.model), energy_name(self.objective), "samples", series)
    }
}
