//! What a caller asks for besides the model: the method, the effort and the points.

mod analysis;
mod checks;
mod descent;
mod ensemble;
mod fit;
mod instance;
mod landscape;
mod points;
mod steps;

pub use analysis::AnalysisSettings;
pub use descent::{DescentRule, DescentSettings};
pub use ensemble::{Method, Settings};
pub use fit::FitSettings;
pub use instance::{CountMethod, CountSettings};
pub use landscape::{LandscapeMethod, LandscapeSettings};
pub(crate) use points::Given;
pub use points::{Points, beta_of_temperature};
pub use steps::Steps;
