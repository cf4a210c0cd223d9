//! Where an iteration starts, which picks the solution that it finds.

use serde::Serialize;

/// The bias of the first messages.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub(crate) enum Start {
    /// None. Without a field they never gain one, which is the paramagnet.
    Neutral,
    /// Each its own way.
    Scattered,
    /// All the same way.
    Aligned,
    /// None, but the messages learn the spins of a planted state.
    Planted,
}
