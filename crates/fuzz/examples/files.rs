//! Any bytes as an instance file, and as a table of observations. A first byte that no text starts with picks the format and the options.
#![no_main]

use metastable::{
    Cutoff, DataOptions, Instance, Missing, Objective, Observations, ReadOptions, input_formats,
};

const NAMES: [&str; 12] =
    ["", "a.csv", "a.graph", "a.g6", "a.mtx", "a.qs", "a.qh", "a.mc", "a.cnf", "a.wcnf", "a.qpbo", "a.opb"];

/// The length of the bytes picks the options.
fn read_table(bytes: &[u8]) {
    let (mut options, has) = (DataOptions::default(), |bit: usize| bytes.len() >> bit & 1 == 1);
    (options.transpose, options.binarize) = (has(0), has(1).then_some(Cutoff::Median));
    options.missing = if has(2) { Missing::Drop } else { Missing::Refuse };
    match bytes.len() % 7 {
        0 => options.counts = Some("1".into()),
        1 => options.groups = Some("1".into()),
        2 => options.covariates = vec!["2".into()],
        _ => {}
    }
    if let Ok(data) = Observations::read(bytes, &options) {
        assert!(data.total() > 0 && data.columns() > 0);
    }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    read_table(bytes);
    let mut options = ReadOptions::default();
    options.objective = Some(Objective::Qubo);
    let bytes = match bytes {
        [0, format, choice, rest @ ..] => {
            options.input_format = input_formats().get(usize::from(*format)).map(|name| name.to_string());
            options.name =
                NAMES[(usize::from(choice % 8) + 8 * usize::from(choice >> 7)) % NAMES.len()].into();
            options.objective = Some([Objective::Qubo, Objective::Ising][usize::from(choice >> 3 & 1)]);
            match choice >> 4 & 7 {
                1 => options.weight = Some("J".into()),
                2 => options.columns = vec![2, 3, 1],
                3 => options.problem = Some(2),
                4 => options.fields = Some(rest.into()),
                _ => {}
            }
            if options.fields.is_some() { b"0 1 1\n1 2 1\n" } else { rest }
        }
        _ => bytes,
    };
    // Clauses state their own objective.
    let stated = || {
        let mut options = options.clone();
        options.objective = None;
        Instance::read(bytes, &options)
    };
    if let Ok(instance) = Instance::read(bytes, &options).or_else(|_| stated()) {
        assert!(instance.spins() > 0);
        // It reads its own text back, and may refuse a label.
        let written = (instance.spins() < 100).then(|| instance.to_text());
        assert!(
            !written.is_some_and(|text| text.is_err_and(|error| error.message().contains("its file would")))
        );
    }
});
