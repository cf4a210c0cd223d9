//! The whole S(E) of an instance, and its best minimum.

use metastable::{Count, CountMethod, CountSettings, Instance, Level, Objective, Run, Stability, sample};

use crate::support::*;

fn with_levels(method: CountMethod, budget: f64) -> CountSettings {
    let mut settings = by(method);
    (settings.by_energy, settings.budget) = (true, budget);
    settings
}

fn exact_levels(graph: &Instance, rule: &str) -> Vec<Level> {
    counted(graph, rule, &with_levels(CountMethod::Exact, 60.0)).levels.unwrap()
}

/// How many errors each reliable level is from the sum of the `exact` ones in its bin.
fn misses(found: &Count, exact: &[Level]) -> Vec<f64> {
    let miss = |level: &Level| {
        let inside = exact
            .iter()
            .filter(|of| (of.energy - level.energy).abs() <= found.bin_width.unwrap_or(0.0) / 2.0);
        let (got, want) =
            (level.log_count.unwrap(), inside.map(|of| of.log_count.unwrap().value.exp()).sum::<f64>());
        (got.value - want.ln()) / got.error
    };
    found.levels.iter().flatten().filter(|level| level.reliable == Some(true)).map(miss).collect()
}

fn torus(rows: usize, columns: usize) -> Instance {
    let signs = generated("degree=4", rows * columns, 1);
    let at = |row: usize, column: usize| row % rows * columns + column % columns;
    let bonds = (0..rows * columns).flat_map(|spin| {
        [at(spin / columns + 1, spin), at(spin / columns, spin + 1)].map(|other| [spin, other])
    });
    Instance::from_terms(Objective::Physics, bonds.zip(signs.terms().map(|term| term.weight()))).unwrap()
}

#[test]
fn the_errors_of_sampled_levels_cover_from_the_best_minimum_to_the_worst() {
    let mut all = Vec::new();
    for (words, spins, rule) in [
        ("", 50, ""),
        ("couplings=ferro", 50, ""),
        ("degree=5 couplings=1:0.3,-2:0.4,3:0.3 field=1", 26, ""),
        ("degree=3:0.5,4:0.5 couplings=antiferro", 40, "strict"),
        ("", 50, "flips=3"),
        ("couplings=gaussian field=0.3", 30, ""),
    ] {
        let graph = generated(words, spins, 3);
        let exact = exact_levels(&graph, rule);
        for seed in 0..3 {
            let mut settings = with_levels(CountMethod::MonteCarlo, 0.6);
            settings.seed = seed;
            let found = counted(&graph, rule, &settings);
            let (levels, best, misses) =
                (found.levels.as_ref().unwrap(), found.best.as_ref().unwrap(), misses(&found, &exact));
            assert_eq!(found.bin_width.is_some(), words.contains("gaussian"));
            assert!(
                best.energy == exact[0].energy
                    && !best.proven
                    && graph.energy(&best.state) == Ok(best.energy)
            );
            assert!(
                levels[0].reliable == Some(true) && 10 * misses.len() >= 8 * levels.len(),
                "{words} {rule}"
            );
            let range = |levels: &[Level]| levels[levels.len() - 1].energy - levels[0].energy;
            assert!(range(levels) > 0.9 * range(&exact) && found.warnings.concat().contains("reliable from"));
            assert!(misses.iter().all(|miss| miss.abs() < 5.0), "{words} {rule}: {misses:?}");
            all.extend(misses);
        }
    }
    let square = all.iter().map(|miss| miss * miss).sum::<f64>() / all.len() as f64;
    assert!((0.6..1.5).contains(&square), "{square}");
}

#[test]
fn sums_of_every_width_give_the_exact_count() {
    let graph = generated("degree=4", 30, 2);
    for size in [1i128, 3, 1000, 10i128.pow(7), 10i128.pow(15), 10i128.pow(25)] {
        let line = |(index, term): (usize, metastable::Term)| {
            let ends: Vec<usize> = term.spins().collect();
            format!(
                "{} {} {}\n",
                ends[0],
                ends[1],
                term.weight() as i128 * (size + i128::from(size > 1 && index % 3 == 0))
            )
        };
        let scaled = instance(&format!(
            "# objective: physics\n{}",
            graph.terms().enumerate().map(line).collect::<String>()
        ));
        let want = counted(&scaled, "", &by(CountMethod::Exact)).log_count.unwrap().value;
        for settings in [by(CountMethod::MonteCarlo), with_levels(CountMethod::MonteCarlo, 0.5)] {
            let got = counted(&scaled, "", &settings).log_count.unwrap();
            assert!(
                (got.value - want).abs() < 4.0 * got.error && got.error < 0.1,
                "{size}: {got} against {want}"
            );
        }
    }
}

#[test]
fn hubs_that_rest_leave_the_count_unbiased() {
    let spokes = (3..45usize).flat_map(|leaf| {
        [([leaf % 3, leaf], 1), ([(leaf + 1) % 3, leaf], if leaf % 4 == 0 { -1 } else { 1 })]
    });
    let hubs = Instance::from_terms(Objective::Physics, spokes).unwrap();
    let found = counted(&hubs, "", &with_levels(CountMethod::MonteCarlo, 1.0));
    let misses = misses(&found, &exact_levels(&hubs, ""));
    assert!(misses.len() >= 3 && misses.iter().all(|miss| miss.abs() < 4.5), "{misses:?}");
}

#[test]
fn a_large_graph_is_counted_from_log_normal_weights() {
    // A ring has Lucas(n) minima, up to a few.
    const SPINS: usize = 30_000;
    let ring =
        Instance::from_terms(Objective::Physics, (0..SPINS).map(|spin| ([spin, (spin + 1) % SPINS], 1)))
            .unwrap();
    let mut settings = by(CountMethod::MonteCarlo);
    settings.tolerance = 2.0;
    let (found, want) = (counted(&ring, "", &settings), SPINS as f64 * ((1.0 + 5f64.sqrt()) / 2.0).ln());
    let got = found.log_count.unwrap();
    assert!(
        found.converged && got.error > 0.1 && (got.value - want).abs() < 4.0 * got.error,
        "{got} against {want}"
    );
}

#[test]
fn the_optimum_is_proven_where_the_levels_are_out_of_exact_reach() {
    let graph = torus(7, 20);
    let [auto, sampled] = [CountMethod::Auto, CountMethod::MonteCarlo]
        .map(|method| counted(&graph, "", &with_levels(method, 1.0)));
    let best = auto.best.unwrap();
    assert!(
        auto.method == CountMethod::MonteCarlo && best.proven && graph.energy(&best.state) == Ok(best.energy)
    );
    assert_eq!((best.energy, auto.labels.unwrap()), (sampled.best.unwrap().energy, graph.labels()));
}

#[test]
fn exact_levels_of_a_long_ring_are_its_closed_form() {
    // k broken bonds, of which no two are neighbours and whose number is even: 2 n / (n - k) · C(n - k, k) states.
    const SPINS: usize = 600;
    let ring =
        Instance::from_terms(Objective::Physics, (0..SPINS).map(|spin| ([spin, (spin + 1) % SPINS], 1)))
            .unwrap();
    let levels = exact_levels(&ring, "");
    assert_eq!(levels.len(), SPINS / 4 + 1);
    for (broken, level) in (0..).step_by(2).zip(levels) {
        let choices =
            (0..broken).fold(num_bigint::BigUint::from(1u8), |ways, k| ways * (SPINS - broken - k) / (k + 1));
        assert_eq!(level.energy, 2.0 * broken as f64 - SPINS as f64);
        assert_eq!(level.count, Some((choices * 2u8 * SPINS / (SPINS - broken)).to_string()));
    }
}

#[test]
fn belief_propagation_lists_no_level_beyond_its_instability() {
    let graph = torus(6, 30);
    let found = counted(&graph, "", &with_levels(CountMethod::Bethe, 60.0));
    let best = counted(&graph, "", &with_levels(CountMethod::Auto, 0.5)).best.unwrap();
    assert!(best.proven && found.levels.unwrap()[0].energy > best.energy);
    assert!(found.warnings.concat().contains("the levels stop at") && found.best.is_none());
    // On a random graph that is where the glass sets in.
    let random = counted(&generated("", 2000, 1), "", &with_levels(CountMethod::Bethe, 60.0));
    let end = random.levels.unwrap()[0].energy / 2000.0;
    assert!((end + 1.175).abs() < 0.05 && random.warnings.concat().contains("the levels stop at"), "{end}");
}

#[test]
fn the_cavity_curve_is_in_the_units_of_the_instance() {
    let cubic = generated("", 40, 1);
    let cut = Instance::from_terms(
        Objective::Maxcut,
        cubic.terms().map(|term| (term.spins().collect::<Vec<_>>(), 5)),
    )
    .unwrap();
    let mut settings = by(CountMethod::Auto);
    settings.cavity = true;
    let found = counted(&cut, "", &settings);
    let curve = found.cavity.unwrap();
    let top = curve
        .iter()
        .max_by(|a, b| a.log_count.unwrap().value.total_cmp(&b.log_count.unwrap().value))
        .unwrap();
    // At the top, S = ln(8 / 5) / 2 and E = -9 / 10.
    assert_exact(top.log_count, 40.0 * 1.6f64.ln() / 2.0);
    assert_exact(top.energy, 5.0 * (60.0 + 0.9 * 40.0) / 2.0);
    assert!(found.levels.is_some() && curve[0].energy.unwrap().value > top.energy.unwrap().value);
    assert_eq!((curve[0].rs_stable, top.rs_stable), (Some(false), Some(true)));
}

#[test]
fn samples_follow_any_beta_and_say_what_they_are_worth() {
    let graph = generated("degree=4", 36, 1);
    let exact = exact_levels(&graph, "");
    for beta in [-1e6, -0.7, 0.7, 8.0, 1e6] {
        let drawn =
            sample(&graph, &Stability::default(), 200, beta, &by(CountMethod::MonteCarlo), &Run::default())
                .unwrap();
        let logs: Vec<f64> =
            exact.iter().map(|level| level.log_count.unwrap().value - beta * level.energy).collect();
        let top = logs.iter().copied().fold(f64::MIN, f64::max);
        let moment = |power| {
            exact
                .iter()
                .zip(&logs)
                .map(|(level, log)| level.energy.powi(power) * (log - top).exp())
                .sum::<f64>()
        };
        let (mean, worth) = (moment(1) / moment(0), drawn.effective_samples.unwrap());
        let error = ((moment(2) / moment(0) - mean * mean).max(0.0) / worth).sqrt();
        let got = drawn.samples.iter().map(|sample| sample.energy).sum::<f64>() / 200.0;
        assert!(
            (100.0..=200.0).contains(&worth) && (got - mean).abs() <= 4.0 * error + 1e-3,
            "{beta}: {got} against {mean}, worth {worth}"
        );
    }
}

#[test]
fn samples_that_share_their_ancestors_are_worth_less() {
    let (graph, mut starved) = (generated("couplings=gaussian", 600, 1), by(CountMethod::MonteCarlo));
    starved.budget = 0.01;
    let drawn = sample(&graph, &Stability::default(), 300, 20.0, &starved, &Run::default()).unwrap();
    assert!(
        drawn.effective_samples.unwrap() < 30.0 && drawn.warnings.concat().contains("collapsed"),
        "{:?}",
        drawn.warnings
    );
}
