//! Every method against the definition, on small random instances with ties, fields, isolated spins, larger terms and clauses.

use std::collections::BTreeMap;

use metastable::{CountMethod, Instance, Run, sample};
use proptest::prelude::*;
use proptest::sample::select;

use crate::support::*;

/// What a broken hard clause costs.
pub const INFEASIBLE: i32 = 1 << 20;

/// A product or a clause. Weights are in tenths, so that ties need exact decimals.
#[derive(Clone, Debug)]
pub struct Term {
    spins: Vec<usize>,
    weight: i32,
    /// For a clause: a bit for each negated literal, and its kind.
    negated: u8,
    is_xor: bool,
    is_hard: bool,
}

#[derive(Clone, Debug)]
pub struct Case {
    pub spins: usize,
    pub terms: Vec<Term>,
    pub objective: &'static str,
    pub flips: usize,
    pub strict: bool,
    pub margin: i32,
}

impl Case {
    pub fn instance(&self) -> Instance {
        let weight = |term: &Term| f64::from(term.weight) / 10.0;
        let clause = |term: &Term| {
            let literal = |(at, spin): (usize, &usize)| {
                format!("{}{} ", if term.negated >> at & 1 == 1 { "-" } else { "" }, spin + 1)
            };
            let literals: String = term.spins.iter().enumerate().map(literal).collect();
            format!(
                "{} {}{literals}0\n",
                if term.is_hard { 99.0 } else { weight(term) },
                if term.is_xor { "x " } else { "" }
            )
        };
        if self.objective == "maxsat" {
            let clauses: String = self.terms.iter().map(clause).collect();
            return instance(&format!("p wcnf {} {} 99\n{clauses}", self.spins, self.terms.len()));
        }
        let product = |term: &Term| {
            let spins: String = term.spins.iter().map(|spin| format!("{spin} ")).collect();
            format!("{}{}\n", spins.repeat(if term.spins.len() == 1 { 2 } else { 1 }), weight(term))
        };
        let lines: String = self
            .terms
            .iter()
            .map(product)
            .chain((0..self.spins).map(|spin| format!("{spin} {spin} 0\n")))
            .collect();
        instance(&format!("# format: metastable\n# objective: {}\n{lines}", self.objective))
    }

    /// The same with every clause soft.
    pub fn softened(mut self) -> Self {
        self.terms.iter_mut().for_each(|term| term.is_hard = false);
        self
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
        let cost = |term: &Term| {
            let bits = || term.spins.iter().map(|&spin| (state >> spin & 1) as i32);
            let holding =
                bits().enumerate().filter(|&(at, bit)| bit != i32::from(term.negated >> at & 1)).count();
            match self.objective {
                "physics" => -term.weight * bits().map(|bit| 2 * bit - 1).product::<i32>(),
                "maxcut" => -term.weight * i32::from(term.spins.len() == 2 && bits().sum::<i32>() == 1),
                "qubo" => term.weight * bits().product::<i32>(),
                _ if holding > 0 && (!term.is_xor || holding % 2 == 1) => 0,
                _ if term.is_hard => 2 * INFEASIBLE,
                _ => term.weight,
            }
        };
        self.terms.iter().map(cost).sum::<i32>().min(INFEASIBLE)
    }

    pub fn value(&self, cost: i32) -> f64 {
        f64::from(if self.objective == "maxcut" { -cost } else { cost }) / 10.0
    }

    pub fn minima(&self) -> Vec<usize> {
        let costs: Vec<i32> = (0..1 << self.spins).map(|state| self.cost(state)).collect();
        let sets: Vec<usize> =
            (1..costs.len()).filter(|set| set.count_ones() as usize <= self.flips).collect();
        let is_stable = |&state: &usize| {
            costs[state] < INFEASIBLE
                && sets
                    .iter()
                    .all(|set| costs[state ^ set] - costs[state] >= self.margin + i32::from(self.strict))
        };
        (0..costs.len()).filter(is_stable).collect()
    }
}

pub fn code(state: &[i8]) -> usize {
    state.iter().rev().fold(0, |code, &value| 2 * code + usize::from(value > 0))
}

pub fn cases(is_tree: bool) -> impl Strategy<Value = Case> {
    let term = ([0..99usize, 0..99, 0..99, 0..99, 0..99], -3..=3, any::<u8>(), 0..4, 0..6);
    let terms = proptest::collection::vec(term, 0..40);
    // Each objective with the most spins in a term.
    let kinds = select(vec![
        ("physics", 2),
        ("maxcut", 2),
        ("qubo", 2),
        ("physics", 4),
        ("qubo", 4),
        ("maxsat", 4),
        ("maxsat", 3),
    ]);
    let rule = (
        prop_oneof![1 => Just(0), 4 => Just(1), 3 => 2..=4usize],
        proptest::bool::weighted(0.2),
        prop_oneof![4 => Just(0), 1 => -3..=2],
    );
    (1..=12usize, terms, kinds, rule).prop_map(
        move |(spins, drawn, (objective, order), (flips, strict, margin))| {
            let (mut terms, mut joined) = (Vec::new(), 1);
            for ([size, picks @ ..], weight, negated, xor, hard) in drawn.into_iter().take(80 / order) {
                let size = if order == 2 { 2 } else { 1 + size % order };
                let mut own: Vec<usize> = picks[..size].iter().map(|pick| pick % spins).collect();
                let mut weight = weight;
                if is_tree && joined < spins {
                    // It joins new spins to one of the tree.
                    let new = joined..spins.min(joined + size - 1);
                    (own, joined) = (new.clone().chain([picks[0] % joined]).collect(), new.end);
                } else if is_tree {
                    own.truncate(1);
                    weight *= i32::from(picks[1] < 30);
                }
                own.sort_unstable();
                own.dedup();
                terms.push(Term {
                    spins: own,
                    weight,
                    negated,
                    is_xor: xor == 0,
                    is_hard: hard == 0 && order == 3,
                });
            }
            let (strict, margin) =
                (strict && flips > 0, if flips == 1 { margin } else { margin.max(0) * i32::from(flips > 0) });
            Case { spins, terms, objective, flips, strict, margin }
        },
    )
}

proptest! {
    #![proptest_config(seeded(500))]

    #[test]
    fn exact_counts_and_samples_match(case in cases(false)) {
        let (minima, mut settings, mut levels) = (case.minima(), by(CountMethod::Exact), BTreeMap::<i32, usize>::new());
        minima.iter().for_each(|&state| *levels.entry(case.cost(state)).or_default() += 1);
        prop_assert_eq!(instance(&case.instance().to_text().unwrap()), case.instance());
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
