//! Zero temperature against closed forms, published values, and the solver for finite temperatures.

use metastable::{Ground, GroundPoint, Ledger, Run, Settings, Simd, Verdict, ground, rsb};

use crate::support::*;

fn solved(words: &str, ys: &[f64], settings: &Settings) -> Ground {
    ground(&ensemble(words), ys, settings, &Run::default()).unwrap()
}

fn at(words: &str, y: f64, settings: &Settings) -> GroundPoint {
    solved(words, &[y], settings).points.remove(0)
}

/// `Φ` for ±1 where all surveys are `[p, 1 - 2p, p]`, by listing the biases of a site.
fn factorised(degree: u32, order: i32, y: f64) -> f64 {
    let merged = |count: u32, p: f64| {
        let mut weights = [0.0; 3];
        for code in 0..3i32.pow(count) {
            let biases = (0..count).map(|place| code / 3i32.pow(place) % 3 - 1);
            let (sum, frozen) =
                (biases.clone().sum::<i32>(), biases.filter(|&bias| bias != 0).count() as i32);
            weights[(sum.signum() + 1) as usize] += p.powi(frozen)
                * (1.0 - 2.0 * p).powi(count as i32 - frozen)
                * (-y * f64::from(frozen - sum.abs())).exp();
        }
        (weights.iter().sum::<f64>(), weights[0])
    };
    let p = (0..500)
        .fold(0.45, |p, _| (2.0 * merged(degree - 1, p).1 / merged(degree - 1, p).0).powi(order - 1) / 2.0);
    let (site, cavity, terms) =
        (merged(degree, p).0.ln(), merged(degree - 1, p).0.ln(), f64::from(degree) / f64::from(order));
    -(site - terms * f64::from(order - 1) * (site - cavity)) / y - terms
}

#[test]
fn three_spins_have_the_factorised_solution_which_is_stable_only_near_its_ground_state() {
    let found = solved("order=3 degree=4", &[], &settings(1e-3));
    let optimum = found.optimum.unwrap();
    // Franz, Leone, Ricci-Tersenghi and Zecchina (2001).
    assert!(
        (optimum.energy.unwrap().value + 1.21771).abs() < 5e-6
            && (optimum.y.unwrap().value - 1.41155).abs() < 1e-5
    );
    assert_eq!(optimum.rsb_stable, Some(true));
    for point in &found.points {
        let y = point.y.unwrap().value;
        let energy = |y: f64| {
            ((y + 1e-4) * factorised(4, 3, y + 1e-4) - (y - 1e-4) * factorised(4, 3, y - 1e-4)) / 2e-4
        };
        assert_agrees(point.free_energy, factorised(4, 3, y), 1e-7);
        assert_agrees(point.energy, energy(y), 1e-7);
        if (y - 0.92).abs() > 0.1 {
            assert_eq!(
                (point.physical, point.rsb_stable),
                (Some(energy(y + 0.01) < energy(y)), Some(y > 1.0)),
                "{y}"
            );
        }
    }
}

#[test]
fn cubic_graphs_leave_the_factorised_solution_and_are_unstable_at_their_ground_state() {
    let found = solved("couplings=antiferro", &[], &settings(3e-4));
    let optimum = found.optimum.unwrap();
    // Mézard and Parisi (2003).
    assert_agrees(optimum.energy, -1.2717, 5e-5);
    assert_agrees(optimum.cut_fraction, 0.5 + 1.2717 / 3.0, 2e-5);
    assert!(optimum.rsb_stable == Some(false) && found.warnings.concat().contains("lower bound"));
    for point in &found.points {
        let (y, potential) = (point.y.unwrap().value, point.free_energy.unwrap());
        // The states gather just where the uniform survey gives way.
        if (y - 0.33).abs() > 0.1 {
            assert_eq!(
                potential.value > factorised(3, 2, y) + 1e-6,
                point.iteration_growth.unwrap().value > 1.0,
                "{y}"
            );
        }
    }
}

#[test]
fn sampled_surveys_agree_with_exact_ones() {
    let mut sampled = settings(1e-3);
    sampled.sweeps = Some(24);
    for (words, y, states) in [
        ("degree=3:0.5,4:0.5 couplings=1:0.3,-1:0.3,2:0.2,-2:0.2 field=1", 0.4, 64),
        ("order=3 degree=4", 1.3, 256),
        ("couplings=binary:0.8", 0.4, 64),
    ] {
        sampled.states = Some(states);
        let [exact, sampled] = [&settings(8e-4), &sampled].map(|settings| at(words, y, settings));
        assert!(exact.states < Some(10) && sampled.states == Some(states));
        for (got, want) in [(sampled.free_energy, exact.free_energy), (sampled.complexity, exact.complexity)]
        {
            assert_agrees(got, want.unwrap().value, want.unwrap().error);
        }
    }
}

#[test]
fn too_few_biases_for_larger_terms_say_so() {
    let mut few = settings(1e-2);
    few.states = Some(64);
    let point = at("order=3 degree=4", 1.3, &few);
    assert!(!point.converged && point.warnings.concat().contains("surveys are too small"), "{point:?}");
}

#[test]
fn finite_temperatures_tend_to_it_at_a_fixed_y() {
    let (words, y) = ("couplings=gaussian flips=0", 0.6);
    let cold = at(words, y, &settings(6e-4)).free_energy.unwrap();
    let gap = |beta: f64| {
        let mut brief = settings(2e-3);
        brief.sweeps = Some(32);
        let found = rsb(&ensemble(words), beta, &[y / beta], &brief, &Run::default()).unwrap();
        let potential = found.points[0].free_energy.unwrap();
        (cold.value - potential.value, cold.error.hypot(potential.error))
    };
    let gaps = [2.0, 4.0, 32.0].map(gap);
    assert!(gaps[0].0 > 3.0 * gaps[1].0 && gaps[1].0 > 10.0 * gaps[1].1, "{gaps:?}");
    assert!(gaps[2].0.abs() < 4.0 * gaps[2].1 + gaps[1].0 / 50.0, "{gaps:?}");
}

#[test]
fn where_replica_symmetry_holds_it_says_so() {
    // A chain in a field, by Derrida, Vannimenus and Pomeau (1978): -(r² + 3r + 2h(r + 1)) / ((r + 1)(r + 2)) for r = ⌊2/h⌋.
    let chain = -(54.0 + 2.0 * 0.3 * 7.0) / 56.0;
    for (words, energy) in [
        ("couplings=ferro field=0.5", -2.0),
        ("degree=poisson:0.8", -0.4),
        ("field=4", -4.0),
        ("degree=2 field=0.3", chain),
        ("order=3 degree=2", -2.0 / 3.0),
    ] {
        let found = solved(words, &[], &settings(5e-4));
        let optimum = found.optimum.unwrap();
        assert_eq!((found.verdict, optimum.y), (Some(Verdict::ReplicaSymmetric), None), "{words}");
        assert_agrees(optimum.energy, energy, 0.0);
    }
    let satisfied = solved("order=3 degree=3", &[], &settings(1e-3));
    assert_eq!(
        (satisfied.verdict, satisfied.optimum.unwrap().energy.unwrap().value),
        (Some(Verdict::NoRoot), -1.0)
    );
}

#[test]
fn shards_and_machines_give_the_same_digits() {
    for words in ["degree=poisson:3", "couplings=gaussian"] {
        let (model, mut settings, ledger) = (ensemble(words), settings(3e-3), Ledger::default());
        settings.sweeps = Some(4);
        let with = |run: Run| ground(&model, &[0.3, 0.5], &settings, &run).unwrap();
        let simd = *Simd::available().last().unwrap();
        assert!(
            !with(
                Run::default().with_ledger(ledger.clone()).with_shard(2, 2).with_simd(simd).with_threads(1)
            )
            .complete
        );
        assert_eq!(with(Run::default().with_ledger(ledger)), with(Run::default()));
    }
}

#[test]
fn surveys_that_fail_give_no_ground_state_of_a_frustrated_model() {
    let mut single = settings(1e-2);
    single.states = Some(1);
    let found = solved("", &[], &single);
    assert_eq!((found.verdict, found.optimum), (Some(Verdict::NoRoot), None));

    let mut few = settings(1e-2);
    (few.states, few.sweeps) = (Some(16), Some(10));
    let point = at("", 20.0, &few);
    assert!(!point.converged && point.energy.is_none_or(|energy| energy.error > 0.0), "{point:?}");
}

#[test]
fn a_single_state_does_not_show_replica_symmetry() {
    let mut single = settings(1e-2);
    (single.states, single.clusters) = (Some(1), Some(false));
    let found = rsb(&ensemble("order=3 degree=4"), 3.0, &[], &single, &Run::default()).unwrap();
    assert_eq!(found.verdict, Some(Verdict::NoRoot));
}

#[test]
fn weak_bonds_that_frustrate_are_not_called_satisfied() {
    let mut brief = settings(1e-3);
    brief.budget = Some(5.0);
    let found = solved("couplings=1e-4:0.5,-1:0.5", &[], &brief);
    assert!(found.verdict == Some(Verdict::NoRoot) && found.optimum.is_none(), "{:?}", found.optimum);
    // With every bond satisfied the energy would be -0.750075.
    let sound: Vec<_> = found.points.iter().filter(|point| point.warnings.is_empty()).collect();
    assert!(
        sound.len() > 3
            && sound.iter().all(|point| (-0.75007..-0.75).contains(&point.free_energy.unwrap().value))
    );
}

#[test]
fn an_ordered_state_beats_the_glass_at_any_order() {
    let energy = |words: &str| solved(words, &[], &settings(2e-3)).optimum.unwrap().energy;
    assert_exact(energy("order=3 degree=4 couplings=antiferro"), -4.0 / 3.0);
    assert_exact(energy("order=5 degree=5 couplings=antiferro field=-0.5"), -1.5);
    // A spin with three wrong terms of four is too rare to show.
    assert_agrees(energy("order=3 degree=4 couplings=binary:0.01"), -0.98 * 4.0 / 3.0, 2e-5);
}

#[test]
fn independent_sets_have_the_factorised_solution() {
    // η = (1 - η)^(d-1) / (1 + η (e^2y - 1))^(d-1) is the chance that a spin is free to be in the set.
    let (degree, y, mut free) = (24.0f64, 1.2f64, 0.01f64);
    let gain = (2.0 * y).exp() - 1.0;
    (0..2000).for_each(|_| free += 0.05 * (((1.0 - free) / (1.0 + free * gain)).powf(degree - 1.0) - free));
    // The weights of a site and a link, with each bias costing its size.
    let site = (-2.0 * y * (degree - 1.0)).exp()
        * ((1.0 - free).powf(degree)
            + ((1.0 + free * gain).powf(degree) - (1.0 - free).powf(degree)) / (gain + 1.0));
    let link = (1.0 - free).powi(2) / (gain + 1.0) + 1.0 - (1.0 - free).powi(2);
    let potential = -(site.ln() - degree / 2.0 * link.ln()) / y - degree / 2.0 - (degree - 1.0);
    let found = at("degree=24 couplings=antiferro field=-23", y, &settings(1e-3));
    assert_agrees(found.free_energy, potential, 1e-6);
}
