//! Iterates the averaged update to a fixed point.

use super::scan::with_log_odds;
use super::update::{Averaged, Solution, Weights, halves};
use crate::base::error::Result;
use crate::base::numerics::anderson::Anderson;
use crate::base::run::Run;
use crate::ensemble::start::Start;

/// The most table look-ups spent on one fixed point.
const MOST_WORK: usize = 2_000_000_000;

/// The relative change at which a fixed point is reached to rounding.
const SETTLED: f64 = 1e-13;

/// How one run of the iteration goes.
#[derive(Clone, Copy)]
pub(super) struct Iteration {
    pub beta: f64,
    /// The log odds of an up sender, if they are held fixed.
    pub held: Option<f64>,
    pub accelerated_from: usize,
    pub most: usize,
    pub tolerance: f64,
}

impl Averaged {
    /// The weights of an up and then of a down spin that is pinned, and biased as `start` says.
    pub(super) fn first(&self, start: Start) -> Weights {
        let (automaton, against) = (self.automaton(), if start == Start::Aligned { 1e-9 } else { 1.0 });
        let is_down = self.fields.iter().map(|(field, share)| field * share).sum::<f64>() < -1e-14;
        let (mut weights, states) = (vec![0.0; 2 * automaton.states()], automaton.states());
        for (class, state) in self.kinds() {
            let plain = automaton.kind(class, state).start;
            (weights[plain], weights[states + plain]) = if is_down { (against, 1.0) } else { (1.0, against) };
        }
        let total: f64 = weights.iter().sum();
        halves(&weights.iter().map(|weight| weight / total).collect::<Vec<_>>())
    }

    /// Iterates from `start`, with damping. `None` if there is no stable state.
    pub fn solve(&self, beta: f64, start: Start, run: &Run) -> Result<Option<Solution<'_>>> {
        let most = (MOST_WORK / ((self.automaton().entries() + 1000) * self.degrees().count().max(1)))
            .clamp(200, 50_000);
        // Acceleration finds unstable fixed points too. So it is for the paramagnet, late in a field, and never for order.
        let accelerated_from = match start {
            Start::Aligned => usize::MAX,
            _ if self.is_isotropic => 20,
            _ => 400,
        };
        let iteration = Iteration { beta, held: None, accelerated_from, most, tolerance: SETTLED };
        let favours_order = self.signs.iter().map(|[plus, minus]| plus - minus).sum::<f64>() > 1e-12;
        if start != Start::Aligned
            && !self.is_isotropic
            && favours_order
            && let Some(solution) = self.least_biased(iteration, run)?
        {
            return Ok(Some(solution));
        }
        self.iterated(&self.first(start), iteration, run)
    }

    pub(super) fn iterated(
        &self,
        first: &Weights,
        iteration: Iteration,
        run: &Run,
    ) -> Result<Option<Solution<'_>>> {
        let Iteration { beta, held, accelerated_from, most, tolerance } = iteration;
        // Weights below this are too small to matter even where the Boltzmann weights favour them.
        let floor = 1e-4 * (-4.0 * self.shifts(beta).iter().sum::<f64>()).max(-500.0).exp();
        let (mut sent, mut anderson) = (first.concat(), Anderson::default());
        let (mut step, mut last, mut change) = (0.7, vec![0.0; sent.len()], 0.0);
        let mut least = (f64::INFINITY, 0);
        for iteration in 0..most * usize::from(self.degree.mean() > 0.0) {
            run.check()?;
            let hold = |next: Weights| match held {
                Some(log_odds) => with_log_odds(next, log_odds),
                None => Some(next),
            };
            let Some(next) = self.update(beta, &halves(&sent)).and_then(hold).map(|next| next.concat())
            else {
                return Ok(None);
            };
            let residual: Vec<f64> = next.iter().zip(&sent).map(|(new, old)| new - old).collect();
            let sizes = || next.iter().zip(&sent).map(|(new, old)| new.max(*old) + floor);
            change = residual.iter().zip(sizes()).map(|(part, size)| part.abs() / size).fold(0.0, f64::max);
            // Long sums have a floor of rounding.
            least = if change < least.0 { (change, iteration) } else { least };
            if change < tolerance || (change < 1e-11 && iteration > least.1 + 5) {
                sent = next;
                break;
            }
            let damped: Vec<f64> = sent.iter().zip(&residual).map(|(old, part)| old + step * part).collect();
            // Now and then plain steps take over, in case the acceleration is stuck.
            if iteration >= accelerated_from && iteration % 400 < 300 {
                let mixed =
                    anderson.next(damped.clone(), residual, &sizes().map(f64::sqrt).collect::<Vec<_>>());
                sent = mixed.into_iter().zip(damped).map(|(mixed, damped)| mixed.max(0.1 * damped)).collect();
                continue;
            }
            // A step that turns back, or a slow spiral, needs more damping.
            if iteration > 4
                && residual.iter().zip(&last).map(|(now, before)| now * before).sum::<f64>() < 0.0
            {
                step = f64::max(0.9 * step, 0.3_f64.min(step));
            }
            if iteration % 400 == 399 && change > 1e-3 {
                step = f64::max(step / 2.0, 0.5 / self.degree.mean().max(4.0));
            }
            (sent, last, anderson) = (damped, residual, Anderson::default());
        }
        Ok(Some(Solution {
            model: self,
            beta,
            sent: halves(&sent),
            is_converged: change < tolerance.max(1e-9),
        }))
    }
}
