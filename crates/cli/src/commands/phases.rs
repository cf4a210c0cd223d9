//! `metastable phases`.

use clap::Args;
use metastable::Settings;
use metastable_jobs::Job;

use crate::failure::Outcome;
use crate::options::{ClusterOptions, EffortOptions, EnsembleOptions, StabilityOptions};
use crate::running::RunOptions;

#[derive(Args)]
#[command(
    after_help = EXAMPLES,
    mut_arg("budget", |arg| arg.help("Predicted core-seconds after which a run ends unconverged [default: 20]"))
)]
pub struct Options {
    #[command(flatten)]
    clusters: ClusterOptions,
    #[command(flatten)]
    ensemble: EnsembleOptions,
    #[command(flatten)]
    stability: StabilityOptions,
    #[command(flatten)]
    effort: EffortOptions,
    #[command(flatten)]
    pub run: RunOptions,
}

const EXAMPLES: &str = "\
Examples:
  metastable phases --couplings ferro
  metastable phases --couplings gaussian
  metastable phases --order 3 --degree 4 --flips 0
  metastable phases --couplings binary:0.8:1:0.025 --plot diagram.svg
  metastable phases --field 0:0.9:0.15 --plot field.svg";

impl Options {
    pub fn job(&self) -> Outcome<Job> {
        let (stability, flips) = self.stability.family()?;
        let (ensemble, steps) = self.ensemble.laws().stepped(stability, flips)?;
        let mut settings = self.effort.settings(Settings::default());
        settings.clusters = self.clusters.wanted();
        Ok(Job::Phases { ensemble, steps, settings })
    }
}
