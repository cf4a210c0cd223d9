//! Linear stability: does a small perturbation of the messages grow?

use std::f64::consts::PI;

use metastable_kernels::message::SPIN;
use rand::RngExt;

use super::slot;
use crate::base::estimate::Estimate;
use crate::base::numerics::average;
use crate::base::random::Seed;
use crate::base::run::Run;
use crate::statistics::replica_set::ReplicaSet;
use crate::statistics::richardson::Richardson;
use crate::statistics::sampler::{Halt, Sampled, Sampler};
use crate::statistics::size_extrapolation::SizeExtrapolation;

/// The root mean square of the perturbation: small enough to be linear, and far above rounding.
const PERTURBATION: f64 = 1e-7;

/// No single weight is perturbed by more than this, relative to itself.
pub(crate) const LARGEST_PERTURBATION: f64 = 1e-3;

/// Sweeps in which the perturbation turns to its fastest-growing shape.
const WARM_UP: usize = 4;

/// A population whose weights can be perturbed.
pub(crate) trait Perturbable: Sampler {
    /// A copy whose draws depend on its random stream alone.
    fn steady_copy(&self) -> Self;

    /// Maps the relative difference of each weight of `perturbed` from its own, given the sender's spin, and returns
    /// their former mean square.
    fn map_perturbation(&self, perturbed: &mut Self, change: impl FnMut(f64, usize) -> f64) -> f64;
}

/// Which perturbation is followed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Mode {
    /// A random one, in mean square: it grows where replica symmetry is unstable.
    Glassy,
    /// One towards the up state, in the mean: it grows where magnetic order sets in.
    Magnetic,
}

/// A population, and a perturbed copy that makes the same draws.
struct Twin<P> {
    plain: P,
    perturbed: P,
}

impl<P: Perturbable> Twin<P> {
    fn new(population: &P, mode: Mode, seed: Seed) -> Self {
        let (mut twin, mut random) =
            (Self { plain: population.steady_copy(), perturbed: population.steady_copy() }, seed.stream());
        twin.plain.map_perturbation(&mut twin.perturbed, |_, spin| {
            PERTURBATION * if mode == Mode::Glassy { random.random_range(-1.0..1.0) } else { SPIN[spin] }
        });
        twin
    }

    /// Sweeps both, and scales the perturbation back to `PERTURBATION`. Returns the factor by which its size had grown, and
    /// the magnetisation that it caused.
    fn sweep(&mut self) -> Sampled<(f64, f64)> {
        let (plain, perturbed) =
            self.plain.quick_sweep().zip(self.perturbed.quick_sweep()).ok_or(Halt::Diverged)?;
        let factor =
            (self.plain.map_perturbation(&mut self.perturbed, |perturbation, _| perturbation).sqrt()
                / PERTURBATION)
                .max(1e-3);
        self.plain.map_perturbation(&mut self.perturbed, |perturbation, _| perturbation / factor);
        Ok((factor, (perturbed[slot::MAGNETIZATION] - plain[slot::MAGNETIZATION]) / PERTURBATION))
    }

    /// The rate of growth over `sweeps`, which is positive where the perturbation grows.
    ///
    /// A complex response makes the perturbation swing widely, so the sweeps are weighted by a smooth window.
    fn rate(&mut self, mode: Mode, sweeps: usize, run: &Run) -> Sampled<f64> {
        let (mut rate, mut last, mut products) = (0.0, 0.0, [0.0, f64::MIN_POSITIVE]);
        for sweep in 0..WARM_UP + sweeps {
            run.check()?;
            let (factor, magnetization) = self.sweep()?;
            let window =
                (PI * (sweep + 1).saturating_sub(WARM_UP) as f64 / (sweeps + 1) as f64).sin().powi(2);
            rate += 4.0 * window / (sweeps + 1) as f64 * factor.ln();
            products = [products[0] + window * last * magnetization, products[1] + window * last * last];
            last = magnetization / factor;
        }
        Ok(if mode == Mode::Glassy { rate } else { products[0] / products[1] - 1.0 })
    }
}

fn rate_on<P: Perturbable>(
    set: &ReplicaSet<P>,
    mode: Mode,
    sweeps: usize,
    seed: Seed,
    run: &Run,
) -> Sampled<Estimate> {
    let rate = |index: usize, population: &P| {
        Twin::new(population, mode, seed.child(index as u64)).rate(mode, sweeps, run)
    };
    Ok(average(&set.measure(rate)?))
}

/// The rate at which a perturbation grows, on the pilot. One near zero is measured again on larger populations.
pub(crate) fn rough_rate<P: Perturbable>(
    extrapolation: &SizeExtrapolation<P>,
    mode: Mode,
    seed: Seed,
    run: &Run,
) -> Sampled<Estimate> {
    let rough = rate_on(&extrapolation.pilot, mode, 16, seed, run)?;
    if rough.value.abs() > 0.02 + 3.0 * rough.error || extrapolation.pilot.seconds_per_sweep() > 0.05 {
        return Ok(rough);
    }
    resized_rate(extrapolation, mode, 8.0, 24, seed, run)
}

fn resized_rate<P: Perturbable>(
    extrapolation: &SizeExtrapolation<P>,
    mode: Mode,
    factor: f64,
    sweeps: usize,
    seed: Seed,
    run: &Run,
) -> Sampled<Estimate> {
    let mut resized = extrapolation.pilot.resized(factor, seed.child(factor.to_bits()));
    resized.advance(extrapolation.burn_in().min(64), 0, run)?;
    rate_on(&resized, mode, sweeps, seed.child(!factor.to_bits()), run)
}

/// The rate extrapolated in `1 / size`, from about `seconds` of work.
pub(crate) fn precise_rate<P: Perturbable>(
    extrapolation: &SizeExtrapolation<P>,
    mode: Mode,
    seconds: f64,
    seed: Seed,
    run: &Run,
) -> Sampled<Estimate> {
    let affordable = seconds / (2.5 * extrapolation.pilot.seconds_per_sweep());
    let factor =
        ((affordable / 400.0) as usize).clamp(1, 16).min((1e7 / extrapolation.pilot.bytes()) as usize + 1);
    let sweeps = ((affordable / (5 * factor) as f64) as usize).max(24);
    let (sizes, mut rates) = ([0.5, 1.0, 4.0].map(|size| size * factor as f64), [Estimate::default(); 3]);
    for (rate, size) in rates.iter_mut().zip(sizes) {
        *rate = resized_rate(extrapolation, mode, size, sweeps, seed, run)?;
    }
    Ok(Richardson::new(sizes).limit(rates).total())
}
