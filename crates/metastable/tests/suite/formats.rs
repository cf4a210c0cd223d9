//! One small problem in every format, saved in every way, and damaged.

use std::io::Write;

use metastable::{CountMethod, ErrorKind, Instance, Objective, ReadOptions};
use proptest::prelude::*;

use crate::support::*;

const ROWS: [[&str; 3]; 5] =
    [["1", "2", "0.3"], ["1", "3", "0.1"], ["1", "4", "0.2"], ["3", "4", "5"], ["2", "5", "-7"]];

fn rows(separator: &str) -> String {
    ROWS.map(|row| row.join(separator) + "\n").concat()
}

fn read(bytes: &[u8], name: &str, objective: Option<Objective>) -> metastable::Result<Instance> {
    let mut options = ReadOptions::default();
    (options.name, options.objective) = (name.into(), objective);
    Instance::read(bytes, &options)
}

/// The energies with their counts.
fn levels(instance: &Instance) -> Vec<(f64, String)> {
    let mut settings = by(CountMethod::Exact);
    settings.by_energy = true;
    counted(instance, "", &settings)
        .levels
        .unwrap()
        .into_iter()
        .map(|level| (level.energy, level.count.unwrap()))
        .collect()
}

fn clean(objective: Objective) -> Vec<(f64, String)> {
    levels(&read(rows(" ").as_bytes(), "", Some(objective)).unwrap())
}

/// Files, each with its name and the objective that it states.
fn files() -> Vec<(String, &'static str, Option<Objective>)> {
    let each = |line: fn([&str; 3]) -> String| ROWS.map(line).concat();
    let model = r#"{"version": {"bqm_schema": "3.0.0"}, "variable_labels": [1, 2, 3, 4, 5], "variable_type": "SPIN", "offset": 0.0,
        "linear_biases": [0, 0, 0, 0, 0], "quadratic_biases": [0.3, 1e-1, 0.2, 5, -7], "quadratic_head": [0, 0, 0, 2, 1], "quadratic_tail": [1, 2, 3, 3, 4]}"#;
    vec![
        (format!("# objective: maxcut\n{}", rows(" ")), "", Some(Objective::Maxcut)),
        (format!("5 5\n{}", rows(" ")), "a.mc", Some(Objective::Maxcut)),
        (format!("5 5\n{}", rows(" ")), "a.gsg.gz", Some(Objective::Physics)),
        (format!("My graph\n5;5;\n{}", rows(";").replace('.', ",")), "", None),
        (format!("type: gauss\nsize: 2\nname: a, b\n\n{}", rows(" ")), "", Some(Objective::Physics)),
        (format!("# vartype=BINARY\n{}", rows("\t")), "", Some(Objective::Qubo)),
        (model.into(), "", Some(Objective::Ising)),
        (
            format!("c a, b\np qubo unconstrained 5 0 5\n{}", rows(" ").replace("5 -", "0 -")),
            "",
            Some(Objective::Qubo),
        ),
        ("5 5\n1 2 0.15\n1 3 0.05\n1 4 0.1\n3 4 2.5\n2 5 -3.5\n".into(), "a.sparse", Some(Objective::Qubo)),
        (format!("p edge 5 10\n{}", each(|[a, b, w]| format!("e {a} {b} {w}\ne {b} {a} {w}\n"))), "", None),
        (
            format!(
                "%%MatrixMarket matrix coordinate real general\n5 5 10\n{}",
                each(|[a, b, w]| format!("{a} {b} {w}\n{b} {a} {w}\n"))
            ),
            "",
            None,
        ),
        (each(|[a, b, w]| format!("n{a} n{b} {{'weight': np.float64({w}), 'c': 1}}\n")), "", None),
        (format!("source,target,weight\n{}", rows(", ")), "a.csv", None),
        (
            format!(",weight,from,to\n{}", each(|[a, b, w]| format!("0,{w},\"x, {a}\",\"x, {b}\"\n"))),
            "a.csv",
            None,
        ),
        (each(|[a, b, w]| format!("town {a}\ttown {b}\t{}\n", w.replace('.', ","))), "", None),
        (format!("i j J\n\n{}", each(|[a, b, w]| format!("  {a}.0e0  {b}.000 {w}D0 # note\n"))), "", None),
        (format!("sep=;\nvon;nach;Stärke\n{}", rows(";")), "", None),
    ]
}

#[test]
fn every_format_gives_the_result_of_the_clean_file() {
    for (text, name, stated) in files() {
        let wide = |order: fn(u16) -> [u8; 2], mark: &str| {
            format!("{mark}{text}").encode_utf16().flat_map(order).collect::<Vec<u8>>()
        };
        let mut zipped = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
        zipped.write_all(text.as_bytes()).unwrap();
        let ways = [
            text.clone().into_bytes(),
            format!("\u{feff}{}\r\n", text.replace('\n', "\r\n")).into_bytes(),
            text.trim_end().replace('\n', "\r").chars().map(|c| c as u8).collect(),
            wide(u16::to_le_bytes, "\u{feff}"),
            wide(u16::to_be_bytes, ""),
            wide(u16::to_be_bytes, "\u{feff}"),
            wide(u16::to_le_bytes, ""),
            format!("\u{feff}{text}").chars().flat_map(|c| u32::from(c).to_le_bytes()).collect(),
            format!("\u{feff}{text}").chars().flat_map(|c| u32::from(c).to_be_bytes()).collect(),
            zipped.finish().unwrap(),
        ];
        for bytes in ways {
            let instance = read(&bytes, name, stated.is_none().then_some(Objective::Physics))
                .unwrap_or_else(|error| panic!("{text}\n{error}"));
            assert_eq!(levels(&instance), clean(stated.unwrap_or(Objective::Physics)), "{text}");
        }
        assert_eq!(
            read(text.as_bytes(), name, None).err().and_then(|error| error.argument()),
            stated.is_none().then_some("objective"),
            "{text}"
        );
    }
}

#[test]
fn a_file_of_several_problems_needs_a_choice() {
    let (text, mut options) = (b"2\n2 1\n1 2 9\n2 2\n1 1 -3\n1 2 2\n", ReadOptions::default());
    assert_eq!(Instance::read(text, &options).unwrap_err().argument(), Some("problem"));
    options.problem = Some(2);
    // It is maximised, and the pair counts twice: -3 + 4.
    assert_eq!(levels(&Instance::read(text, &options).unwrap()), [(1.0, "1".into()), (0.0, "1".into())]);
}

#[test]
fn what_was_done_with_a_file_is_said() {
    let notes = |text: &str| read(text.as_bytes(), "", Some(Objective::Maxcut)).unwrap().notes().join("\n");
    assert!(
        notes("1 2\n2 1\n2 2\n").contains("1 line repeats a pair; each pair counts once\n1 loop was ignored")
    );
    assert!(notes("1 2 1\n2 1 1\n").contains("weights were added"));
    assert!(notes("4 1\n1 2 1\n").contains("2 spins have neither"));
    assert!(notes("Zo\u{eb} b\nb zoe\u{308}.\n").contains("look alike"));
    assert_eq!(notes("a b\nb a.b\nab a\n"), "");
}

#[test]
fn a_damaged_file_gets_its_cause_and_line() {
    for (text, kind, named) in [
        ("# only a comment\n", ErrorKind::Invalid, "empty"),
        ("a,b,w\n0,1,1\n0,2,\n", ErrorKind::Invalid, "line 3"),
        ("1 2 x\n2 3 1\n", ErrorKind::Invalid, "line 1"),
        ("1 2 1\n2 3 nan\n", ErrorKind::Invalid, "line 2"),
        ("3 3\n1 2 1\n2 3 1\n", ErrorKind::Invalid, "promises 3"),
        ("3 1\n0 2 1\n", ErrorKind::Invalid, "line 2"),
        ("1 2 1e999999999\n", ErrorKind::Invalid, "exponent"),
        ("1 2 1e-90\n2 3 1\n", ErrorKind::Invalid, "36 digits"),
        ("1 2 1,000\n", ErrorKind::Invalid, "thousands"),
        ("1;2;1,5\n2;3;1.000\n", ErrorKind::Invalid, "decimal point"),
        ("1,2,1\n2,1,-1\n", ErrorKind::Invalid, "line 2: repeats the pair of line 1"),
        ("p qubo 0 2 0 2\n0 1 1\n0 1 1\n", ErrorKind::Invalid, "line 3"),
        ("99999999999999 1\n1 2 1\n", ErrorKind::TooLarge, "line 1"),
        ("%%MatrixMarket matrix array real general\n9999999 9999999\n1\n", ErrorKind::Invalid, "promises"),
    ] {
        let error = read(text.as_bytes(), "", Some(Objective::Physics)).unwrap_err();
        assert!(error.kind() == kind && error.message().contains(named), "{text}: {error}");
    }
}

proptest! {
    #![proptest_config(seeded(5000))]

    #[test]
    fn damage_gives_an_instance_or_a_message(file in 0..17usize, edits in proptest::collection::vec((0..999usize, 0..3usize, "[-0-9 ,;\"{}(#\n\te.é]{0,2}"), 1..5)) {
        let (text, name, _) = files().swap_remove(file);
        let mut bytes = text.into_bytes();
        for (place, removed, added) in edits {
            let from = place % (bytes.len() + 1);
            bytes.splice(from..bytes.len().min(from + removed), added.bytes());
        }
        match read(&bytes, name, Some(Objective::Ising)) {
            Ok(instance) => prop_assert_eq!(instance.labels().len(), instance.spins()),
            Err(error) => prop_assert!(!error.message().is_empty() && !error.message().contains('\n')),
        }
    }
}
