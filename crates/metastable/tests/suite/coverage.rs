//! Error bars against the scatter between seeds, in brief. `scripts/coverage` is the full check.
//!
//! The reference values are those of `entropy.rs` and `rsb.rs`, which give their sources.

use metastable::{Estimate, Points, Run, Settings, rsb};

use crate::support::*;

const SEEDS: u64 = 12;

/// Each quantity's scatter must match its mean error within what so few seeds can tell, and so must its mean's miss
/// of a known value.
#[track_caller]
fn assert_covers<const N: usize>(
    tolerance: f64,
    known: [(f64, f64); N],
    run: impl Fn(&Settings) -> [Option<Estimate>; N],
) {
    let seeded = |seed| {
        let mut settings = settings(tolerance);
        (settings.seed, settings.budget) = (seed, Some(10.0));
        run(&settings).map(Option::unwrap)
    };
    let runs: Vec<_> = (0..SEEDS).map(seeded).collect();
    for (index, (truth, its_error)) in known.into_iter().enumerate() {
        let mean =
            |of: &dyn Fn(Estimate) -> f64| runs.iter().map(|run| of(run[index])).sum::<f64>() / SEEDS as f64;
        let (centre, bar) = (mean(&|found| found.value), mean(&|found| found.error.powi(2)).sqrt());
        let scatter =
            (mean(&|found| (found.value - centre).powi(2)) * SEEDS as f64 / (SEEDS - 1) as f64).sqrt();
        assert!((0.4..1.6).contains(&(scatter / bar)), "quantity {index}: {scatter:e} against {bar:e}");
        assert!((centre - truth).abs() < 1.5 * bar + 3.0 * its_error, "quantity {index}: {centre} ± {bar:e}");
    }
}

#[test]
fn in_the_glass() {
    assert_covers(3e-4, [(0.0265, 2e-5), (-1.280971, 2e-5)], |settings| {
        let point = solve("", Points::Betas(vec![2.0]), settings).remove(0);
        [point.entropy, point.free_energy]
    });
}

#[test]
fn at_the_root_of_the_complexity() {
    assert_covers(8e-4, [(0.19, 0.01), (0.0301, 1.5e-4), (-1.28027, 4e-5)], |settings| {
        let optimum = rsb(&ensemble(""), 2.0, &[], settings, &Run::default()).unwrap().optimum.unwrap();
        [optimum.x, optimum.entropy, optimum.free_energy]
    });
}

#[test]
fn near_the_transition_where_the_overlap_is_slow() {
    // These are from far longer runs of the same method, so they show only a bias of short ones.
    assert_covers(1e-4, [(0.120124, 3e-6), (0.0506, 4e-4)], |settings| {
        let point = solve("", Points::Betas(vec![0.8]), settings).remove(0);
        [point.entropy, point.overlap]
    });
}
