//! The pairwise model of binary observations.

use metastable::{Estimate, PairwiseFit};
use serde_json::json;

use super::views::Presentable;
use crate::plot::{Figure, Line, Marker, NEUTRAL, Series};
use crate::rows::Rows;

/// The most weights that are drawn as markers. More are drawn as a line.
const MOST_MARKED: usize = 300;

/// The two labels and the weight of each term. A field has the same label twice, and the fields come first.
fn terms(fit: &PairwiseFit) -> Vec<(&String, &String, Estimate)> {
    let estimates = |values: &[f64], errors: &[f64]| -> Vec<Estimate> {
        values.iter().zip(errors).map(|(&value, &error)| Estimate::new(value, error)).collect()
    };
    let fields = fit.labels.iter().zip(estimates(&fit.fields, &fit.fields_error));
    let mut terms: Vec<_> = fields.map(|(label, field)| (label, label, field)).collect();
    for (index, (first, (row, errors))) in
        fit.labels.iter().zip(fit.couplings.iter().zip(&fit.couplings_error)).enumerate()
    {
        let later = fit.labels.iter().zip(estimates(row, errors)).skip(index + 1);
        terms.extend(later.map(|(second, coupling)| (first, second, coupling)));
    }
    terms
}

impl Presentable for PairwiseFit {
    fn table(&self) -> String {
        self.text.clone()
    }

    fn rows(&self) -> Rows {
        let row = |(first, second, weight): (_, _, Estimate)| {
            vec![json!(first), json!(second), json!(weight.value), json!(weight.error)]
        };
        Rows {
            columns: ["source", "target", "weight", "weight_error"].map(String::from).into(),
            rows: terms(self).into_iter().map(row).collect(),
        }
    }

    fn figure(&self) -> Figure {
        let ranked = |label: &str, colour: usize, are_fields: bool| {
            let mut weights: Vec<Estimate> = terms(self)
                .into_iter()
                .filter(|term| (term.0 == term.1) == are_fields)
                .map(|term| term.2)
                .collect();
            weights.sort_by(|a, b| a.value.total_cmp(&b.value));
            let (count, has_band) = (weights.len(), weights.len() > MOST_MARKED);
            let (line, marker) =
                if has_band { (Line::Solid, Marker::None) } else { (Line::None, Marker::Filled) };
            let place =
                |(rank, weight)| (Some(Estimate::exact((rank as f64 + 0.5) / count as f64)), Some(weight));
            let shown = weights.into_iter().enumerate().step_by(count.div_ceil(10 * MOST_MARKED).max(1));
            Series { has_band, ..Series::new(label, colour, line, marker).with(shown.map(place)) }
        };
        let zero = Series { width: 0.5, ..Series::function("", NEUTRAL, Line::Solid, [0.0, 1.0], |_| 0.0) };
        let mut series = vec![zero, ranked("couplings, J", 0, false), ranked("fields, h", 1, true)];
        series.retain(|series| !series.points.is_empty());
        let accuracy = self.accuracy.map(|accuracy| format!(", accuracy {accuracy}")).unwrap_or_default();
        let title = format!("{} variables, {} observations{accuracy}", self.labels.len(), self.observations);
        Figure::new(&title, "rank, as a share of all", "weight, ± one error", series)
    }
}
