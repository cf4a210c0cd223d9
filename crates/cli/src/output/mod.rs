//! Sends a result to the terminal or a file, as a table, CSV or JSON, and draws its plot.

mod file;

use std::path::{Path, PathBuf};

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Arg, Args, ValueEnum};
use metastable::internal;
use metastable_jobs::Finished;
use metastable_present::{Image, PANELS, presentable};

pub use file::{Destination, print};

use crate::failure::{Failure, Outcome, note};

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Format {
    Table,
    Csv,
    Json,
    #[value(skip)]
    Newick,
    #[value(skip)]
    Graphml,
}

impl Format {
    /// The format of this name, or of a file that ends in it.
    fn named(name: &str) -> Option<Self> {
        match name {
            "nwk" | "newick" => Some(Self::Newick),
            "graphml" => Some(Self::Graphml),
            other => Self::from_str(other, true).ok(),
        }
    }
}

/// Lets the `--format` of a command whose result is a tree or a graph take some `further` names.
pub fn formats_with(format: Arg, further: &[&'static str]) -> Arg {
    let names = PossibleValuesParser::new([&["table", "csv", "json"], further].concat());
    format.value_parser(names.map(|name| Format::named(&name).expect("each name is that of a format")))
}

#[derive(Args, Clone)]
#[command(next_help_heading = "Output")]
pub struct OutputOptions {
    /// How to write the result [default: table, or what the name of --output ends in]
    #[arg(long)]
    format: Option<Format>,
    /// Write the result here instead of to standard output
    #[arg(long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Draw the result, as .svg or .png
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,
    /// Draw only this panel of an analysis
    #[arg(long, requires = "plot", hide = true, value_parser = PANELS.to_vec())]
    figure: Option<String>,
}

/// Places to write to, already checked.
pub struct Output {
    format: Format,
    file: Option<Destination>,
    plot: Option<(Destination, Image)>,
    figure: Option<String>,
}

fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

impl OutputOptions {
    pub fn has_plot(&self) -> bool {
        self.plot.is_some()
    }

    /// The format that is named, or else implied by the name of `--output`.
    fn format(&self) -> Option<Format> {
        self.format.or_else(|| Format::named(&extension(self.output.as_deref()?)))
    }

    pub fn is_graphml(&self) -> bool {
        self.format() == Some(Format::Graphml)
    }

    /// The same options, where the name of `--output` implies no format.
    pub fn with_table_by_default(&self) -> Self {
        Self { format: self.format.or(Some(Format::Table)), ..self.clone() }
    }

    /// Checks the paths, so that a wrong one is reported before the work starts. None may be one of the named `others`.
    pub fn open(&self, is_shard: bool, others: &[(&str, &Path)]) -> Outcome<Output> {
        let path = self.output.as_deref().filter(|path| *path != Path::new("-"));
        if is_shard && self.format.is_some_and(|format| format != Format::Json) {
            return Err(Failure::usage("--format: a shard is written as json, which merge reads".into()));
        }
        if path.is_some_and(|path| ["svg", "png"].contains(&&*extension(path))) {
            note("warning", "--output writes text; --plot draws a picture");
        }
        let named = [("--output", path), ("--plot", self.plot.as_deref())]
            .into_iter()
            .filter_map(|(name, path)| Some((name, path?)));
        let places: Vec<_> = named
            .chain(others.iter().copied())
            .filter_map(|(name, path)| Some((name, internal::Destination::new(path).file()?.to_owned())))
            .collect();
        for (index, (name, place)) in
            places.iter().enumerate().filter(|(_, (name, _))| name.starts_with("--"))
        {
            if let Some((other, _)) = places[index + 1..].iter().find(|other| other.1 == *place) {
                return Err(Failure::usage(format!("{name} and {other} name the same file")));
            }
        }
        let plot = |path: &PathBuf| -> Outcome<_> {
            let image = match extension(path).as_str() {
                "svg" => Image::Svg,
                "png" => Image::Png,
                _ => {
                    return Err(Failure::usage(format!(
                        "--plot: '{}' must end in .svg or .png",
                        path.display()
                    )));
                }
            };
            Ok((Destination::new("--plot", path)?, image))
        };
        Ok(Output {
            format: if is_shard { Format::Json } else { self.format().unwrap_or(Format::Table) },
            figure: self.figure.clone(),
            file: path.map(|path| Destination::new("--output", path)).transpose()?,
            plot: self.plot.as_ref().map(plot).transpose()?,
        })
    }
}

impl Output {
    pub fn present(&self, finished: &Finished) -> Outcome {
        let shown = presentable(&finished.report);
        let instead = |why: &str| {
            note("warning", &format!("{why}, so this is the table"));
            shown.table()
        };
        let figure = || match self.figure.as_deref().map(|name| shown.panel(name).ok_or(name)) {
            Some(Ok(panel)) => panel,
            Some(Err(name)) => {
                note(
                    "warning",
                    &format!("this result has no panel of the {name}, so all of its figure is drawn"),
                );
                shown.figure()
            }
            None => shown.figure(),
        };
        let text = match self.format {
            Format::Table => shown.table(),
            Format::Csv => shown.rows().csv(),
            Format::Json => finished.json(),
            Format::Newick => shown.newick().unwrap_or_else(|| instead("only a landscape has a tree")),
            Format::Graphml => {
                shown.graphml().unwrap_or_else(|| instead("only a landscape with --network has a graph"))
            }
        };
        let written = self.write(&text, finished.was_interrupted);
        finished
            .report
            .warnings()
            .iter()
            .chain(&finished.trouble)
            .for_each(|warning| note("warning", warning));
        let drawn = self.plot.as_ref().map_or(Ok(()), |(file, image)| file.write(&image.draw(&figure())));
        written.and(drawn).and(if finished.was_interrupted { Err(Failure::interrupted()) } else { Ok(()) })
    }

    fn write(&self, text: &str, is_partial: bool) -> Outcome {
        let Some(file) = &self.file else { return print(text) };
        let instead = |why: &str| {
            print(text).inspect(|()| note("warning", &format!("the result went to standard output, {why}")))
        };
        if is_partial && file.replaces_a_file() {
            return instead("so as not to replace a file by an interrupted run");
        }
        file.write(text.as_bytes()).inspect_err(|_| drop(instead("since the file could not be written")))
    }
}
