//! Exact counts on small random graphs, which know nothing of the cavity method.

use metastable::internal::Fit;
use metastable::{CountMethod, CountSettings, Estimate, Instance, ReadOptions, count, generate};

use super::study::{Outcome, Study, ensemble};

/// The slope against N of the mean logarithm of the number of states that are stable against `flips` on cubic graphs.
pub(super) fn entropy(study: &Study, flips: usize) -> Outcome<Option<Estimate>> {
    let (model, graphs, mut settings) =
        (ensemble(3, "binary", flips)?, study.pick(48, 4), CountSettings::default());
    settings.method = CountMethod::Exact;
    let mut means = Vec::new();
    for spins in study.pick([32, 44, 56], [12, 16, 20]) {
        let mut logs = Vec::new();
        for graph in 0..graphs {
            let text = generate(&model, spins, study.seed.wrapping_add((1000 * spins + graph) as u64))?;
            let instance = Instance::read(text.as_bytes(), &ReadOptions::default())?;
            let found = count(&instance, &model.stability, &settings, study.run)?;
            study.note(&model, &[])?;
            logs.extend(found.log_count.map(|log| (0.0, Estimate::exact(log.value))));
        }
        means.extend(Fit::polynomial(&logs, 0).map(|mean| (spins as f64, mean.coefficient(0))));
    }
    Ok(Fit::polynomial(&means, 1).map(|line| line.coefficient(1)))
}
