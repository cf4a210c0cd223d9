//! How many local minima an instance has.

use crate::base::error::{Result, unless_cancelled};
use crate::base::ledger::Key;
use crate::base::random::Seed;
use crate::base::run::Run;
use crate::instance::constraints::graph::Graph;
use crate::instance::monte_carlo::released::first_key;
use crate::model::{Instance, Stability};
use crate::results::{Count, InstanceModel, Origin};
use crate::settings::CountSettings;

/// Counts the states of an instance that meet the `stability` rule.
///
/// ```
/// use metastable::{CountSettings, Instance, ReadOptions, Run, Stability, count};
///
/// let triangle = Instance::read(b"# objective: maxcut\na b 1\nb c 1\nc a 1\n", &ReadOptions::default())?;
/// let found = count(&triangle, &Stability::default(), &CountSettings::default(), &Run::default())?;
/// assert_eq!(found.count.as_deref(), Some("6"));
/// # Ok::<(), metastable::Error>(())
/// ```
///
/// # Errors
///
/// If an argument is out of range, or the method asked for would not fit in the budget.
pub fn count(
    instance: &Instance,
    stability: &Stability,
    settings: &CountSettings,
    run: &Run,
) -> Result<Count> {
    settings.validate()?;
    let graph = Graph::new(instance, stability)?;
    let mut result = Count {
        origin: Origin::of("count"),
        model: InstanceModel::of(instance, stability),
        settings: CountSettings { by_energy: settings.by_energy || settings.cavity, ..settings.clone() },
        warnings: instance.notes().into(),
        complete: false,
        spins: instance.spins(),
        bonds: instance.bonds(),
        objective: instance.objective(),
        method: settings.method,
        count: None,
        log_count: None,
        has_error_bar: Some(true),
        converged: false,
        bin_width: None,
        levels: None,
        best: None,
        labels: None,
        cavity: None,
    };
    unless_cancelled(run.install(|| result.solve(&graph, run)))?;
    if settings.cavity && result.complete {
        result.complete = unless_cancelled(result.compare(&graph, run))?.is_some() && result.complete;
    }
    result.labels = result.best.as_ref().map(|_| instance.labels());
    result.warnings.extend(run.warnings(result.complete));
    Ok(result)
}

/// Whether one of `keys` names the first part of this count.
pub fn opens_with(
    instance: &Instance,
    stability: &Stability,
    settings: &CountSettings,
    keys: &[&Key],
) -> bool {
    let first = |graph: Graph| first_key(&graph, settings.budget, Seed(settings.seed));
    Graph::new(instance, stability).is_ok_and(|graph| keys.contains(&&first(graph)))
}
