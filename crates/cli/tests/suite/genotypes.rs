//! Tables of genotypes in every form of output.

use crate::support::Folder;

const TABLE: &str = "first,second,fitness,error\n=a,<x>,1,0.5\n=a,it's,3,0\nb,<x>,4,0\nb,it's,0,0\n";

#[test]
fn genotypes_stay_words_in_every_output() {
    let folder = Folder::new();
    folder.write("table.csv", TABLE);
    let rows = folder.text("landscape table.csv --format csv");
    let rows = Vec::from_iter(rows.lines());
    assert!(rows[0].ends_with(",support,genotype,first,second"), "{rows:?}");
    assert!(rows[1].ends_with(",1.0,b <x>,b,<x>") && rows[2].ends_with(",'=a it's,'=a,it's"), "{rows:?}");
    folder.text("landscape table.csv --output tree.nwk --plot tree.svg");
    assert_eq!(folder.read("tree.nwk"), "('b <x>':3,'=a it''s':2);\n");
    assert!(folder.read("tree.svg").contains("b &lt;x&gt;"));
    folder.text("landscape table.csv --network --output network.graphml");
    assert!(folder.read("network.graphml").contains("<data key=\"genotype\">b &lt;x&gt;</data>"));
    folder.text("landscape table.csv --path 1,0 --output all.json");
    assert_eq!(folder.text("merge all.json"), folder.text("landscape table.csv --path 1,0"));
    assert!(
        folder.text("count table.csv --by-energy --plot count.svg").contains("4 at b <x> (proven optimal)")
    );
    assert!(folder.text("sample table.csv --ground-states --samples 1").ends_with("b <x>\n"));
}

#[test]
fn a_converted_table_keeps_its_errors_and_what_needs_spins_refuses_it() {
    let folder = Folder::new();
    folder.write("table.csv", "genotype,fitness,sem\nAA,1,0.5\nAC,1.5,0\n");
    folder.text("convert table.csv --output own.txt");
    folder.write("rows.csv", folder.text("convert table.csv --format csv"));
    for name in ["own.txt", "rows.csv"] {
        assert_eq!(folder.json(&format!("landscape {name}"))["minima"][0]["support"], 0.8413);
    }
    assert_eq!(folder.json("landscape table.csv --maximize")["minima"][0]["genotype"], "AA");
    folder.assert_refuses("descend table.csv", 2, "genotypes");
    folder.assert_refuses("count table.csv --by-magnetization", 2, "--by-magnetization");
    folder.assert_refuses("count table.csv --objective maxcut", 2, "table of genotypes");
}
