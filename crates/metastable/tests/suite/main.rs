//! The library as its users see it. It is one binary, so that it links once.

mod bethe;
mod brute_force;
mod builder;
mod coverage;
mod degrees;
mod entropy;
mod fit;
mod flips;
mod formats;
mod ground;
mod higher;
mod instances;
mod jumps;
mod landscape;
mod layers;
mod levels;
mod methods;
mod phases;
mod plain;
mod reading;
mod released;
mod round_trip;
mod rsb;
mod small_scales;
mod support;
mod writers;
