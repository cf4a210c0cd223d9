//! What all runs on one ensemble share.

use std::sync::Arc;

use fearless_simd::Level;

use crate::base::error::Result;
use crate::base::run::Run;
use crate::cavity::flips::rule::Rule;
use crate::model::{Decimal, Ensemble, Threshold};
use crate::settings::{Method, Settings};

pub(crate) struct Context<'a> {
    pub ensemble: &'a Ensemble,
    pub settings: &'a Settings,
    /// A spin is stable where `s H` reaches this.
    pub threshold: f64,
    /// The nominal core-seconds of one run.
    pub budget: f64,
    pub level: Level,
    /// The update for flips of several spins.
    pub rule: Option<Arc<Rule>>,
    /// It has a shard only if the job is a single run.
    pub run: Run,
}

impl<'a> Context<'a> {
    /// `budget` holds unless the settings give one.
    pub fn new(ensemble: &'a Ensemble, settings: &'a Settings, budget: f64, run: Run) -> Result<Self> {
        settings.validate()?;
        ensemble.validate()?;
        if ensemble.stability.flips > 1 {
            ensemble
                .require_pairs("stability against several flips in an ensemble")
                .map_err(|error| error.about("flips"))?;
        }
        if settings.method == Method::Annealed {
            ensemble.require_pairs("the annealed method")?;
        }
        let threshold = Threshold::of(ensemble)?.value;
        // The annealed average has rules of its own.
        let has_rule = ensemble.stability.flips > 1 && settings.method != Method::Annealed;
        let rule = has_rule.then(|| Rule::new(ensemble, threshold, &run).map(Arc::new)).transpose()?;
        let budget = settings.budget.unwrap_or(budget);
        Ok(Self { ensemble, settings, threshold, budget, level: run.level()?, rule, run: run.unsharded() })
    }

    /// Whether a point at this `beta` is tested for clusters. By default it is wherever they are known to occur.
    pub fn tests_clusters(&self, beta: f64) -> bool {
        let Ensemble { order, stability, .. } = self.ensemble;
        let is_demanding = stability.strict || stability.margin > Decimal::default();
        let are_known = *order > 2 || (stability.flips > 0 && (is_demanding || beta < 0.0));
        self.settings.clusters.unwrap_or(are_known && self.settings.method == Method::Cavity)
    }
}
