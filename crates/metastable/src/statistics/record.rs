//! The statistics of the samples of independent replicas.

use std::array::from_fn;
use std::f64::consts::FRAC_1_SQRT_2;

use super::controls::Regression;
use super::sampler::{CONTROLS, SLOTS, Sample};
use super::series::Series;
use crate::base::estimate::Estimate;
use crate::base::numerics::{average, mean, variance};

/// Changes below this, relative to a quantity's unit, are rounding.
const ROUNDING: f64 = 1e-12;

/// A drift of this many standard errors means that the start is not forgotten.
const DRIFT_ERRORS: f64 = 4.5;

/// More stretches than this would hardly improve the weights of the controls.
const REGRESSION_SAMPLES: usize = 512;

/// The sweeps in which most of the noise that a control measures takes effect.
const ECHO: f64 = 4.0;

pub(crate) struct Record {
    /// One for each replica, all of one length.
    pub(super) series: Vec<Series>,
    /// The natural size of each quantity.
    pub(super) units: Sample,
}

/// A mean with two measures of its error.
#[derive(Clone, Copy)]
pub(super) struct Average {
    pub value: f64,
    /// From the scatter of the replicas: blind to nothing, but itself noisy.
    pub between: f64,
    /// From the scatter of a few stretches of each: precise, but too small if a change is slower than those.
    pub pooled: f64,
}

impl Average {
    /// Stretches can miss a slow change, so they count only where they scatter more. Their ends add noise that the
    /// whole record lacks, so the replicas always count.
    pub fn error(self) -> f64 {
        self.between.hypot(self.between.max(self.pooled)) * FRAC_1_SQRT_2
    }
}

/// The mean variance among the `stretches` of a replica. `of` reads one, given the replica's number.
fn spread(stretches: &[Vec<Sample>], of: impl Fn(usize, &Sample) -> f64) -> f64 {
    let one = |(replica, means): (usize, &Vec<Sample>)| {
        variance(&means.iter().map(|mean| of(replica, mean)).collect::<Vec<_>>())
    };
    mean(&stretches.iter().enumerate().map(one).collect::<Vec<_>>())
}

impl Record {
    pub fn sweeps(&self) -> usize {
        self.series[0].sweeps()
    }

    fn each(&self, of: impl Fn(&Series) -> f64) -> Vec<f64> {
        self.series.iter().map(of).collect()
    }

    /// The plain mean of a quantity, with the error from the scatter of the replicas.
    pub fn plain(&self, slot: usize) -> Estimate {
        average(&self.each(|series| series.mean()[slot]))
    }

    /// Whether any quantity's first half differs from its second.
    pub fn drifts(&self, ignored: &[usize]) -> bool {
        let halves = self.stretches(2);
        (CONTROLS..SLOTS).filter(|slot| !ignored.contains(slot)).any(|slot| {
            let drift = average(&halves.iter().map(|half| half[1][slot] - half[0][slot]).collect::<Vec<_>>());
            drift.is_beyond(DRIFT_ERRORS) && drift.value.abs() > ROUNDING * self.units[slot]
        })
    }

    /// The longest integrated autocorrelation time, in sweeps. It cannot see beyond a tenth of the record.
    pub fn autocorrelation_time(&self, ignored: &[usize]) -> f64 {
        let stretches = [4, self.series[0].bins()].map(|count| self.stretches(count));
        let longest = |value: &dyn Fn(usize, &Sample, usize) -> f64| {
            let time = |slot: usize| {
                let [slow, fast] =
                    stretches.each_ref().map(|of| spread(of, |replica, sample| value(replica, sample, slot)));
                (fast.sqrt() > ROUNDING * self.units[slot]).then(|| self.sweeps() as f64 / 8.0 * slow / fast)
            };
            (CONTROLS..SLOTS).filter(|slot| !ignored.contains(slot)).filter_map(time).fold(0.5, f64::max)
        };
        // The controls may uncover a slow change under the noise, or else take it out and leave noise of their own.
        let regression = self.regression();
        longest(&|replica, sample, slot| regression.controlled(replica, sample, slot))
            .max(longest(&|_, sample, slot| sample[slot]))
    }

    /// How many stretches of at least `length` sweeps to cut the record into.
    fn stretch_count(&self, length: f64) -> usize {
        let most = (REGRESSION_SAMPLES / self.series.len()).max(16);
        ((self.sweeps() as f64 / length) as usize).min(self.series[0].bins()).clamp(2, most)
    }

    fn stretches(&self, count: usize) -> Vec<Vec<Sample>> {
        self.series.iter().map(|series| series.stretches(count)).collect()
    }

    /// The best use of the controls.
    pub(super) fn regression(&self) -> Regression {
        Regression::new(&self.stretches(self.stretch_count(ECHO)))
    }

    /// The controlled mean of each quantity. Stretches of `length` sweeps count as independent.
    pub(super) fn averages(&self, regression: &Regression, length: f64) -> [Average; SLOTS] {
        let means: Vec<_> = self.series.iter().map(|series| vec![series.mean()]).collect();
        let overall: Sample =
            from_fn(|slot| means.iter().map(|of| of[0][slot]).sum::<f64>() / means.len() as f64);
        let stretches = self.stretches(self.stretch_count(2.0 * length).min(4));
        from_fn(|slot| {
            let [all, pooled] =
                [&means, &stretches].map(|replicas| average(&regression.residuals(replicas, slot)));
            // The error of the weights moves all replicas alike, by the jackknife's measure.
            let by_each: Vec<f64> =
                (0..means.len()).map(|replica| regression.controlled(replica, &overall, slot)).collect();
            let shared = average(&by_each).error * (means.len() - 1) as f64;
            Average { value: all.value, between: all.error.hypot(shared), pooled: pooled.error.hypot(shared) }
        })
    }
}
