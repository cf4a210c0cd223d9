//! The solution at a given energy.
//!
//! `S(E)` is the extremum of `ln Z(β) + βE` over β, so a β that is slightly off changes it only in second order.

use super::goal::{Branch, Goal};
use super::solver::{Solver, best, dominant};
use crate::base::error::Result;
use crate::base::estimate::Estimate;
use crate::base::numerics::sort_by_number;
use crate::results::Point;
use crate::settings::Given;
use crate::statistics::richardson::Richardson;

/// The search for β ends here, in units of the local field.
const FARTHEST_BETA: f64 = 500.0;

/// Two points resolve the slope between them if their energies are this many errors apart.
const RESOLVED: f64 = 20.0;

pub(crate) const IN_A_JUMP: &str =
    "no solution can be followed into the first-order jump, though there may be states in it";

fn energy_of(point: &Point) -> Estimate {
    point.energy.unwrap_or_default()
}

/// The result of a search along a branch.
enum Search {
    /// Rough points with energies on either side.
    Between(Box<[Point; 2]>),
    /// The branch ends at this point, before it reaches the energy.
    Ends(Box<Point>),
    /// It leaps over the energy, to this point below it.
    Jumps(Box<Point>),
    Nowhere,
}

impl Solver<'_> {
    /// The solution of highest entropy at `energy`; empty if no branch reaches it.
    pub fn at_energy(&self, energy: f64) -> Result<Point> {
        self.context.run.check()?;
        let empty = Point { energy: Some(Estimate::exact(energy)), ..Point::empty() };
        if self.is_empty() {
            return Ok(empty);
        }
        let polarized = self.uniform_order().map(|uniform| uniform.polarized(Given::Energy(energy)));
        let mut ordered = polarized.and_then(|points| best(points, |point| point.entropy));
        let simple = match &self.uniform {
            Some(uniform) if self.context.ensemble.field.is_zero() => {
                uniform.paramagnet(Given::Energy(energy))
            }
            _ => ordered.take(),
        };
        let mut disordered =
            simple.clone().filter(|point| point.rs_stable == Some(true) || self.is_annealed());
        // An unstable uniform solution is the annealed one, which bounds the glass from above.
        let entropy = |point: &Option<Point>| point.as_ref()?.entropy.map(|entropy| entropy.value);
        let is_outdone = ordered.is_some() && entropy(&ordered) > entropy(&simple);
        let mut is_skipped = false;
        if disordered.is_none() && !is_outdone {
            match self.search(Branch::Disordered, energy)? {
                Search::Between(ends) => {
                    disordered = self.refine_to_energy(Branch::Disordered, energy, *ends)?
                }
                Search::Jumps(_) => (disordered, is_skipped) = (simple, true),
                Search::Ends(_) | Search::Nowhere => {}
            }
        }
        if self.uniform_order().is_none() && !self.context.ensemble.couplings.is_symmetric() {
            match self.search(Branch::Ordered, energy)? {
                Search::Between(ends) => ordered = self.refine_to_energy(Branch::Ordered, energy, *ends)?,
                Search::Ends(last) | Search::Jumps(last) => {
                    let tangent = last.log_z.unwrap_or_default().value + last.beta() * energy;
                    if last.overlap.is_some_and(|overlap| overlap.value > 0.5)
                        && Some(tangent) > entropy(&disordered)
                    {
                        let warning =
                            "a magnetised solution that sampling cannot follow may have more entropy";
                        disordered = disordered.map(|point| point.with_warning(warning));
                    }
                }
                Search::Nowhere => {}
            }
        }
        let unreached = || match is_skipped {
            true => Point { converged: false, ..empty }.with_warning(IN_A_JUMP),
            false => empty.with_warning("no solution has this energy"),
        };
        Ok(dominant(disordered, ordered, |point| point.entropy).unwrap_or_else(unreached))
    }

    /// Brackets `energy` on a branch, along which the energy falls as β rises.
    fn search(&self, branch: Branch, energy: f64) -> Result<Search> {
        let unit = 1.0 / self.context.ensemble.energy_scale();
        let probe = |beta: f64| self.on_branch(branch, beta, Goal::Rough);
        // Order is surest in the cold, which is at negative β if broken bonds are the aligned ones.
        let is_reversed =
            self.context.ensemble.stability.flips == 0 && self.context.ensemble.couplings.mean() < 0.0;
        let cold = (8.0 * unit).min(self.largest_beta()) * if is_reversed { -1.0 } else { 1.0 };
        let starts = if branch == Branch::Ordered { [cold, cold / 3.0] } else { [0.0, cold] };
        let Some(mut near) = probe(starts[0])?.map_or_else(|| probe(starts[1]), |point| Ok(Some(point)))?
        else {
            return Ok(Search::Nowhere);
        };
        let is_above = energy_of(&near).value > energy;
        let mut step = if is_above { unit } else { -unit };
        let mut beyond: Option<(f64, Option<Point>)> = None;
        let mut gaps = Vec::new();
        loop {
            let beta = match &beyond {
                None if near.beta().abs() > FARTHEST_BETA * unit => return Ok(Search::Nowhere),
                None => near.beta() + step,
                Some((far, found)) => {
                    let width = (far - near.beta()).abs() / (unit + far.abs());
                    let gap = |far: &Point| energy_of(far).minus(energy_of(&near));
                    gaps.extend(found.as_ref().map(|far| gap(far).value.abs()));
                    // Four halvings leave a sixteenth of the gap, or a quarter at a square root.
                    let persists = matches!(gaps[..], [.., earlier, _, _, _, last] if last > earlier / 2.0);
                    match found {
                        Some(far) if width < 1e-3 && persists && gap(far).is_beyond(RESOLVED) => {
                            return Ok(Search::Jumps(Box::new(if is_above { far.clone() } else { near })));
                        }
                        Some(far) if width < 1e-3 || !gap(far).is_beyond(RESOLVED) => {
                            return Ok(Search::Between(Box::new([near, far.clone()])));
                        }
                        None if width < 1e-2 => return Ok(Search::Ends(Box::new(near))),
                        _ => (far + near.beta()) / 2.0,
                    }
                }
            };
            step *= 2.0;
            match probe(beta)? {
                Some(point) if (energy_of(&point).value > energy) == is_above => near = point,
                found => beyond = Some((beta, found)),
            }
        }
    }

    /// Closes in on `energy` from `ends` with precise points, by the secant method.
    fn refine_to_energy(&self, branch: Branch, energy: f64, ends: [Point; 2]) -> Result<Option<Point>> {
        let width = (ends[1].beta() - ends[0].beta()).abs();
        let mut beta = ends[0].beta() + Secant { from: &ends[0], to: &ends[1] }.shift(energy).value;
        let mut seen = Vec::from(ends);
        for attempt in 1.. {
            let Some(point) = self.on_branch(branch, beta, Goal::LogZ)? else { break };
            let distance = |other: &Point| (other.beta() - beta).abs();
            sort_by_number(&mut seen, distance);
            let is_apart =
                |other: &&Point| energy_of(other).minus(energy_of(&point)).is_beyond(RESOLVED / 2.0);
            let partner = seen.iter().find(is_apart);
            let secant = Secant { from: &point, to: partner.unwrap_or(&seen[seen.len() - 1]) };
            let (miss, shift) = (Estimate::exact(energy).minus(energy_of(&point)), secant.shift(energy));
            let (is_close, attempts) = match miss.error {
                0.0 => (miss.value.abs() < 1e-12 * self.context.ensemble.energy_scale(), 40),
                _ => (
                    (shift.value * miss.value).abs() < self.context.settings.tolerance / 5.0
                        || !miss.is_beyond(2.0),
                    6,
                ),
            };
            if !shift.value.is_finite() || (attempt == attempts && shift.value.abs() > width) {
                // The branch levels off before it reaches the energy.
                break;
            }
            if is_close || attempt == attempts {
                let is_sloped = energy_of(secant.to).minus(energy_of(&point)).is_beyond(3.0);
                let converged = point.converged && is_close && is_sloped;
                let others = if is_close && miss.error == 0.0 { &[] } else { &seen[..] };
                return Ok(secant.moved_to(energy, others).map(|moved| Point { converged, ..moved }));
            }
            beta += shift.value.clamp(-width / 2.0, width / 2.0);
            seen.push(point);
        }
        Ok(None)
    }
}

/// The straight line in β through two points of a branch.
struct Secant<'a> {
    from: &'a Point,
    to: &'a Point,
}

impl Secant<'_> {
    fn slope(&self, of: fn(&Point) -> Option<Estimate>) -> f64 {
        let value = |point| of(point).unwrap_or_default().value;
        (value(self.to) - value(self.from)) / (self.to.beta() - self.from.beta())
    }

    /// The change of β that leads from the first point to `energy`.
    fn shift(&self, energy: f64) -> Estimate {
        Estimate::exact(energy).minus(energy_of(self.from)).scaled(1.0 / self.slope(|point| point.energy))
    }

    /// The first point, moved to `energy`. One of the `others` measures how far the line is from the curve there.
    fn moved_to(&self, energy: f64, others: &[Point]) -> Option<Point> {
        let is_apart = |other: &&Point| {
            [self.from, self.to].iter().all(|end| energy_of(other).minus(energy_of(end)).is_beyond(3.0))
        };
        let third = others.iter().find(is_apart);
        let points = [third.unwrap_or(self.to), self.from, self.to];
        let mut rule = Richardson::towards(energy, points.map(|point| energy_of(point).value));
        if third.is_none() {
            rule.truncation = [0.0; 3];
        }
        let moved = |of: fn(&Point) -> Option<Estimate>| {
            // The noise of a point's energy counts as noise of the quantity.
            let slope = self.slope(of) / self.slope(|point| point.energy);
            let noisy = |point| {
                of(point).map(|own| Estimate::new(own.value, own.error.hypot(slope * energy_of(point).error)))
            };
            Some(rule.limit([noisy(points[0])?, noisy(points[1])?, noisy(points[2])?]).total())
        };
        let (beta, log_z) = (moved(|point| point.beta)?, self.from.log_z?);
        // S is stationary in β, so the step enters in second order.
        let half_miss = (energy - energy_of(self.from).value) / 2.0;
        let entropy = Estimate::new(
            log_z.value + self.from.beta() * energy + (beta.value - self.from.beta()) * half_miss,
            log_z.error.hypot(beta.error * half_miss),
        );
        let point = Point {
            energy: Some(Estimate::exact(energy)),
            entropy: Some(entropy),
            overlap: moved(|point| point.overlap),
            magnetization: moved(|point| point.magnetization),
            ..self.from.clone()
        };
        Some(point.at(beta, entropy.minus(beta.scaled(energy))))
    }
}
