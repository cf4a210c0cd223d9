//! The count of an instance.

use metastable::{Count, CountMethod, Estimate, InstanceModel, Objective};
use serde_json::json;

use super::views::Presentable;
use super::wording::{marks, rule_words};
use crate::plot::{Figure, Line, Marker, Series};
use crate::rows::Rows;
use crate::table::{Table, cell};

/// The objective in words, with the stability rule.
pub(super) fn goal(objective: Objective, model: &InstanceModel) -> String {
    let formula = match objective {
        Objective::Physics => "-ΣJss - Σhs",
        Objective::Ising => "ΣJss + Σhs",
        Objective::Maxcut => "the cut",
        _ => "ΣQxx",
    };
    let goal = format!("{objective} ({} {formula})", if model.maximize { "maximise" } else { "minimise" });
    [goal].into_iter().chain(rule_words(&model.stability)).collect::<Vec<_>>().join(", ")
}

pub(super) fn energy_name(objective: Objective) -> &'static str {
    if objective == Objective::Maxcut { "cut" } else { "energy" }
}

/// A count to three digits, from its logarithm.
fn roughly(log: Estimate) -> String {
    let decades = log.value / std::f64::consts::LN_10;
    if decades < 5.0 {
        format!("about {:.1}", log.value.exp())
    } else {
        format!("about {:.2}e{}", 10f64.powf(decades.fract()), decades.floor())
    }
}

impl Presentable for Count {
    fn table(&self) -> String {
        let is_bethe = self.method == CountMethod::Bethe;
        let has_error_bar = self.has_error_bar.unwrap_or(!is_bethe);
        let quality = marks([
            (!has_error_bar, "approximate, with no error bar"),
            (is_bethe && has_error_bar, "exact, since the graph has no loops"),
            (!self.converged, "not converged"),
        ]);
        let quality = if quality.is_empty() { quality } else { format!(" ({quality})") };
        let count = self.count.clone().or(self.log_count.map(roughly)).unwrap_or_else(|| "none found".into());
        let per_spin = self
            .log_count
            .map(|log| Estimate::new(log.value / self.spins as f64, log.error / self.spins as f64));
        let lines = [
            (
                "instance",
                format!("{} spins, {} bonds, read as {}", self.spins, self.bonds, self.model.input_format),
            ),
            ("objective", goal(self.objective, &self.model)),
            ("method", format!("{}{quality}", self.method)),
            ("count", count),
            ("ln count", cell(self.log_count)),
            ("per spin", cell(per_spin)),
        ];
        let mut text: String = lines.iter().map(|(name, value)| format!("{name:10} {value}\n")).collect();
        if let Some(levels) = self.levels.as_ref().filter(|levels| !levels.is_empty()) {
            let mut table = Table::new(&[energy_name(self.objective), "count", "ln count"], &[]);
            levels.iter().for_each(|level| {
                table.push([
                    Estimate::exact(level.energy).to_string(),
                    level.count.clone().unwrap_or_default(),
                    cell(level.log_count),
                ])
            });
            text += &self
                .bin_width
                .map(|width| {
                    format!("{:10} {} wide, given by their centres\n", "bins", Estimate::exact(width))
                })
                .unwrap_or_default();
            text += &format!("\n{table}");
        }
        text
    }

    fn rows(&self) -> Rows {
        match &self.levels {
            Some(levels) => Rows::with_heading(&["energy", "count", "log_count", "log_count_error"], levels),
            None => Rows::of([json!({
                "spins": self.spins,
                "bonds": self.bonds,
                "objective": self.objective,
                "method": self.method,
                "count": self.count,
                "log_count": self.log_count.map(|log| log.value),
                "log_count_error": self.log_count.map(|log| log.error),
                "converged": self.converged,
                "has_error_bar": self.has_error_bar,
            })]),
        }
    }

    fn figure(&self) -> Figure {
        let per_spin = |estimate: Estimate| {
            Estimate::new(estimate.value / self.spins as f64, estimate.error / self.spins as f64)
        };
        let places = self
            .levels
            .iter()
            .flatten()
            .map(|level| (Some(per_spin(Estimate::exact(level.energy))), level.log_count.map(per_spin)));
        let label = format!(
            "{}{}",
            self.method,
            self.bin_width.map(|width| format!(", bins of {width:.3}")).unwrap_or_default()
        );
        let series = vec![Series::new(&label, 0, Line::None, Marker::Filled).with(places)];
        let title = format!("{} spins, {}", self.spins, goal(self.objective, &self.model));
        Figure::new(
            &title,
            &format!("{} per spin", energy_name(self.objective)),
            "ln(count) per spin, S",
            series,
        )
    }
}
