//! When to stop sampling, and else how much more to do. The variance of an estimate falls as the inverse of its work.
//!
//! This is three-stage sampling (Hall, 1981). The work that is needed is estimated from the work so far. A distant goal
//! is approached in steps, since its distance is itself uncertain, and the last step goes a little beyond it.

use crate::base::budget::Budget;

/// The constants of the rule.
struct Rule {
    /// A goal is distant if it needs more than this multiple of the work so far.
    distant: f64,
    /// A step towards a distant goal covers this share of the work, and at most this multiple of the work so far.
    approach: f64,
    largest_growth: f64,
    /// The last step is this much longer than it seems to need, so that it is seldom followed by a tiny one.
    margin: f64,
    /// A goal that needs this multiple of the budget is given up, once this share of it has been tried.
    hopeless: f64,
    tried: f64,
    /// Sampling stops once less than this share of the budget is left, since that would hardly lower the error.
    negligible: f64,
}

const RULE: Rule = Rule {
    distant: 2.0,
    approach: 0.7,
    largest_growth: 8.0,
    margin: 1.03,
    hopeless: 8.0,
    tried: 0.25,
    negligible: 0.02,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Decision {
    Converged,
    /// The budget is spent, or would fall far short.
    GiveUp,
    GoOn,
}

/// Where an estimate stands.
pub(crate) struct Standing {
    /// Its error over the tolerance.
    pub excess: f64,
    /// False while it cannot be trusted, whatever its error.
    pub is_sound: bool,
    /// The nominal seconds of the work that it rests on, and of the least that can be added.
    pub seconds: f64,
    pub least_step: f64,
}

impl Standing {
    pub fn decide(&self, budget: &Budget) -> Decision {
        let is_hopeless = budget.spent() > RULE.tried * budget.total()
            && self.seconds * self.excess.powi(2) > RULE.hopeless * budget.total();
        if self.is_sound && self.excess <= 1.0 {
            Decision::Converged
        } else if is_hopeless || budget.left() < self.least_step + RULE.negligible * budget.total() {
            Decision::GiveUp
        } else {
            Decision::GoOn
        }
    }
}

/// The work of the next step, where so much is `done` and so much seems `needed` in all.
pub(crate) fn further_work(done: f64, needed: f64) -> f64 {
    let is_distant = needed > RULE.distant * done;
    let next = if is_distant {
        (RULE.approach * needed).min(RULE.largest_growth * done)
    } else {
        RULE.margin * needed
    };
    (next - done).max(0.0)
}

/// The error that one more independent estimate may have, for the weighted mean with the `present` one to reach `goal`.
pub(crate) fn further_error(present: f64, goal: f64) -> f64 {
    if present <= goal {
        f64::INFINITY
    } else {
        (RULE.margin.powi(2) / goal.powi(2) - present.powi(-2)).sqrt().recip()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The decision and the work at the end of a run whose error is `1 / √work`.
    fn run(tolerance: f64, seconds: f64) -> (Decision, f64) {
        let (budget, mut done) = (Budget::new(seconds), 1.0f64);
        budget.spend(done);
        loop {
            let excess = done.sqrt().recip() / tolerance;
            match (Standing { excess, is_sound: true, seconds: done, least_step: 1.0 }).decide(&budget) {
                Decision::GoOn => {
                    let more = further_work(done, done * excess * excess).min(budget.left());
                    budget.spend(more);
                    done += more;
                }
                decision => return (decision, done),
            }
        }
    }

    #[test]
    fn a_run_ends_at_its_tolerance_or_at_its_budget_and_saves_what_would_be_wasted() {
        assert_eq!(run(0.01, 1e6), (Decision::Converged, 10_300.0));
        assert_eq!(run(0.01, 5000.0), (Decision::GiveUp, 5000.0));
        assert_eq!(run(1e-6, 1000.0), (Decision::GiveUp, 512.0));
    }

    #[test]
    fn one_further_estimate_brings_the_mean_to_its_goal() {
        let mean_error = (0.5f64.powi(-2) + further_error(0.5, 0.2).powi(-2)).sqrt().recip();
        assert!((0.19..0.2).contains(&mean_error) && further_error(0.1, 0.2).is_infinite());
    }
}
