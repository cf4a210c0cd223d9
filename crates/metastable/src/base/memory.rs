//! How much memory a job may ask for.

use sysinfo::{MemoryRefreshKind, RefreshKind, System};

use super::error::{Error, Result};

/// Jobs below this size are never refused, which spares them a look at the system.
const ALWAYS_FITS: f64 = 256e6;

/// The bytes that a job may use, if they are fewer than it `needs`.
pub(crate) fn shortfall(needs: f64) -> Option<f64> {
    if needs <= ALWAYS_FITS {
        return None;
    }
    let ram = RefreshKind::nothing().with_memory(MemoryRefreshKind::nothing().with_ram());
    let system = System::new_with_specifics(ram);
    let total = system.cgroup_limits().map_or(system.total_memory(), |limits| limits.total_memory);
    let usable = (0.8 * total as f64).max(ALWAYS_FITS);
    (needs > usable).then_some(usable)
}

/// Refuses a job that `needs` more than it may use, with `advice` on what would fit.
pub(crate) fn require(needs: f64, advice: &str) -> Result<()> {
    let refusal = |usable| {
        format!("this needs {} of memory and may use {}; {advice}", in_words(needs), in_words(usable))
    };
    shortfall(needs).map_or(Ok(()), |usable| Err(Error::too_large(refusal(usable))))
}

/// A size in words, such as `1.5 GB`.
pub(crate) fn in_words(bytes: f64) -> String {
    match bytes {
        ..1e9 => format!("{:.0} MB", bytes / 1e6),
        ..1e13 => format!("{:.1} GB", bytes / 1e9),
        _ => format!("{:.1e} GB", bytes / 1e9),
    }
}
