//! Instances beyond the reach of brute force.

use std::collections::HashMap;

use metastable::{CountMethod, ErrorKind, Instance, Run, Simd, Stability, count, sample};

use crate::support::*;

fn physics(bonds: impl IntoIterator<Item = (usize, usize, i32)>) -> Instance {
    let lines: String = bonds.into_iter().map(|(a, b, weight)| format!("{a} {b} {weight}\n")).collect();
    instance(&format!("# objective: physics\n{lines}"))
}

#[test]
fn a_long_ring_has_its_closed_form_in_big_numbers() {
    // No two neighbouring bonds are broken, and an even number in all: Lucas(n) + 2 cos(πn/3) states.
    let spins = 1200;
    let (mut lucas, mut next) = (num_bigint::BigUint::from(2u8), num_bigint::BigUint::from(1u8));
    (0..spins).for_each(|_| (lucas, next) = (next.clone(), &lucas + &next));
    let found =
        counted(&physics((0..spins).map(|spin| (spin, (spin + 1) % spins, 1))), "", &by(CountMethod::Auto));
    assert_eq!(found.count, Some((lucas + 2u8).to_string()));
}

#[test]
fn hubs_are_counted_exactly() {
    // Two hubs share 40 leaves. Aligned hubs pull all along; opposite ones need the leaves to split evenly.
    let hubs = physics((2..42).flat_map(|leaf| [(0, leaf, 1), (1, leaf, 1)]));
    assert_eq!(
        counted(&hubs, "", &by(CountMethod::Exact)).count,
        Some((2 + 2 * 137_846_528_820u64).to_string())
    );
    // A hub whose 300 leaves are each held by a pendant that may disagree with it.
    let star = physics((1..=300).flat_map(|leaf| [(0, leaf, 1), (leaf, leaf + 300, 2)]));
    let [exact, bethe] = [CountMethod::Exact, CountMethod::Bethe]
        .map(|method| count(&star, &Stability::default(), &by(method), &Run::default()));
    assert_agrees(bethe.unwrap().log_count, exact.unwrap().log_count.unwrap().value, 1e-8);
}

#[test]
fn levels_add_up_and_agree_between_methods() {
    for words in ["", "couplings=gaussian field=0.3"] {
        let graph = generated(words, 50, 3);
        let [exact, sampled, bethe] =
            [CountMethod::Exact, CountMethod::MonteCarlo, CountMethod::Bethe].map(|method| {
                let mut settings = by(method);
                (settings.by_energy, settings.budget) = (true, 2.0);
                counted(&graph, "", &settings)
            });
        let levels = exact.levels.unwrap();
        assert_eq!(
            levels
                .iter()
                .map(|level| level.count.as_ref().unwrap().parse::<u64>().unwrap())
                .sum::<u64>()
                .to_string(),
            exact.count.unwrap()
        );
        let mean = |levels: &[metastable::Level]| {
            let weights = || levels.iter().map(|level| level.log_count.unwrap().value.exp());
            weights().zip(levels).map(|(weight, level)| weight * level.energy).sum::<f64>()
                / weights().sum::<f64>()
        };
        assert!(
            (mean(sampled.levels.as_ref().unwrap()) - mean(&levels)).abs() < 0.4
                && (mean(&bethe.levels.unwrap()) - mean(&levels)).abs() < 1.0
        );
    }
}

#[test]
fn monte_carlo_errors_cover_exact_counts() {
    let graph = generated("", 40, 1);
    let truth = counted(&graph, "", &by(CountMethod::Exact)).log_count.unwrap().value;
    let distance = |seed| {
        let mut settings = by(CountMethod::MonteCarlo);
        settings.seed = seed;
        let log = counted(&graph, "", &settings).log_count.unwrap();
        (log.value - truth).abs() / log.error
    };
    let distances: Vec<f64> = (0..100).map(distance).collect();
    let within = |errors| distances.iter().filter(|&&distance| distance < errors).count();
    assert!((55..=82).contains(&within(1.0)) && within(2.0) >= 89, "{} {}", within(1.0), within(2.0));
}

#[test]
fn a_starved_run_says_so() {
    let mut starved = by(CountMethod::MonteCarlo);
    (starved.budget, starved.tolerance, starved.by_energy) = (0.01, 0.001, true);
    let found = counted(&generated("", 600, 1), "", &starved);
    let warnings = found.warnings.concat();
    assert!(!found.converged && warnings.contains("before its tails"), "{warnings}");
    assert!(warnings.contains("collapsed") || warnings.contains("not converged"), "{warnings}");
}

#[test]
fn monte_carlo_has_the_same_digits_on_any_threads_and_instructions() {
    for (words, by_energy) in [("", false), ("couplings=1:0.5,2:0.5", false), ("couplings=gaussian", true)] {
        let mut settings = by(CountMethod::MonteCarlo);
        (settings.by_energy, settings.budget) = (by_energy, 0.3);
        let with =
            |run: Run| count(&generated(words, 60, 1), &Stability::default(), &settings, &run).unwrap();
        assert_eq!(
            with(Run::default().with_threads(1)),
            with(Run::default().with_threads(3).with_simd(Simd::Portable))
        );
    }
}

#[test]
fn samples_follow_their_law() {
    const DRAWS: usize = 6000;
    // Backtracking takes the dense graph, and contraction the many small parts.
    let (dense, sparse) = (
        generated("degree=9", 12, 2),
        physics(
            (0..36).map(|spin| (spin, (spin + 1) % 36, if spin % 9 == 0 { 1 } else { 2 + spin as i32 % 9 })),
        ),
    );
    for (graph, method, beta) in [&dense, &sparse].into_iter().flat_map(|graph| {
        [
            (graph, CountMethod::Exact, 0.0),
            (graph, CountMethod::Exact, 0.2),
            (graph, CountMethod::MonteCarlo, 0.2),
        ]
    }) {
        let mut listing = by(CountMethod::Exact);
        listing.by_energy = true;
        let listed = counted(graph, "", &listing);
        let sum: f64 = listed
            .levels
            .unwrap()
            .iter()
            .map(|level| (level.log_count.unwrap().value - beta * level.energy).exp())
            .sum();
        let mut seen = HashMap::<Vec<i8>, (f64, f64)>::new();
        for drawn in
            sample(graph, &Stability::default(), DRAWS, beta, &by(method), &Run::default()).unwrap().samples
        {
            seen.entry(drawn.state).or_insert((0.0, DRAWS as f64 * (-beta * drawn.energy).exp() / sum)).0 +=
                1.0;
        }
        let states: f64 = listed.count.unwrap().parse().unwrap();
        let chi_squared =
            seen.values().map(|(got, expected)| got * got / expected).sum::<f64>() - DRAWS as f64;
        assert!(
            states > 5.0 && chi_squared < 1.2 * states + 5.0 * (2.0 * states).sqrt(),
            "{method} {beta}: {chi_squared} for {states}"
        );
    }
}

#[test]
fn what_is_too_large_names_the_method_that_would_do() {
    let graph = generated("degree=8", 400, 1);
    let error = count(&graph, &Stability::default(), &by(CountMethod::Exact), &Run::default()).unwrap_err();
    assert!(error.kind() == ErrorKind::TooLarge && error.message().contains("monte-carlo"), "{error}");
    let mut poor = by(CountMethod::Auto);
    poor.budget = 0.5;
    let large = counted(&generated("", 5000, 1), "", &poor);
    assert_eq!((large.method, large.converged), (CountMethod::Bethe, true));
    // On any cubic graph the messages are uniform, and give ln(8 / 5) / 2 a spin.
    assert!((large.log_count.unwrap().value / 5000.0 - 0.2350018146).abs() < 1e-8);
}

#[test]
fn generated_graphs_have_their_degrees() {
    for (words, spins, bonds) in
        [("", 100, 150), ("degree=9", 10, 45), ("degree=0", 7, 0), ("degree=6 couplings=1/3", 11, 33)]
    {
        let graph = generated(words, spins, 5);
        assert_eq!((graph.spins(), graph.bonds()), (spins, bonds), "{words}");
    }
    assert!(
        metastable::generate(&ensemble(""), 7, 0).is_err()
            && metastable::generate(&ensemble("degree=4"), 4, 0).is_err()
    );
}

#[test]
fn belief_propagation_refuses_flips_whose_states_explode() {
    let (dense, mut rule) = (generated("degree=15 couplings=gaussian", 16, 1), Stability::default());
    rule.flips = 3;
    let error = count(&dense, &rule, &by(CountMethod::Bethe), &Run::default()).unwrap_err();
    assert_eq!((error.kind(), error.argument()), (ErrorKind::TooLarge, Some("flips")));
}
