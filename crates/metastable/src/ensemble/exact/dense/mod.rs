//! The limit of infinite degree, which is the Sherrington–Kirkpatrick model (Bray and Moore, 1980; Roberts, 1981).
//!
//! The sum over the bonds of a spin becomes Gaussian. A site then has a cavity field `A` of variance `q`, the overlap, and a
//! bias `D` that comes from how its spin eases the conditions of its neighbours. Given `s`, its local field `s H` is Gaussian with
//! the variance `v = 1 - q` and the mean `(A + h) s + Δ + βv`, and is cut off at the margin. With `Φ(t)` for the share that is left,
//!
//! ```text
//! Z_i = Σ_s exp((β (A + h) + D + μ) s) Φ(t)        t = ((A + h) s + Δ + βv - margin) / √v
//! ```
//!
//! With `x = ∂ ln Φ / ∂Δ`, the pair `(A, D)` has the second moments of `(<s>, <x s>)`, and `Δ` is the mean of `<x> - <s> <x s>`.
//! The annealed average has no `A` or `D`, and sums over `h` within `Z_i`.

mod site;
pub(crate) mod solver;
