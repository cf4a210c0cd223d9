//! Files with two readings, with more numbers than one weight, or of a format that is not read.

use metastable::{ErrorKind, Instance, Objective, ReadOptions};

/// Reads under options such as `name=a.csv weight=sign`; the objective is `physics` unless they say otherwise.
fn read(text: &str, words: &str) -> metastable::Result<Instance> {
    let mut options = ReadOptions::default();
    options.objective = Some(Objective::Physics);
    for (key, value) in words.split(' ').filter_map(|word| word.split_once('=')) {
        match key {
            "name" => options.name = value.into(),
            "format" => options.input_format = Some(value.into()),
            "objective" => options.objective = value.parse().ok(),
            "problem" => options.problem = value.parse().ok(),
            "weight" => options.weight = Some(value.into()),
            "columns" => options.columns = value.split(',').map(|column| column.parse().unwrap()).collect(),
            "fields" => options.fields = Some(value.replace('_', " ").into()),
            _ => panic!("unknown option {key}"),
        }
    }
    Instance::read(text.as_bytes(), &options)
}

/// The terms as `a=0.5 a~b=1`, in alphabetical order, and the notes.
#[track_caller]
fn shown(text: &str, words: &str) -> (String, String) {
    let instance = read(text, words).unwrap_or_else(|error| panic!("{text}\n{error}"));
    let labels = instance.labels();
    let show = |term: metastable::Term| {
        format!("{}={}", term.spins().map(|spin| &*labels[spin]).collect::<Vec<_>>().join("~"), term.weight())
    };
    let mut terms: Vec<_> = instance.terms().map(show).collect();
    terms.sort();
    (terms.join(" "), instance.notes().join("\n"))
}

#[track_caller]
fn assert_reads(text: &str, words: &str, terms: &str, noted: &str) {
    let (found, notes) = shown(text, words);
    assert_eq!(found, terms, "{text}");
    assert!(if noted.is_empty() { notes.is_empty() } else { notes.contains(noted) }, "{text}\n{notes}");
}

#[track_caller]
fn assert_refused(text: &str, words: &str, named: &str) {
    let error = read(text, words).expect_err(text);
    assert!(error.to_string().contains(named), "{text}\n{error}");
}

#[test]
fn three_rows_of_three_are_not_taken_for_bonds_in_silence() {
    let symmetric = "0 1 2\n1 0 3\n2 3 0\n";
    assert_refused(symmetric, "", "--input-format matrix");
    assert_reads(symmetric, "format=matrix", "0~1=1 0~2=2 1~2=3", "");
    assert_reads("0 1 1\n1 2 1\n0 2 5\n", "objective=qubo", "0~1=1 0~2=5 1~2=1", "--input-format matrix");
    // No matrix of couplings has triangles that disagree.
    assert_reads("0 1 1\n1 2 1\n0 2 5\n", "", "0~1=1 0~2=5 1~2=1", "");
}

#[test]
fn a_first_row_and_column_of_numbers_are_entries() {
    let ring = "0 1 0 1\n1 0 1 0\n0 1 0 1\n1 0 1 0\n";
    assert_reads(ring, "", "0~1=1 0~3=1 1~2=1 2~3=1", "");
    assert_reads(",7,5\n5,3,0\n7,0,3\n", "", "5~7=3", "");
}

#[test]
fn a_damaged_matrix_is_no_edge_list() {
    assert_refused(
        ",a,b,c,d\na,0,0.5,0,1\nb,0.5,0,(1.25),0\nc,0,(1.25),0,2\nd,1,0,2,0\n",
        "",
        "no square matrix",
    );
}

#[test]
fn a_comma_at_the_end_of_each_line_parts_nothing() {
    assert_reads("1 2 0.5,\n2 3 1,\n", "", "1~2=0.5 2~3=1", "");
    assert_reads("(0, 0) (0, 1) {'weight': 0.5},\n", "", "(0, 0)~(0, 1)=0.5", "");
    assert_refused("(0, 0) (0, 1)\n", "format=printed", "a weight or a comma");
}

#[test]
fn a_written_file_has_no_heading() {
    let instance = read("weight 1 2\n1 2 3\n", "").unwrap();
    assert_eq!(read(&instance.to_text().unwrap(), "").unwrap(), instance);
}

#[test]
fn a_pair_of_a_matrix_counts_twice_only_for_qubo() {
    let market = "%%MatrixMarket matrix coordinate real symmetric\n2 2 1\n2 1 1.5\n";
    for (text, pair) in [("[[0, 1.5], [1.5, 0]]", "0~1"), (market, "1~2")] {
        assert_eq!(shown(text, "objective=qubo").0, format!("{pair}=3"));
        assert_eq!(shown(text, "objective=ising").0, format!("{pair}=1.5"));
    }
    assert_refused("[[0, 1.5], [2, 0]]", "", "triangles must agree");
}

#[test]
fn triangles_that_differ_in_the_last_bit_agree() {
    assert_reads("[[0, 0.30000000000000004], [0.3, 0]]", "", "0~1=0.3", "");
}

#[test]
fn a_number_is_used_or_named() {
    let table = "from,to,sign,cost\na,b,-1,2.5\nb,c,1,4\n";
    assert_reads(table, "", "a~b=-1 b~c=1", "not used: 'cost'");
    assert_reads(table, "weight=cost", "a~b=2.5 b~c=4", "not used: 'sign'");
    assert_reads(table, "weight=none", "a~b=1 b~c=1", "not used: 'sign', 'cost'");
    assert_reads("a b {'cost': 2}\nb c {'cost': 3}\n", "", "a~b=1 b~c=1", "not used: 'cost'");
    assert_reads("a b {'J': 2}\nb c {}\n", "", "a~b=2 b~c=1", "1 edge has no weight");
    assert_reads("% sym signed\n1 2 -1 1262304000\n", "", "1~2=-1", "fourth column");
    assert_reads("1 2 1\n#2 3 1\n", "", "1~2=1", "line 2");
    assert_reads("# scale: 2\n1 2 1\n", "", "1~2=1", "scale");
    assert_refused(table, "weight=price", "'sign', 'cost'");
    assert_refused("p edge 2 1\ne 1 2\n", "weight=sign", "nothing to choose");
}

#[test]
fn columns_are_chosen_by_number() {
    let wide = "9 a b 0.5\n9 b c 2\n";
    assert_refused(wide, "", "--columns");
    assert_reads(wide, "columns=2,3,4", "a~b=0.5 b~c=2", "not used: '1'");
    assert_refused(wide, "columns=2,3,5", "4 columns");
    assert_refused(wide, "columns=2,2", "different columns");
}

#[test]
fn fields_come_from_a_second_file() {
    for fields in
        ["0.5\n0\n-2\n", "0.5_0_-2", "[0.5,_0,_-2]", "3_-2\n1_0.5\n", "{1:_0.5,_3:_-2}", "i,h\n1,0.5\n3,-2"]
    {
        assert_eq!(shown("1 2 1\n2 3 1\n", &format!("fields={fields}")).0, "1=0.5 1~2=1 2~3=1 3=-2");
    }
    assert_refused("1 2 1\n2 3 1\n", "fields=1\n2\n", "2 numbers for 3 spins");
    assert_refused("a b 1\n", "fields=1\n2\n", "a label before each field");
    assert_refused("a b 1\n", "objective=maxcut fields=a_1", "no fields");
    assert_refused("0 0.5\n1 -0.25\n2 1\n", "", "--fields");
}

#[test]
fn the_two_sides_of_a_bipartite_network_are_different_nodes() {
    assert_eq!(shown("% bip unweighted\n1 1\n1 2\n", "").0, "L1~R1=1 L1~R2=1");
}

#[test]
fn a_file_of_several_graphs_needs_a_choice() {
    assert_refused("Bw\nBg\n", "name=a.g6", "2 problems");
    assert_eq!(shown("Bw\nBg\n", "name=a.g6 problem=2").0, "0~1=1 1~2=1");
}

#[test]
fn a_constraint_is_refused_by_name() {
    assert_refused(
        "Minimize\n x + y\nSubject To\n budget: x + y >= 1\nBinaries\n x y\nEnd\n",
        "objective=",
        "budget",
    );
}

#[test]
fn a_foreign_format_is_named() {
    for (text, name) in [
        ("1 Ann\n2 Bob\n3 Cy\n#\n1 2\n2 3\n", "TGF"),
        ("# a\nb 1\nc 2\n# b\nc 1\n", "LGL"),
        ("a pp b\nb pp c\n", "SIF"),
        ("DL n=2\ndata:\n0 1\n1 0\n", "DL"),
        ("graph G {\n a -- b;\n}\n", "DOT"),
        ("var bool: x;\nsolve minimize x;\n", "MiniZinc"),
        ("MATLAB 5.0 MAT-file, Platform: posix\0\0\0\x01IM", "MATLAB"),
        ("DIMODBQM\x02\0\0\0", "dimod"),
    ] {
        assert_refused(text, "", name);
    }
}

#[test]
fn lines_and_nesting_have_limits() {
    let long = read(&format!("a b 1\nb {} 1\n", "c".repeat(17_000_000)), "").unwrap_err();
    assert!(long.kind() == ErrorKind::TooLarge && long.message().contains("line 2"), "{long}");
    assert_refused(&format!("{{{}: 1}}", "(".repeat(100_000)), "format=printed", "64");
    assert_refused(&format!("graph [ {}", "a [ ".repeat(100_000)), "", "line 1");
}

#[test]
fn numbers_beside_a_printed_dict_are_not_guessed_at() {
    let bonds = "J = {(0, 1): -1, (1, 2): 1}\n";
    assert_refused(&format!("{bonds}h = [0, 2, 5]\n"), "", "line 2: a list of numbers");
    assert_reads(&format!("{bonds}N = 3\n"), "", "0~1=-1 1~2=1", "'N'");
    for name in ["offset", "Offset", "ENERGY_OFFSET"] {
        assert_eq!(read(&format!("{bonds}{name} = 3\n"), "").unwrap().energy(&[1, 1, 1]).unwrap(), 3.0);
    }
}

#[test]
fn a_damaged_field_is_no_heading_and_a_spelling_no_new_spin() {
    for first in ["a_nan", "a_1.5x", "a_-inf"] {
        assert_refused("a b 1\nb c 1\n", &format!("fields={first}\nb_2\nc_3"), "line 1");
    }
    let graph = "graph [ node [ id 0 ] node [ id 1 ] edge [ source 0 target 1 ] ]";
    assert_reads(graph, "fields=0.0_0.5\n1.0_1.5", "0=0.5 0~1=1 1=1.5", "");
    assert_refused("0 1 1\n", "fields=1_1\n01_2", "has a field in line 1");
}

#[test]
fn nothing_is_lost_from_a_file_that_is_cut_or_oddly_marked() {
    assert_refused("*Vertices 3\n*Edges\n1 2 1,000\n2 3 0.5\n", "", "decimal point");
    assert_refused("*Vertices 3\n*Matrix\n0 1 0\n1 0 1\n", "", "needs 3 rows");
    assert_eq!(read("h 1 2 0\n3 -1 0\n%\n5 -2 0\n", "name=a.wcnf objective=").unwrap().terms().len(), 3);
    let graph = r#"{"graph": [["offset", 3]], "nodes": [], "links": [{"source": "a", "target": "b"}]}"#;
    assert_reads(graph, "", "a~b=1", "'graph'");
    for objective in ["[ 4 x * y ] + 3 y + / 2", "[ 4 x * y", "[ 4 x * y + [ 2 x * y ] ] / 2", "x ]"] {
        let model = format!("Minimize\n obj: {objective}\nSubject To\nBinary\n x y\nEnd\n");
        assert_refused(&model, "name=a.lp objective=", "line");
    }
}

#[test]
fn a_weight_is_its_value_and_is_taken_from_where_it_is_asked() {
    assert_eq!(shown("a b 1/2\nb a 0.5\n", "format=edges").0, "a~b=0.5");
    assert_refused("source,target,w1,w2\na,b,1,2\n", "columns=1,2,3 weight=w2", "only one");
    assert_refused("My graph\na b 1\nb c 2\nc d 3\n", "weight=foo", "foo");
}
