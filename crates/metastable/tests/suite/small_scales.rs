//! Ties that a narrow law or a tiny field decides. At β = 0 only the order of sums matters.

use std::f64::consts::{LN_2, PI};

use metastable::{Estimate, Method, Points, Run, entropy};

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
