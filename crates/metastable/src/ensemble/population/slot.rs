//! The slots of a sweep's sample.

use crate::statistics::sampler::CONTROLS;

/// With many states, `φ / x`.
pub const LOG_Z: usize = CONTROLS;
pub const ENERGY: usize = CONTROLS + 1;
/// Within a state. It is what the tolerance is on, so at zero temperature `Φ` in units of the couplings takes its place.
pub const ENTROPY: usize = CONTROLS + 2;
/// `q1`.
pub const OVERLAP: usize = CONTROLS + 3;
/// Absolute where the ensemble favours no direction.
pub const MAGNETIZATION: usize = CONTROLS + 4;
pub const MAGNETIZATION_SQUARED: usize = CONTROLS + 5;
pub const COMPLEXITY: usize = CONTROLS + 6;
/// `q1 - q0`.
pub const SPREAD: usize = CONTROLS + 7;
/// `q0`.
pub const MUTUAL_OVERLAP: usize = CONTROLS + 8;
/// The entropy at the zero of the complexity, to first order.
pub const ENTROPY_AT_ROOT: usize = CONTROLS + 9;
