//! The samples of one replica, in bounded memory.

use std::array::from_fn;

use super::sampler::{SLOTS, Sample};

/// At this many bins, neighbours merge.
const MOST_BINS: usize = 256;

/// Consecutive samples, summed into bins of equal width.
#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
pub(super) struct Series {
    bins: Vec<Sample>,
    width: usize,
    /// The sum and number of the samples after the last full bin.
    open: (Sample, usize),
}

fn sum<'a>(samples: impl IntoIterator<Item = &'a Sample>) -> Sample {
    samples.into_iter().fold([0.0; SLOTS], |sum, sample| from_fn(|slot| sum[slot] + sample[slot]))
}

impl Series {
    pub fn new() -> Self {
        Self { bins: Vec::new(), width: 1, open: ([0.0; SLOTS], 0) }
    }

    pub fn push(&mut self, sample: &Sample) {
        self.open = (sum([&self.open.0, sample]), self.open.1 + 1);
        if self.open.1 == self.width {
            self.bins.push(std::mem::take(&mut self.open).0);
        }
        if self.bins.len() == MOST_BINS {
            self.bins = self.bins.chunks(2).map(sum).collect();
            self.width *= 2;
        }
    }

    pub fn sweeps(&self) -> usize {
        self.bins.len() * self.width + self.open.1
    }

    pub fn bins(&self) -> usize {
        self.bins.len()
    }

    pub fn mean(&self) -> Sample {
        sum(self.bins.iter().chain([&self.open.0])).map(|total| total / self.sweeps() as f64)
    }

    /// The means of `count` consecutive stretches of about equal length. There must be that many bins.
    pub fn stretches(&self, count: usize) -> Vec<Sample> {
        let stretch = |index: usize| {
            let bins = &self.bins[index * self.bins.len() / count..(index + 1) * self.bins.len() / count];
            sum(bins).map(|total| total / (bins.len() * self.width) as f64)
        };
        (0..count).map(stretch).collect()
    }

    pub fn drop_first_half(&mut self) {
        self.bins.drain(..self.bins.len() / 2);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn merging_bins_keeps_the_means() {
        let mut series = Series::new();
        (0..1027).for_each(|sweep| series.push(&[f64::from(sweep); SLOTS]));
        assert_eq!((series.sweeps(), series.mean()[0]), (1027, 513.0));
        assert_eq!(series.stretches(2).iter().map(|mean| mean[0]).collect::<Vec<_>>(), [255.5, 767.5]);
        assert!(series.bins() < MOST_BINS);
    }
}
