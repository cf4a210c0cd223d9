//! The minimum at which the steepest descent of each state ends.

use metastable_kernels::enumeration::hypercube::{Hypercube, NO_FLIP};

use crate::base::error::Result;
use crate::base::parallel;
use crate::base::run::Run;

/// What is kept of a state: the bit of its steepest flip, and later its minimum's index plus this.
pub(super) const FIRST_MINIMUM: usize = NO_FLIP as usize + 1;

pub(super) trait Cell: Copy + Send + Sync + Default + From<u8> + Into<u64> + TryFrom<usize> {
    fn get(self) -> usize {
        self.into() as usize
    }
}
impl Cell for u16 {}
impl Cell for u32 {}

/// A pass is cut into about so many tasks.
const TASKS: usize = 2048;

/// The steepest flip of each of the `2^spins` states, and how many of them have none.
pub(super) fn steepest_flips<C: Cell>(
    cube: &dyn Hypercube,
    spins: usize,
    run: &Run,
) -> Result<(Vec<C>, usize)> {
    let (mut cells, size) = (vec![C::default(); 1 << spins], 1 << cube.block_bits());
    let blocks = (cells.len() / size).div_ceil(TASKS / 8);
    let tasks = cells.len().div_ceil(blocks * size);
    let progress = run.counter("descending", tasks);
    let minima = parallel::try_map(cells.chunks_mut(blocks * size).enumerate(), |(task, cells)| {
        let (mut cursor, mut bits, mut minima) = (cube.cursor(), vec![0; size], 0);
        for (block, cells) in cells.chunks_mut(size).enumerate() {
            cursor.move_to(task * blocks + block);
            cursor.steepest(&mut bits);
            cells.iter_mut().zip(&bits).for_each(|(cell, &bit)| *cell = bit.into());
            minima += bits.iter().map(|&bit| u16::from(bit == NO_FLIP)).sum::<u16>() as usize;
        }
        progress().map(|()| minima)
    })?;
    Ok((cells, minima.into_iter().sum()))
}

/// The states that have no steepest flip, each after its energy.
pub(super) fn minima<C: Cell>(cube: &dyn Hypercube, cells: &[C]) -> Vec<(i128, usize)> {
    let size = 1 << cube.block_bits();
    let blocks = (cells.len() / size).div_ceil(TASKS / 8);
    let is_minimum = |cell: &C| cell.get() == usize::from(NO_FLIP);
    let task = |(task, cells): (usize, &[C])| {
        let (mut cursor, mut all, mut found) = (cube.cursor(), Vec::new(), Vec::new());
        for (block, cells) in (task * blocks..).zip(cells.chunks(size)) {
            if cells.iter().fold(false, |any, cell| any | is_minimum(cell)) {
                cursor.move_to(block);
                cursor.below(i128::MAX, &mut all);
                let own = all.iter().filter(|state| is_minimum(&cells[state.0]));
                found.extend(own.map(|&(low, energy)| (energy, block * size + low)));
            }
        }
        found
    };
    parallel::map(cells.chunks(blocks * size).enumerate(), task).concat()
}

/// Follows the descents from the block at `first` until each meets a state whose minimum is known. They all step at
/// once and without a branch, so that their reads overlap.
fn follow<C: Cell>(cells: &[C], first: usize, ends: &mut [C], going: &mut [(usize, u32, u32)]) {
    let mut count = 0;
    for (low, end) in ends.iter_mut().enumerate() {
        *end = cells[first + low];
        going[count] = (first + low, low as u32, end.get() as u32);
        count += usize::from(end.get() < FIRST_MINIMUM);
    }
    while count > 0 {
        for index in 0..std::mem::take(&mut count) {
            let (state, low, bit) = going[index];
            let next = state ^ 1usize.wrapping_shl(bit);
            ends[low as usize] = cells[next];
            going[count] = (next, low, cells[next].get() as u32);
            count += usize::from(cells[next].get() < FIRST_MINIMUM);
        }
    }
}

/// Turns each steepest flip into the index of its minimum, which the minima hold already. The blocks come in `order`
/// of their energy, so that most descents soon meet a finished one.
pub(super) fn label<C: Cell>(cells: &mut [C], order: &[usize], run: &Run) -> Result<()> {
    let (size, blocks) = (cells.len() / order.len(), order.len().div_ceil(TASKS));
    let mut buffers =
        vec![vec![C::default(); blocks * size]; 2 * rayon::current_num_threads().min(TASKS / 32)];
    let waves = order.chunks(blocks * buffers.len());
    let progress = run.counter("basins", waves.len());
    for wave in waves {
        parallel::map(wave.chunks(blocks).zip(&mut buffers), |(blocks, ends)| {
            let mut going = vec![(0, 0, 0); size];
            for (block, ends) in blocks.iter().zip(ends.chunks_mut(size)) {
                follow(cells, block * size, ends, &mut going);
            }
        });
        for (block, ends) in wave.iter().zip(buffers.iter().flat_map(|buffer| buffer.chunks(size))) {
            cells[block * size..][..size].copy_from_slice(ends);
        }
        progress()?;
    }
    Ok(())
}

/// The number of states in the basin of each of the first `listed` minima.
pub(super) fn sizes<C: Cell>(cells: &[C], listed: usize) -> Vec<u64> {
    let count = |cells: &[C]| {
        // Neighbours mostly share their basin, and would wait for each other on one counter.
        let mut sizes = vec![[0u64; 4]; listed + 1];
        for (index, cell) in cells.iter().enumerate() {
            sizes[(cell.get() - FIRST_MINIMUM).min(listed)][index % 4] += 1;
        }
        sizes
    };
    let parts = parallel::map(cells.chunks(cells.len().div_ceil(rayon::current_num_threads())), count);
    (0..listed).map(|minimum| parts.iter().flat_map(|sizes| sizes[minimum]).sum()).collect()
}

/// The number of states with an energy below `ceiling` in the basin of each of the first `listed` minima.
pub(super) fn sizes_below<C: Cell>(
    cube: &dyn Hypercube,
    cells: &[C],
    listed: usize,
    ceiling: i128,
) -> Vec<u64> {
    let (mut sizes, mut cursor, mut states) = (vec![0; listed + 1], cube.cursor(), Vec::new());
    for (block, cells) in cells.chunks(1 << cube.block_bits()).enumerate() {
        cursor.move_to(block);
        cursor.below(ceiling, &mut states);
        states.iter().for_each(|&(low, _)| sizes[(cells[low].get() - FIRST_MINIMUM).min(listed)] += 1);
    }
    sizes.truncate(listed);
    sizes
}
