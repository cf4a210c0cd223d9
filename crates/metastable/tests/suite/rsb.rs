//! One step of replica symmetry breaking.
//!
//! Pagnani, Parisi and Ratiéville (2003) have x* = 0.19(1) at β = 2. The finer reference values are from long runs of a
//! separate population dynamics.

use metastable::{ErrorKind, Points, Rsb, RsbPoint, Run, Settings, Verdict, entropy, rsb};

use crate::support::*;

fn broken(words: &str, beta: f64, xs: &[f64], settings: &Settings) -> Rsb {
    rsb(&ensemble(words), beta, xs, settings, &Run::default()).unwrap()
}

#[track_caller]
fn assert_near(got: Option<metastable::Estimate>, want: f64, error: f64) {
    let got = got.unwrap();
    assert!((got.value - want).abs() < 3.5 * got.error.hypot(error), "got {got}, want {want} ± {error}");
}

#[test]
fn the_optimum_is_the_papers() {
    let result = broken("", 2.0, &[], &settings(6e-4));
    let optimum = result.optimum.unwrap();
    assert!(optimum.x.unwrap().error < 0.05 && result.verdict == Some(Verdict::Broken));
    assert_near(optimum.x, 0.19, 0.01);
    let (fit, x) = (result.root_fit.unwrap(), optimum.x.unwrap().value);
    assert!(fit.low < x && x < fit.high && fit.coefficients[0] < 0.0 && optimum.x_low.is_none());
    assert_agrees(optimum.free_energy, -1.28027, 4e-5);
    assert_agrees(optimum.energy, -1.2652, 1.2e-4);
    assert_agrees(optimum.entropy, 0.0301, 1.5e-4);
    assert_agrees(result.replica_symmetric.unwrap().entropy, 0.0265, 2e-5);
}

#[test]
fn a_given_x_resolves_the_noisier_quantities_too() {
    for seed in 0..2 {
        let mut settings = settings(4e-4);
        settings.seed = seed;
        let point = broken("", 2.0, &[0.15], &settings).points.remove(0);
        let errors = [point.q0, point.complexity].map(|estimate| estimate.unwrap().error);
        assert!(point.converged && errors[0] <= 0.01 && errors[1] <= 6e-5, "seed {seed}: {errors:?}");
    }
}

#[test]
fn small_surveys_extrapolate_to_the_overlap_of_large_ones() {
    let mut settings = settings(4e-4);
    (settings.states, settings.sweeps) = (Some(64), Some(600));
    let q1 = broken("", 3.0, &[0.15], &settings).points.remove(0).q1.unwrap().value;
    // Surveys of 256 and 1024 states give this without any extrapolation. A line through two sizes gives 0.8671.
    assert!((q1 - 0.8662).abs() < 5e-4, "{q1}");
}

#[test]
fn a_small_x_and_a_single_state_give_the_replica_symmetric_values() {
    let mut single = settings(3e-4);
    (single.states, single.population) = (Some(1), Some(3000));
    for (words, free_energy, entropy, error) in
        [("", -1.280971, 0.0265, 2e-5), ("couplings=gaussian", -1.12477, 0.05248, 1.6e-4)]
    {
        for (x, settings) in [(1e-4, &settings(3e-4)), (0.5, &single)] {
            let point = broken(words, 2.0, &[x], settings).points.remove(0);
            assert_agrees(point.free_energy, free_energy, error);
            assert_agrees(point.entropy, entropy, error);
        }
    }
}

#[test]
fn the_complexity_is_the_derivative_of_the_free_energy() {
    let mut long = settings(1e-3);
    (long.sweeps, long.states, long.population) = (Some(64), Some(128), Some(384));
    let points = broken("flips=0", 2.0, &[0.3, 0.6, 0.9], &long).points;
    let of = |quantity: fn(&RsbPoint) -> Option<metastable::Estimate>| {
        [0, 1, 2].map(|k| quantity(&points[k]).unwrap())
    };
    let ([low, _, high], [a, b, c]) = (of(|point| point.free_energy), of(|point| point.dfdx));
    // Simpson's rule.
    let (integral, error) =
        (0.1 * (a.value + 4.0 * b.value + c.value), 0.1 * (a.error + 4.0 * b.error + c.error));
    assert!(
        (high.value - low.value - integral).abs() < 3.0 * error.hypot(low.error).hypot(high.error),
        "{low} {high} {integral}"
    );
    assert!(integral < -3.0 * error, "{integral} ± {error}");
}

#[test]
fn a_warm_ensemble_keeps_replica_symmetry() {
    for words in ["", "flips=3", "couplings=gaussian field=0.5"] {
        let result = broken(words, 0.3, &[], &settings(2e-3));
        assert_eq!((result.verdict, result.optimum), (Some(Verdict::ReplicaSymmetric), None), "{words}");
    }
}

#[test]
fn a_curve_is_corrected_where_it_is_unstable() {
    let mut settings = settings(1e-3);
    settings.rsb = true;
    let curve = entropy(&ensemble(""), &Points::Betas(vec![0.5, 2.0]), &settings, &Run::default()).unwrap();
    assert_eq!(curve.points[0], curve.replica_symmetric.unwrap()[0]);
    assert!(curve.points[1].x.is_some());
    assert_agrees(curve.points[1].entropy, 0.0301, 1.5e-4);
}

#[test]
fn too_many_states_are_refused() {
    let mut huge = settings(1e-2);
    huge.states = Some(1 << 40);
    let error = rsb(&ensemble(""), 2.0, &[0.2], &huge, &Run::default()).unwrap_err();
    assert_eq!((error.kind(), error.argument()), (ErrorKind::TooLarge, Some("states")));
}

#[test]
fn just_below_the_transition_the_root_is_vague_and_the_correction_small() {
    let mut settings = settings(1e-3);
    settings.budget = Some(1.5);
    let result = broken("", 0.82, &[], &settings);
    let (optimum, symmetric) = (result.optimum.unwrap(), result.replica_symmetric.unwrap().entropy.unwrap());
    assert!(optimum.x.unwrap().error > 0.05 && result.warnings.concat().contains("too faint"));
    let (low, high) = optimum.x_low.zip(optimum.x_high).unwrap();
    assert!(0.0 <= low && low < high && high <= 1.0 && !optimum.converged && result.root_fit.is_none());
    assert_near(optimum.entropy, symmetric.value, symmetric.error);
}

#[test]
fn a_large_x_gets_the_states_that_it_needs_or_a_warning() {
    // At x = 1 the free energy is the replica-symmetric one, and beyond x* the complexity is negative.
    let point = broken("", 2.0, &[1.0], &settings(3e-4)).points.remove(0);
    assert_agrees(point.free_energy, -1.280971, 2e-5);
    assert!(point.complexity.unwrap().value < 0.0 && point.converged, "{point:?}");
    let mut few = settings(1e-2);
    for (states, x) in [(128, 1.0), (16, 0.7)] {
        few.states = Some(states);
        assert!(broken("", 2.0, &[x], &few).warnings.concat().contains("surveys are too small"));
    }
}

#[test]
fn surveys_that_run_away_give_no_values() {
    let mut short = settings(1e-2);
    short.sweeps = Some(72);
    let result = broken("degree=4 strict", 2.0, &[0.07, 0.24], &short);
    let [settled, runaway] = &result.points[..] else { panic!("{result:?}") };
    // Each state is one frozen configuration.
    assert_agrees(settled.entropy, 0.0, 1e-6);
    assert_eq!((runaway.entropy, runaway.free_energy, runaway.converged), (None, None, false));
    assert!(result.warnings.concat().contains("at x = 0.24, the surveys diverge"), "{result:?}");
}

#[test]
fn a_complexity_that_diverges_before_its_zero_has_no_root() {
    let mut short = settings(1e-2);
    (short.sweeps, short.states) = (Some(8), Some(64));
    let result = broken("degree=6 strict", 1.0, &[], &short);
    assert!(result.optimum.is_none() && result.warnings.concat().contains("no root"), "{result:?}");
}

#[test]
fn a_single_state_does_not_show_that_replica_symmetry_holds() {
    let mut single = settings(1e-2);
    single.states = Some(1);
    assert_eq!(broken("", 2.0, &[], &single).verdict, Some(Verdict::NoRoot));
}
