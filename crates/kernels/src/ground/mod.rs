//! The cavity update at zero temperature.
//!
//! A message is then one bias. A spin whose cavity field is `h` sends `r`, which is `h` cut off at `±|J|`. A term passes
//! on `u = sign(J Π r) min |r|` of its other spins. A site adds its `u` and its field, which costs `ΔE = Σ|u| - |Σu|`, and
//! the states of a survey get the weight `exp(-y ΔE)`.

mod controls;
pub mod lattice;
pub mod sampled;
