//! The couplings and fields of a discrete ensemble, as whole numbers.

use crate::model::{Degree, Ensemble};

/// A discrete ensemble in whole multiples of `step`.
#[derive(Clone)]
pub(crate) struct Lattice {
    pub step: f64,
    /// The values of `|J|`, in rising order. Each is a *class* of bonds.
    pub strengths: Vec<f64>,
    /// The values of `h s`, in rising order.
    pub field_terms: Vec<f64>,
    /// The least cost that a flip may have.
    pub threshold: f64,
    /// The degrees that occur, in rising order.
    pub degrees: Vec<usize>,
}

impl Lattice {
    /// `None` unless the laws are discrete, with a common step that is not tiny. Couplings that add to the fields must all be
    /// the same.
    pub fn of(ensemble: &Ensemble, threshold: f64) -> Option<Self> {
        let step = Some(ensemble.step()?).filter(|&step| step > 0.0).unwrap_or(1.0);
        let largest = ensemble.couplings.large_size().max(ensemble.field.large_size());
        let (strengths, mut fields) = (ensemble.couplings.sizes()?, ensemble.field.sizes()?);
        if ensemble.has_bond_fields {
            let (coupling, own) = (ensemble.couplings.constant()?, ensemble.field.atoms()?);
            let at =
                |&(degree, _): &(usize, f64)| own.iter().map(move |field| field.0 + degree as f64 * coupling);
            fields = ensemble.degree.shares().iter().flat_map(at).collect();
        }
        (largest / step < 1e10).then(|| Self::new(step, &strengths, &fields, threshold, &ensemble.degree))
    }

    pub fn new(step: f64, strengths: &[f64], fields: &[f64], threshold: f64, degree: &Degree) -> Self {
        let units = |values: &mut dyn Iterator<Item = f64>| {
            let mut units: Vec<f64> = values.map(|value| (value / step).round() + 0.0).collect();
            units.sort_by(f64::total_cmp);
            units.dedup();
            units
        };
        let field_terms = units(&mut fields.iter().flat_map(|&field| [field, -field]));
        let strengths = units(&mut strengths.iter().map(|strength| strength.abs()));
        let always = field_terms[0] - degree.largest() as f64 * strengths[strengths.len() - 1];
        Self {
            step,
            strengths,
            field_terms,
            threshold: (threshold / step).ceil().max(always),
            degrees: degree.shares().iter().map(|item| item.0).collect(),
        }
    }

    pub(super) fn whole_threshold(&self) -> i128 {
        self.threshold.min(1e30) as i128
    }

    pub(super) fn index(&self, values: &[f64], value: f64) -> usize {
        values.partition_point(|&other| other < (value / self.step).round())
    }
}
