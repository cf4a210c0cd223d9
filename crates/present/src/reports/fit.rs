//! The pairwise model of binary observations.

use metastable::{Estimate, PairwiseFit};
use serde_json::{Value, json};

use super::views::Presentable;
use crate::plot::{DIVERGING, Figure, Scale};
use crate::rows::Rows;

/// A heat map has no more variables than these.
const MOST_DRAWN: usize = 200;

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

/// Colours on both sides of zero, which reach the largest of some `values`.
fn scale(label: &str, values: impl Iterator<Item = f64>) -> Scale {
    let largest = values.map(f64::abs).fold(1e-9, f64::max);
    Scale { colours: DIVERGING, range: [-largest, largest], label: label.into() }
}

fn drawn_labels(fit: &PairwiseFit) -> Vec<String> {
    fit.labels.iter().take(MOST_DRAWN).cloned().collect()
}

/// The couplings as a heat map. Those within two errors of zero are left white below the diagonal.
pub fn couplings_figure(fit: &PairwiseFit) -> Figure {
    let entry = |matrix: &[Vec<f64>], row: usize, column: usize| matrix.get(row)?.get(column).copied();
    let value = |row: usize, column: usize| {
        let (coupling, error) =
            entry(&fit.couplings, row, column).zip(entry(&fit.couplings_error, row, column))?;
        (row < column || row > column && coupling.abs() > 2.0 * error).then_some(coupling)
    };
    let among = if fit.labels.len() > MOST_DRAWN {
        format!(" of the first {MOST_DRAWN} variables")
    } else {
        String::new()
    };
    Figure::new(&format!("couplings{among}; below the diagonal, those beyond two errors"), "", "", Vec::new())
        .with_cells(
            [drawn_labels(fit), drawn_labels(fit)],
            scale("coupling, J", fit.couplings.iter().flatten().copied()),
            value,
        )
}

/// The fields and the loadings of each variable.
fn fields_figure(fit: &PairwiseFit) -> Figure {
    let fields = fit.fields.iter().zip(&fit.fields_error).map(|(&value, &error)| Estimate::new(value, error));
    let loadings =
        fit.loadings_by_covariate().into_iter().map(|(name, own)| (format!("loading on {name}, g"), own));
    let kinds = Vec::from_iter([("field, h".to_string(), fields.collect())].into_iter().chain(loadings));
    let accuracy = fit.accuracy.map(|accuracy| format!(", accuracy {accuracy}")).unwrap_or_default();
    let title = format!("{} variables, {} observations{accuracy}", fit.labels.len(), fit.observations);
    let kinds = kinds
        .iter()
        .enumerate()
        .map(|(colour, (label, weights))| (&**label, colour, weights.iter().copied().map(Some).collect()));
    Figure::new(&title, "", "weight, ± one error", Vec::new()).with_dots(drawn_labels(fit), kinds.collect())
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
        Figure::of_panels(vec![couplings_figure(self), fields_figure(self)])
    }
}
