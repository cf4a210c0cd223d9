//! What the fuzzers call: the parser of the command line, and the views of a saved result. This is no stable interface.

use clap::Parser;
use metastable_jobs::Report;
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
