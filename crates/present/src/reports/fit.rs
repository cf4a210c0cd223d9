//! The pairwise model of binary observations.

use metastable::{Estimate, PairwiseFit};
use serde_json::{Value, json};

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
        let mut rows = Rows {
            columns: ["source", "target", "weight", "weight_error"].map(String::from).into(),
            rows: terms(self).into_iter().map(row).collect(),
        };
        // The loadings stand beside the fields, so that each row is still a term of the instance.
        for (name, loadings) in self.loadings_by_covariate() {
            let column = |part: fn(&Estimate) -> f64| {
                loadings.iter().map(move |loading| json!(part(loading))).chain(std::iter::repeat(Value::Null))
            };
            rows = rows.with_column(&format!("loading_{name}"), column(|loading| loading.value));
            rows = rows.with_column(&format!("loading_{name}_error"), column(|loading| loading.error));
        }
        rows
    }

    fn figure(&self) -> Figure {
        let of_kind = |are_fields: bool| {
            terms(self)
                .into_iter()
                .filter(|term| (term.0 == term.1) == are_fields)
                .map(|term| term.2)
                .collect()
        };
        let ranked = |label: &str, colour: usize, mut weights: Vec<Estimate>| {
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
        let mut series =
            vec![zero, ranked("couplings, J", 0, of_kind(false)), ranked("fields, h", 1, of_kind(true))];
        for (colour, (name, loadings)) in (2..).zip(self.loadings_by_covariate()) {
            series.push(ranked(&format!("loadings on {name}, g"), colour, loadings));
        }
        series.retain(|series| !series.points.is_empty());
        let accuracy = self.accuracy.map(|accuracy| format!(", accuracy {accuracy}")).unwrap_or_default();
        let title = format!("{} variables, {} observations{accuracy}", self.labels.len(), self.observations);
        Figure::new(&title, "rank, as a share of all", "weight, ± one error", series)
    }
}
