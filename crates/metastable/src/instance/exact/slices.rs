//! An exact count as a sum over slices, in which some variables are fixed. They go to threads, shards and checkpoints.

use num_bigint::BigUint;
use num_traits::One;

use super::counts::{self, Counts};
use super::network::Factor;
use super::plan::Contraction;
use super::step::Tensor;
use crate::base::error::{Error, Result};
use crate::base::ledger::{EXACT, Key};
use crate::base::run::Run;
use crate::base::{memory, parallel};

/// The slices are shared out in up to so many parts.
const MOST_PARTS: usize = 256;

impl Contraction {
    fn count_slice(&self, slice: usize, parents: &[usize], run: &Run) -> Result<BigUint> {
        let (level, tree) = (run.level()?, &self.tree);
        let leaf = |factor: &Factor| {
            let Tensor { variables, entries } =
                self.leaf(factor, slice, |factor, row| f32::from(factor.allowed[row]));
            Tensor { variables, entries: (Counts::Single(entries), 1) }
        };
        let wait = |node: usize, variable: u32| {
            let above = std::iter::successors(Some(node), |&node| parents.get(node).copied()).skip(1);
            let is_needed = |node: &usize| {
                tree.children[node - tree.leaves()].iter().all(|&child| tree.open[child].contains(&variable))
            };
            above.take_while(|node| !is_needed(node)).count()
        };
        let multiply = |node, step: &_, sides: [&mut _; 2]| {
            counts::multiply(step, sides, &|variable| wait(node, variable), level)
        };
        let root = self.contract((slice, false), leaf, multiply, run)?.pop().flatten();
        Ok(root.map_or_else(BigUint::one, |root| root.entries.0.sum()))
    }

    /// `None` if some slices belong to other shards.
    pub fn count(&self, run: &Run) -> Result<Option<BigUint>> {
        // A part is the slices with the same lowest bits, which are the values of the first fixed variables.
        let (parents, parts) =
            (self.tree.parents(), MOST_PARTS.min(1 << (self.shared - usize::from(self.has_pin))));
        if !self.is_long {
            let count = |slice| self.count_slice(slice, &parents, run);
            let counts =
                if self.slices() > 1 { parallel::try_map(0..self.slices(), count)? } else { vec![count(0)?] };
            return Ok(Some(counts.into_iter().sum::<BigUint>() << self.doublings()));
        }
        let (name, quiet) =
            (Key::of(EXACT, &(self.network.digest(), &self.fixed[..self.shared], self.has_pin)), run.quiet());
        let part = |part: usize, _| {
            let slices = (part..self.slices())
                .step_by(parts)
                .map(|slice| self.count_slice(slice, &parents, if parts > 1 { &quiet } else { run }));
            Ok(slices.sum::<Result<BigUint>>()?.to_string())
        };
        // As many slices run at once as the memory allows.
        let threads = rayon::current_num_threads();
        let at_once = memory::shortfall(threads as f64 * self.bytes)
            .map_or(threads, |usable| (usable / self.bytes) as usize);
        let (found, complete) =
            run.share("contracting", parts, threads.div_ceil(at_once.max(1)), |part| name.piece(part), part)?;
        run.check()?;
        let counts = found.into_iter().map(|(_, count)| {
            count.parse::<BigUint>().map_err(|_| Error::invalid("holds a damaged count").about("checkpoint"))
        });
        Ok(Some(counts.sum::<Result<BigUint>>()? << self.doublings()).filter(|_| complete))
    }
}
