//! Blocks of replicas, behind one interface for all kinds of number.

use std::num::Wrapping;

use fearless_simd::Level;

use super::bits::{self, BitBlocks, BitModel};
use super::blocks::Blocks;
use super::model::{Model, WIDTH};
use crate::random::Random;

/// `λ` and `β`. A state has the weight `exp(-λU - βE)`, where `U` counts its violated constraints.
pub type Stage = [f64; 2];

/// Replica number `r` is in lane `r % width` of block `r / width`.
pub trait Replicas<'a>: Sync {
    /// Offers each variable of a block a flip, by Metropolis's rule.
    fn sweep(&mut self, block: usize, stage: Stage, random: &mut Random);

    /// Puts the replicas of a block into these `states` in turn. Each has all variables as ±1, from variable 0 on.
    fn load(&mut self, block: usize, states: &[Vec<i8>]);

    /// `U` and `E` of each replica. `E` means nothing unless the replicas were made with their energy.
    fn readings(&self) -> [&[f64]; 2];

    /// From now on `E` is the energy plus the negative surpluses. That is the same for stable states, but unstable
    /// spins do not raise it.
    fn clip(&mut self);

    /// For each pair, the second replica becomes a copy of the first. None may be both.
    fn copy(&mut self, pairs: &[(usize, usize)]);

    /// Each variable as ±1, from variable 0 on.
    fn variables(&self, replica: usize) -> Vec<i8>;

    fn fork(&self) -> Box<dyn Replicas<'a> + 'a>;
}

/// A model in the narrowest numbers that hold its sums.
pub enum Annealer {
    /// For β = 0 only.
    Bits(BitModel),
    Bytes1(Model<Wrapping<i8>>),
    Bytes2(Model<Wrapping<i16>>),
    Bytes4(Model<Wrapping<i32>>),
    Bytes8(Model<Wrapping<i64>>),
    Bytes16(Model<Wrapping<i128>>),
}

impl Annealer {
    /// The replicas in a block.
    pub fn width(&self) -> usize {
        if matches!(self, Self::Bits(_)) { bits::WIDTH } else { WIDTH }
    }

    /// So many `blocks` of replicas in uniformly random states.
    #[inline(never)]
    pub fn replicas(
        &self,
        level: Level,
        blocks: usize,
        has_energy: bool,
        random: &mut Random,
    ) -> Box<dyn Replicas<'_> + '_> {
        match self {
            Self::Bits(model) => Box::new(BitBlocks::uniform(model, level, blocks, random)),
            Self::Bytes1(model) => Box::new(Blocks::uniform(model, level, blocks, has_energy, random)),
            Self::Bytes2(model) => Box::new(Blocks::uniform(model, level, blocks, has_energy, random)),
            Self::Bytes4(model) => Box::new(Blocks::uniform(model, level, blocks, has_energy, random)),
            Self::Bytes8(model) => Box::new(Blocks::uniform(model, level, blocks, has_energy, random)),
            Self::Bytes16(model) => Box::new(Blocks::uniform(model, level, blocks, has_energy, random)),
        }
    }
}
