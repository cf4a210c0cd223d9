//! Every method against the definition, on small random instances with ties, fields and isolated spins.

use std::collections::BTreeMap;

use metastable::{CountMethod, Instance, Run, sample};
use proptest::prelude::*;

use crate::support::*;

/// Weights are in tenths, so that ties need exact decimals.
#[derive(Clone, Debug)]
pub struct Case {
    pub spins: usize,
    pub entries: Vec<(usize, usize, i32)>,
    pub objective: &'static str,
    pub flips: usize,
    pub strict: bool,
    pub margin: i32,
}

impl Case {
    pub fn instance(&self) -> Instance {
        let lines = self.entries.iter().copied().chain((0..self.spins).map(|spin| (spin, spin, 0)));
        let lines: String =
            lines.map(|(a, b, tenths)| format!("{a} {b} {}\n", f64::from(tenths) / 10.0)).collect();
        instance(&format!("# objective: {}\n{lines}", self.objective))
    }

    pub fn rule(&self) -> String {
        format!(
            "flips={} margin={} {}",
            self.flips,
            f64::from(self.margin) / 20.0,
            if self.strict { "strict" } else { "" }
        )
    }

    /// What is minimised, in tenths. A set bit is +1.
    pub fn cost(&self, state: usize) -> i32 {
        let bit = |spin: usize| (state >> spin & 1) as i32;
        let term = |&(a, b, weight): &(usize, usize, i32)| match self.objective {
            "physics" => -weight * (2 * bit(a) - 1) * if a == b { 1 } else { 2 * bit(b) - 1 },
            "maxcut" => -weight * (bit(a) ^ bit(b)),
            _ => weight * bit(a) * bit(b),
        };
        self.entries.iter().map(term).sum()
    }

    pub fn value(&self, cost: i32) -> f64 {
        f64::from(if self.objective == "maxcut" { -cost } else { cost }) / 10.0
    }

    pub fn minima(&self) -> Vec<usize> {
        let costs: Vec<i32> = (0..1 << self.spins).map(|state| self.cost(state)).collect();
        let sets: Vec<usize> =
            (1..costs.len()).filter(|set| set.count_ones() as usize <= self.flips).collect();
        let is_stable = |&state: &usize| {
            sets.iter().all(|set| costs[state ^ set] - costs[state] >= self.margin + i32::from(self.strict))
        };
        (0..costs.len()).filter(is_stable).collect()
    }
}

pub fn code(state: &[i8]) -> usize {
    state.iter().rev().fold(0, |code, &value| 2 * code + usize::from(value > 0))
}

pub fn cases(is_tree: bool) -> impl Strategy<Value = Case> {
    let entries = proptest::collection::vec((0..99usize, 0..99usize, -3..=3), 0..40);
    let objectives = prop_oneof![Just("physics"), Just("maxcut"), Just("qubo")];
    let rule = (
        prop_oneof![1 => Just(0), 4 => Just(1), 3 => 2..=4usize],
        proptest::bool::weighted(0.2),
        prop_oneof![4 => Just(0), 1 => -3..=2],
    );
    (1..=12usize, entries, objectives, rule).prop_map(
        move |(spins, entries, objective, (flips, strict, margin))| {
            let place = |(index, (a, b, weight)): (usize, (usize, usize, i32))| match is_tree {
                true if (1..spins).contains(&index) => (index, a % index, weight),
                true => (a % spins, a % spins, weight * i32::from(b < 30)),
                false => (a % spins, b % spins, weight),
            };
            let (strict, margin) =
                (strict && flips > 0, if flips == 1 { margin } else { margin.max(0) * i32::from(flips > 0) });
            Case {
                spins,
                entries: entries.into_iter().enumerate().map(place).collect(),
                objective,
                flips,
                strict,
                margin,
            }
        },
    )
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn exact_counts_and_samples_match(case in cases(false)) {
        let (minima, mut settings, mut levels) = (case.minima(), by(CountMethod::Exact), BTreeMap::<i32, usize>::new());
        minima.iter().for_each(|&state| *levels.entry(case.cost(state)).or_default() += 1);
        settings.by_energy = true;
        let found = counted(&case.instance(), &case.rule(), &settings);
        prop_assert_eq!(found.count, Some(minima.len().to_string()));
        let best = found.best.map(|best| (best.energy, minima.contains(&code(&best.state)) && best.proven));
        prop_assert_eq!(best, levels.keys().next().map(|&cost| (case.value(cost), true)));
        let got: Vec<_> = found.levels.unwrap().into_iter().map(|level| (level.energy, level.count.unwrap())).collect();
        prop_assert_eq!(got, levels.into_iter().map(|(cost, count)| (case.value(cost), count.to_string())).collect::<Vec<_>>());

        let drawn = sample(&case.instance(), &ensemble(&case.rule()).stability, 5, 0.0, &settings, &Run::default()).unwrap();
        prop_assert_eq!(drawn.samples.len(), if minima.is_empty() { 0 } else { 5 });
        for sample in drawn.samples {
            let state = code(&sample.state);
            prop_assert!(minima.contains(&state) && sample.energy == case.value(case.cost(state)));
        }
    }

    #[test]
    fn bethe_is_exact_on_trees(case in cases(true)) {
        let (count, found) = (case.minima().len() as f64, counted(&case.instance(), &case.rule(), &by(CountMethod::Bethe)));
        prop_assert!(found.log_count.map_or(count == 0.0, |log| (log.value - count.ln()).abs() < 1e-7), "{count} {found:?}");
    }

    #[test]
    fn monte_carlo_is_within_its_error(case in cases(false)) {
        let mut settings = by(CountMethod::MonteCarlo);
        settings.budget = 0.3;
        let (count, found) = (case.minima().len() as f64, counted(&case.instance(), &case.rule(), &settings));
        prop_assert!(found.log_count.map_or(count == 0.0, |log| (log.value - count.ln()).abs() < 4.5 * log.error + 1e-6), "{count} {found:?}");
    }

    #[test]
    fn monte_carlo_levels_are_within_their_errors(case in cases(false)) {
        let (minima, mut settings) = (case.minima(), by(CountMethod::MonteCarlo));
        (settings.by_energy, settings.budget) = (true, 0.05);
        let found = counted(&case.instance(), &case.rule(), &settings);
        let best = minima.iter().map(|&state| case.cost(state)).min();
        prop_assert_eq!(found.best.map(|best| best.energy), best.map(|cost| case.value(cost)));
        for level in found.levels.unwrap() {
            let count = minima.iter().filter(|&&state| case.value(case.cost(state)) == level.energy).count() as f64;
            let log = level.log_count.unwrap();
            prop_assert!(count > 0.0 && (level.reliable == Some(false) || (log.value - count.ln()).abs() < 5.5 * log.error + 1e-5), "{count} {level:?}");
        }
    }
}
