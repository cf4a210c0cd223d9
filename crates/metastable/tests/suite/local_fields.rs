//! The law of the local fields of an ensemble, against closed forms and sum rules.

use metastable::{Estimate, LocalField, Point, Points, Run, rsb};

use crate::support::*;

fn with_fields(words: &str, beta: f64) -> Point {
    let mut settings = settings(3e-4);
    settings.local_fields = true;
    solve(words, Points::Betas(vec![beta]), &settings).remove(0)
}

/// Each bond is in the local fields of two spins, so without a field their mean is `-2 E`.
#[track_caller]
fn assert_sum_rules(shares: &[LocalField], energy: Option<Estimate>, allowed: f64) {
    let moment = |power| -> f64 {
        shares.iter().map(|entry| entry.field.powi(power) * entry.share.unwrap().value).sum()
    };
    assert!((moment(0) - 1.0).abs() < allowed, "the shares add up to {}", moment(0));
    assert!((moment(1) + 2.0 * energy.unwrap().value).abs() < allowed, "{} and {energy:?}", moment(1));
}

#[test]
fn the_shares_at_degree_three_follow_from_the_energy() {
    // With local fields of 1 or 3 and E = -0.9, their shares are 0.6 and 0.4.
    let law = with_fields("", 0.0).local_fields;
    let shares = law.shares.unwrap();
    assert_eq!(shares.iter().map(|entry| entry.field).collect::<Vec<_>>(), [1.0, 3.0]);
    assert_exact(shares[0].share, 0.6);
    assert_exact(law.free_spins, 0.0);
}

#[test]
fn the_local_fields_of_all_configurations_are_binomial() {
    let law = with_fields("degree=4 flips=0", 0.0).local_fields;
    assert_exact(law.free_spins, 6.0 / 16.0);
    for (entry, ways) in law.shares.unwrap().iter().zip([1.0, 4.0, 6.0, 4.0, 1.0]) {
        assert_exact(entry.share, ways / 16.0);
    }
}

#[test]
fn every_solver_keeps_the_sum_rules() {
    let cases = [
        ("degree=4", 2.0),
        ("couplings=gaussian", 0.3),
        ("degree=poisson:3 m=0.3", 0.0),
        ("degree=inf", 0.5),
    ];
    for (words, beta) in cases {
        let point = with_fields(words, beta);
        assert_sum_rules(&point.local_fields.shares.unwrap(), point.energy, 8e-3);
    }
    let mut settings = settings(3e-3);
    settings.local_fields = true;
    let point = rsb(&ensemble(""), 2.0, &[0.3], &settings, &Run::default()).unwrap().points.remove(0);
    assert_sum_rules(&point.local_fields.shares.unwrap(), point.energy, 8e-3);
}
