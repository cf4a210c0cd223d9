//! What is known of an ensemble without solving it. A solution that breaches it is reported, and its values are withheld.

use std::f64::consts::LN_2;

use crate::base::estimate::Estimate;
use crate::model::{Decimal, Ensemble};
use crate::results::{GroundPoint, Point, RsbPoint};

/// A bound is breached by so many errors, and by more than this share of its scale, which allows for rounding and for the
/// bias of a run of fixed size.
const ERRORS: f64 = 6.0;
const SLACK: f64 = 1e-4;

fn is_above(value: Option<Estimate>, bound: f64, scale: f64) -> bool {
    value.is_some_and(|value| value.value - bound > ERRORS * value.error + SLACK * scale)
}

fn withheld(cause: &str) -> String {
    format!("the solution that was found is wrong, since {cause}; its values are withheld")
}

/// The energy per spin of the better of the two states in which all spins are alike.
fn aligned_energy(ensemble: &Ensemble) -> f64 {
    ensemble.aligned_energy(1.0).min(ensemble.aligned_energy(-1.0))
}

fn energy_breach(ensemble: &Ensemble, energy: Option<Estimate>) -> Option<&'static str> {
    let (size, reach) = (energy.map(|of| Estimate::new(of.value.abs(), of.error)), -ensemble.least_energy());
    is_above(size, reach, reach).then_some("no state has its energy")
}

/// Checks `F ≤ E` of the aligned state. That holds if the ground state is stable, as it is unless the rule is strict or has a
/// positive margin, or the magnetisation is held. A chemical potential can take up to `|μ|` from its weight.
fn free_energy_breach(ensemble: &Ensemble, beta: f64, log_z: Option<Estimate>) -> Option<&'static str> {
    let (rule, bound) = (&ensemble.stability, beta * aligned_energy(ensemble) + ensemble.potential().abs());
    let is_known =
        beta >= 0.0 && !rule.strict && rule.margin <= Decimal::default() && ensemble.magnetization.is_none();
    (is_known && is_above(log_z.map(|log_z| log_z.scaled(-1.0)), bound, 1.0 + bound.abs()))
        .then_some("an aligned state, or the minimum below it, has more weight")
}

/// Returns `point` if it meets the bounds, and else an empty point with a warning. The bound on the free energy applies only
/// if the point `is_dominant`.
pub(crate) fn checked_point(ensemble: &Ensemble, point: Point, is_dominant: bool) -> Point {
    let breach = is_above(point.entropy, LN_2, 1.0)
        .then_some("it has more states than there are")
        .or(energy_breach(ensemble, point.energy))
        .or(free_energy_breach(ensemble, point.beta(), point.log_z).filter(|_| is_dominant));
    let Some(cause) = breach else { return point };
    Point { beta: point.beta, flips: point.flips, converged: false, ..Point::empty() }
        .with_warning(&withheld(cause))
}

/// Why the solution at `x*` cannot be right.
pub(crate) fn optimum_breach(ensemble: &Ensemble, beta: f64, optimum: &RsbPoint) -> Option<String> {
    energy_breach(ensemble, optimum.energy)
        .or(free_energy_breach(ensemble, beta, optimum.log_z))
        .map(withheld)
}

/// Why a ground state cannot be right.
pub(crate) fn ground_breach(ensemble: &Ensemble, optimum: &GroundPoint) -> Option<String> {
    let is_too_high = ensemble.magnetization.is_none()
        && is_above(optimum.energy, aligned_energy(ensemble), -ensemble.least_energy());
    energy_breach(ensemble, optimum.energy)
        .or(is_too_high.then_some("an aligned state is lower"))
        .map(withheld)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::results::Phase;

    #[test]
    fn a_glass_above_the_aligned_state_is_withheld() {
        let antiferro = Ensemble { order: 3, ..Ensemble::new("4".parse().unwrap(), "-1".parse().unwrap()) };
        let breach = |energy| ground_breach(&antiferro, &GroundPoint::exact(energy)).unwrap_or_default();
        assert!(breach(-1.2177).contains("aligned") && breach(-1.4).contains("no state"));
        assert_eq!(breach(-4.0 / 3.0), "");
        let point = |entropy| Point::exact(2.0, -1.2, entropy, 0.0, Phase::Paramagnet);
        let kept =
            |entropy, is_dominant| checked_point(&antiferro, point(entropy), is_dominant).entropy.is_some();
        assert_eq!(
            [kept(0.1, true), kept(0.1, false), kept(0.3, true), kept(0.7, true)],
            [false, true, true, false]
        );
    }
}
