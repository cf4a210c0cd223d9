//! Runs a job with its threads, a progress bar and Ctrl-C.

use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::Args;
use indicatif::{ProgressBar, ProgressStyle};
use metastable::Run;
use metastable_jobs::{Job, parsed};
use signal_hook::consts::SIGINT;
use signal_hook::flag;

use crate::failure::{Failure, Outcome};
use crate::options::{positive, whole};
use crate::output::OutputOptions;

/// The allocator maps memory in large pieces. Under a `ulimit` below this many bytes it fails on jobs too small to be checked.
const LEAST_CAP: f64 = 150e6;

const TICKS: u64 = 1000;

#[derive(Args)]
#[command(next_help_heading = "Machine")]
pub struct MachineOptions {
    /// Threads to use [default: one for each core that the CPU quota and SLURM_CPUS_PER_TASK allow]
    #[arg(long, value_name = "N", value_parser = whole, allow_hyphen_values = true)]
    threads: Option<usize>,
    /// Instruction set: auto, avx512, avx2, neon or portable; all give the same digits
    #[arg(long, value_name = "SET", default_value = "auto")]
    simd: String,
    /// Seconds on the clock after which the job ends with what it has, and says so
    #[arg(long, value_name = "SECONDS", value_parser = positive, allow_hyphen_values = true)]
    time_limit: Option<f64>,
}

impl MachineOptions {
    pub fn has_time_limit(&self) -> bool {
        self.time_limit.is_some()
    }

    /// Runs a job that has no parts and was read from the named `inputs`, and presents its result.
    pub fn present(&self, job: &Job, output: &OutputOptions, inputs: &[(&str, &Path)]) -> Outcome {
        output.open(false, inputs)?.present(&self.run(|run| Ok(job.run(run, None, None)?))?)
    }

    /// Runs `job`. The first Ctrl-C cancels it, and the second ends the program.
    pub fn run<T>(&self, job: impl FnOnce(&Run) -> Outcome<T>) -> Outcome<T> {
        metastable::internal::require_cap(LEAST_CAP)?;
        let mut run = Run::default().with_simd(parsed("simd", &self.simd)?);
        if let Some(threads) = self.threads {
            run = run.with_threads(threads);
        }
        run = self.time_limit.into_iter().fold(run, metastable_jobs::with_time_limit).with_calling_thread();
        // Without these handlers Ctrl-C still ends the program.
        let _ = flag::register_conditional_shutdown(SIGINT, Failure::INTERRUPTED.into(), run.cancel_switch())
            .and_then(|_| flag::register(SIGINT, run.cancel_switch()));

        let style = ProgressStyle::with_template("{msg:10} {wide_bar} {percent:>3}%  {elapsed}");
        let bar = ProgressBar::new(TICKS).with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()));
        if !bar.is_hidden() {
            bar.enable_steady_tick(Duration::from_millis(250));
            let bar = bar.clone();
            run = run.with_progress(move |progress| {
                bar.set_message(progress.stage);
                bar.set_position((progress.fraction * TICKS as f64) as u64);
            });
        }
        let result = job(&run);
        bar.finish_and_clear();
        result
    }
}

// A doc comment here would replace the description of each command.
#[derive(Args)]
pub struct RunOptions {
    #[command(flatten)]
    machine: MachineOptions,
    /// Keep finished work in this file; the same command resumes from it, and ends with the same digits
    #[arg(long, value_name = "FILE", help_heading = "Machine")]
    checkpoint: Option<PathBuf>,
    /// Do only share I of N, from 1, and write JSON for merge
    #[arg(long, value_name = "I/N", value_parser = shard, help_heading = "Machine", allow_hyphen_values = true)]
    shard: Option<(usize, usize)>,
    #[command(flatten)]
    pub output: OutputOptions,
}

fn shard(text: &str) -> Result<(usize, usize), String> {
    let numbers = text
        .split_once('/')
        .and_then(|(index, count)| index.trim().parse().ok().zip(count.trim().parse().ok()));
    numbers
        .filter(|&(index, count)| (1..=count).contains(&index))
        .ok_or_else(|| "give I/N with I from 1 to N, such as 2/8".into())
}

impl RunOptions {
    pub fn is_in_parts(&self) -> bool {
        self.checkpoint.is_some() || self.shard.is_some()
    }

    /// Runs a job that was read from the named `inputs`, and presents its result.
    pub fn run(&self, job: &Job, inputs: Vec<(&str, &Path)>) -> Outcome {
        let others: Vec<_> =
            self.checkpoint.as_deref().map(|path| ("--checkpoint", path)).into_iter().chain(inputs).collect();
        let output = self.output.open(self.shard.is_some(), &others)?;
        output.present(&self.machine.run(|run| Ok(job.run(run, self.checkpoint.as_deref(), self.shard)?))?)
    }
}
