//! Belief propagation: exact on trees, and honest elsewhere.

use std::f64::consts::LN_2;

use metastable::{Count, CountMethod, Instance};
use proptest::prelude::*;
use proptest::sample::{Index, select};

use crate::support::*;

fn bethe(instance: &Instance, words: &str) -> Count {
    counted(instance, words, &by(CountMethod::Bethe))
}

/// Weights that are far apart, equal, or equal but for their last digit.
fn wild() -> impl Strategy<Value = i128> {
    (-3..=3i128, select(vec![0, 0, 1, 14, 16, 30]), -1..=1i128)
        .prop_map(|(size, power, last)| size * 10i128.pow(power) + last)
}

/// By the definition: no set of up to `flips` spins flips for less than `least`.
fn enumerated(spins: usize, terms: &[(usize, usize, i128)], flips: u32, least: i128) -> usize {
    let energy = |code: usize| -> i128 {
        let spin = |at: usize| 1 - 2 * (code >> at & 1) as i128;
        terms.iter().map(|&(i, j, weight)| -weight * spin(i) * if i == j { 1 } else { spin(j) }).sum()
    };
    let energies: Vec<i128> = (0..1 << spins).map(energy).collect();
    let sets: Vec<usize> = (1..energies.len()).filter(|set| set.count_ones() <= flips).collect();
    (0..energies.len())
        .filter(|&code| sets.iter().all(|set| energies[code ^ set] - energies[code] >= least))
        .count()
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn it_is_exact_on_every_tree(
        nodes in proptest::collection::vec((any::<Index>(), wild(), prop_oneof![Just(0), wild()]), 1..10),
        (flips, strict, is_star) in (1..4u32, any::<bool>(), any::<bool>()),
    ) {
        let parent = |node: usize| if is_star { 0 } else { nodes[node].0.index(node) };
        let bonds = (1..nodes.len()).map(|node| (parent(node), node, nodes[node].1));
        let terms: Vec<_> = bonds.chain((0..nodes.len()).map(|node| (node, node, nodes[node].2))).collect();
        let lines: String = terms.iter().map(|(i, j, weight)| format!("{i} {j} {weight}\n")).collect();
        let tree = instance(&format!("# format: metastable\n# objective: physics\n{lines}"));
        let found = bethe(&tree, &format!("flips={flips} {}", if strict { "strict" } else { "" }));
        let count = found.log_count.map_or(0.0, |log| log.value.exp());
        prop_assert!((count - enumerated(nodes.len(), &terms, flips, strict.into()) as f64).abs() < 1e-9, "{}", lines);
        prop_assert_eq!(found.has_error_bar, Some(true));
    }
}

#[test]
fn a_long_frozen_chain_and_a_forced_hub_are_exact() {
    let rising: String = (1..20_000).map(|spin| format!("{spin} {} {spin}\n", spin + 1)).collect();
    assert_exact(bethe(&instance(&format!("# objective: physics\n{rising}")), "").log_count, LN_2);
    // The leaf 9000 ties unless the hub is up, and that takes all of its free arms: one state in 2¹²⁰⁰.
    let arms: String = (1..=1200).map(|arm| format!("0 {arm} 1\n{arm} {} 2\n", arm + 1200)).collect();
    let held = format!("# objective: physics\n{arms}0 0 -1199\n0 9000 1\n9000 9000 1\n");
    assert_exact(bethe(&instance(&held), "strict").log_count, 0.0);
}

#[test]
fn a_tiny_bond_counts_on_a_graph_with_loops_too() {
    let ring =
        |last: &str| instance(&format!("# objective: physics\n1 2 1\n2 3 1\n3 4 1\n4 1 1\n4 5 {last}\n"));
    let (tiny, small) = (bethe(&ring("1e-20"), ""), bethe(&ring("1e-3"), ""));
    assert!((tiny.log_count.unwrap().value - small.log_count.unwrap().value).abs() < 1e-6);
    assert_eq!(tiny.has_error_bar, Some(false));
}

#[test]
fn an_ordered_solution_is_found_in_any_gauge() {
    let ferromagnet = generated("degree=4 couplings=ferro", 400, 1);
    let turned = ferromagnet.terms().map(|term| {
        let ends: Vec<usize> = term.spins().collect();
        (ends.clone(), if ends[0].is_multiple_of(3) == ends[1].is_multiple_of(3) { 1 } else { -1 })
    });
    for graph in [&Instance::from_terms(metastable::Objective::Physics, turned).unwrap(), &ferromagnet] {
        let found = bethe(graph, "strict");
        assert!(
            found.log_count.unwrap().value >= LN_2 - 1e-9 && found.warnings.concat().contains("ordered"),
            "{found:?}"
        );
        assert_eq!(found.has_error_bar, Some(false));
    }
}
