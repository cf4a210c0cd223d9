//! The analysis of data, on series whose minima, stays and tipping points are known.

use metastable::{Analysis, AnalysisSettings, Observations, Run, analyze};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

fn analyzed(data: &Observations, change: impl FnOnce(&mut AnalysisSettings)) -> Analysis {
    let mut settings = AnalysisSettings::default();
    (settings.bootstrap, settings.surrogates) = (Some(60), Some(39));
    change(&mut settings);
    analyze(data, &settings, &Run::default()).unwrap()
}

/// A hidden state that changes with the `chance` in each row, and which each variable shows with the probability 0.85. It is one for all
/// variables if they `are_coupled`, and else each has its own.
fn series(rows: usize, columns: usize, (chance, are_coupled): (f64, bool), seed: u64) -> Vec<Vec<u8>> {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    let mut hidden = Vec::from_iter((0..columns).map(|_| random.random::<bool>()));
    let row = |_| {
        hidden.iter_mut().for_each(|own| *own ^= random.random_bool(chance));
        (0..columns)
            .map(|column| u8::from(hidden[if are_coupled { 0 } else { column }] == random.random_bool(0.85)))
            .collect()
    };
    (0..rows).map(row).collect()
}

#[test]
fn stays_and_transitions_are_those_of_the_basins_and_cross_no_group() {
    let rows = series(900, 5, (0.1, true), 1);
    let data = Observations::new(rows.clone())
        .unwrap()
        .with_named_groups((0..900).map(|row| ["b", "a", "c"][row % 3]))
        .unwrap();
    let found = analyzed(&data, |_| {});
    let up = usize::from(found.minima[1].minimum.state[0] > 0);
    assert_eq!(Vec::from_iter(found.minima.iter().map(|own| own.significant)), [Some(true); 2]);
    // Rows that agree, or nearly so, belong to their majority.
    let sums = rows.iter().map(|row| row.iter().sum::<u8>());
    assert!(
        sums.zip(&found.basins).all(|(sum, &basin)| (2..=3).contains(&sum) || (basin == up) == (sum > 3))
    );
    let groups = found.groups.unwrap();
    for (first, group) in groups.iter().enumerate() {
        let own = Vec::from_iter(found.basins.iter().skip(first).step_by(3).copied());
        let stays = Vec::from_iter(
            own.chunk_by(|a, b| a == b).filter(|stay| stay[0] == 1).map(|stay| stay.len() as f64),
        );
        let visits: f64 = stays.iter().sum();
        assert_eq!(
            (&*group.name, group.occupancy[1], group.dwell[1]),
            (["b", "a", "c"][first], Some(visits / 300.0), Some(1.0 / (stays.len() as f64 / visits)))
        );
        for step in group.transitions.as_ref().unwrap() {
            assert_eq!(step.count, own.windows(2).filter(|pair| **pair == [step.from, step.to]).count());
        }
    }
    assert_eq!(found.transitions.unwrap().iter().map(|step| step.count).sum::<usize>(), 900 - 3);
}

#[test]
fn errors_match_the_scatter_between_series() {
    for groups in [1, 20] {
        let one = |seed: u64| {
            let rows = (0..groups)
                .flat_map(|group| series(2000 / groups, 5, (0.1, true), seed * 100 + group as u64));
            let data = Observations::new(rows)
                .unwrap()
                .with_groups((0..2000).map(|row| row * groups / 2000))
                .unwrap();
            let found = analyzed(&data, |to| (to.surrogates, to.seed) = (Some(0), seed));
            let up = usize::from(found.minima[1].minimum.state[0] > 0);
            let leaving =
                found.transitions.unwrap().into_iter().find(|step| step.from == up && step.to != up).unwrap();
            [found.minima[up].occupancy, found.minima[up].dwell, leaving.probability].map(Option::unwrap)
        };
        let all = Vec::from_iter((0..40).map(one));
        for which in 0..3 {
            let mean = all.iter().map(|own| own[which].value).sum::<f64>() / 40.0;
            let ratio =
                (all.iter().map(|own| ((own[which].value - mean) / own[which].error).powi(2)).sum::<f64>()
                    / 39.0)
                    .sqrt();
            assert!((0.65..1.4).contains(&ratio), "{groups} groups, statistic {which}: {ratio}");
        }
    }
}

#[test]
fn independent_variables_seldom_have_a_second_significant_minimum() {
    let (mut minima, mut significant) = (0, 0);
    for seed in 0..90 {
        let data =
            Observations::new(series(600, 6, ([0.5, 0.03, 0.5][seed as usize % 3], false), seed)).unwrap();
        let data = if seed % 3 == 2 { data.with_counts([1; 600]).unwrap() } else { data };
        let found = analyzed(&data, |to| (to.bootstrap, to.seed) = (Some(0), seed)).minima;
        minima += found.len() - 1;
        significant += usize::from(found[1..].iter().any(|own| own.significant.unwrap()));
    }
    assert!(minima > 45 && significant <= 5, "{significant} runs, with {minima} further minima");
}

#[test]
fn beyond_a_sweep_the_minima_are_those_that_the_data_reach() {
    // Two blocks of variables follow a hidden state each, which makes four minima.
    let rows = series(600, 18, (0.1, true), 1)
        .into_iter()
        .zip(series(600, 18, (0.1, true), 2))
        .map(|(a, b)| [a, b].concat());
    let found = analyzed(&Observations::new(rows).unwrap(), |to| {
        (to.ridge, to.bootstrap, to.budget) = (10.0, Some(20), 20.0)
    });
    let is_pure = |state: &[i8]| state.chunks(18).all(|block| block.iter().all(|&spin| spin == block[0]));
    assert!(!found.swept && found.minima.len() == 4);
    for own in &found.minima {
        assert!(
            is_pure(&own.minimum.state)
                && own.significant.unwrap()
                && own.minimum.support.unwrap().value > 0.9
        );
    }
}

#[test]
fn a_ferromagnet_tips_where_the_field_outweighs_its_couplings() {
    // Four spins with couplings 0.3 in the field 0.6 z are aligned against it up to |z| = 3 · 0.3 / 0.6.
    let (mut rows, mut counts, mut values) = (Vec::new(), Vec::new(), Vec::new());
    for z in [-2.0, -1.0, 0.0, 1.0, 2.0] {
        let weight = |state: u32| {
            let sum = 2.0 * f64::from(state.count_ones()) - 4.0;
            (0.15 * sum * sum + 0.6 * z * sum).exp()
        };
        let total: f64 = (0..16).map(weight).sum();
        rows.extend((0..16).map(|state| [0, 1, 2, 3].map(|spin| state >> spin & 1)));
        counts.extend((0..16).map(|state| (1e6 * weight(state) / total).round() as usize));
        values.extend([z + 10.0; 16]);
    }
    let data =
        Observations::new(rows).unwrap().with_counts(counts).unwrap().with_covariate("z", values).unwrap();
    let found = analyzed(&data, |_| {});
    assert!((found.covariate_means.unwrap()[0] - 10.0).abs() < 1e-4 && found.minima[1].significant.unwrap());
    let course = found.course.unwrap();
    for (is_rising, wanted) in [(false, 8.5), (true, 11.5)] {
        let tip = course.tipping_points.iter().find(|own| own.is_rising == is_rising).unwrap();
        let at = tip.at.unwrap();
        assert!(
            (at.value - wanted).abs() < 1e-3 && (1e-4..0.02).contains(&at.error) && tip.distance == 4,
            "{at}"
        );
        assert_eq!(course.branches[tip.to].state, [if is_rising { 1 } else { -1 }; 4]);
    }
}

#[test]
fn a_shared_covariate_alone_makes_no_minimum_significant() {
    let run = |seed: u64| {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
        let values = Vec::from_iter((0..300).map(|row| (f64::from(row) / 20.0).sin()));
        let rows = Vec::from_iter(
            values
                .iter()
                .map(|z| [(); 5].map(|()| u8::from(random.random_bool((1.0 + (1.5 * z).tanh()) / 2.0)))),
        );
        let data = Observations::new(rows).unwrap().with_covariate("z", values).unwrap();
        analyzed(&data, |to| to.bootstrap = Some(0)).minima[1..].iter().any(|own| own.significant.unwrap())
    };
    assert!((0..30).filter(|&seed| run(seed)).count() <= 2);
}

#[test]
fn one_seed_gives_one_result_and_a_cancel_keeps_the_basins() {
    let (data, settings) =
        (Observations::new(series(400, 6, (0.2, true), 1)).unwrap(), AnalysisSettings::default());
    let [one, three] =
        [1, 3].map(|threads| analyze(&data, &settings, &Run::default().with_threads(threads)).unwrap());
    assert_eq!(one, three);
    let switch = Run::default();
    let run = switch.clone().with_progress(move |progress| {
        if progress.stage == "resampling" && progress.fraction > 0.5 {
            switch.cancel();
        }
    });
    let stopped = analyze(&data, &settings, &run).unwrap();
    assert!(
        !stopped.complete
            && (20..200).contains(&stopped.resamples)
            && stopped.minima[0].significant.is_none()
    );
    assert_eq!(stopped.basins, one.basins);
}
