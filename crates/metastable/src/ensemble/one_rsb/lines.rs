//! Straight lines in `x` through the solutions near `x*`, where `Σ / x` is close to one.

use crate::base::estimate::Estimate;
use crate::base::numerics::fit::Fit;
use crate::results::RsbPoint;

pub(super) fn complexity_over_x(point: &RsbPoint) -> Option<Estimate> {
    Some(point.complexity?.scaled(1.0 / point.x()))
}

pub(super) struct Lines<'a> {
    centre: f64,
    near: Vec<&'a RsbPoint>,
}

impl<'a> Lines<'a> {
    /// Takes the points within a factor of 1.6 or two errors of the centre, and at least one on each side.
    pub fn around(Estimate { value: centre, error }: Estimate, points: &[&'a RsbPoint]) -> Self {
        let distance = |point: &RsbPoint| (point.x() / centre).ln().abs();
        let mut near = points.to_vec();
        near.sort_by(|a, b| distance(a).total_cmp(&distance(b)));
        let (lowest, highest) = (
            near.iter().position(|p| p.x() < 0.87 * centre),
            near.iter().position(|p| p.x() > 1.15 * centre),
        );
        let count = near
            .partition_point(|point| distance(point) < (2.0 * error / centre).max(0.48))
            .max(lowest.max(highest).map_or(2, |last| last + 1));
        near.truncate(count);
        Self { centre, near }
    }

    /// Whether the complexity falls by more than noise explains.
    pub fn is_falling(&self) -> bool {
        let slope = self.of(complexity_over_x)[1];
        slope.value < -3.0 * slope.error
    }

    /// The value at the centre, and the slope.
    pub fn of(&self, quantity: fn(&RsbPoint) -> Option<Estimate>) -> [Estimate; 2] {
        let data: Vec<_> =
            self.near.iter().filter_map(|point| Some((point.x() - self.centre, quantity(point)?))).collect();
        Fit::polynomial(&data, 1)
            .map_or([Estimate::default(); 2], |fit| [fit.coefficient(0), fit.coefficient(1)])
    }

    /// `precise`, which lies at the centre, moved to the root. `entropy_error` allows for the error of the root.
    pub fn moved_to_root(&self, precise: &RsbPoint, entropy_error: f64, beta: f64) -> RsbPoint {
        let (level, slope) = (complexity_over_x(precise).unwrap_or_default(), self.of(complexity_over_x)[1]);
        let shift = level.scaled(-1.0 / slope.value);
        let systematic = shift.value * (slope.error / slope.value).hypot(0.15);
        let moved = |quantity: fn(&RsbPoint) -> Option<Estimate>, own: Option<f64>| {
            let (start, slope) = (quantity(precise)?, self.of(quantity)[1]);
            let error = own.unwrap_or(start.error.hypot(slope.value * shift.error));
            let further = (slope.value * systematic).hypot(slope.error * shift.value.hypot(shift.error));
            Some(Estimate::new(start.value + slope.value * shift.value, error.hypot(further)))
        };
        let bounded = |overlap: Estimate| Estimate::new(overlap.value.clamp(0.0, 1.0), overlap.error);
        let point = RsbPoint {
            x: Some(Estimate::new((self.centre + shift.value).min(1.0), shift.error.hypot(systematic))),
            energy: moved(|point| point.energy, None),
            entropy: moved(|point| point.entropy, Some(entropy_error)),
            q1: moved(|point| point.q1, None).map(bounded),
            q0: moved(|point| point.q0, None).map(bounded),
            magnetization: moved(|point| point.magnetization, None),
            ..precise.clone()
        };
        // `ln Z` is stationary at the root: its slope is `-Σ / x²`.
        let log_z = precise
            .log_z
            .map(|log_z| log_z.minus(Estimate::exact(level.value / self.centre * shift.value / 2.0)));
        point.with_potentials(
            beta,
            log_z,
            precise.complexity.map(|complexity| Estimate::new(0.0, complexity.error)),
        )
    }

    /// `point` as it stands for a `root` nearby, with errors that allow for all places where that may be.
    pub fn widened_to(&self, point: &RsbPoint, root: Estimate) -> RsbPoint {
        let reach = root.error.hypot(root.value - point.x());
        let widened = |quantity: fn(&RsbPoint) -> Option<Estimate>| {
            let (own, slope) = (quantity(point)?, self.of(quantity)[1]);
            Some(Estimate::new(own.value, own.error.hypot(reach * slope.value.hypot(slope.error))))
        };
        RsbPoint {
            x: Some(Estimate::new(point.x(), reach)),
            log_z: widened(|point| point.log_z),
            free_energy: widened(|point| point.free_energy),
            energy: widened(|point| point.energy),
            entropy: widened(|point| point.entropy),
            q1: widened(|point| point.q1),
            q0: widened(|point| point.q0),
            magnetization: widened(|point| point.magnetization),
            ..point.clone()
        }
    }
}
