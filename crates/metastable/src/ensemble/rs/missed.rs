//! Notices a solution that sampling cannot hold.
//!
//! With mostly positive couplings in a field the disordered solution may be the centre of an outward spiral of the
//! iteration, so that a population ends in the aligned one from any start. The annealed average holds both.

use super::solver::Solver;
use crate::base::error::Result;
use crate::ensemble::exact::annealed::Annealed;
use crate::ensemble::start::Start;
use crate::results::Point;

pub(crate) const MISSED: &str = "a less magnetised solution, which sampling cannot hold, seems to dominate; \
                                 the annealed method bounds it from above";

/// Solutions whose magnetisations differ by this much are not the same one.
const APART: f64 = 0.5;

impl Solver<'_> {
    /// Whether the annealed average has a solution far less magnetised than `point`, which beats both its own
    /// aligned one and `point`.
    pub(crate) fn misses_a_rival(&self, point: &Point) -> Result<bool> {
        let (ensemble, run, beta) = (self.context.ensemble, &self.context.run, point.beta());
        let along =
            |point: &Point| point.magnetization.unwrap_or_default().value * ensemble.field.mean().signum();
        let may_spiral = ensemble.order == 2
            && ensemble.stability.flips > 0
            && ensemble.couplings.mean() > 0.0
            && !ensemble.field.is_symmetric();
        if !may_spiral || point.sweeps.is_none() || along(point) < APART {
            return Ok(false);
        }
        let rough = self.rough_average.get_or_init(|| Annealed::rough(&self.context));
        // A table that was cancelled looks like one that is too large.
        run.check()?;
        let Some(rough) = rough.as_ref().filter(|rough| beta.abs() <= rough.largest_beta()) else {
            return Ok(false);
        };
        let log_z = |point: &Point| point.log_z.unwrap_or_default().value;
        let is_rival = |rival: &Point| along(point) - along(rival) > APART && log_z(rival) > log_z(point);
        let Some(rival) = rough.point(beta, Start::Neutral, run)?.filter(is_rival) else { return Ok(false) };
        Ok(rough
            .point(beta, Start::Aligned, run)?
            .is_some_and(|aligned| log_z(&rival) > log_z(&aligned) + 1e-6))
    }

    /// `point`, marked if it should give way to such a rival.
    pub(crate) fn checked(&self, point: Point) -> Result<Point> {
        Ok(if self.misses_a_rival(&point)? {
            Point { converged: false, ..point }.with_warning(MISSED)
        } else {
            point
        })
    }
}
