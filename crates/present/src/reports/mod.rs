//! How each kind of result looks as a table, as rows and as a figure.

mod analysis;
mod analysis_figure;
mod basins;
mod convert;
mod count;
mod descend;
mod diagram;
mod entropy;
mod entropy_figure;
mod family;
mod fit;
mod ground;
mod judge;
mod landscape;
mod levels;
mod local_fields;
mod phases;
mod rsb;
mod sample;
mod states;
mod surface;
mod views;
mod wording;

use metastable_jobs::Report;

pub use analysis_figure::PANELS;
pub use entropy_figure::curve_series;
pub use ground::complexity_series;
pub use views::Presentable;
pub use wording::{describe, marks};

pub fn presentable(report: &Report) -> &dyn Presentable {
    match report {
        Report::Entropy(result) => result,
        Report::Phases(result) => result,
        Report::Rsb(result) => &**result,
        Report::Ground(result) => &**result,
        Report::Count(result) => result,
        Report::Sample(result) => result,
        Report::Convert(result) => result,
        Report::Landscape(result) => result,
        Report::Descend(result) => result,
        Report::Fit(result) => result,
        Report::Analyze(result) => &**result,
        Report::Judge(result) => result,
    }
}
