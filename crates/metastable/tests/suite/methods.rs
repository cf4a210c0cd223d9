//! The annealed and the published methods.

use std::f64::consts::{LN_2, PI};

use metastable::{Method, Points, Run, Settings, entropy, rsb};

use crate::support::*;

fn with(method: Method) -> Settings {
    let mut settings = settings(1e-3);
    settings.method = method;
    settings
}

#[test]
fn the_annealed_average_matches_closed_forms() {
    assert_exact(annealed("", 1.0).entropy, 0.05961468138);
    assert_exact(annealed("flips=3", 0.0).entropy, 0.147165972);
    assert_agrees(annealed("couplings=gaussian", 0.0).entropy, 0.224853, 2e-6);
    assert_agrees(annealed("couplings=gaussian", 0.0).energy, -0.843877, 2e-6);
    assert_agrees(annealed("degree=2 couplings=gaussian", 0.0).entropy, (4.0 / PI).ln(), 1e-7);
    // Among all configurations, each bond and field averages on its own.
    let free = annealed("degree=poisson:2 couplings=gaussian field=binary flips=0", 0.5);
    assert_agrees(free.log_z, LN_2 + 0.125 + 0.5f64.cosh().ln(), 1e-5);
}

#[test]
fn the_annealed_entropy_bounds_the_typical_one() {
    for words in ["degree=poisson:3", "couplings=1:0.5,-2:0.5", "couplings=uniform:-1,1 field=0.3"] {
        let (bound, typical) = (annealed(words, 0.0).entropy.unwrap(), at_beta(words, 0.0).entropy.unwrap());
        assert!(
            bound.value > typical.value - 3.0 * typical.error && bound.value < typical.value + 0.03,
            "{words}: {bound} {typical}"
        );
    }
}

#[test]
fn the_published_algorithms_agree_with_the_tuned_path() {
    for (words, beta, sites, sweeps, bias) in [
        ("", 2.0, 1800, 400, 0.0),
        ("degree=poisson:3", 1.0, 1800, 200, 0.0),
        ("couplings=gaussian", 0.5, 360, 30, 2e-3),
    ] {
        let mut published = with(Method::Published);
        (published.population, published.sweeps, published.states) = (Some(sites), Some(sweeps), Some(300));
        let (theirs, ours) =
            (solve(words, Points::Betas(vec![beta]), &published).remove(0), at_beta(words, beta));
        for (theirs, ours) in [(theirs.entropy, ours.entropy), (theirs.energy, ours.energy)] {
            let (theirs, ours) = (theirs.unwrap(), ours.unwrap());
            assert!(
                (theirs.value - ours.value).abs() < 4.0 * theirs.error + bias && theirs.error < 0.02,
                "{words}: {theirs} {ours}"
            );
        }
    }
}

#[test]
fn algorithm_three_agrees_with_the_tuned_path() {
    let mut published = with(Method::Published);
    (published.population, published.states, published.sweeps) = (Some(200), Some(64), Some(160));
    let point = rsb(&ensemble(""), 2.0, &[0.3], &published, &Run::default()).unwrap().points.remove(0);
    let (entropy, q1) = (point.entropy.unwrap(), point.q1.unwrap());
    assert!(
        (entropy.value - 0.030).abs() < 4.0 * entropy.error + 5e-4 && (q1.value - 0.799).abs() < 0.02,
        "{entropy} {q1}"
    );
}

#[test]
fn published_refuses_what_the_paper_does_not_cover() {
    for words in ["field=0.5", "strict", "flips=2", "degree=3:0.5,4:0.5", "couplings=1:0.5,2:0.5"] {
        let error =
            entropy(&ensemble(words), &Points::Betas(vec![1.0]), &with(Method::Published), &Run::default())
                .unwrap_err();
        assert_eq!(error.argument(), Some("method"), "{words}");
    }
}
