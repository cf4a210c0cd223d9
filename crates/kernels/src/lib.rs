//! The SIMD kernels of `metastable`. They have no stable interface.
//!
//! [`update::merge`] is the cavity update on eight sites at once; its plain twin is `metastable::cavity::Site`. The
//! three loops around it are [`population`], [`surveys`] and [`propagation`]. Their entry points are not generic, so
//! each kernel is compiled here and only here.

pub mod annealing;
pub mod bethe;
pub mod columns;
pub mod contraction;
pub mod controls;
pub mod dispatch;
mod elementary;
pub mod energy_table;
pub mod ground;
pub mod hadamard;
pub mod hypercube;
pub mod lanes;
pub mod level;
mod links;
pub mod message;
pub mod pairing;
pub mod planted;
pub mod population;
mod products;
pub mod propagation;
pub mod random;
pub mod resample;
pub mod reweighting;
pub mod slots;
pub mod surveys;
mod tails;
pub mod terms;
pub mod totals;
pub mod update;
pub mod weight;
