//! Counts and samples at a given magnetisation, against the definition and closed forms.

use std::collections::BTreeMap;

use metastable::{CountMethod, CountSettings, Instance, Run, Samples, Stability, sample};
use proptest::prelude::*;

use crate::brute_force::{cases, code};
use crate::support::*;

fn curve(method: CountMethod) -> CountSettings {
    let mut settings = by(method);
    settings.by_magnetization = true;
    settings
}

fn held(method: CountMethod, magnetization: f64) -> CountSettings {
    let mut settings = by(method);
    settings.magnetization = Some(magnetization);
    settings
}

fn drawn(instance: &Instance, samples: usize, beta: f64, settings: &CountSettings) -> Samples {
    sample(instance, &Stability::default(), samples, beta, settings, &Run::default()).unwrap()
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn exact_counts_and_samples_match_the_definition(case in cases(false)) {
        let (minima, mut levels) = (case.minima(), BTreeMap::<u32, usize>::new());
        minima.iter().for_each(|state| *levels.entry(state.count_ones()).or_default() += 1);
        let down = if ["qubo", "maxsat"].contains(&case.objective) { 0.0 } else { -1.0 };
        let mean = |ups: u32| (f64::from(ups) + down * (case.spins as f64 - f64::from(ups))) / case.spins as f64;
        let found = counted(&case.instance(), &case.rule(), &curve(CountMethod::Exact));
        prop_assert_eq!(found.count, Some(minima.len().to_string()));
        let got: Vec<_> = found.magnetizations.unwrap().into_iter().map(|level| (level.magnetization, level.count.unwrap())).collect();
        prop_assert_eq!(got, levels.iter().map(|(&ups, count)| (mean(ups), count.to_string())).collect::<Vec<_>>());

        let ups = case.spins as u32 / 3;
        let (settings, count) = (held(CountMethod::Exact, mean(ups)), levels.get(&ups).copied().unwrap_or(0));
        prop_assert_eq!(counted(&case.instance(), &case.rule(), &settings).count, Some(count.to_string()));
        if count > 0 {
            let drawn = sample(&case.instance(), &ensemble(&case.rule()).stability, 5, 0.0, &settings, &Run::default()).unwrap();
            prop_assert_eq!(drawn.samples.len(), 5);
            prop_assert!(drawn.samples.iter().map(|sample| code(&sample.state)).all(|state| minima.contains(&state) && state.count_ones() == ups));
        }
    }
}

#[test]
fn thousands_of_magnetisations_stay_apart() {
    // Each of 2500 separate pairs is both up or both down, so the counts are binomial coefficients.
    let pairs: String = (0..2500).map(|pair| format!("{} {} 1\n", 2 * pair, 2 * pair + 1)).collect();
    let found = counted(&instance(&format!("# objective: physics\n{pairs}")), "", &curve(CountMethod::Exact));
    let levels = found.magnetizations.unwrap();
    assert_eq!(
        (levels.len(), levels[2].magnetization, levels[2].count.as_deref()),
        (2501, -0.9984, Some("3123750"))
    );
}

#[test]
fn annealing_gives_the_exact_curve_within_its_errors() {
    for words in ["couplings=gaussian field=gaussian:0,0.5", "couplings=ferro", "order=3"] {
        let graph = generated(words, 36, 1);
        let exact = counted(&graph, "", &curve(CountMethod::Exact)).magnetizations.unwrap();
        let sampled = counted(&graph, "", &curve(CountMethod::MonteCarlo)).magnetizations.unwrap();
        let mut misses = Vec::new();
        for level in sampled.iter().filter(|level| level.reliable == Some(true)) {
            let own = exact.iter().find(|own| own.magnetization == level.magnetization).unwrap();
            let (got, want) = (level.log_count.unwrap(), own.log_count.unwrap().value);
            misses.push((got.value - want).abs() / (got.error + 1e-6));
        }
        assert!(
            misses.len() + 2 >= exact.len() && misses.iter().all(|&miss| miss < 4.5),
            "{words}: {misses:?} of {}",
            exact.len()
        );

        let (rare, mut settings) = (&exact[2], held(CountMethod::MonteCarlo, exact[2].magnetization));
        settings.tolerance = 0.03;
        let found = counted(&graph, "", &settings);
        let log = found.log_count.unwrap();
        assert!(
            found.converged
                && log.error <= 0.03
                && (log.value - rare.log_count.unwrap().value).abs() <= 4.0 * log.error,
            "{words}: {log}"
        );
    }
}

#[test]
fn samples_of_one_magnetisation_have_their_boltzmann_weights() {
    let (graph, beta, count) = (generated("couplings=gaussian field=0.2", 14, 2), 0.7, 3000);
    let state = |bits: usize| (0..14).map(|spin| 2 * (bits >> spin & 1) as i8 - 1).collect::<Vec<_>>();
    let energy = |bits: usize| graph.energy(&state(bits)).unwrap();
    let is_minimum = |&bits: &usize| (0..14).all(|spin| energy(bits ^ 1 << spin) >= energy(bits));
    let minima: Vec<usize> =
        (0..1usize << 14).filter(|bits| bits.count_ones() == 6).filter(is_minimum).collect();
    let total: f64 = minima.iter().map(|&bits| (-beta * energy(bits)).exp()).sum();
    assert!(minima.len() > 1);
    for method in [CountMethod::Exact, CountMethod::MonteCarlo] {
        let found = drawn(&graph, count, beta, &held(method, -2.0 / 14.0));
        assert_eq!((found.samples.len(), found.exact), (count, method == CountMethod::Exact));
        for &bits in &minima {
            let share = found.samples.iter().filter(|sample| sample.state == state(bits)).count() as f64
                / count as f64;
            let want = (-beta * energy(bits)).exp() / total;
            let error = (want * (1.0 - want) / found.effective_samples.unwrap_or(count as f64)).sqrt();
            assert!((share - want).abs() < 4.0 * error, "{method}: {share} for {want}");
        }
    }
}

#[test]
fn a_magnetisation_that_cannot_be_had_is_named() {
    let triangle = instance("# objective: maxcut\na b 1\nb c 1\nc a 1\n");
    let near = counted(&triangle, "", &held(CountMethod::Auto, 0.2));
    assert_eq!((near.count.as_deref(), near.magnetization), (Some("3"), Some(1.0 / 3.0)));
    assert!(near.warnings[0].contains("the nearest is held"));
    let none = drawn(&triangle, 3, 0.0, &held(CountMethod::Auto, 1.0));
    assert!(none.samples.is_empty() && none.warnings[0].contains("there may be none"));
    let beyond =
        metastable::count(&triangle, &Stability::default(), &held(CountMethod::Auto, 1.5), &Run::default());
    assert_eq!(beyond.unwrap_err().argument(), Some("magnetization"));
}
