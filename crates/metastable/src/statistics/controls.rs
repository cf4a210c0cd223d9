//! Control variates: quantities with mean zero, whose multiples are subtracted to take noise from the others.
//!
//! The multiples for a replica are fitted to all the others, as in the splitting estimator of Avramidis and Wilson (1993).
//! So no replica's noise is explained away by a fit to that very noise.

use std::array::from_fn;

use nalgebra::{DMatrix, DVector};

use super::sampler::{CONTROLS, SLOTS, Sample};
use crate::base::numerics::variance;

/// A further control is used for each so many independent samples.
const SAMPLES_PER_CONTROL: usize = 8;

/// A control below this is only rounding, and would get an absurd weight.
const ROUNDING: f64 = 1e-11;

/// For each replica, the multiples of the controls that take most noise from each quantity, by least squares.
pub(crate) struct Regression(Vec<[[f64; CONTROLS]; SLOTS]>);

/// Sums over samples, less a common centre: of each slot, and of its product with each control.
#[derive(Clone, Copy, Default)]
struct Sums {
    count: f64,
    slots: Sample,
    products: [Sample; CONTROLS],
}

impl Sums {
    fn of(samples: &[Sample], centre: &Sample) -> Self {
        let mut sums = Self { count: samples.len() as f64, ..Self::default() };
        for sample in samples {
            let sample: Sample = from_fn(|slot| sample[slot] - centre[slot]);
            add(&mut sums.slots, &sample, 1.0);
            sums.products.iter_mut().zip(sample).for_each(|(row, control)| add(row, &sample, control));
        }
        sums
    }

    fn plus(mut self, other: &Self) -> Self {
        self.count += other.count;
        add(&mut self.slots, &other.slots, 1.0);
        self.products.iter_mut().zip(&other.products).for_each(|(row, other)| add(row, other, 1.0));
        self
    }

    /// A control whose mean is not small against its noise is damped, since that mean would become a bias.
    fn weights(&self, centre: &Sample, most: usize) -> [[f64; CONTROLS]; SLOTS] {
        let covariance = |control: usize, slot: usize| {
            self.products[control][slot] - self.slots[control] * self.slots[slot] / self.count
        };
        let mean = |control: usize| centre[control] + self.slots[control] / self.count;
        let sizes: [f64; CONTROLS] =
            from_fn(|control| (covariance(control, control) + self.count * mean(control).powi(2)).sqrt());
        let used: Vec<usize> = (0..CONTROLS)
            .filter(|&control| sizes[control] > ROUNDING && sizes[control].is_finite())
            .take((self.count as usize / SAMPLES_PER_CONTROL).clamp(1, most))
            .collect();
        let product = |row: usize, slot: usize| covariance(used[row], slot) / sizes[used[row]];
        // On the diagonal the squares are taken from zero, and a little more keeps equal controls apart.
        let gram = DMatrix::from_fn(used.len(), used.len(), |a, b| {
            if a == b { 1.0 + 1e-9 } else { product(a, used[b]) / sizes[used[b]] }
        });
        let factors = gram.cholesky();
        from_fn(|slot| {
            let mut weights = [0.0; CONTROLS];
            if let Some(factors) = factors.as_ref().filter(|_| slot >= CONTROLS) {
                let solved = factors.solve(&DVector::from_fn(used.len(), |row, _| product(row, slot)));
                used.iter()
                    .zip(&solved)
                    .for_each(|(&control, weight)| weights[control] = weight / sizes[control]);
            }
            weights
        })
    }
}

fn add(sums: &mut Sample, terms: &Sample, factor: f64) {
    sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += factor * term);
}

impl Regression {
    /// From the samples of each of at least two replicas.
    pub fn new(replicas: &[Vec<Sample>]) -> Self {
        let centre = replicas[0][0];
        let own: Vec<Sums> = replicas.iter().map(|samples| Sums::of(samples, &centre)).collect();
        // Taking a replica from the total would lose the digits of the others where it stands out.
        let mut later = vec![Sums::default(); own.len() + 1];
        (0..own.len()).rev().for_each(|replica| later[replica] = later[replica + 1].plus(&own[replica]));
        let mut earlier = Sums::default();
        let others = |(own, later): (&Sums, &Sums)| {
            let others = earlier.plus(later);
            earlier = earlier.plus(own);
            others
        };
        let others: Vec<Sums> = own.iter().zip(&later[1..]).map(others).collect();
        let [first, mut all] =
            [1, CONTROLS].map(|most| Self(others.iter().map(|sums| sums.weights(&centre, most)).collect()));
        // In the cold, rare events make further controls do more harm than good, which cross-validation shows.
        for slot in CONTROLS..SLOTS {
            if variance(&first.residuals(replicas, slot)) < variance(&all.residuals(replicas, slot)) {
                all.0.iter_mut().zip(&first.0).for_each(|(all, first)| all[slot] = first[slot]);
            }
        }
        all
    }

    /// The [`controlled`](Self::controlled) quantity of all samples of each replica.
    pub fn residuals(&self, replicas: &[Vec<Sample>], slot: usize) -> Vec<f64> {
        let samples =
            replicas.iter().enumerate().flat_map(|(at, samples)| samples.iter().map(move |of| (at, of)));
        samples.map(|(replica, sample)| self.controlled(replica, sample, slot)).collect()
    }

    /// The quantity in `slot` of a sample of this `replica`, less the noise that the controls explain.
    pub fn controlled(&self, replica: usize, sample: &Sample, slot: usize) -> f64 {
        let weights = self.0[replica][slot].iter();
        weights.zip(sample).fold(sample[slot], |left, (weight, control)| left - weight * control)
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
        let mut sample = |_| {
            let (first, second) = (random.random_range(-1.0..1.0), random.random_range(-1.0..1.0));
            let mut sample = [7.0 + 2.0 * first - 3.0 * second; SLOTS];
            sample[..5].copy_from_slice(&[first, 1e-30, first, 0.0, 1e9 * (first + second)]);
            sample[5..CONTROLS].fill(5.0);
            sample
        };
        let replicas: Vec<Vec<Sample>> = (0..4).map(|_| (0..1000).map(&mut sample).collect()).collect();
        let regression = Regression::new(&replicas);
        for (replica, samples) in replicas.iter().enumerate() {
            let miss = |sample| (regression.controlled(replica, sample, CONTROLS) - 7.0).abs();
            assert!(samples.iter().all(|sample| miss(sample) < 0.02));
        }
    }

    #[test]
    fn a_replica_that_stands_out_cannot_be_explained_by_its_own_fit() {
        let mut random = Seed(1).stream();
        let mut sample = |_| from_fn(|_| random.random_range(-1.0..1.0));
        let mut replicas: Vec<Vec<Sample>> = (0..16).map(|_| (0..64).map(&mut sample).collect()).collect();
        // A fit to all replicas would give this control a weight near 1.
        for sample in &mut replicas[0] {
            (sample[0], sample[CONTROLS]) = (100.0, 100.0);
        }
        let left = Regression::new(&replicas).controlled(0, &replicas[0][0], CONTROLS);
        assert!((left - 100.0).abs() < 20.0, "{left}");
    }
}
