//! Systematic resampling in place: a state that is drawn stays, and its further copies replace those that are not.

#[derive(Clone, Default)]
pub struct Resampler {
    dropped: Vec<u32>,
    copied: Vec<u32>,
}

impl Resampler {
    /// Pairs of a state to copy and one to overwrite, for `weights` that add up to `total`. `offset` is a uniform
    /// number between 0 and 1.
    #[inline(always)]
    pub fn moves(
        &mut self,
        weights: &[f64],
        total: f64,
        offset: f64,
    ) -> impl Iterator<Item = (usize, usize)> {
        let count = weights.len();
        self.dropped.resize(count + 1, 0);
        self.copied.resize(count + 2, 0);
        let (scale, mut reach) = (count as f64 / total, offset);
        let (mut drawn, mut dropped, mut copied) = (0, 0, 0);
        for (state, weight) in weights.iter().enumerate() {
            reach += weight * scale;
            let now = (reach as u32).min(count as u32);
            let copies = (now - drawn) as usize;
            drawn = now;
            // Nearly every state has 0, 1 or 2 copies, which this handles without a branch.
            self.dropped[dropped] = state as u32;
            dropped += usize::from(copies == 0);
            self.copied[copied] = state as u32;
            if copies > 2 {
                self.copied[copied..copied + copies - 1].fill(state as u32);
            }
            copied += copies.saturating_sub(1);
        }
        // From the far end, so that a copy lands away from its original.
        let targets = self.dropped[..dropped].iter().rev();
        self.copied[..copied].iter().zip(targets).map(|(&from, &to)| (from as usize, to as usize))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_state_gets_its_share_on_average() {
        let (weights, mut copies) = ([0.0, 3.7, 0.2, 1.0, 0.1], [0.0; 5]);
        for step in 0..1000 {
            let mut states = [0, 1, 2, 3, 4];
            let offset = (f64::from(step) + 0.5) / 1000.0;
            Resampler::default()
                .moves(&weights, 5.0, offset)
                .for_each(|(from, to)| states[to] = states[from]);
            states.iter().for_each(|&state| copies[state] += 1e-3);
        }
        assert!(copies.iter().zip(weights).all(|(got, want)| (got - want).abs() < 1e-9), "{copies:?}");
    }
}
