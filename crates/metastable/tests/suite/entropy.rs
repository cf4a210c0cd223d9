//! The replica-symmetric entropy.
//!
//! Reference values without an error are closed forms of the uniform solution, evaluated apart from this library. Koller, Behrens
//! and Zdeborová (2024) have the entropies at β = 0 too. Those with an error are from long runs of a separate population dynamics.

use std::f64::consts::LN_2;

use metastable::{Curve, ErrorKind, Phase, Points, Run, Settings, Simd, entropy};

use crate::support::*;

#[test]
fn uniform_solutions_match_closed_forms() {
    for (words, beta, energy, entropy) in [
        ("", 0.0, -0.9, 0.2350018146),
        ("", -1.0, -0.6648827351, 0.13146076),
        ("", 0.6, -1.111668209, 0.170056104),
        ("degree=4", 0.0, -0.7232987816, 0.4176643503),
        ("degree=101", 0.0, -5.090760622, 0.2001900779),
        ("flips=0", 0.5, -1.5 * 0.5f64.tanh(), LN_2 + 1.5 * (0.5f64.cosh().ln() - 0.5 * 0.5f64.tanh())),
    ] {
        let point = at_beta(words, beta);
        assert_exact(point.energy, energy);
        assert_exact(point.entropy, entropy);
        assert_eq!((point.phase, point.rs_stable), (Phase::Paramagnet, Some(true)));
    }
    assert_eq!(at_beta("", 0.0).free_energy, None);
    assert_eq!(at_energy("", -0.9).free_energy, None);
    assert_eq!(at_beta("", 1e-15).beta.unwrap().value, 1e-15);
}

#[test]
fn ties_are_exact() {
    let strict = at_beta("degree=4 strict", 0.0);
    assert_exact(strict.entropy, -0.0317917113);
    assert!(strict.has_negative_entropy());
    assert_exact(at_beta("degree=6 couplings=0.1:0.5,-0.1:0.5", 0.0).entropy, 0.384141764);
    for rule in ["", "strict"] {
        let tenths = at_beta(&format!("couplings=0.1:0.25,0.2:0.25,-0.3:0.5 {rule}"), 0.0).entropy.unwrap();
        assert_agrees(
            at_beta(&format!("couplings=1:0.25,2:0.25,-3:0.5 {rule}"), 0.0).entropy,
            tenths.value,
            tenths.error,
        );
    }
}

#[test]
fn sampled_solutions_match_independent_values() {
    for (words, beta, phase, free_energy, entropy, error) in [
        ("", 1.0, Phase::Glass, -1.307909, 0.084093, 1e-5),
        ("", 2.0, Phase::Glass, -1.280971, 0.0265, 2e-5),
        ("couplings=antiferro", 1.0, Phase::Glass, -1.307909, 0.084093, 1e-5),
        ("couplings=binary:0.85", 1.0, Phase::Glass, -1.307909, 0.084093, 1e-5),
        ("couplings=binary:0.95", 1.0, Phase::Ferromagnet, -1.38058, 0.02348, 1e-4),
        ("flips=0", 2.0, Phase::Glass, -1.28302, 0.04621, 1.5e-4),
        ("couplings=gaussian", 2.0, Phase::Glass, -1.12477, 0.05248, 1.6e-4),
        ("couplings=gaussian", 30.0, Phase::Glass, -1.1151, 0.00054, 3.4e-4),
        ("couplings=gaussian field=0.5", 0.5, Phase::Polarized, -1.41502, 0.16538, 1.8e-4),
        ("degree=poisson:3", 1.0, Phase::Glass, -1.3027, 0.15155, 1.6e-4),
    ] {
        let point = at_beta(words, beta);
        assert_agrees(point.free_energy, free_energy, error);
        assert_agrees(point.entropy, entropy, error);
        assert_eq!((point.phase, point.converged), (phase, true), "{words}");
    }
    assert_agrees(at_beta("", 16.0).energy, -1.27498, 5e-5);
    assert_agrees(at_beta("", 1.0).overlap, 0.324, 3e-4);
    assert_agrees(at_beta("couplings=binary:0.95", 1.0).magnetization, 0.9167, 2e-4);
    assert_agrees(at_beta("couplings=gaussian", 0.0).entropy, 0.21973, 4e-5);
    assert_agrees(at_beta("degree=poisson:3", 0.0).entropy, 0.33638, 6e-5);
    assert_agrees(at_beta("degree=6 flips=0", 1.25).energy, -1.8161, 5e-4);
    assert_agrees(at_beta("degree=30 couplings=gaussian", 0.0).entropy, 0.20143, 4e-5);
}

#[test]
fn a_population_finds_the_uniform_solution_and_its_stability() {
    // Two strengths a hair apart take the sampled path to the same answer.
    for (degree, beta) in [(3, 0.7), (3, 0.85), (41, 0.0)] {
        let exact = at_beta(&format!("degree={degree}"), beta);
        let sampled = at_beta(&format!("degree={degree} couplings=1:0.5,-1.000001:0.5"), beta);
        assert_agrees(sampled.entropy, exact.entropy.unwrap().value, exact.entropy.unwrap().error + 1e-6);
        assert_eq!((sampled.phase, sampled.rs_stable), (exact.phase, exact.rs_stable));
    }
    for (sign, beta) in [("", 0.2), ("-", 0.4)] {
        let exact = at_beta(&format!("degree=5 couplings={sign}1 field=1.5"), beta);
        let sampled = at_beta(&format!("degree=5 couplings={sign}1:0.5,{sign}1.000001:0.5 field=1.5"), beta);
        assert_agrees(sampled.log_z, exact.log_z.unwrap().value, 1e-6);
        assert_agrees(sampled.magnetization, exact.magnetization.unwrap().value, 1e-5);
    }
}

#[test]
fn error_bars_cover_the_entropy_of_a_chain() {
    let distance = |seed| {
        let mut settings = settings(2e-4);
        settings.seed = seed;
        let top =
            solve("degree=2 couplings=gaussian", Points::Betas(vec![0.0]), &settings)[0].entropy.unwrap();
        (top.value - LN_2 / 3.0).abs() / top.error
    };
    let distances: Vec<f64> = (0..100).map(distance).collect();
    let within = |errors| distances.iter().filter(|&&distance| distance < errors).count();
    assert!((58..=88).contains(&within(1.0)) && within(2.0) >= 91, "{} {}", within(1.0), within(2.0));
}

#[test]
fn an_energy_gives_the_point_of_its_beta() {
    let exact = at_energy("", -1.111668209);
    assert_exact(exact.entropy, 0.170056104);
    assert!((exact.beta.unwrap().value - 0.6).abs() < 1e-8);
    let glass = at_energy("", -1.22382);
    assert_agrees(glass.entropy, 0.084093, 1.5e-5);
    assert_agrees(glass.beta, 1.0, 1e-3);
    let beyond = entropy(&ensemble(""), &Points::Energies(vec![-1.4]), &settings(1e-3), &Run::default());
    assert_eq!(beyond.unwrap_err().argument(), Some("energy"));
}

#[test]
fn the_whole_curve_runs_evenly_from_zero_entropy_to_the_cold() {
    let points = solve("", Points::Curve, &settings(1e-3));
    let values: Vec<_> = points.iter().map(|p| (p.energy.unwrap().value, p.entropy.unwrap().value)).collect();
    assert!(values[0].1.abs() < 1e-9 && values[values.len() - 1].0 < -1.274 && values.len() > 30);
    assert!(
        values
            .windows(2)
            .all(|pair| (pair[0].0 - pair[1].0).abs() < 0.06 && (pair[0].1 - pair[1].1).abs() < 0.03)
    );
    // The condensation is at -1.80(1).
    let is_right = |beta: f64, is_stable| is_stable == Some((-1.8..1.0 / 1.287427285).contains(&beta));
    for point in &points {
        let (beta, is_marginal) =
            (point.beta.unwrap().value, point.warnings.concat().contains("condensation is so near"));
        assert!(is_right(beta, point.rs_stable) || is_marginal, "{point:?}");
    }
}

#[test]
fn one_seed_gives_the_same_digits_on_any_threads_and_instructions() {
    let (model, points) = (ensemble("degree=poisson:3 couplings=gaussian"), Points::Betas(vec![0.2, 2.0]));
    let with = |run: Run| entropy(&model, &points, &settings(1e-3), &run).unwrap();
    let first = with(Run::default().with_threads(1));
    assert_eq!(first, with(Run::default().with_threads(11)));
    assert_eq!(first, with(Run::default().with_simd(Simd::Portable)));
    let text = serde_json::to_string(&first).unwrap();
    assert_eq!(serde_json::to_string(&serde_json::from_str::<Curve>(&text).unwrap()).unwrap(), text);
}

#[test]
fn degenerate_ensembles_have_their_plain_answers() {
    assert_exact(at_beta("degree=0", 1.0).entropy, LN_2);
    assert_exact(at_beta("couplings=0", 1.0).entropy, LN_2);
    assert_exact(at_beta("degree=1", 3.0).entropy, LN_2 / 2.0);
    assert_agrees(at_beta("degree=0 field=gaussian", 1.0).energy, -(2.0 / std::f64::consts::PI).sqrt(), 1e-5);
    for words in ["degree=poisson:3 strict", "couplings=gaussian margin=0.1", "margin=4"] {
        let point = at_beta(words, 1.0);
        assert_eq!((point.phase, point.entropy), (Phase::Empty, None));
    }
}

#[test]
fn a_spent_budget_and_a_cancelled_run_say_so() {
    let mut hopeless = settings(1e-7);
    hopeless.budget = Some(0.5);
    let curve = entropy(&ensemble(""), &Points::Betas(vec![2.0]), &hopeless, &Run::default()).unwrap();
    assert!(
        !curve.points[0].converged && curve.warnings.iter().any(|warning| warning.contains("not converged"))
    );

    let run = Run::default().with_threads(1);
    let handle = run.clone();
    let run = run.with_progress(move |progress| {
        if progress.fraction > 0.6 {
            handle.cancel();
        }
    });
    let curve =
        entropy(&ensemble(""), &Points::Betas(vec![0.0, 0.1, 2.0]), &Settings::default(), &run).unwrap();
    assert_eq!((curve.points.len(), curve.complete), (2, false));
}

#[test]
fn an_oversized_job_is_refused() {
    let mut huge = Settings::default();
    huge.population = Some(usize::MAX);
    let error = entropy(&ensemble(""), &Points::Betas(vec![2.0]), &huge, &Run::default()).unwrap_err();
    assert_eq!((error.kind(), error.argument()), (ErrorKind::TooLarge, Some("population")));
}
