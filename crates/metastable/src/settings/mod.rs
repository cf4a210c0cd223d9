//! What a caller asks for besides the model: the method, the effort and the points.

mod ensemble;
mod instance;
mod points;

pub use ensemble::{Method, Settings};
pub use instance::{CountMethod, CountSettings};
pub(crate) use points::Given;
pub use points::{Points, Steps};
