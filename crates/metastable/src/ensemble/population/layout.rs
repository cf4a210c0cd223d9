//! The size of a population.

use serde::{Deserialize, Serialize};

use crate::model::Degree;

/// The size of a population, in units of what its kernel handles at once.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Layout {
    /// Groups of sites in a sweep.
    pub groups: usize,
    /// Blocks of messages.
    pub blocks: usize,
}

impl Layout {
    /// The smallest population whose bias goes as `1 / size`.
    pub fn pilot(degree: &Degree) -> Self {
        Self::holding(degree, (96.0 / degree.mean()).clamp(8.0, 32.0) * degree.mean())
    }

    /// A population of at least `blocks`, and of enough for two sites of the largest degree.
    pub fn holding(degree: &Degree, blocks: f64) -> Self {
        let blocks = blocks.max(2.0 * degree.largest() as f64).max(1.0);
        let groups = (blocks / degree.mean().max(0.03) - 1e-9).ceil();
        Self { groups: groups as usize, blocks: (groups * degree.mean()).max(blocks).round() as usize }
    }

    pub fn times(self, factor: usize) -> Self {
        Self { groups: self.groups.saturating_mul(factor), blocks: self.blocks.saturating_mul(factor) }
    }
}
