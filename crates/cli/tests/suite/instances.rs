use std::io::Write;
use std::process::Stdio;

use crate::support::Folder;

#[test]
fn a_generated_instance_is_counted_from_standard_input() {
    let folder = Folder::new();
    let text = folder.text("generate --spins 30 --degree poisson:3 --couplings gaussian --seed 4");
    let mut child = folder
        .command("count - --plot levels.svg")
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    child.stdin.take().unwrap().write_all(text.as_bytes()).unwrap();
    let table = String::from_utf8(child.wait_with_output().unwrap().stdout).unwrap();
    assert!(
        table.contains("30 spins")
            && table.contains("physics (minimise")
            && table.contains("method     exact"),
        "{table}"
    );
    assert!(folder.read("levels.svg").contains("<circle"));
}

#[test]
fn labels_stay_text() {
    let folder = Folder::new();
    folder.write("odd.csv", "=SUM(A1),\"a,\"\"b\",1\n\u{1b}[31m,=SUM(A1),1\n");
    assert_eq!(
        folder.json("sample odd.csv --objective qubo")["labels"],
        serde_json::json!(["=SUM(A1)", "a,\"b", "\u{1b}[31m"])
    );
    assert!(
        folder
            .text("sample odd.csv --objective qubo --format csv")
            .starts_with("energy,'=SUM(A1),\"a,\"\"b\",\\u{1b}[31m\n")
    );
    assert!(!folder.text("sample odd.csv --objective qubo").contains('\u{1b}'));
}

#[test]
fn a_wrong_call_names_the_file_or_the_option() {
    let folder = Folder::new();
    folder.write("graph.txt", "2 1\n1 2 1\n");
    folder.assert_refuses("count graph.txt", 2, "--objective");
    folder.assert_refuses("count missing.txt", 2, "'missing.txt': no such file");
    folder.assert_refuses("count graph.txt --objective maxcut --output ./graph.txt", 2, "the same file");
    folder.assert_refuses("count graph.txt --objective maxcut --flips 2 --margin -1", 2, "--margin");
    folder.assert_refuses("sample graph.txt --objective maxcut --samples 1e15", 3, "--samples");
    folder.assert_refuses("generate --spins 1e12", 3, "--spins");
}

#[test]
fn a_converted_file_is_counted_with_no_options() {
    let folder = Folder::new();
    folder.write("votes.csv", "day,who,whom,J\n1,=Ann,\"Bo, b\",0.1\n2,\"Bo, b\",Cy,-1/3\n");
    folder.write("h.txt", "Cy 0.25\n");
    let given = "votes.csv --columns 2,3,4 --fields h.txt --objective ising --maximize";
    folder.text(&format!("convert {given} --output own.csv --plot weights.svg"));
    assert_eq!(
        folder.json("count own.csv --by-energy")["levels"],
        folder.json(&format!("count {given} --by-energy"))["levels"]
    );
    let converted = folder.json("convert own.csv");
    assert_eq!(converted["labels"], serde_json::json!(["=Ann", "Bo, b", "Cy"]));
    assert_eq!((&converted["maximize"], &converted["bonds"]), (&true.into(), &2.into()));
    assert!(folder.text("convert own.csv --format csv").contains("'=Ann"));
    assert!(folder.read("weights.svg").contains("<svg"));
    folder.assert_refuses(&format!("convert {given} --output h.txt"), 2, "the same file");
}

#[test]
fn all_methods_agree_on_hard_clauses_under_a_huge_margin() {
    let folder = Folder::new();
    folder.write("x.wcnf", "p wcnf 2 3 10\n10 1 2 0\n10 -1 -2 0\n1 1 0\n");
    // Every flip breaks a hard clause, so both feasible states are minima.
    assert_eq!(folder.json("count x.wcnf --margin 1e30 --by-energy")["count"], "2");
    assert_eq!(folder.json("landscape x.wcnf --margin 1e30")["count"], "2");
    assert!(folder.json("sample x.wcnf --margin 1e30")["samples"][0].is_object());
}

#[test]
fn a_landscape_merges_to_its_tree_unless_it_is_damaged() {
    let folder = Folder::new();
    folder.text("generate --spins 10 --output graph.txt");
    let mut saved = folder.json("landscape graph.txt");
    folder.write("whole.json", saved.to_string());
    assert_eq!(
        folder.text("merge whole.json --format newick"),
        folder.text("landscape graph.txt --format newick")
    );
    saved["minima"][0]["state"].as_array_mut().unwrap().pop();
    folder.write("damaged.json", saved.to_string());
    folder.assert_refuses("merge damaged.json --format csv", 2, "damaged");
}

#[test]
fn a_value_at_the_mean_counts_as_down() {
    let folder = Folder::new();
    let rows = |values: [u8; 3]| {
        (0..9).map(|row| format!("{},{}\n", values[row % 3], row / 3 % 2)).collect::<String>()
    };
    folder.write("raw.csv", rows([1, 2, 3]));
    folder.write("cut.csv", rows([0, 0, 1]));
    assert_eq!(folder.json("fit raw.csv --binarize mean")["fields"], folder.json("fit cut.csv")["fields"]);
}

#[test]
fn many_labels_and_long_weights_fit_the_table() {
    let folder = Folder::new();
    let ring: String =
        (0..40).map(|at| format!("region-{at} region-{} 0.1234567891\n", (at + 1) % 40)).collect();
    folder.write("ring", format!("# objective: physics\n{ring}"));
    let table = folder.text("descend ring --runs 20 --by-energy");
    assert!(table.lines().all(|line| line.chars().count() <= 100), "{table}");
    assert!((0..40).all(|at| table.split_whitespace().any(|word| word == format!("region-{at}"))));
    // The two aligned states head the levels of all minima.
    let best = table.split("all minima").nth(1).unwrap().lines().nth(3).unwrap();
    assert!(best.split_whitespace().take(2).eq(["-4.93827", "2"]), "{table}");
}

#[test]
fn a_file_or_an_option_of_another_kind_is_pointed_out() {
    let folder = Folder::new();
    folder.write("cut", "# objective: maxcut\n1 2 0\n2 3 0\n");
    folder.assert_refuses("count cut --objective maxsat", 2, "--objective");
    folder.write("data.csv", "a,b,c,d\n0,1,1,0\n1,0,1,1\n0,1,1,1\n1,0,1,0\n0,1,1,0\n");
    assert!(folder.run("count data.csv --objective physics").err.contains("observations"));
    assert!(folder.run("count cut --output levels.png").err.contains("--plot"));
}

#[test]
fn a_state_of_any_length_is_shown() {
    let folder = Folder::new();
    folder.text("generate --spins 70000 --output wide");
    assert!(folder.text("descend wide --runs 2").split_whitespace().any(|word| word.len() == 70_000));
}
