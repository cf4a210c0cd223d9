//! What the populations of one point share, and how large they are.

use std::f64::consts::LN_2;
use std::sync::Arc;

use fearless_simd::Level;
use rand::RngExt;
use serde::{Deserialize, Serialize};

use super::Solver;
use super::sweep::slot;
use crate::cavity::kernel::Plan;
use crate::cavity::weight::Scale;
use crate::cavity::{BROKEN, DOWN, SATISFIED, UP};
use crate::flips::Rule;
use crate::model::{Degree, Ensemble};
use crate::numerics::ln_sum;
use crate::numerics::random::Random;
use crate::sampling::{SLOTS, Sample};

/// How the first messages lean.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub(crate) enum Start {
    /// Not at all. Without a field they never will, which is the paramagnet.
    Neutral,
    /// Each its own way.
    Scattered,
    /// All the same way.
    Aligned,
}

#[derive(Clone)]
pub(crate) struct Setup {
    pub ensemble: Ensemble,
    pub beta: f64,
    pub threshold: f64,
    /// The update for flips of several spins.
    pub rule: Option<Arc<Rule>>,
    pub scale: Scale,
    pub level: Level,
    pub start: Start,
    /// Parisi's parameter, which matters only with several states.
    pub x: f64,
    /// `dS/dΣ` along `x`.
    pub entropy_per_complexity: f64,
    /// Whether the sign of each coupling is drawn anew by a fair coin, which rules out magnetic order.
    pub has_fair_signs: bool,
    /// Whether turning all spins round leaves the ensemble as it is.
    pub is_isotropic: bool,
    /// Whether the magnetisation is measured without its sign.
    pub folds_magnetization: bool,
    /// `<|J|>`.
    pub mean_strength: f64,
    /// Whether `|J|` has more than one value.
    pub has_varied_strengths: bool,
    /// 1 if most bonds are satisfied, -1 if most are broken.
    pub alignment: f64,
}

impl Setup {
    pub fn new(solver: &Solver, beta: f64, start: Start) -> Self {
        let ensemble = solver.ensemble;
        let is_isotropic = ensemble.field.is_symmetric();
        Self {
            ensemble: ensemble.clone(),
            beta,
            threshold: solver.threshold,
            rule: solver.rule.clone(),
            scale: Scale::for_range(
                2.0 * beta.abs() * (ensemble.couplings.large_size() + ensemble.field.large_size()),
            ),
            level: solver.level,
            start,
            x: 1.0,
            entropy_per_complexity: 0.0,
            has_fair_signs: ensemble.couplings.is_symmetric() || (is_isotropic && start != Start::Aligned),
            is_isotropic,
            folds_magnetization: is_isotropic && start == Start::Aligned,
            mean_strength: ensemble.couplings.mean_size(),
            has_varied_strengths: ensemble.couplings.least_size() < ensemble.couplings.large_size(),
            alignment: if ensemble.stability.flips == 0 && beta < 0.0 { -1.0 } else { 1.0 },
        }
    }

    /// Couplings that are mostly negative turn the magnetisation round at each generation.
    pub fn may_oscillate(&self) -> bool {
        !self.has_fair_signs
    }

    /// The natural size of each quantity of a sample.
    pub fn units(&self) -> Sample {
        let energy = self.ensemble.energy_scale() * (1.0 + self.ensemble.degree.mean());
        let mut units = [1.0; SLOTS];
        units[slot::ENERGY] = energy;
        for slot in [slot::LOG_Z, slot::ENTROPY, slot::COMPLEXITY, slot::ENTROPY_AT_ROOT] {
            units[slot] = 1.0 + self.ensemble.degree.mean() + self.beta.abs() * energy;
        }
        units
    }

    /// Random log odds of a typical size.
    pub fn scatter(&self, random: &mut Random) -> f64 {
        random.random_range(-3.0..3.0) * (1.0 + self.beta.abs() * self.mean_strength)
    }

    /// The log odds of an up spin that a first message has.
    pub fn lean(&self, random: &mut Random) -> f64 {
        match self.start {
            Start::Neutral => 0.0,
            Start::Scattered => self.scatter(random),
            Start::Aligned => {
                (8.0 + 4.0 * self.beta.abs() * self.mean_strength).copysign(self.ensemble.field.mean())
            }
        }
    }

    /// The packed message of a free spin with log odds `lean` of being up.
    pub fn first_message(&self, coupling: f64, lean: f64) -> [f64; 4] {
        let mut logs = [0.0; 4];
        for (spin, log) in [(UP, lean / 2.0), (DOWN, -lean / 2.0)] {
            logs[2 * spin + SATISFIED] = log;
            logs[2 * (spin ^ BROKEN) + BROKEN] = log - 2.0 * self.beta * coupling.abs();
        }
        let norm = ln_sum(logs) - LN_2;
        logs.map(|log| self.scale.pack(log - norm))
    }

    /// A plan for each degree. A rounded grid gets finer as `√size`, so that its error falls as `1 / size` and is
    /// removed together with the bias of a finite population.
    pub fn plans(&self, layout: Layout) -> Vec<Plan> {
        let fineness =
            5.0 * (layout.blocks as f64 / Layout::pilot(&self.ensemble.degree).blocks as f64).sqrt();
        let plan = |&(degree, _): &(usize, f64)| {
            Plan::cheapest(degree, &self.ensemble.couplings, self.threshold, fineness.max(2.0))
        };
        self.ensemble.degree.shares().iter().map(plan).collect()
    }

    /// The mean nominal time for a site, given a plan for each degree.
    pub fn seconds_per_site(&self, plans: &[Plan]) -> f64 {
        let shares = self.ensemble.degree.shares().iter().zip(plans);
        shares.map(|(&(_, share), plan)| share * plan.seconds_per_site(self.scale)).sum()
    }
}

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
