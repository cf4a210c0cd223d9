//! Surveys for single flips: the tuned kernel, with states in its lanes.

use std::array::from_fn;
use std::sync::Arc;

use metastable_kernels::lanes::{LANES, Rows};
use metastable_kernels::surveys::{Scratch, StateBlock, Survey, SurveyMerging};
use metastable_kernels::totals::Totals;

use super::storage::{Site, SurveyStorage};
use crate::base::random::Random;
use crate::cavity::plan::Plan;
use crate::ensemble::population::layout::Layout;
use crate::ensemble::population::setup::Setup;

#[derive(Clone)]
pub(crate) struct SingleFlips {
    plans: Arc<[Plan]>,
    scratch: Scratch,
}

impl SurveyStorage for SingleFlips {
    type Stored = StateBlock;

    fn new(setup: &Setup, layout: Layout) -> Self {
        Self { plans: setup.plans(layout).into(), scratch: Scratch::default() }
    }

    /// A single state fills all lanes.
    fn first(setup: &Setup, coupling: f64, log_odds_of_states: &[f64]) -> Vec<StateBlock> {
        let block = |log_odds_of_states: &[f64]| {
            let messages: [_; LANES] = from_fn(|lane| {
                setup.first_message(coupling, log_odds_of_states[lane % log_odds_of_states.len()])
            });
            Rows(from_fn(|row| messages.map(|message| message[row])))
        };
        log_odds_of_states.chunks(LANES).map(block).collect()
    }

    fn adapted(
        _: &Setup,
        _: f64,
        nearest: &Survey<StateBlock>,
        _: &[Survey<StateBlock>],
        _: &mut Random,
    ) -> Vec<StateBlock> {
        nearest.states.clone()
    }

    fn merge(
        &mut self,
        setup: &Setup,
        site: Site<StateBlock>,
        totals: &mut Totals,
        random: &mut Random,
    ) -> Option<()> {
        let Setup { beta, threshold, x, level, scale, .. } = *setup;
        let (field, surveys, scratch) = (site.field, site.bonds, &mut self.scratch);
        let merging = SurveyMerging { beta, threshold, x, field, surveys, scratch, random };
        let (sums, phi) = merging.merge(self.plans[site.index].on(level, scale))?;
        sums.add_to(totals, phi, setup.x);
        Some(())
    }

    fn cost(&self, setup: &Setup) -> (f64, f64) {
        let reweighting = 8e-9 * (1.0 + setup.ensemble.degree.mean());
        (setup.seconds_per_site(&self.plans) + reweighting, (size_of::<StateBlock>() / LANES) as f64)
    }
}
