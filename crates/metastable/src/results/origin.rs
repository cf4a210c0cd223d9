//! What every result says about itself.

use serde::{Deserialize, Serialize};

/// The version of the JSON layout. Later releases read all earlier ones.
pub const SCHEMA: u32 = 1;

/// Where a result comes from.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Origin {
    /// The version of the JSON layout.
    pub schema: u32,
    /// The version of this library.
    pub version: String,
    /// The command that gives this kind of result, such as `entropy`.
    pub command: String,
}

impl Origin {
    pub(crate) fn of(command: &str) -> Self {
        Self { schema: SCHEMA, version: env!("CARGO_PKG_VERSION").into(), command: command.into() }
    }
}
