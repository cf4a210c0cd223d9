//! Samples of local minima.

use metastable::{Estimate, Overlap, Samples};

use super::local_fields::{self, Law};
use super::states::{Spelling, label_line};
use super::views::Presentable;
use super::wording::{energy_name, goal, heading, held_words};
use crate::plot::{Figure, Line, Marker, NEUTRAL, Series, histogram};
use crate::rows::Rows;
use crate::table::{Table, cell};

/// The law of the overlaps of fewer samples is too rough to show. The JSON has it all the same.
const FEWEST_FOR_OVERLAPS: usize = 20;

fn overlaps(samples: &Samples) -> Option<&[Overlap]> {
    samples.overlaps.as_deref().filter(|_| samples.samples.len() >= FEWEST_FOR_OVERLAPS)
}

fn overlap_table(samples: &Samples) -> Option<String> {
    let mut table = Table::new(&["overlap", "share"], &[]);
    overlaps(samples)?
        .iter()
        .for_each(|own| table.push([cell(Some(Estimate::exact(own.overlap))), cell(own.share)]));
    Some(format!("\n{}\n\n{table}", overlap_title(samples)))
}

fn overlap_title(samples: &Samples) -> String {
    let bins =
        samples.overlap_bin_width.map(|width| format!(", in bins of {}", Estimate::exact(width).shortened()));
    format!("the overlaps between samples{}", bins.unwrap_or_default())
}

fn method(samples: &Samples) -> String {
    let law = if samples.settings.ground_states {
        "uniform among the ground states".into()
    } else if samples.beta == 0.0 {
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
        let spelling = Spelling::new(self.objective, &self.labels, &self.model);
        let mut table = Table::new(&[energy_name(self.objective)], &[spelling.heading()]);
        let short = Estimate::shortener(self.samples.iter().map(|sample| sample.energy));
        for sample in &self.samples {
            table.push([short(sample.energy).to_string(), spelling.cell(&sample.state)]);
        }
        let lines = heading([
            ("objective", goal(self.objective, &self.model)),
            ("method", method(self)),
            ("labels", label_line(&self.labels)),
        ]);
        let held = self.magnetization.map(|held| heading([("held", held_words(held))])).unwrap_or_default();
        format!(
            "{lines}{held}\n{table}{}{}",
            overlap_table(self).unwrap_or_default(),
            local_fields::table(Law::of("share", &self.local_fields).as_slice())
        )
    }

    fn rows(&self) -> Rows {
        let rows = self.samples.iter().map(|sample| ([sample.energy.into()], &sample.state[..]));
        Spelling::new(self.objective, &self.labels, &self.model).rows(&["energy"], rows)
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
        let law = overlaps(self).map(|law| {
            let shares = law.iter().map(|own| (Some(Estimate::exact(own.overlap)), own.share));
            let zero =
                Series { width: 0.5, ..Series::function("", NEUTRAL, Line::Solid, [-1.0, 1.0], |_| 0.0) };
            let series = vec![zero, Series::new(&method(self), 0, Line::None, Marker::Filled).with(shares)];
            Figure::new(&overlap_title(self), "overlap, q", "share of the pairs, ± one error", series)
        });
        // Ground states have just one energy.
        let has_energies = !self.settings.ground_states || law.is_none();
        let energies =
            has_energies.then(|| Figure::new(&title, energy_name(self.objective), "samples", series));
        Figure::of_panels(energies.into_iter().chain(law).collect())
    }
}
