//! First-order jumps, and the disordered solution of a ferromagnet in a field, which iteration spirals away from.

use metastable::{CountMethod, Points, Run, Steps, entropy, phases};

use crate::support::*;

const FERRO: &str = "degree=4 couplings=ferro";

#[test]
fn the_annealed_average_finds_the_uniform_solution() {
    for (degree, field, beta) in [(4, 1.0, 0.0), (4, 0.3, -0.5), (5, 1.5, 0.0), (8, 1.0, -1.0)] {
        let uniform = at_beta(&format!("degree={degree} couplings=ferro field={field}"), beta);
        let nearly = annealed(&format!("degree={degree} couplings=1:0.5,1.00001:0.5 field={field}"), beta);
        assert_agrees(nearly.entropy, uniform.entropy.unwrap().value, 1e-5);
        assert_agrees(nearly.magnetization, uniform.magnetization.unwrap().value, 1e-5);
    }
}

#[test]
fn flips_of_pairs_find_it_too() {
    // A spin that is stable in this field is held by 1 or more, so no bond can free a pair.
    let [single, pairs] = [1, 2].map(|flips| at_beta(&format!("{FERRO} field=1 flips={flips}"), 0.0));
    assert_exact(pairs.entropy, single.entropy.unwrap().value);
    assert!(single.entropy.unwrap().value > 0.18);
}

#[test]
fn sampling_and_messages_say_that_they_miss_it() {
    let words = "degree=4 couplings=uniform:0.99,1.01 field=1";
    let (warm, cold) = (at_beta(words, 0.05), at_beta(words, 1.0));
    assert!(!warm.converged && warm.warnings.concat().contains("less magnetised"), "{warm:?}");
    assert!(cold.converged && cold.warnings.is_empty(), "{cold:?}");
    let found = phases(&ensemble(words), &Steps::None, &settings(2e-3), &Run::default()).unwrap();
    assert!(found.warnings.concat().contains("transitions may be missing"));
    let count = counted(&generated(&format!("{FERRO} field=1"), 400, 1), "", &by(CountMethod::Bethe));
    assert!(count.warnings.concat().contains("aligned state"), "{count:?}");
}

#[test]
fn an_energy_inside_a_jump_is_not_interpolated() {
    let (model, run) = (ensemble(&format!("{FERRO} field=0.3 flips=2")), Run::default());
    let error = entropy(&model, &Points::Energies(vec![-1.8]), &settings(1e-3), &run).unwrap_err();
    assert!(error.to_string().contains("first-order jump"), "{error}");
    let curve = entropy(&model, &Points::Curve, &settings(1e-3), &run).unwrap();
    assert!(curve.warnings.concat().contains("the curve has a gap"));
    assert!(curve.points.iter().all(|point| !(-2.2..-1.5).contains(&point.energy.unwrap().value)));
}
