//! The names of an instance's spins.

use std::borrow::Cow;

use serde::{Deserialize, Serialize};

/// The most spins that an instance may have.
pub(crate) const MOST_SPINS: usize = 20_000_000;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) enum Labels {
    Numbered { first: usize, count: usize },
    Named(Vec<String>),
}

impl Labels {
    pub fn len(&self) -> usize {
        match self {
            Self::Numbered { count, .. } => *count,
            Self::Named(names) => names.len(),
        }
    }

    pub fn get(&self, spin: usize) -> Cow<'_, str> {
        match self {
            Self::Numbered { first, .. } => first.saturating_add(spin).to_string().into(),
            Self::Named(names) => names[spin].as_str().into(),
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = Cow<'_, str>> {
        (0..self.len()).map(|spin| self.get(spin))
    }
}
