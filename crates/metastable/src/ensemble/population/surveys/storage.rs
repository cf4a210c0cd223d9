//! What a population of surveys needs of its states.

use metastable_kernels::surveys::Survey;
use metastable_kernels::totals::Totals;
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::base::random::Random;
use crate::ensemble::population::layout::Layout;
use crate::ensemble::population::setup::Setup;

/// A site with its surveys, each with whether its coupling is negative and with spare random bits.
pub(crate) struct Site<'a, T> {
    /// The place of the site's degree in its law.
    pub index: usize,
    pub field: f64,
    pub bonds: &'a mut [(Survey<T>, bool, u64)],
}

/// How the states of a survey are stored and merged.
pub(crate) trait SurveyStorage: Clone + Send + Sync {
    type Stored: Clone + Default + Send + Sync + Serialize + DeserializeOwned;

    fn new(setup: &Setup, layout: Layout) -> Self;

    /// The states of free spins with these log odds of being up.
    fn first(setup: &Setup, coupling: f64, log_odds_of_states: &[f64]) -> Vec<Self::Stored>;

    /// States for `coupling` that are like those of the `nearest` survey of the `pool`.
    fn adapted(
        setup: &Setup,
        coupling: f64,
        nearest: &Survey<Self::Stored>,
        pool: &[Survey<Self::Stored>],
        random: &mut Random,
    ) -> Vec<Self::Stored>;

    /// Replaces the site's surveys by its replies, and adds what it measures. `None` if it has no stable state.
    fn merge(
        &mut self,
        setup: &Setup,
        site: Site<Self::Stored>,
        totals: &mut Totals,
        random: &mut Random,
    ) -> Option<()>;

    /// The nominal time for one state of a site, and the bytes of one state of a survey.
    fn cost(&self, setup: &Setup) -> (f64, f64);
}
