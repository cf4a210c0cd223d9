//! The transitions of ensembles.
//!
//! Reference values without an error are roots of the closed forms of the uniform solutions, evaluated apart from this
//! library. The glass transition of Gaussian couplings is from a separate population dynamics.

use metastable::TransitionKind::*;
use metastable::{Phase, Points, Run, Steps, Transition, TransitionKind, phases};

use crate::support::*;

fn transitions(words: &str, steps: Steps) -> Vec<Transition> {
    let mut settings = settings(5e-4);
    settings.clusters = Some(false);
    phases(&ensemble(words), &steps, &settings, &Run::default()).unwrap().transitions
}

fn first(transitions: &[Transition], kind: TransitionKind) -> &Transition {
    transitions.iter().find(|transition| transition.kind == kind).unwrap()
}

#[test]
fn the_ferromagnet_has_its_closed_forms() {
    let found = transitions("couplings=ferro", Steps::None);
    assert_exact(first(&found, OrderedSpinodal).temperature, 2.0 / 2f64.ln());
    assert_exact(
        first(&found, FerromagneticInstability).temperature,
        1.0 / (2.0 * (2.0f64 / 3.0).sqrt()).ln(),
    );
    assert_exact(first(&found, FerromagneticInstability).energy, -15.0 / 14.0);
    assert_exact(first(&found, Coexistence).temperature, 2.228512036);
    assert_exact(first(&found, Coexistence).energy, -1.056132287);
    assert!(found.iter().all(|transition| transition.kind != Glass));

    let frozen = at_beta("couplings=ferro", 1.0 / 2.2);
    assert_eq!(frozen.phase, Phase::Frozen);
    assert_exact(frozen.free_energy, -1.5);
    let between = at_energy("couplings=ferro", -1.25);
    assert_exact(between.entropy, 0.106820817);
    assert_exact(between.magnetization, 0.6539601167);
    let mut all = settings(1e-3);
    all.all_solutions = true;
    let solutions = solve("couplings=ferro", Points::Temperatures(vec![2.5]), &all);
    let kinds: Vec<_> = solutions.iter().map(|point| (point.phase, point.locally_stable.unwrap())).collect();
    assert_eq!(kinds, [(Phase::Paramagnet, true), (Phase::Frozen, true), (Phase::Ferromagnet, false)]);
}

#[test]
fn the_glass_transition_is_exact_or_has_its_error() {
    let found = transitions("", Steps::None);
    assert_exact(first(&found, Glass).temperature, 1.287427285);
    assert_exact(first(&found, Glass).energy, -1.175417437);
    assert_exact(at_beta("", first(&found, ZeroEntropy).beta.unwrap().value).entropy, 0.0);
    assert_agrees(first(&transitions("couplings=gaussian", Steps::None), Glass).beta, 1.166, 0.003);
}

#[test]
fn all_configurations_order_where_the_textbook_says() {
    let diagram = transitions("degree=4 flips=0", Steps::Shares(vec![0.9, 1.0]));
    let onsets: Vec<_> =
        diagram.iter().filter(|transition| transition.kind == FerromagneticInstability).collect();
    for (onset, share) in onsets.iter().zip([0.9f64, 1.0]) {
        assert_exact(onset.beta, (1.0 / (3.0 * (2.0 * share - 1.0))).atanh());
    }
    assert!(onsets.len() == 2 && diagram.iter().all(|transition| transition.kind != Coexistence));
}

#[test]
fn a_sampled_ferromagnet_agrees_with_the_exact_one() {
    let found = transitions("couplings=1:0.5,1.000001:0.5", Steps::None);
    for (kind, temperature) in
        [(FerromagneticInstability, 2.039090896), (Coexistence, 2.228512036), (OrderedSpinodal, 2.885390082)]
    {
        let (got, allowance) =
            (first(&found, kind).temperature.unwrap(), first(&found, kind).temperature_allowance);
        let reach = 4.0 * got.error + 2.0 * allowance.unwrap_or(0.0) + 1e-4;
        assert!((got.value - temperature).abs() < reach && got.error < 0.1, "{kind}: {got}");
        // Only the spinodal has a bias that is not measured.
        assert_eq!(allowance.is_some(), kind == OrderedSpinodal, "{kind}");
    }
}

#[test]
fn a_zero_of_the_annealed_entropy_says_so() {
    let found = transitions("degree=1001", Steps::None);
    let zeros: Vec<_> = found.iter().filter(|found| found.kind == TransitionKind::ZeroEntropy).collect();
    assert_eq!(
        zeros.iter().map(|zero| (zero.annealed == Some(true), zero.converged)).collect::<Vec<_>>(),
        [(true, false), (false, true)]
    );
}
