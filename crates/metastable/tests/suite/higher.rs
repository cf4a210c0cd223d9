//! Ensembles of terms larger than pairs, and their ties to instances.

use std::f64::consts::LN_2;

use metastable::TransitionKind::{Condensation, Dynamic};
use metastable::{
    CountMethod, Method, Phase, Points, ReadOptions, Run, Settings, Steps, Verdict, entropy, generate,
    phases, rsb,
};

use crate::support::*;

/// The annealed entropy at the top of the curve, by the method of types: a spin has `k` broken terms out of `d`.
fn annealed(order: f64, degree: i32, most: i32) -> [f64; 2] {
    let ways = |k: i32| (0..k).map(|at| f64::from(degree - at) / f64::from(at + 1)).product::<f64>();
    let at = |odds: f64| {
        let sum =
            |power: i32| (0..=most).map(|k| ways(k) * odds.powi(k) * f64::from(k).powi(power)).sum::<f64>();
        let (broken, terms) = (sum(1) / sum(0) / f64::from(degree), f64::from(degree) / order);
        let mixing = -broken * broken.ln() - (1.0 - broken) * (1.0 - broken).ln();
        let entropy =
            (1.0 - terms) * LN_2 + sum(0).ln() - sum(1) / sum(0) * odds.ln() - terms * (order - 1.0) * mixing;
        [entropy, terms * (2.0 * broken - 1.0)]
    };
    (1..40_000).map(|step| at(f64::from(step) / 40_000.0)).max_by(|a, b| a[0].total_cmp(&b[0])).unwrap()
}

#[test]
fn the_paramagnet_is_the_annealed_one_whether_solved_or_sampled() {
    for (order, degree) in [(3, 3), (3, 5), (4, 7), (7, 3)] {
        let [entropy, energy] = annealed(order.into(), degree, degree / 2);
        let solved = at_beta(&format!("order={order} degree={degree}"), 0.0);
        assert_agrees(solved.entropy, entropy, 1e-8);
        assert_agrees(solved.energy, energy, 1e-4);
        for beta in [-0.3, 0.4] {
            let [solved, sampled] = ["binary", "1:0.25,-1.0000001:0.75"]
                .map(|law| at_beta(&format!("order={order} degree={degree} couplings={law}"), beta));
            assert_agrees(sampled.entropy, solved.entropy.unwrap().value, 1e-6);
            assert_agrees(sampled.energy, solved.energy.unwrap().value, 1e-6);
            assert!(sampled.sweeps.is_some() && sampled.rs_stable == Some(true));
        }
    }
}

#[test]
fn counts_on_generated_hypergraphs_approach_the_entropy() {
    for words in [
        "order=3",
        "order=4 degree=2 couplings=gaussian",
        "order=3 degree=poisson:1.5 couplings=binary:0.8 field=0.4",
    ] {
        let want = at_beta(words, 0.0).entropy.unwrap().value;
        let mean = |spins: usize, graphs: u64, method| {
            let log =
                |seed| counted(&generated(words, spins, seed), "", &by(method)).log_count.unwrap().value;
            (0..graphs).map(log).sum::<f64>() / (graphs * spins as u64) as f64
        };
        let (exact, bethe) = (mean(30, 60, CountMethod::Exact), mean(3000, 3, CountMethod::Bethe));
        assert!(
            (exact - want).abs() < 0.02 && (bethe - want).abs() < 0.008,
            "{words}: {exact} and {bethe} against {want}"
        );
    }
}

#[test]
fn generated_terms_are_distinct_and_have_their_degrees() {
    for (order, degree, spins) in [(3, 3, 4), (3, 6, 5), (5, 2, 10), (4, 10, 200), (3, 10, 6)] {
        let graph = generated(&format!("order={order} degree={degree} couplings=ferro"), spins, 1);
        let mut degrees = vec![0; spins];
        for term in graph.terms() {
            assert!(term.spins().count() == order && term.weight() == 1.0);
            term.spins().for_each(|spin| degrees[spin] += 1);
        }
        assert_eq!(degrees, vec![degree; spins]);
    }
    for (words, spins) in [("order=3 degree=4", 10), ("order=5", 4), ("order=3 degree=9", 5)] {
        assert_eq!(generate(&ensemble(words), spins, 1).unwrap_err().argument(), Some("spins"));
    }
}

/// Franz, Mézard, Ricci-Tersenghi, Weigt and Zecchina (2001), and Krzakala and Zdeborová (2011).
#[test]
fn the_three_spin_glass_has_its_known_transitions() {
    let found = phases(&ensemble("order=3 degree=4 flips=0"), &Steps::None, &settings(2e-4), &Run::default())
        .unwrap();
    for (kind, temperature, error) in [(Dynamic, 0.7525, 0.0025), (Condensation, 0.6547, 0.001)] {
        let both: Vec<_> = found.transitions.iter().filter(|found| found.kind == kind).collect();
        assert_agrees(both[0].temperature, temperature, error);
        assert_agrees(both[1].temperature, -temperature, error);
    }
}

#[test]
fn points_beyond_the_transitions_are_marked() {
    let points = solve("order=3 degree=4", Points::Betas(vec![-2.0, 1.2, 1.45, 1.55, 3.0]), &settings(1e-3));
    let marks: Vec<_> = points
        .iter()
        .map(|point| [point.clustered, point.condensed, point.rs_stable].map(|mark| u8::from(mark.unwrap())))
        .collect();
    assert_eq!(marks, [[1, 0, 1], [0, 0, 1], [1, 0, 1], [1, 1, 0], [1, 1, 0]]);
    // Satisfied parity checks of degree 3 form clusters beyond a mean of 2.4554 at a spin, and condense beyond 2.7538.
    for (degree, marks) in [(2.35, [false, false]), (2.6, [true, false]), (2.9, [true, true])] {
        let cold = at_beta(&format!("order=3 degree=poisson:{degree} flips=0"), 12.0);
        assert_eq!([cold.clustered, cold.condensed], marks.map(Some), "{degree}");
    }
}

#[test]
fn the_highest_minima_of_pairs_cluster_and_the_lowest_do_not() {
    let mut tested = settings(1e-3);
    tested.clusters = Some(true);
    // At odd degree two flips add nothing to one, so surveys and planted replies must agree.
    for words in ["", "flips=2"] {
        let points = solve(words, Points::Betas(vec![-1.75, -1.4, 0.76]), &tested);
        assert_eq!(
            points.iter().map(|point| point.clustered.unwrap()).collect::<Vec<_>>(),
            [true, false, false],
            "{words}"
        );
    }
}

#[test]
fn surveys_find_the_clusters_and_tend_to_the_ground_state() {
    let at = |beta: f64| {
        rsb(&ensemble("order=3 degree=4 flips=0"), beta, &[], &settings(1e-3), &Run::default()).unwrap()
    };
    let (clustered, cold) = (at(1.45), at(8.0));
    assert!(
        clustered.verdict == Some(Verdict::ReplicaSymmetric)
            && clustered.points[0].complexity.unwrap().value > 0.01
    );
    // The ground state and its y* are those of Franz, Leone, Ricci-Tersenghi and Zecchina (2001).
    assert_agrees(cold.optimum.as_ref().unwrap().free_energy, -1.217707587, 2e-5);
    assert_agrees(cold.optimum.unwrap().x, 1.41155 / 8.0, 1e-3);
}

#[test]
fn an_odd_ferromagnet_freezes_in_the_direction_of_its_couplings() {
    for (words, magnetization) in
        [("couplings=ferro field=0.1", 1.0), ("couplings=antiferro field=0.1", -1.0)]
    {
        let cold = at_beta(&format!("order=3 degree=6 {words}"), 2.0);
        assert_eq!(cold.phase, Phase::Frozen);
        assert_agrees(cold.energy, -2.0 - 0.1 * magnetization, 0.0);
    }
}

#[test]
fn what_is_for_pairs_only_is_refused_by_name() {
    for (words, method, cause) in [
        ("flips=2", Method::Cavity, "several flips"),
        ("", Method::Annealed, "annealed"),
        ("", Method::Published, "published"),
    ] {
        let mut settings = Settings::default();
        settings.method = method;
        let error =
            entropy(&ensemble(&format!("order=3 {words}")), &Points::Curve, &settings, &Run::default())
                .unwrap_err();
        assert!(error.message().contains(cause) && error.message().contains("order 3"), "{error}");
    }
}

#[test]
fn a_long_clause_is_one_term() {
    // All variables are false but for one, which the hard clause needs.
    let literals: String = (1..=300).map(|variable| format!("{variable} ")).collect();
    let costs: String = (1..=300).map(|variable| format!("1 -{variable} 0\n")).collect();
    let found = counted(&instance(&format!("h {literals}0\n{costs}")), "", &by(CountMethod::Exact));
    assert_eq!(found.count.as_deref(), Some("300"));
}

#[test]
fn a_faulty_file_of_clauses_names_its_line() {
    for (text, cause) in [
        ("p cnf 2 1\n1 3 0\n", "line 2"),
        ("p cnf 2 2\n1 2 0\n", "promises 2"),
        ("p cnf 2 1\n1 2\n", "does not end"),
    ] {
        let error = metastable::Instance::read(text.as_bytes(), &ReadOptions::default()).unwrap_err();
        assert!(error.to_string().contains(cause), "{error}");
    }
}

#[test]
fn clusters_are_tested_wherever_they_are_known() {
    let marks = |words: &str, beta: f64| {
        let point = at_beta(words, beta);
        (point.clustered, point.condensed)
    };
    assert_eq!(marks("", -1.87), (Some(true), Some(true)));
    assert_eq!(marks("degree=8 margin=2", 0.0), (Some(true), Some(false)));
    assert_eq!([marks("", -1.0), marks("", 0.5)], [(Some(false), Some(false)), (None, None)]);
    for point in solve("", metastable::Points::Curve, &settings(2e-3)) {
        let beta = point.beta.unwrap().value;
        // The dynamic transition is at -1.65.
        assert!(
            point.clustered == (beta < 0.0).then_some(beta < -1.65) || (beta + 1.65).abs() < 0.05,
            "{point:?}"
        );
    }
}

#[test]
fn order_outlasts_a_paramagnet_that_has_no_states_left() {
    let point = at_beta("order=3 degree=4 couplings=binary:0.99 flips=0", 12.0);
    assert_eq!(point.phase, metastable::Phase::Ferromagnet);
    assert_agrees(point.energy, -0.98 * 4.0 / 3.0, 1e-4);
}
