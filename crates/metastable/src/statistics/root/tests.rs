//! The search on made-up functions with made-up noise.

use std::f64::consts::FRAC_1_SQRT_2;

use rand::RngExt;

use super::found::{Found, Root};
use super::readings::{Axis, Reading, Request, Wanted};
use super::search::{Policy, Search};
use crate::base::estimate::Estimate;
use crate::base::numerics::{mean, variance};
use crate::base::random::Seed;
use crate::statistics::richardson::Extrapolated;

const POLICY: Policy = Policy {
    axis: Axis { range: [1e-3, 1.0], unit: 1e-3, stride: 0.5 },
    likely: [0.03, 1.0],
    resolution: 0.55,
    rough_is_biased: false,
    root_tolerance: 0.03,
    target_tolerance: 0.02,
    confirms: false,
    most_precise: 12,
    most_for_slope: 6,
};

/// Searches `f` from `start`. Rough readings have the error `noise` and the hidden bias `offset`, and the target is `5 x`.
fn searched(
    policy: Policy,
    f: impl Fn(f64) -> Option<f64>,
    start: f64,
    [noise, offset]: [f64; 2],
    seed: u64,
) -> (Search<()>, Found) {
    let mut random = Seed(seed).stream();
    let mut measure = |request: Request| {
        let mut noisy = |value: f64, error: f64| {
            Estimate::new(value + error * 3f64.sqrt() * random.random_range(-1.0..1.0), error)
        };
        let (offset, error, on_target) = match request.wanted {
            Some(Wanted { work: Some(work), .. }) => (0.0, noise / work.sqrt(), noise / work.sqrt()),
            Some(wanted) => {
                // The error of the value reaches the target at the root too.
                let on_target = FRAC_1_SQRT_2 * wanted.target;
                (
                    0.0,
                    wanted.value.min(on_target / wanted.target_slope.abs()).min(noise / 4.0),
                    on_target.min(noise / 4.0),
                )
            }
            None => (offset, noise, noise),
        };
        let value = f(request.at).map(|value| noisy(value + offset, error));
        Ok(Reading {
            work: (noise / error).powi(2),
            target: Some(noisy(5.0 * request.at, on_target).into()),
            ..Reading::of(request, value, ())
        })
    };
    let mut search = Search::new(policy, measure(Request::rough(start)).ok());
    let found = search.run(measure).unwrap();
    (search, found)
}

/// Functions whose root is 0.2, where the target is 1. The axis is logarithmic, so they bend either way along it.
fn bent(x: f64) -> Option<f64> {
    Some(2.0 * (0.2 / x).sqrt() - 2.0)
}

const FUNCTIONS: [fn(f64) -> Option<f64>; 3] = [bent, |x| Some((0.2 / x).ln()), |x| Some(1.0 - 5.0 * x)];

fn root((_, found): &(Search<()>, Found)) -> Root {
    if let Found::Root(root) = found { *root } else { panic!("no root") }
}

fn assert_covers(estimates: impl Iterator<Item = Estimate>, truth: f64) {
    let misses: Vec<f64> = estimates.map(|estimate| (estimate.value - truth) / estimate.error).collect();
    let (bias, scatter) = (mean(&misses), variance(&misses).sqrt());
    assert!(bias.abs() < 0.35 && (0.75..1.2).contains(&scatter), "bias {bias}, scatter {scatter}");
}

#[test]
fn the_errors_match_the_scatter_and_meet_the_tolerances_at_any_noise() {
    for (f, noise) in FUNCTIONS.into_iter().flat_map(|f| [0.01, 0.1, 0.3].map(|noise| (f, noise))) {
        let searches: Vec<_> = (0..200)
            .map(|seed| searched(POLICY, f, 0.05 + seed as f64 / 300.0, [noise, 0.0], seed))
            .collect();
        let targets = || {
            searches
                .iter()
                .map(|both| both.0.carried(&root(both), |reading| reading.target).unwrap().0.total())
        };
        assert_covers(searches.iter().map(|both| root(both).at.total()), 0.2);
        assert_covers(targets(), 1.0);
        assert!(targets().filter(|target| target.error <= POLICY.target_tolerance).count() > 190, "{noise}");
        assert!(searches.iter().map(|both| both.0.readings.len()).sum::<usize>() < 12 * 200, "{noise}");
    }
}

#[test]
fn a_hidden_bias_of_rough_readings_does_not_reach_the_root() {
    let policy = Policy {
        rough_is_biased: true,
        resolution: 0.02,
        root_tolerance: f64::INFINITY,
        target_tolerance: f64::INFINITY,
        ..POLICY
    };
    let searches: Vec<_> = (0..200).map(|seed| searched(policy, bent, 0.5, [0.01, 0.03], seed)).collect();
    assert_covers(searches.iter().map(|both| root(both).at.total()), 0.2);
    assert!(
        searches.iter().all(|both| both.0.readings.iter().filter(|reading| reading.is_precise).count() <= 3)
    );
}

#[test]
fn a_measured_bias_that_all_readings_share_does_not_average_out() {
    let reading = |at: f64| {
        let value = Extrapolated {
            estimate: Estimate::new(0.2 - at + 0.02, 1e-3),
            truncation: Estimate::exact(-0.02),
        };
        Reading { value: Some(value), ..Reading::of(Request::rough(at), None, ()) }
    };
    let search = Search::new(POLICY, [0.1, 0.15, 0.2, 0.25, 0.3, 0.4].map(reading));
    let found = search.found();
    let at = root(&(search, found)).at.total();
    assert!((0.9..1.1).contains(&((at.value - 0.2) / at.error)), "{at}");
}

#[test]
fn without_noise_the_root_is_found_to_rounding() {
    for (noise, miss) in [(0.0, 1e-15), (1e-10, 1e-7)] {
        let both = searched(POLICY, bent, 0.9, [noise, 0.0], 1);
        let at = root(&both).at.total();
        assert!((at.value - 0.2).abs() < miss && at.error < miss && both.0.readings.len() < 20, "{at}");
    }
}

#[test]
fn noise_alone_gives_bounds_and_a_sign_that_stays_gives_no_root() {
    let is_bounded = |&seed: &u64| matches!(searched(POLICY, |_| Some(0.0), 0.2, [0.01, 0.0], seed).1, Found::Root(root) if root.bounds.is_some());
    assert!((0..100).filter(is_bounded).count() > 90);
    assert!(matches!(searched(POLICY, Some, 0.2, [1e-3, 0.0], 1).1, Found::NoRoot));
}

#[test]
fn a_jump_and_the_end_of_a_solution_are_no_roots() {
    let policy = Policy { resolution: 1e-3, ..POLICY };
    for noise in [0.0, 1e-3] {
        let found = |f: fn(f64) -> Option<f64>| searched(policy, f, 0.05, [noise, 0.0], 1).1;
        assert!(
            matches!(found(|x| Some(0.3 - x - f64::from(x > 0.2))), Found::Jump(at) if (at.value - 0.2).abs() < 1e-3)
        );
        assert!(matches!(found(|x| (x < 0.2).then_some(1.0)), Found::Edge(at) if (at - 0.2).abs() < 1e-3));
        assert!(matches!(found(|x| bent(x).filter(|value| value.abs() > 0.1)), Found::Edge(_)));
    }
}

#[test]
fn both_ends_of_a_bracket_are_asked_for_at_once() {
    let unclear = Reading::of(Request::rough(0.2), Some(Estimate::new(0.0, 1.0)), ());
    assert_eq!(
        Search::new(POLICY, [unclear]).next().iter().map(|request| request.at).collect::<Vec<_>>(),
        [0.121, 0.33]
    );
}
