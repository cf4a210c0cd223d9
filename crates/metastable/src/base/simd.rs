//! The choice of instruction set.

use std::fmt;
use std::str::FromStr;

use fearless_simd::Level;

use super::error::{Error, Result, quoted};

/// The instruction set of the tuned kernels. All give the same digits.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Simd {
    /// The widest that the processor has.
    #[default]
    Auto,
    /// AVX-512 on x86-64.
    Avx512,
    /// AVX2 on x86-64.
    Avx2,
    /// NEON on 64-bit Arm.
    Neon,
    /// Only what every processor of the target has.
    Portable,
}

impl Simd {
    const NAMES: [(&str, Self); 5] = [
        ("auto", Self::Auto),
        ("avx512", Self::Avx512),
        ("avx2", Self::Avx2),
        ("neon", Self::Neon),
        ("portable", Self::Portable),
    ];

    /// The instruction sets that this processor has, widest first.
    pub fn available() -> Vec<Self> {
        Self::NAMES[1..].iter().map(|&(_, simd)| simd).filter(|simd| simd.level().is_some()).collect()
    }

    pub(crate) fn level(self) -> Option<Level> {
        match self {
            Self::Auto => Some(Level::new()),
            Self::Portable => Some(Level::baseline()),
            #[cfg(target_arch = "x86_64")]
            Self::Avx512 => Level::new().as_avx512().map(Level::Avx512),
            #[cfg(target_arch = "x86_64")]
            Self::Avx2 => Level::new().as_avx2().map(Level::Avx2),
            #[cfg(target_arch = "aarch64")]
            Self::Neon => Level::new().as_neon().map(Level::Neon),
            _ => None,
        }
    }
}

impl FromStr for Simd {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let found = Self::NAMES.iter().find(|(name, _)| *name == text).map(|&(_, simd)| simd);
        found.ok_or_else(|| {
            Error::invalid(format!("{} is not one of auto, avx512, avx2, neon, portable", quoted(text)))
        })
    }
}

impl fmt::Display for Simd {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(Self::NAMES.iter().find(|(_, simd)| simd == self).map_or("", |(name, _)| name))
    }
}
