//! Ensembles that are stable against flips of several spins.
//!
//! Reference values without an error are uniform solutions that were computed apart from this library. At degree 3 two flips
//! are as one, so the glass has the values that `entropy.rs` takes from a separate population dynamics.

use std::f64::consts::LN_2;

use metastable::{CountMethod, ErrorKind, Points, Run, Steps, entropy, entropy_family, phases, rsb};

use crate::support::*;

#[test]
fn uniform_solutions_match_independent_values() {
    let family = entropy_family(
        &ensemble(""),
        &[2, 3, 15],
        &Points::Betas(vec![0.0]),
        &settings(1e-4),
        &Run::default(),
    )
    .unwrap();
    for (point, (flips, entropy)) in
        family.points.iter().zip([(2, 0.2350018146), (3, 0.147165972), (15, 0.057934461)])
    {
        assert_eq!(point.flips, flips);
        assert_exact(point.entropy, entropy);
    }
    assert_exact(at_beta("degree=4 flips=16", 0.0).energy, -1.345310232);
    assert_exact(at_beta("degree=6 flips=3", 0.0).entropy, 0.229468553);
    assert_exact(at_beta("flips=2 strict", 0.0).entropy, 0.020525858);
}

#[test]
fn a_continuous_chain_has_one_free_bond_in_two_m_plus_one() {
    for flips in [2, 3] {
        let top = solve(
            &format!("degree=2 couplings=gaussian flips={flips}"),
            Points::Betas(vec![0.0]),
            &settings(1e-3),
        )
        .remove(0);
        assert_agrees(top.entropy, LN_2 / f64::from(2 * flips + 1), 0.0);
    }
}

#[test]
fn at_degree_three_two_flips_repeat_the_glass_of_one() {
    let glass = solve("flips=2", Points::Betas(vec![2.0]), &settings(5e-4)).remove(0);
    assert_agrees(glass.entropy, 0.0265, 2e-5);
    assert_agrees(glass.free_energy, -1.280971, 1e-5);
    let mut uniform = settings(1e-3);
    uniform.budget = Some(1e-3);
    let found = phases(&ensemble("flips=2"), &Steps::None, &uniform, &Run::default()).unwrap().transitions;
    assert_exact(
        found.iter().find(|found| found.kind == metastable::TransitionKind::Glass).unwrap().temperature,
        1.287427285,
    );
    let mut short = settings(1e-3);
    (short.sweeps, short.states, short.population) = (Some(16), Some(32), Some(200));
    let point = rsb(&ensemble("flips=2"), 2.0, &[0.3], &short, &Run::default()).unwrap().points.remove(0);
    assert_agrees(point.entropy, 0.0300, 3e-4);
}

#[test]
fn counts_on_generated_graphs_approach_the_ensemble() {
    for (words, spins, allowed) in
        [("", 300, 0.006), ("flips=3", 70, 0.025), ("couplings=gaussian flips=2", 120, 0.02)]
    {
        let mut settings = by(CountMethod::MonteCarlo);
        settings.tolerance = 0.2;
        let per_spin = |seed| {
            counted(&generated(words, spins, seed), words, &settings).log_count.unwrap().value / spins as f64
        };
        let mean = (0..4).map(per_spin).sum::<f64>() / 4.0;
        let typical =
            solve(words, Points::Betas(vec![0.0]), &crate::support::settings(2e-3))[0].entropy.unwrap();
        assert!((mean - typical.value).abs() < allowed, "{words}: {mean} {typical}");
    }
}

#[test]
fn too_many_flips_are_refused_with_their_size() {
    for words in ["flips=5000", "couplings=gaussian flips=12"] {
        let error = entropy(&ensemble(words), &Points::Betas(vec![0.0]), &settings(1e-3), &Run::default())
            .unwrap_err();
        assert!(
            error.kind() == ErrorKind::TooLarge && error.message().contains("pairs of states"),
            "{error}"
        );
    }
}

#[test]
fn a_run_that_cannot_be_near_a_given_budget_is_refused() {
    let mut short = settings(2e-3);
    short.budget = Some(1.0);
    let model = ensemble("degree=5 couplings=gaussian flips=2");
    let error = entropy(&model, &Points::Betas(vec![5.0]), &short, &Run::default()).unwrap_err();
    assert!(error.kind() == ErrorKind::TooLarge && error.to_string().contains("shortest run"), "{error}");
}
