//! One file a command.

mod convert;
mod count;
mod descend;
mod entropy;
mod fit;
mod generate;
mod ground;
mod landscape;
mod merge;
mod phases;
mod rsb;
mod sample;
mod study;

use clap::{CommandFactory, Parser, Subcommand};
use metastable_jobs::Job;
use metastable_present::studies;

use crate::failure::{Failure, Outcome};
use crate::output::print;
use crate::running::RunOptions;

/// Counts the metastable states (local minima) of Ising, max-cut and QUBO problems.
#[derive(Parser)]
#[command(name = "metastable", bin_name = "metastable", version, max_term_width = 100, after_help = EXAMPLES)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

const EXAMPLES: &str = "\
Examples:
  metastable entropy --plot entropy.svg
  metastable rsb --temperature 0.5
  metastable count graph.txt --objective maxcut
  metastable fit data.csv | metastable landscape - --plot tree.svg

Exit status: 0 done, 1 output failed, 2 wrong call, 3 job too large, 130 interrupted.";

#[derive(Subcommand)]
pub enum Command {
    Entropy(entropy::Options),
    Phases(phases::Options),
    Rsb(rsb::Options),
    Ground(ground::Options),
    Count(count::Options),
    Sample(sample::Options),
    Landscape(landscape::Options),
    Descend(descend::Options),
    Fit(fit::Options),
    Convert(convert::Options),
    Generate(generate::Options),
    Merge(merge::Options),
    /// Every figure and number of Pagnani, Parisi and Ratiéville (2003), beside ours
    Paper(study::Options),
    /// The figures of the paper's open problem: stability against flips of M spins
    Flips(study::Options),
    /// Print the completions for a shell
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

impl Command {
    /// What the command computes. `file` stands in for the contents of its instance file.
    pub fn job(&self, file: Option<Vec<u8>>) -> Outcome<Job> {
        match self {
            Self::Entropy(options) => options.job(),
            Self::Phases(options) => options.job(),
            Self::Rsb(options) => options.job(),
            Self::Ground(options) => options.job(),
            Self::Count(options) => options.job(file),
            Self::Sample(options) => options.job(file),
            Self::Landscape(options) => options.job(file),
            Self::Descend(options) => options.job(file),
            Self::Fit(options) => options.job(file),
            Self::Convert(options) => options.job(file),
            _ => Err(Failure::usage("this command is not a computation".into())),
        }
    }

    pub fn run(&self) -> Outcome {
        let (run, input): (&RunOptions, _) = match self {
            Self::Entropy(options) => (&options.run, Vec::new()),
            Self::Phases(options) => (&options.run, Vec::new()),
            Self::Rsb(options) => (&options.run, Vec::new()),
            Self::Ground(options) => (&options.run, Vec::new()),
            Self::Count(options) => (&options.run, options.instance.files()),
            Self::Sample(options) => (&options.run, options.instance.files()),
            Self::Landscape(options) => (&options.run, options.instance.files()),
            Self::Descend(options) => (&options.run, options.files()),
            Self::Fit(options) => return options.run(),
            Self::Convert(options) => return options.run(),
            Self::Generate(options) => return options.run(),
            Self::Merge(options) => return options.run(),
            Self::Paper(options) => return options.run(studies::reproduction),
            Self::Flips(options) => return options.run(studies::open_problem),
            Self::Completions { shell } => {
                let mut script = Vec::new();
                clap_complete::generate(*shell, &mut Arguments::command(), "metastable", &mut script);
                return print(&String::from_utf8_lossy(&script));
            }
        };
        run.run(&self.job(None)?, input)
    }
}
