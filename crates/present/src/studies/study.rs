//! What a study runs on, and how it saves its figures.

use metastable::{Curve, Ensemble, Error, Points, Run, Settings};
use serde_json::json;

use crate::plot::{Figure, Image};
use crate::rows::Rows;

/// Why a study ends early.
pub enum Halt {
    Refused(Error),
    /// A file could not be written, for this cause.
    Unwritten(String),
}

impl From<Error> for Halt {
    fn from(error: Error) -> Self {
        Self::Refused(error)
    }
}

pub type Outcome<T = ()> = Result<T, Halt>;

/// Saves the file of this name, or gives the cause why not.
type Saver<'a> = &'a dyn Fn(&str, &[u8]) -> Result<(), String>;

/// A study under way.
pub struct Study<'a> {
    pub run: &'a Run,
    pub is_quick: bool,
    pub seed: u64,
    pub file: Saver<'a>,
}

pub(super) fn ensemble(degree: usize, couplings: &str, flips: usize) -> Outcome<Ensemble> {
    let mut ensemble = Ensemble::new(degree.to_string().parse()?, couplings.parse()?);
    ensemble.stability.flips = flips;
    Ok(ensemble)
}

impl Study<'_> {
    /// The first of two values, or the second in a quick run.
    pub(super) fn pick<T>(&self, full: T, quick: T) -> T {
        if self.is_quick { quick } else { full }
    }

    pub(super) fn settings(&self, tolerance: f64) -> Settings {
        let mut settings = Settings::default();
        (settings.tolerance, settings.seed) = (tolerance, self.seed);
        settings
    }

    /// Passes on a result unless the run was interrupted.
    pub(super) fn whole<T>(&self, result: metastable::Result<T>) -> Outcome<T> {
        if self.run.is_cancelled() { Err(Error::cancelled().into()) } else { Ok(result?) }
    }

    pub(super) fn curve(&self, ensemble: &Ensemble, points: Points, settings: &Settings) -> Outcome<Curve> {
        self.whole(metastable::entropy(ensemble, &points, settings, self.run))
    }

    pub(super) fn write(&self, name: &str, bytes: &[u8]) -> Outcome {
        (self.file)(name, bytes).map_err(Halt::Unwritten)
    }

    /// Saves a figure as SVG and PNG, and what it shows as CSV.
    pub(super) fn save(&self, name: &str, figure: &Figure) -> Outcome {
        self.write(&format!("{name}.svg"), &Image::Svg.draw(figure))?;
        self.write(&format!("{name}.png"), &Image::Png.draw(figure))?;
        let mut rows = Vec::new();
        for panel in [figure].into_iter().chain(figure.inset.as_deref()) {
            // A series without a name goes on with the one before it, whose points its lines repeat.
            let (mut name, start) = ("", rows.len());
            for series in &panel.series {
                name = if series.name.is_empty() { name } else { &series.name };
                for [x, x_error, y, y_error] in &series.points {
                    let row = json!({"x_axis": panel.x_label, "y_axis": panel.y_label, "series": name, "x": x, "x_error": x_error, "y": y, "y_error": y_error});
                    rows.extend((!rows[start..].contains(&row)).then_some(row));
                }
            }
        }
        self.write(&format!("{name}.csv"), Rows::of(rows).csv().as_bytes())
    }
}
