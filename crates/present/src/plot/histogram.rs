//! Counts values, in bins where they are many.

const BINS: f64 = 40.0;

/// Each value, or the middle of each bin, with how often it comes.
pub fn histogram(mut values: Vec<f64>) -> Vec<(f64, f64)> {
    values.sort_by(f64::total_cmp);
    if values.chunk_by(|a, b| a == b).count() as f64 > BINS {
        let (low, width) = (values[0], (values[values.len() - 1] - values[0]) / BINS);
        values.iter_mut().for_each(|value| {
            *value = low + width * (((*value - low) / width).floor().min(BINS - 1.0) + 0.5)
        });
    }
    values.chunk_by(|a, b| a == b).map(|same| (same[0], same.len() as f64)).collect()
}
