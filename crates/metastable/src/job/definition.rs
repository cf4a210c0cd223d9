//! A computation with all its arguments resolved: what a checkpoint belongs to, and what shards share.

use serde::{Deserialize, Serialize};

use super::report::Report;
use super::source::Source;
use crate::api::{count, entropy_family, phases, rsb, sample};
use crate::base::error::Result;
use crate::base::run::Run;
use crate::model::{Ensemble, Stability};
use crate::settings::{CountSettings, Points, Settings, Steps};

/// A computation with all its arguments resolved.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Job {
    Entropy { ensemble: Ensemble, flips: Vec<usize>, points: Points, settings: Settings },
    Phases { ensemble: Ensemble, steps: Steps, settings: Settings },
    Rsb { ensemble: Ensemble, beta: f64, x: Vec<f64>, settings: Settings },
    Count { source: Source, stability: Stability, settings: CountSettings },
    Sample { source: Source, stability: Stability, samples: usize, beta: f64, settings: CountSettings },
}

impl Job {
    pub fn compute(&self, run: &Run) -> Result<Report> {
        Ok(match self {
            Self::Entropy { ensemble, flips, points, settings } => {
                Report::Entropy(entropy_family(ensemble, flips, points, settings, run)?)
            }
            Self::Phases { ensemble, steps, settings } => {
                Report::Phases(phases(ensemble, steps, settings, run)?)
            }
            Self::Rsb { ensemble, beta, x, settings } => {
                Report::Rsb(Box::new(rsb(ensemble, *beta, x, settings, run)?))
            }
            Self::Count { source, stability, settings } => {
                Report::Count(count(&*source.instance()?, stability, settings, run)?)
            }
            Self::Sample { source, stability, samples, beta, settings } => {
                Report::Sample(sample(&*source.instance()?, stability, *samples, *beta, settings, run)?)
            }
        })
    }
}
