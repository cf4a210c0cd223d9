//! Looks for what annealing from all states would miss.
//!
//! Independent populations agree when all of them miss the same phase, so the evidence comes from local searches. Replicas
//! are put into the states that those find, at a λ where ordinary states still mix. One that does not forget its start
//! may be in another phase, whose weight is then measured along a path of its own.

use indexmap::IndexSet;
use metastable_kernels::annealing::Stage;

use super::apart::{Apart, Phase, Signature};
use super::path::{STAY, Stretch};
use super::pilot::{END_VIOLATED, Pilot, TRUNK_VIOLATED};
use super::population::Population;
use super::sampler::MonteCarlo;
use crate::base::error::Result;
use crate::base::numerics::{ln_add, ln_sum, sort_by_number};
use crate::base::random::Seed;
use crate::instance::ranking::Ranking;
use crate::instance::search::{scouts, tabu};

/// A minimum or a phase matters from this share of the rough total weight on.
const LEAST_SHARE: f64 = 0.005;

/// A phase whose pilot finds so much less weight than that, in its logarithm, gets no second look.
const FAR_BEHIND: f64 = 5.0;

/// A phase is counted apart if its own path finds so many times the weight that the ordinary one does.
const UNDERSAMPLED: f64 = 3.0;

/// Replicas remember their start if they keep this share of its difference from the ordinary states.
const REMEMBERED: f64 = 0.3;

/// A variable whose mean is beyond this is frozen, and a replica that keeps it the other way is in another phase.
const FROZEN: f64 = 0.9;

/// The shares of the job's time for the tabu search, and for phases as long as none has been found.
const TABU_SHARE: f64 = 0.02;
const PHASES_SHARE: f64 = 0.15;

/// The nominal seconds that each may take in any case, since that is less than a user notices.
const LEAST_SECONDS: f64 = 0.02;

/// Once a phase has been found, the search may take this share of the budget, and find so many.
const BUDGET_SHARE: f64 = 0.25;
const MOST_PHASES: usize = 16;

/// The mean of each variable is taken over so many looks at a population, each after so many sweeps.
const LOOKS: usize = 4;
const SWEEPS_BETWEEN_LOOKS: usize = 8;
const REPLICAS_LOOKED_AT: usize = 64;

/// The fewest sweeps in which a replica may forget its start.
const FEWEST_SWEEPS: usize = 64;

/// A path starts from a field so strong that all other states together have this share of the weight.
const PINNED: f64 = 1e-3;

/// The pace of the population that weighs a phase.
const PACE: f64 = 4.0;

/// The mean of each variable in each of some `groups`, which the replicas belong to in turn.
fn means(population: &mut Population, groups: usize) -> Result<Vec<Vec<f64>>> {
    let (mut sums, each) = (vec![Vec::<f64>::new(); groups], REPLICAS_LOOKED_AT / groups);
    for _ in 0..LOOKS {
        population.advance(&[population.stage; SWEEPS_BETWEEN_LOOKS])?;
        for replica in 0..each * groups {
            let (variables, sums) = (population.replicas.variables(replica), &mut sums[replica % groups]);
            sums.resize(variables.len(), 0.0);
            sums.iter_mut()
                .zip(variables)
                .for_each(|(sum, value)| *sum += f64::from(value) / (LOOKS * each) as f64);
        }
    }
    Ok(sums)
}

/// What a pilot finds by annealing from all states.
struct Ordinary {
    /// Where the replicas still mix: at β = 0, and at the β of the job.
    stages: [Stage; 2],
    sweeps: usize,
    /// Of each variable there.
    means: Vec<f64>,
    /// The stable states at the end, with the logarithms of their weights.
    ends: Vec<(Vec<i8>, f64)>,
}

/// What became of the replicas that were put into one state.
#[derive(Clone)]
struct Candidate {
    start: Vec<i8>,
    means: Vec<f64>,
    last: Vec<i8>,
}

impl Candidate {
    /// The share that it kept of its start's difference from some `usual` means, and 1 for each variable that is frozen the
    /// other way.
    fn unlikeness(&self, usual: &[f64]) -> f64 {
        let (mut kept, mut all, mut against) = (0.0, 1.0, 0.0);
        for ((&start, own), usual) in self.start.iter().zip(&self.means).zip(usual) {
            let offset = f64::from(start) - usual;
            (kept, all) = (kept + (own - usual) * offset, all + offset * offset);
            against += f64::from(own * usual < -FROZEN * FROZEN);
        }
        against + kept / all
    }

    fn is_like(&self, usual: &[f64]) -> bool {
        self.unlikeness(usual) <= REMEMBERED
    }

    fn mirrored(mut self) -> Self {
        self.start[1..].iter_mut().chain(&mut self.last[1..]).for_each(|value| *value = -*value);
        self.means[1..].iter_mut().for_each(|mean| *mean = -*mean);
        self
    }
}

/// What the pilot of a phase finds.
struct Explored<'a> {
    phase: Phase<'a>,
    /// Of each variable, once the field is released.
    means: Vec<f64>,
    /// The rough logarithm of its weight, and the nominal time that this took.
    log_weight: f64,
    seconds: f64,
}

/// What scouting has found.
pub(super) struct Scouted<'a> {
    pub apart: Apart<'a>,
    /// The best and the worst energy among the minima that it met.
    pub range: Option<[i128; 2]>,
}

impl<'a> MonteCarlo<'a> {
    /// Takes a pilot on to the stable states, and lists them with their shares of the count.
    fn pilot_ends(&self, pilot: &mut Pilot, stretch: &mut Stretch) -> Result<Vec<(Vec<i8>, f64)>> {
        let mut ends = Vec::new();
        pilot.tighten(END_VIOLATED, stretch)?;
        self.stay(&mut pilot.population, STAY as usize, |population, replica, log, _| {
            ends.push((population.replicas.variables(replica), log))
        })?;
        Ok(ends)
    }

    fn ordinary(&self, apart: &Apart, seed: Seed) -> Result<Ordinary> {
        let (mut pilot, mut stretch) = (Pilot::uniform(self, seed.child(0)), Stretch::starting_at([0.0; 2]));
        // With many constraints for each variable, phases form only beyond the trunk.
        pilot.defects = pilot.defects.min((TRUNK_VIOLATED * self.problem.variables as f64).max(2.0));
        pilot.tighten(pilot.defects, &mut stretch)?;
        let level = pilot.population.stage;
        pilot.approach(apart.beta, &mut stretch, seed.child(1))?;
        let (stages, sweeps) = ([level, pilot.population.stage], pilot.sweeps.max(FEWEST_SWEEPS));
        let means = means(&mut pilot.population, 1)?.remove(0);
        let mut ends = self.pilot_ends(&mut pilot, &mut stretch)?;
        ends.iter_mut().for_each(|(variables, log)| *log += apart.log_boltzmann(self, variables));
        Ok(Ordinary { stages, sweeps, means, ends })
    }

    /// The `starts` that replicas do not forget. The most unusual come last.
    fn remembered(&self, starts: Vec<Vec<i8>>, ordinary: &Ordinary, seed: Seed) -> Result<Vec<Candidate>> {
        let mut population = Population::of_states(self, 1, &starts, ordinary.stages[1], seed);
        if ordinary.stages[1][1] < 0.0 {
            population.turn_to_the_worst();
        }
        population.advance(&vec![population.stage; ordinary.sweeps])?;
        let means = means(&mut population, starts.len())?;
        let candidate = |(replica, (start, means))| Candidate {
            start,
            means,
            last: population.replicas.variables(replica),
        };
        let mut found: Vec<_> = starts.into_iter().zip(means).enumerate().map(candidate).collect();
        found.retain(|found| !found.is_like(&ordinary.means));
        sort_by_number(&mut found, |found| found.unlikeness(&ordinary.means));
        Ok(found)
    }

    /// The phase around a `state`.
    fn explore(
        &self,
        state: Vec<i8>,
        apart: &Apart,
        ordinary: &Ordinary,
        seed: Seed,
    ) -> Result<Explored<'a>> {
        let (sampler, penalty, states) = (self.pinned(&state)?, ordinary.stages[0][0], [state]);
        let mut population = Population::of_states(&sampler, 1, &states, [penalty, 0.0], seed);
        // A flip costs twice the field, and gains no more than all that the state violates.
        let start = [penalty, ((self.problem.variables as f64 / PINNED).ln() - population.logs[0]) / 2.0];
        population.reweight(start);
        let (mut pilot, mut path) = (Pilot::new(&sampler, population), Stretch::starting_at(start));
        pilot.release(&mut path)?;
        let means = means(&mut pilot.population, 1)?.remove(0);
        let signature = Signature::new(&means, &ordinary.means);
        let (ends, seconds) = (sampler.pilot_ends(&mut pilot, &mut path)?, pilot.seconds());
        drop(pilot);
        let [state] = states;
        let log_weight =
            ln_sum(ends.iter().map(|(variables, log)| log + apart.log_boltzmann(self, variables)));
        Ok(Explored { phase: Phase { sampler, state, path, signature }, means, log_weight, seconds })
    }

    /// The logarithm of the weight of a `phase`, if that matters and the ordinary path falls short of it.
    fn missed_weight(
        &self,
        phase: &Phase,
        apart: &Apart,
        ordinary: &Ordinary,
        seed: Seed,
    ) -> Result<Option<f64>> {
        let is_inside = |variables: &[i8]| {
            let own = phase.signature.score(variables);
            own > 0.0 && apart.phases.iter().all(|other| other.signature.score(variables) < own)
        };
        // A fresh population judges the signature, which the pilot's own states would flatter.
        let mut own = f64::NEG_INFINITY;
        phase.anneal(1, PACE, seed, |variables, log| {
            if is_inside(&variables) {
                own = ln_add(own, log + apart.log_boltzmann(self, &variables));
            }
        })?;
        let seen = ln_sum(ordinary.ends.iter().filter(|end| is_inside(&end.0)).map(|end| end.1));
        Ok((own > apart.log_total + LEAST_SHARE.ln() && own > seen + UNDERSAMPLED.ln()).then_some(own))
    }

    /// Adds the phases that scouts lead to, wave after wave until one finds nothing new. The first may take so many
    /// `seconds`. The ends of the scouts join the states that were `met`.
    fn add_phases(
        &self,
        apart: &mut Apart<'a>,
        met: &mut IndexSet<Vec<i8>>,
        ordinary: &Ordinary,
        [seconds, budget]: [f64; 2],
        seed: Seed,
    ) -> Result<()> {
        let (mut examined, mut spent, mut tried) = (Vec::<Vec<f64>>::new(), 0.0, 0);
        for wave in 0.. {
            let (seed, before) = (seed.child(wave), apart.phases.len());
            met.extend(scouts::scouts(self.graph, seed.child(0), self.run)?);
            let starts: Vec<_> = met[tried..].iter().map(|spins| self.problem.variables_of(spins)).collect();
            tried = met.len();
            let mut waiting = if starts.is_empty() {
                Vec::new()
            } else {
                self.remembered(starts, ordinary, seed.child(1))?
            };
            while let Some(candidate) = waiting.pop() {
                if examined.iter().any(|means| candidate.is_like(means)) {
                    continue;
                }
                let allowed = if apart.phases.is_empty() { seconds } else { BUDGET_SHARE * budget };
                if spent > allowed || apart.phases.len() == MOST_PHASES {
                    apart.is_cut_short = !apart.phases.is_empty();
                    return Ok(());
                }
                let seed = seed.child(2).child(examined.len() as u64);
                let found = self.explore(candidate.last.clone(), apart, ordinary, seed.child(0))?;
                examined.push(found.means);
                spent += found.seconds;
                if found.log_weight < apart.log_total + LEAST_SHARE.ln() - FAR_BEHIND {
                    continue;
                }
                spent += found.seconds;
                if let Some(log) = self.missed_weight(&found.phase, apart, ordinary, seed.child(1))? {
                    waiting.extend(self.problem.is_symmetric().then(|| candidate.mirrored()));
                    apart.log_total = ln_add(apart.log_total, log);
                    apart.phases.push(found.phase);
                }
            }
            if apart.phases.len() == before {
                break;
            }
        }
        Ok(())
    }

    /// The regions to count apart, for the weight `exp(-βE)` in a job of about so many `seconds`.
    pub(super) fn scout(&self, beta: f64, seconds: f64, budget: f64, seed: Seed) -> Result<Scouted<'a>> {
        let mut apart = Apart::at(beta);
        let ordinary = self.ordinary(&apart, seed.child(0))?;
        apart.log_total = ln_sum(ordinary.ends.iter().map(|end| end.1));
        let (seconds, mut lowest) = (seconds.min(budget), Ranking::new(1));
        let for_tabu = (TABU_SHARE * seconds).max(if beta > 0.0 { LEAST_SECONDS } else { 0.0 });
        tabu::search(self.graph, for_tabu, &mut lowest, seed.child(1), self.run)?;
        let mut met: IndexSet<Vec<i8>> = lowest.into_list().into_iter().map(|found| found.1).collect();
        let for_phases = (PHASES_SHARE * seconds).max(LEAST_SECONDS);
        self.add_phases(&mut apart, &mut met, &ordinary, [for_phases, budget], seed.child(2))?;
        let minima: Vec<Vec<i8>> = met
            .iter()
            .filter(|spins| self.graph.is_stable(spins))
            .map(|spins| self.problem.variables_of(spins))
            .collect();
        let logs: Vec<f64> = minima.iter().map(|variables| apart.log_boltzmann(self, variables)).collect();
        let others = ordinary.ends.iter().map(|end| &end.0).filter(|_| !self.has_exact_floats);
        let energies = minima.iter().chain(others).map(|of| self.energy(of));
        let range = energies.map(|energy| [energy; 2]).reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])]);
        apart.log_total = apart.log_total.max(ln_sum(logs.iter().copied()));
        for (variables, log) in minima.into_iter().zip(logs) {
            if log > apart.log_total + LEAST_SHARE.ln() {
                apart.add_minimum(variables);
            }
        }
        Ok(Scouted { apart, range })
    }
}
