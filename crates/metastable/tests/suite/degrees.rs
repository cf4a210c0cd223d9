//! Mixed degrees, against plain population dynamics and closed forms.

use metastable::{Run, Settings, ground};
use proptest::prelude::*;

use crate::plain::{self, Law};
use crate::support::{assert_agrees, at_beta, ensemble, seeded};

fn hundredths(range: std::ops::Range<i32>) -> impl Strategy<Value = f64> {
    range.prop_map(|hundredths| f64::from(hundredths) / 100.0)
}

/// Means that no small population holds as a whole number of bonds.
fn degrees() -> impl Strategy<Value = Law> {
    let table = |(low, step, top, shares): (u8, u8, u8, [u32; 2])| {
        let [low, middle, high] = [low, low + step, low + step + top].map(f64::from);
        Law::Table(vec![(low, shares[0]), (middle, 100 - shares[0] - shares[1]), (high, shares[1])])
    };
    prop_oneof![
        hundredths(40..240).prop_map(Law::Poisson),
        (0..2u8, 1..3u8, 1..4u8, [20..60u32, 3..30]).prop_map(table)
    ]
}

fn couplings() -> impl Strategy<Value = Law> {
    prop_oneof![
        Just(Law::Gaussian(0.0, 1.0)),
        Just(Law::Table(vec![(1.0, 50), (-1.0, 50)])),
        hundredths(-100..40).prop_map(|mean| Law::Gaussian(mean, 1.0)),
        (5..60u32).prop_map(|share| Law::Table(vec![(0.5, share), (-1.0, 100 - share)])),
    ]
}

fn fields() -> impl Strategy<Value = Law> {
    prop_oneof![
        Just(Law::Table(vec![(0.0, 100)])),
        hundredths(-80..80).prop_map(|field| Law::Table(vec![(field, 100)])),
        hundredths(0..60).prop_map(|mean| Law::Gaussian(mean, 0.5)),
    ]
}

proptest! {
    #![proptest_config(ProptestConfig { max_shrink_iters: 0, ..seeded(24) })]

    #[test]
    fn awkward_laws_agree_with_plain_population_dynamics(
        degree in degrees(),
        couplings in couplings(),
        field in fields(),
        beta in prop_oneof![3 => Just(0.0), 1 => hundredths(-20..20)],
    ) {
        let words = format!("degree={} couplings={} field={}", degree.text(), couplings.text(), field.text());
        let (want, error) = plain::log_z(&degree, &couplings, &field, beta);
        let got = at_beta(&words, beta).log_z.unwrap();
        prop_assert!(error < 6e-4, "the reference is too rough: {error}");
        prop_assert!((got.value - want).abs() < 4.0 * got.error.hypot(error), "{got} against {want} ± {error}");
    }
}

#[test]
fn short_chains_have_their_closed_form() {
    // Each chain can be turned round, and so can what lies beyond a bond that is weaker than both of its neighbours.
    let (chains, bonds, onward) = (0.5 + 0.3 / 2.0, 0.35, 0.4 / 0.7);
    let found = at_beta("degree=0:0.5,1:0.3,2:0.2 couplings=gaussian", 0.0);
    assert_agrees(found.entropy, 2f64.ln() * (chains + bonds * onward * onward / 3.0), 0.0);
}

#[test]
fn chains_in_a_weak_field_have_their_ground_state() {
    // All bonds are satisfied, and a chain of odd length gains the field once.
    let (model, onward) = (ensemble("degree=1:0.4,2:0.6 couplings=-1 field=0.5"), 0.75);
    let (bonds, odd_chains) = (0.8, 0.2 * onward / (1.0 + onward));
    let found = ground(&model, &[], &Settings::for_ground(&model), &Run::default()).unwrap();
    assert_agrees(found.optimum.unwrap().energy, -bonds - 0.5 * odd_chains, 0.0);
}
