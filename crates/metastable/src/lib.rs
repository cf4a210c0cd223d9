//! Counts the metastable states (local minima) of Ising, max-cut and QUBO problems.
//!
//! The energy is `-Σ J s s - Σ h s`, and a state is metastable if no flip of one spin lowers it. An [`Ensemble`]
//! describes sparse random graphs, and [`entropy()`] gives the logarithm of their number of metastable states per
//! spin, against energy.
//!
//! ```
//! use metastable::{Ensemble, Phase, Points, Run, Settings, entropy};
//!
//! let ensemble = Ensemble::new("3".parse()?, "binary".parse()?);
//! let mut settings = Settings::default();
//! settings.tolerance = 3e-4;
//! let curve = entropy(&ensemble, &Points::Betas(vec![0.0, 2.0]), &settings, &Run::default())?;
//!
//! assert_eq!(curve.points[0].entropy.unwrap().to_string(), "0.2350018146");
//! assert_eq!(curve.points[1].phase, Phase::Glass);
//! # Ok::<(), metastable::Error>(())
//! ```
//!
//! The method is that of A. Pagnani, G. Parisi and M. Ratiéville, *Metastable configurations on the Bethe lattice*,
//! Phys. Rev. E **67**, 026116 (2003).

mod cavity;
mod ensemble;
mod entropy;
mod error;
mod estimate;
mod flips;
mod formats;
mod instance;
mod ledger;
mod memory;
mod model;
mod numerics;
mod phases;
mod published;
mod report;
mod rsb;
mod run;
mod sampling;
mod simd;

pub use ensemble::{Method, Phase, Point, RsbPoint, Settings, Transition, TransitionKind, Verdict};
pub use entropy::{Curve, Points, entropy, entropy_family};
pub use error::{Error, ErrorKind, Result};
pub use estimate::Estimate;
pub use formats::{ReadOptions, input_formats};
pub use instance::{
    Count, CountMethod, CountSettings, Instance, InstanceModel, Level, Objective, Sample, Samples, count,
    generate, sample,
};
pub use ledger::Ledger;
pub use model::{Decimal, Degree, Ensemble, Law, Stability};
pub use phases::{Phases, Steps, phases};
pub use report::Origin;
pub use rsb::{Rsb, rsb};
pub use run::{Progress, Run};
pub use simd::Simd;

/// What this project's own command line shares with the library. It is not part of the stable interface.
#[doc(hidden)]
pub mod internal {
    pub use crate::model::{continuous_laws, parse_values};
    pub use crate::numerics::fit::Fit;
}
