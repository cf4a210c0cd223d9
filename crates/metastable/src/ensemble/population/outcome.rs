//! From a run to its estimates.

use std::sync::Arc;

use metastable_kernels::weight::Scale;

use super::setup::Setup;
use super::slot;
use crate::base::error::Result;
use crate::base::estimate::Estimate;
use crate::statistics::richardson::Extrapolated;
use crate::statistics::sampler::{Halt, Sampled, unless_diverged};

/// Runs `attempt`, and again with wide weights if plain ones leave their range. `None` if it diverges even so.
pub(crate) fn in_either_scale<T>(
    setup: Setup,
    attempt: impl Fn(Arc<Setup>) -> Sampled<T>,
) -> Result<Option<T>> {
    let mut outcome = attempt(Arc::new(setup.clone()));
    if matches!(outcome, Err(Halt::Diverged))
        && setup.scale == Scale::Plain
        && setup.rule.is_none()
        && !setup.is_ground
    {
        outcome = attempt(Arc::new(Setup { scale: Scale::Wide, ..setup }));
    }
    unless_diverged(outcome)
}

/// The quantity in `slot`. What is left of the noise of a deterministic fixed point is rounding, and goes.
pub(crate) fn reading(setup: &Setup, estimate: Extrapolated, slot: usize) -> Estimate {
    let (Estimate { value, error }, unit) = (estimate.total(), setup.units()[slot]);
    let snapped = |number: f64| if number.abs() < 1e-13 * unit { 0.0 } else { number };
    match slot {
        slot::MAGNETIZATION if setup.has_fair_signs && setup.is_isotropic => Estimate::exact(0.0),
        slot::MAGNETIZATION => Estimate::new(snapped(value).clamp(-1.0, 1.0), snapped(error)),
        slot::OVERLAP | slot::MUTUAL_OVERLAP => Estimate::new(snapped(value).clamp(0.0, 1.0), snapped(error)),
        _ => Estimate::new(snapped(value), snapped(error)),
    }
}
