//! Minima, basins, saddles and descents against their definitions, on instances with ties.

use metastable::{
    DescentRule, ErrorKind, Instance, LandscapeMethod, Ledger, Observations, Run, Simd, descend, landscape,
};
use proptest::prelude::*;

use crate::brute_force::{Case, INFEASIBLE, code};
use crate::support::*;
use crate::surface::*;

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn every_method_gives_the_landscape_of_the_definition(case in landscapes(), most in 1..30usize) {
        let (instance, surface, mut minima) = (case.instance(), Surface::of(&case), case.minima());
        minima.sort_by_key(|&state| (surface.0[state], state.reverse_bits()));
        let swept = listed(&instance, &case.rule(), |_| {});
        prop_assert_eq!(swept.minima.iter().map(|minimum| code(&minimum.state)).collect::<Vec<_>>(), minima.clone());
        let mut basins = vec![0; surface.0.len()];
        (0..basins.len()).filter(|&state| surface.0[state] < INFEASIBLE).for_each(|state| basins[surface.end(state)] += 1);
        for (index, (found, &state)) in swept.minima.iter().zip(&minima).enumerate() {
            prop_assert_eq!((found.energy, found.basin), (case.value(surface.0[state]), Some(basins[state])));
            if index < 30 || index + 3 > minima.len() {
                let saddle = surface.saddle(state, &minima[..index]);
                prop_assert_eq!((found.saddle, found.parent), saddle.map(|(level, parent)| (case.value(level), parent)).unzip());
                prop_assert_eq!(found.barrier, saddle.map(|(level, _)| f64::from(level - surface.0[state]) / 10.0));
            }
        }
        let flooded = listed(&instance, &case.rule(), |to| (to.method, to.lowest) = (LandscapeMethod::Exact, Some(most)));
        let mut wanted = swept.minima[..most.min(minima.len())].to_vec();
        wanted.iter_mut().for_each(|minimum| (minimum.basin, minimum.catchment) = (None, None));
        prop_assert_eq!((flooded.minima, flooded.count, flooded.proven), (wanted, Some(minima.len().to_string()), true));
    }

    #[test]
    fn steepest_descents_from_every_state_end_where_they_should(case in landscapes().prop_map(Case::softened)) {
        let surface = Surface::of(&case);
        let states = (0..surface.0.len()).map(|state| (0..case.spins).map(move |spin| (state >> spin & 1) as u8));
        let states = Observations::new(states).unwrap();
        let found = descents(&case.instance(), "", Some(&states), |_| {});
        let ends: Vec<usize> = found.basins.unwrap().into_iter().map(|basin| code(&found.minima[basin.unwrap()].state)).collect();
        prop_assert_eq!(&ends, &(0..ends.len()).map(|state| surface.end(state)).collect::<Vec<_>>());
        for step in found.transitions.unwrap().iter().take(20) {
            let pair = [step.from, step.to].map(|index| code(&found.minima[index].state));
            prop_assert_eq!(step.count, ends.windows(2).filter(|ends| **ends == pair).count());
        }
        let stable = Case { strict: false, margin: 0, ..case.clone() }.minima();
        let deeper = descents(&case.instance(), &case.rule(), None, |to| (to.runs, to.rule) = (30, DescentRule::Random));
        prop_assert!(deeper.minima.iter().all(|minimum| stable.contains(&code(&minimum.state))));
    }

    #[test]
    fn steepest_descents_take_the_steepest_pair_where_no_single_flip_leads_down(case in landscapes().prop_map(Case::softened)) {
        let surface = Surface::of(&case);
        let states = (0..surface.0.len()).map(|state| (0..case.spins).map(move |spin| (state >> spin & 1) as u8));
        let found = descents(&case.instance(), "flips=2", Some(&Observations::new(states).unwrap()), |_| {});
        let pairs = |state: usize| (0..case.spins).flat_map(move |a| (a + 1..case.spins).map(move |b| state ^ 1 << a ^ 1 << b));
        for (start, basin) in found.basins.unwrap().into_iter().enumerate() {
            let mut end = surface.end(start);
            while let Some(next) = pairs(end).min_by_key(|&next| surface.0[next]).filter(|&next| surface.0[next] < surface.0[end]) {
                end = surface.end(next);
            }
            prop_assert_eq!(code(&found.minima[basin.unwrap()].state), end);
        }
    }

    #[test]
    fn descents_end_in_feasible_minima(case in landscapes()) {
        let stable = Case { strict: false, margin: 0, flips: 1, ..case.clone() }.minima();
        let found = descend(&case.instance(), &Default::default(), None, &Default::default(), &Run::default().with_threads(1));
        let ends = found.map_or(Vec::new(), |found| found.minima);
        prop_assert!(ends.is_empty() == stable.is_empty() && ends.iter().all(|minimum| stable.contains(&code(&minimum.state))));
    }

    #[test]
    fn random_descents_end_at_their_exact_mean(case in landscapes().prop_map(Case::softened)) {
        let means = Surface::of(&case).random_ends();
        let want = means.iter().sum::<f64>() / means.len() as f64 * case.value(1);
        let got = descents(&case.instance(), "", None, |to| (to.runs, to.rule) = (2000, DescentRule::Random)).energy.unwrap();
        prop_assert!((got.value - want).abs() < 4.5 * got.error + 2e-3, "{} against {}", got, want);
    }
}

#[test]
fn a_least_barrier_keeps_the_tree_of_the_deep_minima() {
    let instance = generated("couplings=gaussian field=gaussian:0,0.3", 18, 2);
    let all = listed(&instance, "", |_| {}).minima;
    let least = all[3].barrier.unwrap();
    let deep = listed(&instance, "", |to| to.min_barrier = least.try_into().unwrap()).minima;
    assert_eq!(deep.len(), 1 + all.iter().filter(|minimum| minimum.barrier >= Some(least)).count());
    assert!((2..all.len()).contains(&deep.len()));
    for minimum in &deep[1..] {
        let same = all.iter().find(|other| other.state == minimum.state).unwrap();
        assert_eq!(deep[minimum.parent.unwrap()].state, all[same.parent.unwrap()].state);
    }
}

#[test]
fn floods_and_annealing_agree_with_a_sweep_and_bounds_hold() {
    for words in ["couplings=gaussian", "degree=4", "degree=12 couplings=gaussian field=0.1"] {
        let instance = generated(words, 22, 1);
        let mut swept = listed(&instance, "", |to| to.lowest = Some(25)).minima;
        swept.iter_mut().for_each(|minimum| (minimum.basin, minimum.catchment) = (None, None));
        for method in [LandscapeMethod::Exact, LandscapeMethod::MonteCarlo] {
            let found = listed(&instance, "", |to| (to.method, to.lowest) = (method, Some(25)));
            assert_eq!((&found.minima, found.proven), (&swept, method == LandscapeMethod::Exact), "{words}");
        }
    }
    let instance = generated("couplings=gaussian", 60, 1);
    let known = listed(&instance, "", |to| to.lowest = Some(6));
    let rough = listed(&instance, "", |to| (to.lowest, to.budget) = (Some(6), 0.02));
    assert!(rough.warnings.concat().contains("only bounded"));
    for (rough, known) in rough.minima.iter().zip(&known.minima).skip(1) {
        let bounds = [rough.barrier_at_least, rough.barrier_at_most].map(|bound| bound.or(rough.barrier));
        assert!(bounds[0] <= known.barrier && known.barrier <= bounds[1], "{rough:?} against {known:?}");
    }
}

#[test]
fn a_ferromagnetic_ring_of_any_size_turns_over_two_walls() {
    let ring = (0..300).map(|spin| ([spin, (spin + 1) % 300], 1));
    let ring = Instance::from_terms(metastable::Objective::Physics, ring).unwrap();
    let found = listed(&ring, "strict", |to| to.lowest = Some(5));
    assert_eq!(found.count.as_deref(), Some("2"));
    assert_eq!(
        (found.minima.len(), found.minima[1].barrier, found.minima[1].parent),
        (2, Some(4.0), Some(0))
    );
    let refusal = landscape(&ring, &Default::default(), &Default::default(), &Run::default()).unwrap_err();
    assert_eq!((refusal.kind(), refusal.argument()), (ErrorKind::TooLarge, Some("lowest")));
}

#[test]
fn wide_weights_and_many_minima_take_wider_numbers() {
    for huge in ["1e9", "1e25"] {
        let pair = instance(&format!("# objective: physics\na b {huge}\na a 1\nb c 0.5\n"));
        let second = &listed(&pair, "", |_| {}).minima[1];
        assert_eq!((&second.state[..], second.basin), (&[-1, -1, -1][..], Some(2)));
    }
    let free: String = (2..18).map(|spin| format!("{spin} {spin} 0\n")).collect();
    let found = listed(&instance(&format!("# objective: physics\n0 1 1\n{free}")), "", |to| {
        to.min_barrier = 1.into()
    });
    assert_eq!((found.count.as_deref(), found.minima.len()), (Some("131072"), 2));
    assert_eq!((found.minima[1].barrier, found.minima[1].basin), (Some(2.0), Some(2)));
}

#[test]
fn the_machine_changes_no_result() {
    let (instance, rule) = (generated("degree=5 couplings=gaussian", 18, 3), Default::default());
    let both = |run: &Run| {
        (
            landscape(&instance, &rule, &Default::default(), run).unwrap(),
            descend(&instance, &rule, None, &Default::default(), run).unwrap(),
        )
    };
    let whole = both(&Run::default().with_threads(1));
    for simd in Simd::available() {
        assert_eq!(both(&Run::default().with_threads(3).with_simd(simd)), whole);
    }
    let ledger = Ledger::default();
    assert_eq!(both(&Run::default().with_ledger(ledger.clone()).with_shard(2, 2)).1.runs, 500);
    assert_eq!(both(&Run::default().with_ledger(ledger)), whole);
}

#[test]
fn steepest_descents_on_a_large_sparse_graph_follow_the_rule() {
    let instance = generated("degree=4", 200, 1);
    let mut state = vec![1i8; 200];
    let found = descents(&instance, "", Some(&Observations::new([state.clone()]).unwrap()), |_| {});
    loop {
        let flipped = |spin: usize| {
            let mut next = state.clone();
            next[spin] = -next[spin];
            (instance.energy(&next).unwrap() as i64, next)
        };
        match (0..200).map(flipped).min_by_key(|next| next.0).unwrap() {
            (energy, next) if (energy as f64) < instance.energy(&state).unwrap() => state = next,
            _ => break,
        }
    }
    assert_eq!(found.minima[0].state, state);
}
