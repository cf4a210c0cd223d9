//! The minima of an instance, with their basins and the barriers between them.

use super::labels::labels;
use crate::base::error::{Error, Result};
use crate::base::run::Run;
use crate::instance::constraints::graph::Graph;
use crate::landscape::genotypes;
use crate::landscape::minima::solve;
use crate::model::{Decimal, Instance, Stability};
use crate::results::{InstanceModel, Landscape, NO_STATE, Origin};
use crate::settings::LandscapeSettings;

/// Lists the minima of an instance, best first, each with its basin, its saddle and its parent.
///
/// Descents and paths go by single flips. A stricter `stability` rule lists fewer of the minima.
///
/// ```
/// use metastable::{Instance, LandscapeSettings, Objective, Run, Stability, landscape};
///
/// let pair = Instance::from_terms(Objective::Physics, [(vec!["a", "b"], 1.0), (vec!["a"], 0.25)])?;
/// let found = landscape(&pair, &Stability::default(), &LandscapeSettings::default(), &Run::default())?;
/// let second = &found.minima[1];
/// assert_eq!((second.energy, &second.state[..], second.barrier), (-0.75, &[-1, -1][..], Some(1.5)));
/// # Ok::<(), metastable::Error>(())
/// ```
///
/// # Errors
///
/// If an argument is out of range, the job would not fit in the budget or the memory, or the run is cancelled before
/// the minima are known.
pub fn landscape(
    instance: &Instance,
    stability: &Stability,
    settings: &LandscapeSettings,
    run: &Run,
) -> Result<Landscape> {
    settings.validate()?;
    if stability.flips == 0 {
        return Err(Error::invalid("a landscape lists minima, so it must be at least 1").about("flips"));
    }
    if stability.margin < Decimal::default() {
        return Err(Error::invalid("a landscape lists minima, so it must not be negative").about("margin"));
    }
    let run = &run.for_job(settings.budget);
    let blank = || {
        Ok::<_, Error>(Landscape {
            origin: Origin::of("landscape"),
            model: InstanceModel::of(instance, stability),
            settings: settings.clone(),
            warnings: instance.notes().into(),
            complete: false,
            spins: instance.spins(),
            bonds: instance.bonds(),
            objective: instance.objective(),
            method: settings.method,
            proven: false,
            count: None,
            labels: labels(instance)?,
            minima: Vec::new(),
            valley_count: None,
            path: None,
            network: None,
        })
    };
    let solved = run.unless_cut_short(run.install(|| match instance.genotypes() {
        Some(table) => genotypes::solve(blank()?, table, run),
        None => {
            let graph = Graph::new(instance, stability)?;
            solve(blank()?, &graph, run)
        }
    }))?;
    run.refuse_if(solved.is_none())?;
    let mut result = solved.map_or_else(blank, Ok)?;
    result.warnings.extend((result.proven && result.minima.is_empty()).then(|| NO_STATE.into()));
    result.warnings.extend(run.warnings(result.complete));
    Ok(result)
}
