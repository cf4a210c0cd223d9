//! Control variates: quantities with mean zero, whose multiples are subtracted to take noise from the others.

use std::array::from_fn;

use nalgebra::{DMatrix, DVector};

use super::sampler::{CONTROLS, SLOTS, Sample};

/// A further control is used for each so many independent samples.
const SAMPLES_PER_CONTROL: usize = 6;

/// A control below this is only rounding, and would get an absurd weight.
const ROUNDING: f64 = 1e-11;

/// The multiples of the controls that take most noise from each quantity, by least squares.
pub(crate) struct Regression {
    weights: [[f64; CONTROLS]; SLOTS],
    /// The factor on an error that makes up for fitting the weights to the same samples: `n / (n - p)`, as in
    /// generalised cross-validation.
    pub inflation: f64,
}

impl Regression {
    /// A control whose mean is not small against its noise is damped, since that mean would become a bias.
    pub fn new(samples: &[Sample]) -> Self {
        let count = samples.len() as f64;
        let sum = |of: &dyn Fn(&Sample) -> f64| samples.iter().map(of).sum::<f64>();
        let means: Sample = from_fn(|slot| sum(&|sample| sample[slot]) / count);
        let sizes: [f64; CONTROLS] = from_fn(|control| sum(&|sample| sample[control].powi(2)).sqrt());
        let used: Vec<usize> = (0..CONTROLS)
            .filter(|&control| sizes[control] > ROUNDING && sizes[control].is_finite())
            .take((samples.len() / SAMPLES_PER_CONTROL).max(1))
            .collect();
        let product = |control: usize, slot: usize| {
            sum(&|sample| (sample[control] - means[control]) / sizes[control] * (sample[slot] - means[slot]))
        };
        // On the diagonal the squares are taken from zero, and a little more keeps equal controls apart.
        let gram = DMatrix::from_fn(used.len(), used.len(), |a, b| {
            if a == b { 1.0 + 1e-9 } else { product(used[a], used[b]) / sizes[used[b]] }
        });
        let factors = gram.cholesky();
        let weights = from_fn(|slot| {
            let mut weights = [0.0; CONTROLS];
            if let Some(factors) = factors.as_ref().filter(|_| slot >= CONTROLS) {
                let solved = factors.solve(&DVector::from_fn(used.len(), |row, _| product(used[row], slot)));
                used.iter()
                    .zip(&solved)
                    .for_each(|(&control, weight)| weights[control] = weight / sizes[control]);
            }
            weights
        });
        Self { weights, inflation: count / (count - used.len() as f64) }
    }

    /// The quantity in `slot`, less the noise that the controls explain.
    pub fn controlled(&self, sample: &Sample, slot: usize) -> f64 {
        self.weights[slot]
            .iter()
            .zip(sample)
            .fold(sample[slot], |left, (weight, control)| left - weight * control)
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::base::random::Seed;

    #[test]
    fn noise_goes_although_controls_are_constant_or_alike() {
        let mut random = Seed(1).stream();
        let sample = |_| {
            let (first, second) = (random.random_range(-1.0..1.0), random.random_range(-1.0..1.0));
            let mut sample = [7.0 + 2.0 * first - 3.0 * second; SLOTS];
            sample[..5].copy_from_slice(&[first, 1e-30, first, 0.0, 1e9 * (first + second)]);
            sample[5..CONTROLS].fill(5.0);
            sample
        };
        let samples: Vec<Sample> = (0..4000).map(sample).collect();
        let regression = Regression::new(&samples);
        assert!(samples.iter().all(|sample| (regression.controlled(sample, CONTROLS) - 7.0).abs() < 0.02));
    }
}
