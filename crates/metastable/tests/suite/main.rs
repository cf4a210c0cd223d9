//! The library as its users see it. It is one binary, so that it links once.

mod brute_force;
mod builder;
mod entropy;
mod flips;
mod formats;
mod instances;
mod layers;
mod methods;
mod phases;
mod released;
mod rsb;
mod support;
