//! The peaks of a table of genotypes, with their basins and the saddles between them.

use super::lines::{self, each_line};
use crate::base::error::{Error, Result};
use crate::base::parallel;
use crate::base::run::Run;
use crate::landscape::chart::{Minima, States};
use crate::landscape::scale::Scale;
use crate::landscape::tree::{self, Crossing};
use crate::model::{Decimal, Genotypes, Stability};
use crate::results::InstanceModel;

/// The crossings are thinned out to a spanning forest once they are this many more than twice the peaks.
const SPARE_CROSSINGS: usize = 1 << 20;

/// A table with the best neighbour of each genotype.
pub(super) struct Slopes<'a> {
    pub table: &'a Genotypes,
    pub scale: Scale<'a>,
    pub energies: Vec<i64>,
    /// Of equally good ones it is that of the first site, and then of the first letter. A genotype without neighbours has itself.
    best: Vec<u32>,
}

impl<'a> Slopes<'a> {
    /// Refuses a job of so many `passes` over the lines that is beyond its `budget`, and a rule of several moves.
    pub fn new(
        table: &'a Genotypes,
        model: &InstanceModel,
        (passes, budget): (usize, f64),
        run: &Run,
    ) -> Result<Self> {
        let maximize = model.maximize;
        if model.stability.flips > 1 {
            return Err(Error::invalid("a table of genotypes takes moves of one site only").about("flips"));
        }
        model.stability.validate()?;
        let seconds = passes as f64 * lines::seconds(table);
        if seconds > budget {
            return Err(Error::too_large(format!(
                "is {budget}, and this table takes about {seconds:.0e} core-seconds; raise it"
            ))
            .about("budget"));
        }
        let energies = Vec::from_iter(table.values.iter().map(|&value| Scale::energy_of(value, maximize)));
        let (mut best, energy) =
            (Vec::from_iter(0..table.len() as u32), |genotype: &u32| energies[*genotype as usize]);
        each_line(table, (run, "climbing"), |line| {
            let first = line.iter().copied().min_by_key(energy).expect("a line has two genotypes");
            let second = line
                .iter()
                .copied()
                .filter(|&own| own != first)
                .min_by_key(energy)
                .expect("a line has two genotypes");
            for &own in line {
                let (other, known) = (if own == first { second } else { first }, &mut best[own as usize]);
                *known = if *known == own || energy(&other) < energy(known) { other } else { *known };
            }
            Ok(())
        })?;
        Ok(Self { table, scale: Scale::Measured { sites: table.sites(), maximize }, energies, best })
    }

    pub fn energy(&self, genotype: usize) -> i128 {
        self.energies[genotype].into()
    }

    /// Tells whether a genotype meets a `rule` of single moves.
    pub fn meeting(&self, rule: &Stability) -> impl Fn(usize) -> bool + use<'_, 'a> {
        let least = Decimal(&rule.margin.0 + &rule.margin.0);
        let (reaches, size, Stability { flips, strict, .. }) =
            (self.scale.reaching(&least), least.to_f64(), rule.clone());
        move |genotype| {
            let (own, other) = (self.energy(genotype), self.energy(self.best[genotype] as usize));
            flips == 0
                || self.best[genotype] as usize == genotype
                || reaches(own, other) && !(strict && self.scale.rise(own, other) == size)
        }
    }

    /// The genotypes that pass a test, best first.
    pub fn ranked(&self, is_wanted: impl Fn(usize) -> bool) -> Vec<usize> {
        let mut found = Vec::from_iter((0..self.table.len()).filter(|&genotype| is_wanted(genotype)));
        parallel::sort_by(&mut found, |&a, &b| self.energies[a].cmp(&self.energies[b]));
        found
    }

    /// All ends of steepest climbs, and for each genotype the index of its own.
    pub fn minima(&self, rule: &Stability, run: &Run) -> Result<(Minima, Vec<u32>)> {
        let ends =
            self.ranked(|genotype| self.energies[self.best[genotype] as usize] >= self.energies[genotype]);
        let is_stable = self.meeting(rule);
        let (mut ends, others): (Vec<usize>, Vec<usize>) = ends.into_iter().partition(|&end| is_stable(end));
        let stable = ends.len();
        ends.extend(others);
        let (mut indices, mut basins, mut trail) =
            (vec![u32::MAX; self.table.len()], vec![0; ends.len()], Vec::new());
        ends.iter().zip(0..).for_each(|(&end, index)| indices[end] = index);
        for mut genotype in 0..self.table.len() {
            while indices[genotype] == u32::MAX {
                trail.push(genotype);
                genotype = self.best[genotype] as usize;
            }
            trail.drain(..).for_each(|earlier| indices[earlier] = indices[genotype]);
            basins[indices[genotype] as usize] += 1;
        }
        // All genotypes of a line down to any level are joined through its best one, so the moves to that give every saddle.
        let mut crossings = Vec::new();
        each_line(self.table, (run, "barriers"), |line| {
            let top = line
                .iter()
                .min_by_key(|&&own| self.energies[own as usize])
                .map_or(0, |&own| indices[own as usize]);
            let others = line.iter().map(|&own| own as usize).filter(|&own| indices[own] != top);
            crossings
                .extend(others.map(|own| Crossing { height: self.energy(own), ends: [indices[own], top] }));
            if crossings.len() > 2 * ends.len() + SPARE_CROSSINGS {
                crossings =
                    tree::crossings_of(&tree::saddles(ends.len(), std::mem::take(&mut crossings))).collect();
            }
            Ok(())
        })?;
        let (saddles, states) = (
            tree::saddles(ends.len(), crossings),
            ends.iter().map(|&end| (self.energy(end), self.table.state(end).to_vec())),
        );
        Ok((
            Minima {
                states: States::Listed(states.collect()),
                stable,
                saddles,
                basins: Some(basins),
                valleys: None,
            },
            indices,
        ))
    }
}
