//! The optimal states: their number, draws of them, the overlaps of draws, and the judgement of a solver.

use std::collections::BTreeMap;

use metastable::{
    CountMethod, CountSettings, Instance, Judgement, Objective, Observations, Run, Samples, Stability, judge,
    sample,
};
use proptest::prelude::*;

use crate::brute_force::{cases, code};
use crate::support::*;

fn ground(method: CountMethod, seed: u64) -> CountSettings {
    let mut settings = by(method);
    (settings.ground_states, settings.seed) = (true, seed);
    settings
}

fn drawn(instance: &Instance, count: usize, settings: &CountSettings) -> Samples {
    sample(instance, &Stability::default(), count, 0.0, settings, &Run::default()).unwrap()
}

fn judged(instance: &Instance, states: impl Iterator<Item = Vec<i8>>) -> Judgement {
    let states = Observations::new(states).unwrap();
    judge(instance, &Stability::default(), &states, &CountSettings::default(), &Run::default()).unwrap()
}

/// Rings with one frustrated bond each. The ground states of one break any one bond, so they are twice as many as its spins.
fn frustrated_rings(rings: usize, length: usize) -> Instance {
    let bond = |spin: usize| {
        (
            vec![spin, spin / length * length + (spin + 1) % length],
            if spin.is_multiple_of(length) { -1 } else { 1 },
        )
    };
    Instance::from_terms(Objective::Physics, (0..rings * length).map(bond)).unwrap()
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn the_optimal_states_are_the_best_minima_of_the_definition(case in cases(false)) {
        let (instance, minima) = (case.instance(), case.minima());
        let lowest = minima.iter().map(|&state| case.cost(state)).min();
        let optimal = Vec::from_iter(minima.iter().copied().filter(|&state| Some(case.cost(state)) == lowest));
        let best = counted(&instance, &case.rule(), &ground(CountMethod::Exact, 0)).best;
        prop_assert_eq!(best.map(|best| (best.energy, best.count.unwrap())), lowest.map(|cost| (case.value(cost), optimal.len().to_string())));
        let (rule, run) = (ensemble(&case.rule()).stability, Run::default());
        let samples = sample(&instance, &rule, 10, 0.0, &ground(CountMethod::Exact, 0), &run).unwrap().samples;
        prop_assert!(samples.len() == 10 * optimal.len().min(1) && samples.iter().all(|own| optimal.contains(&code(&own.state))));

        let all = Observations::new((0..1 << case.spins).map(|state| (0..case.spins).map(move |spin| (state >> spin & 1) as u8))).unwrap();
        let found = judge(&instance, &rule, &all, &CountSettings::default(), &run).unwrap();
        prop_assert_eq!((found.minimum_visits, found.ground_states_found), (minima.len(), Some(optimal.len())));
        for (state, &row) in found.rows.iter().enumerate() {
            let own = &found.states[row];
            prop_assert_eq!((code(&own.state), own.is_minimum, own.is_ground_state), (state, minima.contains(&state), Some(optimal.contains(&state))));
        }
    }
}

#[test]
fn a_contraction_counts_beyond_any_float_and_agrees_with_the_levels() {
    let best = counted(&frustrated_rings(400, 5), "", &ground(CountMethod::Auto, 0)).best.unwrap();
    assert_eq!((best.count.unwrap(), best.proven), (format!("1{}", "0".repeat(400)), true));
    for (words, spins) in [
        ("", 90),
        ("degree=4 field=1", 44),
        ("degree=poisson:2.5 couplings=antiferro", 80),
        ("order=3 degree=2", 60),
    ] {
        let (instance, mut by_energy) = (generated(words, spins, 1), by(CountMethod::Exact));
        by_energy.by_energy = true;
        let first = counted(&instance, "", &by_energy).levels.unwrap().remove(0);
        let best = counted(&instance, "", &ground(CountMethod::Exact, 0)).best.unwrap();
        assert_eq!((best.energy, best.count), (first.energy, first.count), "{words}");
    }
}

#[test]
fn annealing_counts_the_best_level_within_its_error() {
    for instance in [generated("", 100, 2), frustrated_rings(6, 7), generated("couplings=gaussian", 60, 1)] {
        let [exact, annealed] = [CountMethod::Exact, CountMethod::MonteCarlo]
            .map(|method| counted(&instance, "", &ground(method, 0)));
        assert!(annealed.converged && annealed.warnings.iter().any(|own| own.contains("not proven")));
        let [exact, annealed] = [exact, annealed].map(|own| own.best.unwrap());
        let log = annealed.log_count.unwrap();
        assert!(
            annealed.energy == exact.energy
                && (log.value - exact.log_count.unwrap().value).abs() < 4.0 * log.error + 1e-9,
            "{log}"
        );
    }
}

#[test]
fn draws_are_uniform_among_the_optimal_states() {
    let (instance, count) = (generated("", 70, 3), 4000);
    let all: usize =
        counted(&instance, "", &ground(CountMethod::Exact, 0)).best.unwrap().count.unwrap().parse().unwrap();
    assert!((4..400).contains(&all), "{all}");
    for method in [CountMethod::Exact, CountMethod::MonteCarlo] {
        let (samples, mut visits) = (drawn(&instance, count, &ground(method, 0)), BTreeMap::new());
        samples.samples.into_iter().for_each(|own| *visits.entry(own.state).or_insert(0.0) += 1.0);
        let (mean, share) =
            (count as f64 / all as f64, samples.effective_samples.map_or(1.0, |worth| worth / count as f64));
        let chi_squared = share * visits.values().map(|own: &f64| (own - mean).powi(2) / mean).sum::<f64>();
        assert!(
            visits.len() == all && chi_squared < all as f64 + 5.0 * (2.0 * all as f64).sqrt(),
            "{method}: {chi_squared} of {all}"
        );
    }
}

#[test]
fn the_overlaps_of_a_frustrated_ring_are_those_of_two_walls() {
    // Its 2N ground states lie on a circle, so each distance comes twice, but for 0 and N.
    let (ring, mut squares) = (frustrated_rings(1, 9), Vec::new());
    for seed in 0..20 {
        let law = drawn(&ring, 200, &ground(CountMethod::Exact, seed)).overlaps.unwrap();
        assert_eq!((law.len(), law[0].overlap, law[9].overlap), (10, -1.0, 1.0));
        let wanted = |overlap: f64| if overlap.abs() == 1.0 { 1.0 / 18.0 } else { 1.0 / 9.0 };
        squares.extend(law.iter().map(|own| {
            ((own.share.unwrap().value - wanted(own.overlap)) / own.share.unwrap().error).powi(2)
        }));
    }
    let scatter = (squares.iter().sum::<f64>() / squares.len() as f64).sqrt();
    assert!((0.6..1.25).contains(&scatter), "{scatter}");
}

#[test]
fn fair_samplers_pass_at_the_stated_level_and_biased_ones_fail() {
    // These take Pearson's law, a simulation, and the overlaps of states that never repeat.
    for (rings, length, count) in [(1, 9, 300), (2, 5, 60), (20, 5, 30)] {
        let instance = frustrated_rings(rings, length);
        let states = |seed| {
            drawn(&instance, count, &ground(CountMethod::Exact, seed))
                .samples
                .into_iter()
                .map(|own| own.state)
        };
        let p_values =
            Vec::from_iter((1..=40).map(|seed| judged(&instance, states(seed)).fairness.unwrap().p_value));
        let below = |level: f64| p_values.iter().filter(|&&own| own <= level).count();
        assert!(below(0.05) <= 6 && (3..=28).contains(&below(0.5)), "{p_values:?}");
        // This sampler always leaves the first spin of each ring up.
        let biased = states(50).map(|state| {
            state.chunks(length).flat_map(|ring| ring.iter().map(|spin| spin * ring[0])).collect()
        });
        assert!(judged(&instance, biased).fairness.unwrap().p_value < 0.005);
    }
}

#[test]
fn bins_of_a_given_width_add_up_the_levels() {
    let (instance, mut settings) = (generated("", 60, 1), by(CountMethod::Exact));
    settings.by_energy = true;
    let levels = counted(&instance, "", &settings).levels.unwrap();
    let sum = |own: &[metastable::Level]| {
        own.iter().map(|level| level.count.as_ref().unwrap().parse::<f64>().unwrap()).sum::<f64>().ln()
    };
    for method in [CountMethod::Exact, CountMethod::MonteCarlo] {
        (settings.method, settings.by_energy, settings.bin_width) = (method, false, Some(6.into()));
        let found = counted(&instance, "", &settings);
        assert_eq!(found.bin_width, Some(6.0));
        for (bin, own) in found.levels.unwrap().iter().zip(levels.chunks(3)).take(4) {
            let log = bin.log_count.unwrap();
            assert!(
                bin.energy == own[1].energy && (log.value - sum(own)).abs() < 4.0 * log.error + 1e-9,
                "{method}: {bin:?}"
            );
        }
    }
}

#[test]
fn a_ferromagnet_of_any_width_has_two_ground_states_or_one_in_a_field() {
    for (words, wanted) in [("couplings=ferro degree=6", "2"), ("couplings=ferro degree=6 field=0.1", "1")] {
        let best = counted(&generated(words, 2000, 1), "", &ground(CountMethod::Auto, 0)).best.unwrap();
        assert_eq!((best.count.as_deref(), best.proven), (Some(wanted), true));
    }
}
