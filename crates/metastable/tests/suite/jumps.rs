//! First-order jumps, and the disordered solution of a ferromagnet in a field, which iteration spirals away from.

use metastable::{CountMethod, Points, Run, Steps, TransitionKind, entropy, phases};

use crate::support::*;

const FERRO: &str = "degree=4 couplings=ferro";

#[test]
fn the_annealed_average_finds_the_uniform_solution() {
    for (degree, field, beta) in [(4, 1.0, 0.0), (4, 0.3, -0.5), (5, 1.5, 0.0), (8, 1.0, -1.0)] {
        let uniform = at_beta(&format!("degree={degree} couplings=ferro field={field}"), beta);
        let nearly = annealed(&format!("degree={degree} couplings=1:0.5,1.00001:0.5 field={field}"), beta);
        assert_agrees(nearly.entropy, uniform.entropy.unwrap().value, 1e-5);
        assert_agrees(nearly.magnetization, uniform.magnetization.unwrap().value, 1e-5);
    }
}

#[test]
fn flips_of_pairs_find_it_too() {
    // A spin that is stable in this field is held by 1 or more, so no bond can free a pair.
    let [single, pairs] = [1, 2].map(|flips| at_beta(&format!("{FERRO} field=1 flips={flips}"), 0.0));
    assert_exact(pairs.entropy, single.entropy.unwrap().value);
    assert!(single.entropy.unwrap().value > 0.18);
}

/// The same couplings, but for a difference that makes the solver sample them.
fn nearly(coupling: f64) -> String {
    format!("couplings={coupling}:0.5,{}:0.5", coupling * 1.000001)
}

#[test]
fn sampling_holds_what_iteration_circles_or_leaves() {
    let cases = [
        (4, 1.0, 1.0, 0.0),
        (4, 1.0, 0.3, -0.4),
        (12, 1.0, 5.0, 0.0),
        (20, -1.0, -19.0, 0.5),
        (3, 1.0, 1.5, -1.0),
    ];
    for (degree, coupling, field, beta) in cases {
        let uniform = at_beta(&format!("degree={degree} couplings={coupling} field={field}"), beta);
        let sampled = at_beta(&format!("degree={degree} {} field={field}", nearly(coupling)), beta);
        assert!(uniform.sweeps.is_none() && sampled.sweeps.is_some() && sampled.converged, "{sampled:?}");
        assert_agrees(sampled.log_z, uniform.log_z.unwrap().value, 1e-5);
        assert_agrees(sampled.magnetization, uniform.magnetization.unwrap().value, 1e-5);
    }
    assert!(at_beta(&format!("{FERRO} field=gaussian:1.2,1.5"), 0.0).converged);
}

#[test]
fn larger_terms_in_a_field_give_the_uniform_solution() {
    // The values are from Newton's method on the three equations of a uniform message, `uniform_log_z` in scripts/zoo.py.
    assert_agrees(at_beta("order=3 degree=12 couplings=ferro field=-6.5", 0.0).log_z, 0.20088, 1e-5);
    assert_agrees(at_beta("order=4 degree=4 couplings=ferro field=-1.5", 0.0).log_z, 0.35491, 1e-5);
    assert_agrees(at_beta("order=4 degree=12 couplings=ferro field=4.5", 0.0).log_z, 0.0838, 1e-4);
}

#[test]
fn sampled_phases_find_the_jump_in_a_field() {
    let mut settings = settings(2e-3);
    settings.clusters = Some(false);
    let [exact, sampled] = [FERRO, "degree=4 couplings=uniform:0.99,1.01"].map(|words| {
        let found =
            phases(&ensemble(&format!("{words} field=1")), &Steps::None, &settings, &Run::default()).unwrap();
        found.transitions.iter().find(|found| found.kind == TransitionKind::Coexistence).unwrap().beta
    });
    assert_agrees(sampled, exact.unwrap().value, 1e-4);
}

#[test]
fn belief_propagation_holds_it_too() {
    for words in [format!("{FERRO} field=1"), "degree=10 couplings=ferro field=3".into()] {
        let count = counted(&generated(&words, 400, 1), "", &by(CountMethod::Bethe));
        // On a regular graph the messages are those of the ensemble.
        assert_agrees(count.log_count, 400.0 * at_beta(&words, 0.0).entropy.unwrap().value, 1e-6);
        assert!(count.converged && count.warnings.len() == 1, "{count:?}");
    }
}

#[test]
fn maximal_independent_sets_are_exact() {
    // On a ring they follow the recurrence a(n) = a(n - 2) + a(n - 3), which grows as the plastic number.
    assert_exact(at_beta("degree=2 couplings=antiferro field=-1", 0.0).entropy, 1.324717957244746f64.ln());
    let frozen = at_beta("degree=4 couplings=antiferro field=5", 1.0);
    assert_exact(frozen.energy, 2.0 - 5.0);
    assert!(frozen.sweeps.is_none());
}

#[test]
fn an_energy_inside_a_jump_is_not_interpolated() {
    let (model, run) = (ensemble(&format!("{FERRO} field=0.3 flips=2")), Run::default());
    let error = entropy(&model, &Points::Energies(vec![-1.8]), &settings(1e-3), &run).unwrap_err();
    assert!(error.to_string().contains("first-order jump"), "{error}");
    let curve = entropy(&model, &Points::Curve, &settings(1e-3), &run).unwrap();
    assert!(curve.warnings.concat().contains("the curve has a gap"));
    assert!(curve.points.iter().all(|point| !(-2.2..-1.5).contains(&point.energy.unwrap().value)));
}
