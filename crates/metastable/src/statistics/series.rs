//! The samples of one replica, in bounded memory.

use metastable_kernels::measurement::controls::CONTROLS;
use metastable_kernels::measurement::observables::Named;

use super::sampler::{Row, Sample};

/// At this many bins, neighbours merge.
const MOST_BINS: usize = 256;

/// Consecutive samples, summed into bins of equal width.
#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
pub(super) struct Series {
    /// The place of each observable in a row.
    pub columns: Named<usize>,
    bins: Vec<Row>,
    width: usize,
    /// The sum and number of the samples after the last full bin.
    open: (Row, usize),
}

/// The sum of some `rows`, of which there is at least one, divided by `count`.
fn sum_over<'a>(rows: impl IntoIterator<Item = &'a Row>, count: usize) -> Row {
    let mut rows = rows.into_iter();
    let mut sum = rows.next().cloned().unwrap_or_default();
    rows.for_each(|row| sum.iter_mut().zip(row).for_each(|(sum, term)| *sum += term));
    sum.iter_mut().for_each(|sum| *sum /= count as f64);
    sum
}

impl Series {
    pub fn new() -> Self {
        Self { columns: Named::default(), bins: Vec::new(), width: 1, open: (Row::new(), 0) }
    }

    pub fn push(&mut self, sample: &Sample) {
        if self.sweeps() == 0 {
            self.columns = sample.observables.iter().map(|(name, _)| name.clone()).zip(CONTROLS..).collect();
        }
        match &mut self.open {
            (sum, 0) => *sum = sample.numbers().collect(),
            (sum, _) => sum.iter_mut().zip(sample.numbers()).for_each(|(sum, term)| *sum += term),
        }
        self.open.1 += 1;
        if self.open.1 == self.width {
            self.bins.push(std::mem::take(&mut self.open).0);
        }
        if self.bins.len() == MOST_BINS {
            self.bins = self.bins.chunks(2).map(|pair| sum_over(pair, 1)).collect();
            self.width *= 2;
        }
    }

    pub fn sweeps(&self) -> usize {
        self.bins.len() * self.width + self.open.1
    }

    pub fn bins(&self) -> usize {
        self.bins.len()
    }

    pub fn mean(&self) -> Row {
        sum_over(self.bins.iter().chain([&self.open.0]), self.sweeps())
    }

    /// The means of `count` consecutive stretches of about equal length. There must be that many bins.
    pub fn stretches(&self, count: usize) -> Vec<Row> {
        let stretch = |index: usize| {
            let bins = &self.bins[index * self.bins.len() / count..(index + 1) * self.bins.len() / count];
            sum_over(bins, bins.len() * self.width)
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
        (0..1027).for_each(|sweep| {
            series.push(&Sample { controls: [f64::from(sweep); CONTROLS], ..Sample::default() })
        });
        assert_eq!((series.sweeps(), series.mean()[0]), (1027, 513.0));
        assert_eq!(series.stretches(2).iter().map(|mean| mean[0]).collect::<Vec<_>>(), [255.5, 767.5]);
        assert!(series.bins() < MOST_BINS);
    }
}
