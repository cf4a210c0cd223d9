//! The commands for a front end that has only text: words go in, and JSON comes out.
//!
//! This follows the front ends of this project, and is not a stable interface; the `metastable` crate is.

use std::path::Path;

use clap::Parser;
use metastable::Run;
use metastable_jobs::{Job, Report, merged};
use metastable_present::presentable;
use serde_json::json;

use crate::commands::{Arguments, Command};
pub use crate::failure::Failure;
use crate::failure::Outcome;

fn command(words: &[String]) -> Outcome<Command> {
    let words = std::iter::once("metastable").chain(words.iter().map(String::as_str));
    Arguments::try_parse_from(words).map(|arguments| arguments.command).map_err(|error| {
        let text = error.to_string();
        let cause: Vec<_> = text.lines().take_while(|line| !line.is_empty()).map(str::trim).collect();
        Failure::usage(cause.join(" ").trim_start_matches("error: ").into())
    })
}

/// The task that the words of a command line ask for. `file` stands in for the contents of its instance file.
pub fn task(words: &[String], file: Option<Vec<u8>>) -> Outcome<String> {
    Ok(serde_json::to_string(&command(words)?.job(file)?).unwrap_or_default())
}

/// The result of a [`task`], or of its `shard` number I of N.
pub fn run(
    task: &str,
    run: &Run,
    checkpoint: Option<&Path>,
    shard: Option<(usize, usize)>,
) -> Outcome<String> {
    let task: Job =
        serde_json::from_str(task).map_err(|cause| Failure::usage(format!("not a task: {cause}")))?;
    Ok(task.run(run, checkpoint, shard)?.json())
}

/// One result from the results of all shards, each with a name for messages.
pub fn merge(shards: &[(String, String)], run: &Run) -> Outcome<String> {
    Ok(merged(shards, run)?.json())
}

/// The text of the instance that the words of a `generate` command ask for.
pub fn generate(words: &[String]) -> Outcome<String> {
    match command(words)? {
        Command::Generate(options) => options.text(),
        _ => Err(Failure::usage("not a generate command".into())),
    }
}

/// One view of a result: its `table` or `csv` as text, or its `rows` or `figure` as JSON.
pub fn view(result: &str, view: &str) -> Outcome<String> {
    let report = Report::from_json(result)?;
    let shown = presentable(&report);
    match view {
        "table" => Ok(shown.table()),
        "csv" => Ok(shown.rows().csv()),
        "rows" => Ok(json!(shown.rows()).to_string()),
        "figure" => Ok(json!(shown.figure()).to_string()),
        _ => Err(Failure::usage(format!("there is no view '{view}'"))),
    }
}
