//! Work that threads or shards share gives what it gives in one piece.

use metastable::{
    CountMethod, Instance, LandscapeSettings, Ledger, Objective, ReadOptions, Run, Simd, count, landscape,
    rsb,
};

use crate::support::*;

#[test]
fn belief_propagation_has_the_digits_of_one_thread() {
    for (words, spins) in
        [("couplings=gaussian", 6000), ("flips=2", 400), ("order=3 couplings=gaussian", 300)]
    {
        let (graph, rule) = (generated(words, spins, 1), ensemble(words).stability);
        let on = |threads| {
            count(&graph, &rule, &by(CountMethod::Bethe), &Run::default().with_threads(threads)).unwrap()
        };
        assert_eq!(on(1), on(5), "{words}");
    }
}

#[test]
fn large_surveys_have_the_digits_of_one_thread() {
    let mut settings = settings(1e-3);
    (settings.population, settings.states, settings.sweeps) = (Some(2000), Some(256), Some(4));
    let on =
        |threads| rsb(&ensemble(""), 2.0, &[0.2], &settings, &Run::default().with_threads(threads)).unwrap();
    assert_eq!(on(1), on(5));
}

#[test]
fn a_large_file_keeps_its_labels_its_weights_and_the_line_of_a_fault() {
    // The first label is too large for the table of numbers when it comes, and is met again once the table has grown past it.
    let ends = |bond: usize| match bond {
        0 => ["20000".to_string(), "007".into()],
        1 => ["7".into(), "seven".into()],
        _ => [bond.to_string(), (bond + 1).to_string()],
    };
    let terms = Vec::from_iter((0..30_000).map(|bond| (ends(bond), 0.25 + (bond % 97) as f64)));
    let lines = terms.iter().map(|([a, b], weight)| format!("{a} {b} {weight}\n"));
    let text = format!("# objective: physics\n{}", String::from_iter(lines));
    let (read, built) = (instance(&text), Instance::from_terms(Objective::Physics, terms).unwrap());
    assert_eq!((read.spins(), read.bonds()), (30_001, 30_000));
    assert!(read.labels() == built.labels());
    assert!(read.terms().map(|term| term.weight()).eq(built.terms().map(|term| term.weight())));

    let damaged = text.replace("\n25000 25001 ", "\n25000 25001 x");
    let error = Instance::read(damaged.as_bytes(), &ReadOptions::default()).unwrap_err().to_string();
    assert!(error.contains("line 25002"), "{error}");
}

#[test]
fn the_parts_of_a_sweep_give_the_whole_landscape() {
    // A ferromagnetic ring with ties, and one heavy bond that needs wide numbers.
    let ring: String =
        (0..22).map(|spin| format!("{spin} {} {}\n", (spin + 1) % 22, ["1e12", "1"][spin.min(1)])).collect();
    for (graph, rule, simd) in [
        (generated("degree=21 couplings=gaussian field=0.3", 22, 1), "", Simd::default()),
        (generated("degree=4", 22, 2), "flips=2", *Simd::available().last().unwrap()),
        (instance(&format!("# objective: physics\n{ring}")), "", Simd::default()),
    ] {
        let (rule, ledger) = (ensemble(rule).stability, Ledger::default());
        let mapped =
            |run: Run| landscape(&graph, &rule, &LandscapeSettings::default(), &run.with_simd(simd)).unwrap();
        let shard = mapped(Run::default().with_ledger(ledger.clone()).with_shard(2, 3));
        assert!(!shard.complete && shard.minima.is_empty() && ledger.parts().len() >= 5);
        assert_eq!(mapped(Run::default().with_ledger(ledger)), mapped(Run::default()));
    }
}

#[test]
fn levels_that_outgrow_floats_stay_exact() {
    // A frustrated triangle has six minima of one energy, and 3^35 has more digits than a float.
    let triangle = |first: usize| {
        [(0, 1, -1), (1, 2, -1), (0, 2, -1)].map(|(a, b, weight)| ([first + a, first + b], weight))
    };
    let graph =
        Instance::from_terms(Objective::Physics, (0..35).flat_map(|index| triangle(3 * index))).unwrap();
    let mut settings = by(CountMethod::Exact);
    settings.by_energy = true;
    let levels = counted(&graph, "", &settings).levels.unwrap();
    assert_eq!((levels.len(), levels[0].energy), (1, -35.0));
    assert_eq!(levels[0].count, Some(6u128.pow(35).to_string()));
}
