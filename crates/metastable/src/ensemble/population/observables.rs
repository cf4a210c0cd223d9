//! The observables that a sweep derives from the sums of its kernels. All are per spin.

use metastable_kernels::measurement::observables::Observable;

/// With many states this is `φ / x`.
pub static LOG_Z: Observable = Observable::named("log_z");
pub static ENERGY: Observable = Observable::named("energy");
/// The entropy within a state. There is none at zero temperature.
pub static ENTROPY: Observable = Observable::named("entropy");
/// `Φ = E - Σ / y` in units of the couplings, at zero temperature only.
pub static POTENTIAL: Observable = Observable::named("potential");
pub static COMPLEXITY: Observable = Observable::named("complexity");
pub static MAGNETIZATION_SQUARED: Observable = Observable::named("magnetization_squared");
/// The overlap between two states, `q0`.
pub static MUTUAL_OVERLAP: Observable = Observable::named("mutual_overlap");
/// The [target](super::setup::Regime::target) at the zero of the complexity, to first order.
pub static TARGET_AT_ROOT: Observable = Observable::named("target_at_root");
/// The chemical potential that holds the magnetisation.
pub static CHEMICAL_POTENTIAL: Observable = Observable::named("chemical_potential");
/// The name of the vector of the shares of the local fields, with a component for each of their places.
pub const LOCAL_FIELDS: &str = "local_fields";

pub fn local_field(place: usize) -> Observable {
    Observable::component(LOCAL_FIELDS, place)
}
