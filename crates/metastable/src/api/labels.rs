//! The labels of an instance, as a result holds them.

use crate::base::error::Result;
use crate::base::memory;
use crate::model::Instance;

/// The bytes of a short label in a result and in its text.
const BYTES_PER_LABEL: f64 = 80.0;

/// Refuses more labels than fit in memory. An instance keeps numbered ones as a range.
pub(super) fn labels(instance: &Instance) -> Result<Vec<String>> {
    memory::require(BYTES_PER_LABEL * instance.spins() as f64, memory::SMALLER_INSTANCE)?;
    Ok(instance.labels())
}
