//! `metastable rsb`.

use clap::Args;
use metastable::{Method, Settings};
use metastable_jobs::{Job, RSB_METHODS, values};

use crate::failure::Outcome;
use crate::options::{ClusterOptions, EffortOptions, EnsembleOptions, StabilityOptions, choice, single_beta};
use crate::running::RunOptions;

#[derive(Args)]
#[command(after_help = EXAMPLES, group = clap::ArgGroup::new("warmth").required(true))]
pub struct Options {
    /// The inverse temperature
    #[arg(long, group = "warmth", allow_hyphen_values = true)]
    beta: Option<String>,
    /// The temperature
    #[arg(long, group = "warmth", allow_hyphen_values = true)]
    temperature: Option<String>,
    /// Parisi parameters to evaluate: 0.2, or 0.1,0.3, or START:STOP:STEP
    #[arg(long, value_name = "VALUES", allow_hyphen_values = true)]
    x: Option<String>,
    /// cavity: the tuned method; published: the paper's Algorithm III
    #[arg(long, default_value = "cavity", value_parser = choice::<Method>(RSB_METHODS))]
    method: Method,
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
  metastable rsb --temperature 0.5 --plot dfdx.svg
  metastable rsb --couplings gaussian --beta 4 --x 0.1:0.3:0.1
  metastable rsb --beta 2 --tolerance 3e-5 --checkpoint long.checkpoint";

impl Options {
    pub fn job(&self) -> Outcome<Job> {
        let beta = single_beta(self.beta.as_deref(), self.temperature.as_deref())?;
        let x = self.x.as_deref().map_or(Ok(Vec::new()), |text| values("x", text))?;
        let mut settings = self.effort.settings(Settings::for_rsb());
        (settings.method, settings.clusters) = (self.method, self.clusters.wanted());
        Ok(Job::Rsb { ensemble: self.ensemble.ensemble(self.stability.stability()?)?, beta, x, settings })
    }
}
