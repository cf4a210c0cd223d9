//! What a caller asks for besides the model: the method, the effort and the points.

mod ensemble;
mod instance;
mod landscape;
mod points;

pub use ensemble::{Method, Settings};
pub use instance::{CountMethod, CountSettings};
pub use landscape::{DescentRule, DescentSettings, FitSettings, LandscapeMethod, LandscapeSettings};
pub(crate) use points::Given;
pub use points::{Points, Steps};
