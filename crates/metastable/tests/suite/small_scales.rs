//! Ties that a narrow law or a tiny field decides. At β = 0 only the order of sums matters.

use std::f64::consts::{LN_2, PI};

use metastable::{Estimate, Method, Phase, Points, Run, entropy};

use crate::support::*;

fn top(words: &str, method: Method, tolerance: f64) -> Estimate {
    let mut settings = settings(tolerance);
    settings.method = method;
    let point = solve(words, Points::Betas(vec![0.0]), &settings).remove(0);
    assert!(point.converged, "{words}: {point:?}");
    point.entropy.unwrap()
}

fn annealed(words: &str) -> Option<Estimate> {
    Some(top(words, Method::Annealed, 1e-4))
}

#[test]
fn a_chain_has_one_annealed_entropy_for_every_continuous_law() {
    for law in ["uniform:0.999,1", "gaussian:-3,1e-7", "uniform:-0.3,1", "uniform:1e-9,2e-9"] {
        assert_agrees(annealed(&format!("degree=2 couplings={law}")), (4.0 / PI).ln(), 1e-6);
    }
}

#[test]
fn a_narrow_law_gives_what_a_wider_one_of_the_same_order_gives() {
    let wide = annealed("degree=4 couplings=uniform:0.9,1").unwrap();
    assert_agrees(annealed("degree=4 couplings=uniform:0.999999,1"), wide.value, wide.error);
    let [narrow, wide] = ["0.999", "0.95"]
        .map(|low| top(&format!("degree=16 couplings=uniform:{low},1"), Method::Cavity, 3e-4));
    assert_agrees(Some(narrow), wide.value, wide.error);
}

#[test]
fn a_tiny_field_gives_a_tie_the_weight_of_a_half() {
    // The value is the closed form of the uniform solution with that weight.
    for field in ["uniform:-0.001,0.001", "gaussian:0,1e-8"] {
        assert_agrees(annealed(&format!("degree=4 field={field}")), 0.1922876077, 1e-6);
    }
}

#[test]
fn a_spin_without_neighbours_follows_any_field() {
    assert_agrees(annealed("degree=0 field=gaussian"), 0.0, 1e-9);
    let pairs = "degree=0:0.5,1:0.5 couplings=gaussian field=1e-20";
    assert_agrees(Some(top(pairs, Method::Cavity, 1e-4)), LN_2 / 4.0, 0.0);
    assert_agrees(
        annealed("degree=0:0.5,1:0.5 couplings=gaussian field=uniform:-1e-6,1e-6"),
        LN_2 / 4.0,
        2e-5,
    );
}

#[test]
fn a_law_below_rounding_is_refused() {
    let refused = entropy(
        &ensemble("degree=4 field=gaussian:0,1e-15"),
        &Points::Betas(vec![0.0]),
        &settings(1e-3),
        &Run::default(),
    );
    assert_eq!(refused.unwrap_err().argument(), Some("field"));
    assert!("uniform:1,1.00000000000000000001".parse::<metastable::Law>().is_err());
}

#[test]
fn a_strict_rule_changes_nothing_where_ties_have_no_weight() {
    for words in [
        "couplings=gaussian",
        "couplings=uniform:0,1 flips=2",
        "couplings=uniform:0.1,1 degree=1 margin=0.1",
        "degree=poisson:3 field=gaussian",
        "degree=2 couplings=uniform:-1,1 field=1 flips=2",
    ] {
        let [loose, strict] =
            ["", " strict"].map(|rule| top(&format!("{words}{rule}"), Method::Cavity, 1e-3));
        assert_agrees(Some(strict), loose.value, loose.error);
    }
    for words in ["couplings=gaussian degree=poisson:3", "couplings=gaussian degree=1:0.5,3:0.5 flips=2"] {
        assert_eq!(at_beta(&format!("{words} strict"), 0.0).phase, Phase::Empty);
    }
}

#[test]
fn a_component_that_flips_for_free_stays_in_the_annealed_average() {
    assert_agrees(annealed("degree=1 couplings=gaussian flips=2"), LN_2 / 2.0, 1e-5);
    let paths = "degree=1:0.5,2:0.5 couplings=uniform:-1,1 flips=2";
    let [mean, typical] = [Method::Annealed, Method::Cavity].map(|method| top(paths, method, 1e-3).value);
    assert!(typical < mean && mean < typical + 0.02, "{mean} against {typical}");
    let mut settings = settings(1e-3);
    settings.method = Method::Annealed;
    let tied = ensemble(&format!("{paths} field=1e-6"));
    let refused = entropy(&tied, &Points::Betas(vec![0.0]), &settings, &Run::default());
    assert_eq!(refused.unwrap_err().argument(), Some("method"));
}
