//! Instances that are built in code.

use metastable::{CountMethod, CountSettings, Instance, Objective, Run, Stability, Weight};
use proptest::prelude::*;

use crate::support::{by, counted, instance, seeded};

/// Sets of up to `order` of the spins 0 to 5, each with a weight in tenths.
fn terms(order: usize) -> impl Strategy<Value = Vec<(Vec<usize>, i32)>> {
    prop::collection::vec(
        (prop::sample::subsequence(vec![0, 1, 2, 3, 4, 5], 1..=order).prop_shuffle(), -30..30),
        0..12,
    )
}

fn built(objective: Objective, terms: &[(Vec<usize>, i32)]) -> Instance {
    let mut builder = Instance::builder(objective);
    for (spins, tenths) in terms {
        builder.term(spins, f64::from(*tenths) / 10.0).unwrap();
    }
    for spin in 0..6 {
        builder.spin(spin).unwrap();
    }
    builder.offset(0.7).unwrap();
    builder.build().unwrap()
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn the_energy_is_the_exact_sum_of_terms_of_any_order(terms in terms(5), code in 0..64) {
        for (objective, sign, down) in [(Objective::Ising, 1, -1), (Objective::Physics, -1, -1), (Objective::Qubo, 1, 0)] {
            let state: Vec<i8> = (0..6).map(|spin| if code >> spin & 1 == 1 { 1 } else { down }).collect();
            let product = |spins: &[usize]| spins.iter().map(|&spin| i32::from(state[spin])).product::<i32>();
            let tenths: i32 = terms.iter().map(|(spins, weight)| sign * weight * product(spins)).sum();
            prop_assert_eq!(built(objective, &terms).energy(&state).unwrap(), f64::from(tenths + 7) / 10.0);
        }
    }

    #[test]
    fn terms_read_back_build_the_same_instance(terms in terms(5)) {
        let first = built(Objective::Ising, &terms);
        let mut builder = Instance::builder(first.objective());
        for label in first.labels() {
            builder.spin(label).unwrap();
        }
        for term in first.terms() {
            builder.term(term.spins(), term.exact_weight()).unwrap();
        }
        builder.offset(first.offset()).unwrap();
        prop_assert_eq!(builder.build().unwrap(), first);
    }

    #[test]
    fn a_built_instance_is_that_of_its_file(terms in terms(2)) {
        let lines = terms.iter().map(|(spins, tenths)| format!("{} {} {tenths}e-1\n", spins[0], spins[spins.len() - 1]));
        let free = (0..6).map(|spin| format!("{spin} {spin} 0\n"));
        let read = instance(&format!("# objective: qubo\n# offset: 0.7\n{}", lines.chain(free).collect::<String>()));
        let built = built(Objective::Qubo, &terms);
        prop_assert_eq!(&built, &read);
        prop_assert_eq!(instance(&built.to_text().unwrap()), read);
    }
}

#[test]
fn a_cut_is_maximised_and_samples_have_its_energy() {
    let triangle =
        Instance::from_terms(Objective::Maxcut, [(["a", "b"], 1), (["b", "c"], 2), (["c", "a"], 4)]).unwrap();
    assert_eq!((triangle.energy(&[1, -1, -1]), triangle.is_maximized()), (Ok(5.0), true));
    assert_eq!(counted(&triangle, "", &by(CountMethod::Exact)).count.unwrap(), "2");
    let drawn = metastable::sample(
        &triangle,
        &Stability::default(),
        3,
        0.0,
        &CountSettings::default(),
        &Run::default(),
    );
    let energies: Vec<_> =
        drawn.unwrap().samples.iter().map(|sample| (sample.energy, triangle.energy(&sample.state))).collect();
    assert_eq!(energies, vec![(6.0, Ok(6.0)); 3]);
}

#[test]
fn what_has_no_one_meaning_is_refused_by_name() {
    let refusal = |objective, labels: &[&str], weight: f64| {
        Instance::from_terms(objective, [(labels, weight)]).unwrap_err().to_string()
    };
    assert!(refusal(Objective::Ising, &["a", "a"], 1.0).starts_with("the term ('a', 'a'): a repeated label"));
    assert!(refusal(Objective::Maxcut, &["a"], 1.0).contains("two different labels"));
    assert!(refusal(Objective::Physics, &[], 1.0).contains("offset"));
    assert!(refusal(Objective::Qubo, &["a"], f64::NAN).contains("not a finite number"));
    assert!(refusal(Objective::Qubo, &[], 1.0).contains("no spins"));
    let far_apart = Instance::from_terms(Objective::Ising, [([0], 1e-30), ([1], 1e30)]).unwrap_err();
    assert!(far_apart.message().starts_with("term 2: with that of term 1"));

    let third: Weight = "1/3".parse().unwrap();
    let cubic = Instance::from_terms(Objective::Ising, [(["a", "b", "c"], third)]).unwrap();
    assert_eq!(cubic.energy(&[1, 1]).unwrap_err().to_string(), "state: has 2 values for 3 spins");
    assert_eq!(
        cubic.energy(&[1, 0, 1]).unwrap_err().to_string(),
        "state: 'b' is 0, but ising takes -1 and 1"
    );
    assert!(cubic.to_text().unwrap().ends_with("a b c 1/3\n"));
    let found = metastable::count(&cubic, &Stability::default(), &CountSettings::default(), &Run::default());
    assert_eq!(found.unwrap().count.as_deref(), Some("4"));
}
