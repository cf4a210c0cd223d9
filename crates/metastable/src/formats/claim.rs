//! How strongly a file speaks for a format.

use super::input::Text;

/// What the first lines show.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Claim {
    None,
    /// It has the shape, so the reading is tried.
    Shape,
    /// It has the format's own mark, so no other reading is tried.
    Mark,
}

impl Claim {
    pub fn mark(holds: bool) -> Self {
        if holds { Self::Mark } else { Self::None }
    }

    /// The extension is the mark.
    pub fn named(text: &Text, extension: &str) -> Self {
        Self::mark(text.extension() == extension)
    }

    pub fn shape(holds: bool) -> Self {
        if holds { Self::Shape } else { Self::None }
    }
}

/// What a whole reading shows, from the weakest up.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Evidence {
    /// It fits, as it might by chance.
    Possible,
    Likely,
    /// It fits, and the file's extension names it, or no other reading explains the file.
    Sure,
}
