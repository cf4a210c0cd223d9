//! Exact solutions on regular graphs with one `|J|`, where all messages are the same.
//!
//! A neighbour of a spin `s` breaks its bond with odds `e^{a_s}`, and the spin is stable with at most `k_s` broken
//! bonds. With `F_s(k) = Σ_{i ≤ k} C(d-1, i) e^{i a_s}` and `ρ_s = F_s(k_s - 1) / F_s(k_s)`, a fixed point has
//!
//! ```text
//! a_+ + a_- - ln ρ_+ - ln ρ_- = -4β|J|
//! ```
//!
//! which gives β, and one more condition, `State::potential`, that gives the chemical potential and holds by symmetry in the
//! paramagnet.
//! At degree 3 these two conditions are the paper's Eq. (22). Terms of `p` spins have `(p - 1) ln ρ` for `ln ρ`, and only
//! their paramagnet is solved here.

pub(crate) mod model;
mod solutions;
mod state;
