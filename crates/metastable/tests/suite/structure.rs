//! Instances with several phases, penalties, great length or weights of very different sizes.

use std::f64::consts::LN_2;
use std::fmt::Write;

use metastable::{
    Count, CountMethod, Instance, LandscapeMethod, LandscapeSettings, Run, Stability, landscape, sample,
};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;

use crate::support::*;

fn physics(terms: impl IntoIterator<Item = (usize, usize, f64)>) -> Instance {
    let lines: String = terms.into_iter().map(|(a, b, weight)| format!("{a} {b} {weight}\n")).collect();
    instance(&format!("# objective: physics\n{lines}"))
}

/// So many complete ferromagnets of 40 spins in a field, in a gauge that turns every third spin round.
fn ferromagnets(parts: usize) -> impl Iterator<Item = (usize, usize, f64)> {
    let sign = |spin: usize| if spin.is_multiple_of(3) { -1.0 } else { 1.0 };
    let term = move |a: usize, b: usize| (a, b, if a == b { 25.0 * sign(a) } else { sign(a) * sign(b) });
    (0..40 * parts).flat_map(move |a| (a / 40 * 40..=a).map(move |b| term(a, b)))
}

#[track_caller]
fn assert_counts(count: &Count, want: f64) {
    let got = count.log_count.unwrap();
    assert!(
        count.converged && (got.value - want).abs() <= 4.0 * got.error,
        "{got} against {want}: {:?}",
        count.warnings
    );
}

fn by_energy(method: CountMethod) -> metastable::CountSettings {
    let mut settings = by(method);
    (settings.by_energy, settings.budget) = (true, 20.0);
    settings
}

#[test]
fn the_state_against_the_field_is_counted_in_any_gauge() {
    for parts in 1..=2 {
        assert_counts(
            &counted(&physics(ferromagnets(parts)), "", &by(CountMethod::MonteCarlo)),
            parts as f64 * LN_2,
        );
    }
    let levels = counted(&physics(ferromagnets(1)), "", &by_energy(CountMethod::MonteCarlo)).levels.unwrap();
    assert_eq!(levels.iter().map(|level| level.energy).collect::<Vec<_>>(), [-1780.0, 220.0]);
}

/// The first variable chooses: 20 variables agree and 28 are free, or the 20 are free and the 28 true.
fn two_phases() -> String {
    let mut text = String::new();
    (2..22)
        .flat_map(|a| (2..22).map(move |b| (a, b)))
        .filter(|(a, b)| a != b)
        .for_each(|(a, b)| writeln!(text, "h -1 {a} -{b} 0").unwrap());
    (22..50).for_each(|variable| writeln!(text, "h 1 {variable} 0").unwrap());
    text
}

#[test]
fn a_phase_is_sampled_while_a_glass_beside_it_cools() {
    let mut text = two_phases();
    for term in generated("", 80, 1).terms() {
        let ends: Vec<i64> = term.spins().map(|spin| 50 + spin as i64).collect();
        let (a, b) = (ends[0], ends[1] * term.weight() as i64);
        writeln!(text, "1 {a} {} 0\n1 -{a} {b} 0", -b).unwrap();
    }
    let settings = by(CountMethod::MonteCarlo);
    let drawn = sample(&instance(&text), &Stability::default(), 40, 2.0, &settings, &Run::default()).unwrap();
    // The first variable is true in 512 of 513 minima, at any temperature.
    assert!(drawn.samples.iter().filter(|sample| sample.state[0] > 0).count() >= 38);
}

#[test]
fn a_phase_with_an_entropy_of_its_own_is_counted() {
    assert_counts(
        &counted(&instance(&two_phases()), "", &by(CountMethod::MonteCarlo)),
        (2f64.powi(29) + 2f64.powi(20)).ln(),
    );
}

#[test]
fn a_hidden_phase_is_found_beside_a_glass() {
    let glass = generated("", 70, 1);
    let bond = |term: metastable::Term| {
        let ends: Vec<usize> = term.spins().collect();
        (40 + ends[0], 40 + ends[1], term.weight())
    };
    let both = physics(ferromagnets(1).chain(glass.terms().map(bond)));
    let want = counted(&glass, "", &by(CountMethod::Exact)).log_count.unwrap().value + LN_2;
    for seed in 0..4 {
        let mut settings = by(CountMethod::MonteCarlo);
        settings.seed = seed;
        assert_counts(&counted(&both, "", &settings), want);
    }
}

#[test]
fn more_phases_than_are_counted_give_a_lower_bound() {
    let mut settings = by(CountMethod::MonteCarlo);
    settings.budget = 4.0;
    let count = counted(&physics(ferromagnets(7)), "", &settings);
    assert!(!count.converged && count.warnings.concat().contains("lower bound"), "{count:?}");
    assert!(count.log_count.unwrap().value <= 7.0 * LN_2);
}

#[test]
fn a_glass_raises_no_alarm() {
    for words in ["", "degree=4 couplings=gaussian field=0.3", "order=3 degree=3"] {
        let count = counted(&generated(words, 150, 1), "", &by(CountMethod::MonteCarlo));
        assert!(count.converged && count.warnings.is_empty(), "{words}: {:?}", count.warnings);
    }
}

#[test]
fn samples_hold_a_planted_state_with_its_weight() {
    let (model, beta) = (generated("order=3 degree=5 couplings=ferro", 27, 1), 0.4);
    let levels = counted(&model, "", &by_energy(CountMethod::Exact)).levels.unwrap();
    let weights: Vec<f64> =
        levels.iter().map(|level| (level.log_count.unwrap().value - beta * level.energy).exp()).collect();
    let share = weights[0] / weights.iter().sum::<f64>();
    let square = |seed: u64| {
        let mut settings = by(CountMethod::MonteCarlo);
        settings.seed = seed;
        let drawn = sample(&model, &Stability::default(), 1000, beta, &settings, &Run::default()).unwrap();
        let found =
            drawn.samples.iter().filter(|sample| sample.energy == levels[0].energy).count() as f64 / 1000.0;
        (found - share).powi(2) * drawn.effective_samples.unwrap() / (share * (1.0 - share))
    };
    assert!((0.05..0.95).contains(&share) && (0..6).map(square).sum::<f64>() < 6.0 * 3.0);
}

/// The mean and the standard deviation of the energy over the levels.
fn moments(count: &Count) -> [f64; 2] {
    let mean = |of: &dyn Fn(f64) -> f64| -> f64 {
        let weight = |level: &metastable::Level| {
            (level.log_count.unwrap().value - count.log_count.unwrap().value).exp()
        };
        count.levels.iter().flatten().map(|level| weight(level) * of(level.energy)).sum()
    };
    let centre = mean(&|energy| energy);
    [centre, mean(&|energy| (energy - centre).powi(2)).sqrt()]
}

#[test]
fn the_levels_of_a_long_chain_do_not_drift() {
    let mut random = Random::seed_from_u64(1);
    // Huge weights that no minimum breaks must not coarsen the rounding.
    for huge in [1.0, 1e4] {
        let sizes: Vec<f64> =
            (0..1500).map(|at| random.random::<f64>() * if at % 7 == 0 { huge } else { 1.0 }).collect();
        let count = counted(
            &physics((0..).zip(&sizes).map(|(at, &size)| (at, at + 1, size))),
            "",
            &by_energy(CountMethod::Exact),
        );
        // A bond that is weaker than both of its neighbours is broken in half of the minima, and no other in any.
        let weak = || sizes.windows(3).filter(|near| near[1] < near[0].min(near[2])).map(|near| near[1]);
        let (lowest, bin, [mean, width]) =
            (-sizes.iter().sum::<f64>(), count.bin_width.unwrap(), moments(&count));
        assert!((mean - lowest - weak().sum::<f64>()).abs() < bin / 4.0, "{mean} in bins of {bin}");
        assert!((width / weak().map(|size| size * size).sum::<f64>().sqrt() - 1.0).abs() < 0.06);
        let levels = count.levels.unwrap();
        assert!(
            levels[0].energy > lowest && levels[levels.len() - 1].energy < lowest + 2.0 * weak().sum::<f64>()
        );
    }
}

#[test]
fn small_whole_weights_are_never_rounded() {
    let chain = physics((0..3001).map(|at| (at, at + 1, [2.0, 1.0][at % 2])));
    let levels = counted(&chain, "", &by_energy(CountMethod::Auto)).levels.unwrap();
    // Any of the 1500 weak bonds may be broken, and each state has its opposite.
    assert_eq!((levels.len(), levels[0].energy, levels[0].count.as_deref()), (1501, -4502.0, Some("2")));
    assert_eq!((levels[1].energy, levels[1].count.as_deref()), (-4500.0, Some("3000")));
}

#[test]
fn weights_beyond_the_digits_of_floats_split_no_level() {
    let clauses = instance(
        "h -1 -2 0\n100001 -2 1 0\n99999999 x -2 1 0\n100000000000000000 -2 1 0\n10000000000 -2 1 0\n",
    );
    let count = counted(&clauses, "strict", &by_energy(CountMethod::MonteCarlo));
    assert_eq!(count.levels.iter().flatten().map(|level| level.energy).collect::<Vec<_>>(), [0.0]);
    assert_counts(&count, 0.0);
}

#[test]
fn the_search_finds_the_shortest_tour_under_penalties() {
    // The cities lie on a line, so the shortest tour goes out and back.
    let (places, penalty) = ([0, 31, 7, 52, 18, 44, 3, 60, 26, 11i32], 200);
    let (size, mut text) = (places.len(), format!("# objective: qubo\n# offset: {}\n", 2 * penalty * 10));
    for (a, b) in (0..size * size).flat_map(|a| (a..size * size).map(move |b| (a, b))) {
        let weight = match (a / size == b / size, (a % size + size - b % size) % size) {
            (true, 0) => -2 * penalty,
            (true, _) | (_, 0) => 2 * penalty,
            (_, step) if step == 1 || step == size - 1 => (places[a / size] - places[b / size]).abs(),
            _ => continue,
        };
        writeln!(text, "{a} {b} {weight}").unwrap();
    }
    let mut settings = LandscapeSettings::default();
    (settings.method, settings.lowest, settings.budget) = (LandscapeMethod::MonteCarlo, Some(1), 10.0);
    let found = landscape(&instance(&text), &Stability::default(), &settings, &Run::default()).unwrap();
    assert_eq!(found.minima[0].energy, 120.0);
}
