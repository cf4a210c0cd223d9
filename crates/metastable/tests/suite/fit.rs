//! Fits against the moments that they must match and the models that their data came from.

use metastable::{Cutoff, DataOptions, FitMethod, FitSettings, Observations, PairwiseFit, Run, fit};
use rand::{RngExt, SeedableRng};

fn fitted(data: &Observations) -> PairwiseFit {
    fit(data, &FitSettings::default(), &Run::default()).unwrap()
}

fn read(text: &str, change: impl FnOnce(&mut DataOptions)) -> metastable::Result<Observations> {
    let mut options = DataOptions::default();
    change(&mut options);
    Observations::read(text.as_bytes(), &options)
}

/// Independent states of an open chain with the coupling 0.5, each `repeats` times over.
fn chain(spins: usize, rows: usize, repeats: usize, seed: u64) -> Vec<Vec<i8>> {
    let mut random = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(seed);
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
        let data = read(text, |_| {}).unwrap();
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

#[test]
fn every_layout_of_a_table_gives_the_same_observations() {
    let want = Observations::new([[1, -1, 1], [-1, -1, 1]]).unwrap();
    let named = want.clone().with_names(["a", "b c", "d"]).unwrap();
    let is_same = |got: Observations, want: &Observations| {
        let ridged = |data| {
            let mut settings = FitSettings::default();
            settings.ridge = 1.0;
            fit(data, &settings, &Run::default()).unwrap().text
        };
        ridged(&got) == ridged(want)
    };
    for text in [
        "1 0 1\n0 0 1\n",
        "# states\n+-+\n--+\n",
        "101\r\n001\r\n",
        "1.0,-1.0,1.0\n-1,-1,+1\n",
        "True\tfalse\tTRUE\nfalse\tfalse\ttrue",
    ] {
        assert_eq!(read(text, |_| {}).unwrap(), want, "{text}");
    }
    for text in [
        "a,b c,d\n1,0,1\n0,0,1\n",
        ",a,b c,d\n0,1,0,1\n1,0,0,1\n",
        "\"a\" \"b c\" \"d\"\n\"1\" 1 0 1\n\"2\" 0 0 1\n",
        "time;a;b c;d\nmon;1;0;1\ntue;0;0;1\n",
        "energy,a,b c,d\n-2.5,1,-1,1\n3,-1,-1,1\n",
    ] {
        assert!(is_same(read(text, |_| {}).unwrap(), &named), "{text}");
    }
    assert!(is_same(read("a,1,0\nb c,0,0\nd,1,1\n", |to| to.transpose = true).unwrap(), &named));
    assert_eq!(read("0,1,2\n1,0,1\n", |_| {}).unwrap().names().unwrap(), ["0", "1", "2"]);
    assert_eq!(read("3 0.5 7\n1 0.5 8\n", |to| to.binarize = Some(Cutoff::Level(2.0))).unwrap(), want);
    let cut = |cutoff| read("1\n2\n3\n10\n", |to| to.binarize = Some(cutoff)).unwrap();
    assert_eq!(cut(Cutoff::Median), Observations::new([[0], [0], [1], [1]]).unwrap());
    assert_eq!(cut(Cutoff::Mean), Observations::new([[0], [0], [0], [1]]).unwrap());
}

#[test]
fn a_fault_of_a_table_is_named_with_its_place() {
    for (text, cause) in [
        ("a,b\n1,0\n1,\n", "line 3, column 'b': the value is missing"),
        ("a b\nNA 0\n1 1\n", "line 2, column 'a': the value is missing"),
        ("1 0 1\n1 0\n", "line 2: has 2 values in place of 3"),
        ("1 0\n1 -1\n", "both 0 and -1"),
        ("1 0\n0.5 1\n", "line 2, column 1: 0.5 is not 0, 1 or -1"),
        ("a,b\n1,0\n1,maybe\n", "'maybe' in column 'b' is not a number"),
        ("a,a\n1,0\n", "two columns have the name 'a'"),
        ("a,b\n", "no observation"),
    ] {
        let refusal = read(text, |_| {}).unwrap_err();
        assert!(refusal.message().contains(cause), "{refusal}");
    }
}
