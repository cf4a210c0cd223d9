//! `metastable landscape`.

use clap::Args;
use metastable::{LandscapeMethod, LandscapeSettings};
use metastable_jobs::{Job, LANDSCAPE_METHODS, parsed};

use crate::failure::Outcome;
use crate::input::InstanceOptions;
use crate::options::{InstanceEffortOptions, StabilityOptions, choice, whole};
use crate::output::formats_with_newick;
use crate::running::RunOptions;

#[derive(Args)]
#[command(after_help = EXAMPLES, mut_arg("format", formats_with_newick))]
pub struct Options {
    /// List only the K best minima
    #[arg(long, value_name = "K", value_parser = whole, allow_hyphen_values = true)]
    lowest: Option<usize>,
    /// List only the first minimum and those whose barrier is at least B
    #[arg(long, value_name = "B", default_value = "0", allow_hyphen_values = true)]
    min_barrier: String,
    /// auto takes the best that the budget affords: a sweep through all states, else exact, else monte-carlo (not proven)
    #[arg(long, default_value = "auto", value_parser = choice::<LandscapeMethod>(LANDSCAPE_METHODS))]
    method: LandscapeMethod,
    #[command(flatten)]
    pub instance: InstanceOptions,
    #[command(flatten)]
    stability: StabilityOptions,
    #[command(flatten)]
    effort: InstanceEffortOptions,
    #[command(flatten)]
    pub run: RunOptions,
}

const EXAMPLES: &str = "\
Examples:
  metastable landscape examples/petersen.txt
  metastable landscape model.txt --min-barrier 0.5 --plot tree.svg --output tree.nwk
  metastable generate --spins 80 --couplings gaussian | metastable landscape - --lowest 20";

impl Options {
    pub fn job(&self, file: Option<Vec<u8>>) -> Outcome<Job> {
        let (stability, mut settings) = (self.stability.stability()?, LandscapeSettings::default());
        (settings.method, settings.lowest) = (self.method, self.lowest);
        settings.min_barrier = parsed("min_barrier", &self.min_barrier)?;
        (settings.seed, settings.budget) = (self.effort.seed, self.effort.budget.unwrap_or(settings.budget));
        Ok(Job::Landscape { source: self.instance.source(file)?, stability, settings })
    }
}
