//! `analyze`, `judge`, and the further views of a landscape.

use crate::support::Folder;

const REGIONS: &str = include_str!("../../../../examples/regions.csv");
const PETERSEN: &str = include_str!("../../../../examples/petersen.txt");

#[test]
fn several_files_are_groups_and_each_panel_can_be_drawn_from_the_saved_result() {
    let folder = Folder::new();
    ["=a.csv", "b.csv"].iter().for_each(|name| folder.write(name, REGIONS));
    folder.text("analyze =a.csv b.csv --bootstrap 20 --surrogates 39 --output all.json --plot all.svg");
    let rows = folder.text("merge all.json --format csv");
    let rows = Vec::from_iter(rows.lines());
    assert_eq!((rows.len(), rows[0]), (2401, "row,group,basin,basin_energy,significant"));
    assert!(rows[1].starts_with("1,'=a.csv,") && rows[1201].starts_with("1,b.csv,"));
    let titles = [
        ("tree", "95% range of the barrier"),
        ("patterns", "dark is up"),
        ("couplings", "coupling, J"),
        ("transitions", "from minimum"),
        ("occupancy", "occupancy by group"),
    ];
    for (name, _) in titles {
        folder.text(&format!("merge all.json --plot one.svg --figure {name}"));
        let (one, all) = (folder.read("one.svg"), folder.read("all.svg"));
        assert!(
            titles
                .iter()
                .all(|(other, title)| all.contains(title) && one.contains(title) == (*other == name)),
            "{name}"
        );
    }
    assert!(
        folder
            .run("merge all.json --plot one.svg --figure covariate")
            .err
            .contains("no panel of the covariate")
    );
}

#[test]
fn a_solver_is_judged_from_the_csv_of_its_states() {
    let folder = Folder::new();
    folder.write("graph.txt", PETERSEN);
    folder.text("sample graph.txt --ground-states --samples 200 --output states.csv");
    let table = folder.text("judge graph.txt --from states.csv --plot fair.svg");
    assert!(table.contains("200, 10 different, of all 10") && table.contains("no sign of bias"), "{table}");
}

#[test]
fn the_name_of_a_graphml_file_implies_the_network() {
    let folder = Folder::new();
    folder.write("graph.txt", PETERSEN);
    folder.text("landscape graph.txt --output network.graphml");
    let edges = folder.json("landscape graph.txt --network")["network"].as_array().unwrap().len();
    assert!(edges > 0 && folder.read("network.graphml").matches("<edge ").count() == edges);
}

#[test]
fn what_cannot_be_done_is_refused_by_name() {
    let folder = Folder::new();
    folder.write("graph.txt", PETERSEN);
    folder.write("data.csv", REGIONS);
    for (words, status, named) in [
        ("landscape graph.txt --path 0,99", 2, "no row 99"),
        ("landscape graph.txt --path 0.5,1", 2, "two rows"),
        ("landscape graph.txt --valleys --flips 2", 2, "single flips"),
        ("count graph.txt --bin-width 0", 2, "--bin-width"),
        ("count graph.txt --ground-states --method bethe", 2, "bethe"),
        ("sample graph.txt --ground-states --beta 1", 2, "uniformly"),
        ("descend graph.txt --min-barrier=-1", 2, "--min-barrier"),
        ("judge graph.txt --from data.csv", 2, "8 values"),
        ("analyze data.csv --along rain", 2, "'rain' is not one of the covariates"),
        ("analyze data.csv --bootstrap 1e9", 3, "--bootstrap"),
    ] {
        folder.assert_refuses(words, status, named);
    }
}
