//! The paramagnet of all configurations, whose bonds are independent.

use std::f64::consts::LN_2;

use crate::base::estimate::Estimate;
use crate::base::numerics::ln_add;
use crate::model::Ensemble;
use crate::results::{Phase, Point, Rates};

/// `ln Z = ln 2 + (d/p) <ln cosh βJ>`. With pairs it is unstable where `<d(d-1)>/<d> <tanh² βJ>`, or the same with
/// `<tanh βJ>`, passes 1. A larger term passes on no small bias of a single spin.
pub(crate) fn free_paramagnet(ensemble: &Ensemble, beta: f64) -> Point {
    let Ensemble { degree, couplings, order, .. } = ensemble;
    let bonds = degree.mean() / *order as f64;
    let log_z = LN_2 + bonds * couplings.average(|j| ln_add(beta * j, -beta * j) - LN_2);
    let energy = -bonds * couplings.average(|j| j * (beta * j).tanh());
    let children = if *order == 2 { degree.branching() } else { 0.0 };
    let rate = |power: i32| {
        Some(Estimate::exact(children * couplings.average(|j| (beta * j).tanh().powi(power)) - 1.0))
    };
    let point = Point::exact(beta, energy, log_z + beta * energy, 0.0, Phase::Paramagnet);
    point.with_rates(Rates { glassy: rate(2), magnetic: rate(1) }).with_potential(ensemble, 0.0)
}
