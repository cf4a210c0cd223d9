//! Fits against the moments that they must match and the models that their data came from.

use metastable::{DataOptions, FitMethod, FitSettings, Observations, PairwiseFit, Run, fit};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

fn fitted(data: &Observations) -> PairwiseFit {
    fit(data, &FitSettings::default(), &Run::default()).unwrap()
}

/// Independent states of an open chain with the coupling 0.5, each `repeats` times over.
fn chain(spins: usize, rows: usize, repeats: usize, seed: u64) -> Vec<Vec<i8>> {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    let mut row = |_| {
        let mut spin: i8 = if random.random() { 1 } else { -1 };
        let next = |_| {
            spin *= if random.random_bool((1.0 + 0.5f64.tanh()) / 2.0) { 1 } else { -1 };
            spin
        };
        vec![(0..spins).map(next).collect::<Vec<i8>>(); repeats]
    };
    (0..rows).flat_map(&mut row).collect()
}

#[test]
fn the_exact_fit_has_the_moments_of_the_data_and_its_accuracy_is_the_definition() {
    let mut rows = chain(5, 600, 1, 1);
    rows.iter_mut().step_by(3).for_each(|row| row[4] = row[0] * row[1].max(row[2]));
    let model = fitted(&Observations::new(rows.clone()).unwrap());
    let states: Vec<Vec<i8>> =
        (0..32).map(|bits| (0..5).map(|spin| 2 * (bits >> spin & 1) - 1).collect()).collect();
    let instance = model.instance().unwrap();
    let weights: Vec<f64> = states.iter().map(|state| (-instance.energy(state).unwrap()).exp()).collect();
    let pairwise: Vec<f64> = weights.iter().map(|weight| weight / weights.iter().sum::<f64>()).collect();
    let seen: Vec<f64> =
        states.iter().map(|state| rows.iter().filter(|row| *row == state).count() as f64 / 600.0).collect();
    let moment = |law: &[f64], a: usize, b: usize| -> f64 {
        states
            .iter()
            .zip(law)
            .map(|(state, share)| share * f64::from(if a == b { state[a] } else { state[a] * state[b] }))
            .sum()
    };
    for (a, b) in (0..25).map(|pair| (pair / 5, pair % 5)) {
        assert!((moment(&pairwise, a, b) - moment(&seen, a, b)).abs() < 1e-8);
    }
    let alone = |state: &Vec<i8>| {
        (0..5).map(|spin| (1.0 + moment(&seen, spin, spin) * f64::from(state[spin])) / 2.0).product()
    };
    let divergence = |law: &[f64]| {
        seen.iter().zip(law).filter(|pair| *pair.0 > 0.0).map(|(p, q)| p * (p / q).ln()).sum::<f64>()
    };
    let want = 1.0 - divergence(&pairwise) / divergence(&states.iter().map(alone).collect::<Vec<f64>>());
    assert!((model.accuracy.unwrap().value - want).abs() < 1e-7);
    assert_eq!(crate::support::instance(&model.text), instance);
}

#[test]
fn errors_cover_the_true_model_also_where_rows_are_correlated() {
    for (spins, repeats, seeds, method) in [
        (8, 1, 8, FitMethod::Likelihood),
        (8, 4, 8, FitMethod::Likelihood),
        (26, 1, 1, FitMethod::PseudoLikelihood),
    ] {
        let mut squares = Vec::new();
        for seed in 0..seeds {
            let model = fitted(&Observations::new(chain(spins, 2000, repeats, seed)).unwrap());
            assert_eq!(model.method, method);
            for a in 0..spins {
                squares.push((model.fields[a] / model.fields_error[a]).powi(2));
                let miss = |b: usize| model.couplings[a][b] - if b + 1 == a { 0.5 } else { 0.0 };
                squares.extend((0..a).map(|b| (miss(b) / model.couplings_error[a][b]).powi(2)));
            }
        }
        let scatter = (squares.iter().sum::<f64>() / squares.len() as f64).sqrt();
        assert!((0.85..1.2).contains(&scatter), "{spins} spins, {repeats} repeats: {scatter}");
    }
}

#[test]
fn data_without_a_finite_fit_are_named_and_a_ridge_fits_them() {
    let mut with_ridge = FitSettings::default();
    with_ridge.ridge = 1.0;
    for (text, cause) in [
        ("a,b,c\n1,1,0\n1,0,1\n1,1,1\n1,0,0\n", "column 'a' is constant"),
        ("a b c\n1 1 0\n0 0 1\n1 1 1\n0 0 0\n", "columns 'a' and 'b' are perfectly correlated"),
        ("110\n001\n100\n011\n", "columns 1 and 3 are perfectly anticorrelated"),
        ("10\n01\n00\n", "never both up"),
        ("101\n010\n", "2 rows are too few for 3 columns"),
        ("100\n010\n001\n110\n101\n011\n", "grows without bound"),
    ] {
        let data = Observations::read(text.as_bytes(), &DataOptions::default()).unwrap();
        let refusal = fit(&data, &FitSettings::default(), &Run::default()).unwrap_err();
        assert!(refusal.message().contains(cause), "{refusal}");
        assert!(
            fit(&data, &with_ridge, &Run::default())
                .unwrap()
                .couplings
                .concat()
                .iter()
                .all(|j| j.abs() < 2.0)
        );
    }
}

/// Spins without couplings in the given fields.
fn free_spins(fields: impl Iterator<Item = f64>, random: &mut Xoshiro256PlusPlus) -> Vec<i8> {
    fields.map(|field| if random.random_bool((1.0 + field.tanh()) / 2.0) { 1 } else { -1 }).collect()
}

fn assert_unit_scatter(misses: &[f64], about: &str) {
    let scatter = (misses.iter().map(|miss| miss * miss).sum::<f64>() / misses.len() as f64).sqrt();
    assert!((0.8..1.2).contains(&scatter), "{about}: {scatter}");
}

#[test]
fn counts_and_sorted_rows_have_the_errors_of_independent_observations() {
    // For two spins J is a quarter of the log odds ratio, whose variance is Woolf's sum of the inverse counts.
    let (states, counts) = ([[0, 0], [0, 1], [1, 0], [1, 1]], [300usize, 100, 200, 600]);
    let error = counts.iter().map(|&count| 1.0 / count as f64).sum::<f64>().sqrt() / 4.0;
    let counted = fitted(&Observations::new(states).unwrap().with_counts(counts).unwrap());
    let rows = states.iter().zip(counts).flat_map(|(state, count)| vec![*state; count]);
    let sorted = fitted(&Observations::new(rows).unwrap());
    for (model, slack) in [(&counted, 0.01), (&sorted, 0.15)] {
        assert!((model.couplings[0][1] - 9f64.ln() / 4.0).abs() < 1e-8 && model.observations == 1200);
        assert!((model.couplings_error[0][1] / error - 1.0).abs() < slack, "{:?}", model.couplings_error);
    }
    assert!(counted.warnings.is_empty() && sorted.warnings[0].contains("sorted by their values"));
}

#[test]
fn a_row_with_a_count_weighs_as_so_many_rows() {
    for spins in [5, 22] {
        let rows = chain(spins, 400, 1, 3);
        let written_out = rows.iter().enumerate().flat_map(|(row, state)| vec![state.clone(); row % 4]);
        let want = fitted(&Observations::new(written_out).unwrap());
        let got = fitted(&Observations::new(rows).unwrap().with_counts((0..400).map(|row| row % 4)).unwrap());
        let numbers = |model: &PairwiseFit| {
            [
                model.fields.clone(),
                model.couplings.concat(),
                Vec::from_iter(model.accuracy.map(|it| it.value)),
            ]
            .concat()
        };
        assert!(numbers(&got).iter().zip(numbers(&want)).all(|(got, want)| (got - want).abs() < 1e-7));
        assert_eq!(got.observations, want.observations);
    }
}

#[test]
fn errors_cover_the_differences_between_groups_whose_rows_are_mixed() {
    for (groups, seeds) in [(12, 80), (40, 30)] {
        let (mut misses, mut blind) = (Vec::new(), Vec::new());
        for seed in 0..seeds {
            let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
            let fields: Vec<f64> = (0..5 * groups).map(|_| random.random_range(-0.6..0.6)).collect();
            let rows = (0..100 * groups)
                .map(|row| free_spins(fields[row % groups * 5..][..5].iter().copied(), &mut random));
            let data = Observations::new(rows).unwrap();
            let model = fitted(&data.clone().with_groups((0..100 * groups).map(|row| row % groups)).unwrap());
            assert_eq!(model.groups, Some(groups));
            misses.extend(model.fields.iter().zip(&model.fields_error).map(|(field, error)| field / error));
            blind.extend(
                model
                    .fields
                    .iter()
                    .zip(fitted(&data).fields_error)
                    .map(|(field, error)| (field / error).abs()),
            );
        }
        assert_unit_scatter(&misses, &format!("{groups} groups"));
        assert!(blind.iter().sum::<f64>() > 2.0 * blind.len() as f64);
    }
}

#[test]
fn loadings_are_covered_by_their_errors_in_the_units_of_the_covariates() {
    for (spins, seeds, method) in [(5, 30, FitMethod::Likelihood), (18, 10, FitMethod::PseudoLikelihood)] {
        let (mut of_loadings, mut of_fields) = (Vec::new(), Vec::new());
        let loading = |spin: usize| [0.002 * (spin % 3) as f64, -0.5];
        for seed in 0..seeds {
            let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
            let z: Vec<[f64; 2]> = (0..1500)
                .map(|_| [random.random_range(-100.0..300.0), random.random_range(-1.0..1.0)])
                .collect();
            let field = |z: &[f64; 2], spin: usize| -0.2 + loading(spin)[0] * z[0] + loading(spin)[1] * z[1];
            let data = Observations::new(
                z.iter().map(|z| free_spins((0..spins).map(|spin| field(z, spin)), &mut random)),
            )
            .unwrap();
            let data = data.with_covariate("height", z.iter().map(|z| z[0])).unwrap();
            let model = fitted(&data.with_covariate("rain", z.iter().map(|z| z[1])).unwrap());
            assert_eq!((model.method, model.accuracy), (method, None));
            let (loadings, errors) = model.loadings.as_ref().zip(model.loadings_error.as_ref()).unwrap();
            for spin in 0..spins {
                of_fields.push((model.fields[spin] + 0.2) / model.fields_error[spin]);
                of_loadings
                    .extend([0, 1].map(|at| (loadings[spin][at] - loading(spin)[at]) / errors[spin][at]));
            }
            assert_eq!(crate::support::instance(&model.text), model.instance().unwrap());
        }
        assert_unit_scatter(&of_loadings, &format!("the loadings of {spins} spins"));
        assert_unit_scatter(&of_fields, &format!("the fields of {spins} spins"));
    }
}

#[test]
fn one_spin_with_a_covariate_of_two_values_has_the_mean_of_each() {
    let data = Observations::new([[1], [0], [1], [0]]).unwrap().with_counts([30, 10, 5, 20]).unwrap();
    let data = data.with_covariate("z", [0, 0, 4, 4]).unwrap();
    let model = fitted(&data);
    assert!((model.fields[0].tanh() - 0.5).abs() < 1e-8);
    assert!(((model.fields[0] + 4.0 * model.loadings.unwrap()[0][0]).tanh() + 0.6).abs() < 1e-8);
    for (values, cause) in
        [([2, 2, 2, 2], "'other' is constant"), ([1, 1, 3, 3], "'other' is a linear function")]
    {
        let data = data.clone().with_covariate("other", values).unwrap();
        assert!(fit(&data, &FitSettings::default(), &Run::default()).unwrap_err().message().contains(cause));
    }
}
