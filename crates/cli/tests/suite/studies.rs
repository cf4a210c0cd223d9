use crate::support::Folder;

#[test]
fn the_quick_paper_has_six_figures_and_disagrees_only_where_it_knows_why() {
    let folder = Folder::new();
    // The temperature below is that of the coexistence in the ferromagnet, from its closed forms.
    let table = folder.text("paper --quick --output paper");
    assert_eq!(std::fs::read_dir(folder.path("paper")).unwrap().count(), 6 * 3 + 2);
    assert!(
        table.contains("| 2.228512   | 2.22851 ")
            && table.contains("- binary: T of the glass transition: the paper gives"),
        "{table}"
    );
    assert!(!table.contains("no reason"), "{table}");
    assert!(folder.read("paper/3-binary-entropy.csv").contains("all configurations"));
}

#[test]
fn a_phase_diagram_steps_the_share_or_the_field() {
    let folder = Folder::new();
    let diagram = folder.json("phases --couplings ferro --field 0:0.1:0.1 --no-clusters --plot diagram.svg");
    let is_first_order = |item: &&serde_json::Value| item["kind"] == "coexistence";
    let heat: Vec<_> = diagram["transitions"]
        .as_array()
        .unwrap()
        .iter()
        .filter(is_first_order)
        .map(|item| item["temperature"].as_f64())
        .collect();
    assert!(diagram["stepped"] == "field" && heat.len() == 2 && heat[0] < heat[1], "{heat:?}");
    assert!(folder.read("diagram.svg").contains("coexistence"));
    folder.assert_refuses("phases --couplings binary:0.5,0.6 --field 0,1", 2, "only one");
}

#[test]
fn the_rows_of_rsb_carry_the_replica_symmetric_values() {
    let folder = Folder::new();
    let text = folder.text("rsb --beta 0 --x 0.5 --format csv");
    let mut lines = text.lines().map(|line| line.split(','));
    let mut cells = lines.next().unwrap().zip(lines.next().unwrap());
    let entropy: f64 = cells.find(|cell| cell.0 == "replica_symmetric_entropy").unwrap().1.parse().unwrap();
    assert!((entropy - 1.6f64.ln() / 2.0).abs() < 1e-12, "{text}");
}

#[test]
fn completions_name_the_options() {
    assert!(Folder::new().text("completions bash").contains("--by-energy"));
}
