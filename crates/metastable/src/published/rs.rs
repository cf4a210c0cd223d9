//! Algorithms I and II at one β.

use super::chain::{Chain, Measured};
use super::fields::Fields;
use super::scope::strength;
use super::tables::Tables;
use crate::base::error::Result;
use crate::base::estimate::Estimate;
use crate::base::numerics::fit::Fit;
use crate::base::numerics::rounded;
use crate::base::parallel;
use crate::base::random::Seed;
use crate::base::run::Run;
use crate::model::Ensemble;
use crate::results::{Phase, Point};
use crate::settings::{Given, Settings};

/// The inverse temperatures of a whole curve, for a typical local field of `scale`.
pub(crate) fn curve(scale: f64) -> Vec<Given> {
    (-6..=8).map(|step| Given::Beta(rounded((0.3 * f64::from(step)).sinh() / scale, 2))).collect()
}

/// Algorithm I or II at three population sizes, extrapolated linearly in `1 / size`.
pub(crate) fn point(ensemble: &Ensemble, beta: f64, settings: &Settings, run: &Run) -> Result<Point> {
    let (sites, sweeps) = if strength(ensemble).is_some() { (4000, 1000) } else { (1000, 60) };
    let (sites, sweeps) = (settings.population.unwrap_or(sites), settings.sweeps.unwrap_or(sweeps));
    let seed = Seed(settings.seed).child((beta + 0.0).to_bits());
    let measure = |divisor: usize| {
        // A smaller population gets more sweeps, so that every size runs the same number of steps.
        let chain = Chain::new(
            ensemble,
            beta,
            sites / divisor,
            sweeps.saturating_mul(divisor),
            seed.child(divisor as u64),
        );
        let measured = match strength(ensemble) {
            Some(strength) => chain.run(&Tables::new(ensemble, beta, strength), run),
            None => chain.run(&Fields::new(ensemble, beta, settings.states.unwrap_or(1000)), run),
        };
        measured.map(|measured| (1.0 / chain.sites as f64, measured))
    };
    let runs: Vec<(f64, Measured)> = parallel::try_map([1, 3, 9], measure)?;
    let limit = |of: fn(&Measured) -> Estimate| {
        let data: Vec<_> = runs.iter().map(|(inverse, measured)| (*inverse, of(measured))).collect();
        Fit::polynomial(&data, 1)
            .filter(|_| runs[0].0 < runs[2].0)
            .map_or(data[0].1, |line| line.coefficient(0))
    };
    let largest = &runs[0].1;
    let phase = match (largest.magnetization.value, largest.q1.value) {
        (0.999_999.., _) => Phase::Frozen,
        (magnetization, overlap) if magnetization.powi(2) > 0.25 * overlap && overlap > 0.02 => {
            Phase::Ferromagnet
        }
        (_, 0.02..) => Phase::Glass,
        _ => Phase::Paramagnet,
    };
    let point = Point {
        energy: Some(limit(|measured| measured.energy)),
        entropy: Some(limit(|measured| measured.entropy)),
        overlap: Some(limit(|measured| measured.q1)),
        magnetization: Some(largest.magnetization),
        phase,
        converged: largest.is_steady,
        population: Some((1.0 / runs[0].0).round() as usize),
        sweeps: Some(sweeps),
        ..Point::empty()
    };
    let point = point.at(Estimate::exact(beta), limit(|measured| measured.log_z));
    let warning = "the sampled fields of Algorithm II bias the values, which the errors leave out";
    Ok(if strength(ensemble).is_some() { point } else { point.with_warning(warning) })
}
