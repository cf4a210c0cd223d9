//! Tables of observations as people keep them, against the observations that they were written from.

use metastable::{
    Cutoff, DataOptions, DescentSettings, FitSettings, Missing, Observations, PairwiseFit, Run, Stability,
    descend, fit,
};

use crate::support::instance;

fn read(text: &str, change: impl FnOnce(&mut DataOptions)) -> metastable::Result<Observations> {
    let mut options = DataOptions::default();
    change(&mut options);
    Observations::read(text.as_bytes(), &options)
}

fn fitted(data: metastable::Result<Observations>) -> metastable::Result<PairwiseFit> {
    fit(&data?, &FitSettings::default(), &Run::default())
}

/// Both are up 6 times, both down 3 times, and one alone up once and twice. So the odds ratio is 9, and J a quarter of its logarithm.
const PAIRS: [[usize; 2]; 12] =
    [[1, 1], [0, 0], [1, 0], [1, 1], [0, 1], [1, 1], [0, 0], [1, 1], [1, 0], [1, 1], [0, 0], [1, 1]];

/// The `start`, and a line for each of the pairs, twice over.
fn table(start: &str, line: impl Fn(usize, usize, usize) -> String) -> String {
    let lines = PAIRS.iter().cycle().take(24).enumerate().map(|(row, &[a, b])| line(row, a, b) + "\n");
    start.to_owned() + &lines.collect::<String>()
}

fn plain(start: &str) -> String {
    table(start, |_, a, b| format!("{a},{b}"))
}

/// The model of the pairs has h + J and h - J as half the log odds of a spin, given the other.
fn assert_right(model: &PairwiseFit, text: &str) {
    assert_eq!(model.labels.len(), 2, "{text}\n{:?}", model.warnings);
    let (got, want) = (
        [model.couplings[0][1], model.fields[0], model.fields[1]],
        [9f64, 4.0, 1.0].map(|odds| odds.ln() / 4.0),
    );
    assert!(got.iter().zip(want).all(|(got, want)| (got - want).abs() < 1e-8), "{text}\n{got:?}");
}

/// Sets an option as the command line would.
fn give(options: &mut DataOptions, option: &str, value: &str) {
    match option {
        "--select" => options.select.push(value.into()),
        "--drop" => options.drop.push(value.into()),
        "--counts" => options.counts = Some(value.into()),
        "--groups" => options.groups = Some(value.into()),
        "--missing" => options.missing = value.parse().unwrap(),
        "--binarize" => options.binarize = Some(value.parse().unwrap()),
        "--transpose" => options.transpose = true,
        other => panic!("{other} is no option of a table"),
    }
}

#[test]
fn what_is_no_variable_is_left_out_with_a_warning() {
    let words =
        |words: [&'static str; 2]| table("a,b\n", move |_, a, b| format!("{},{}", words[a], words[b]));
    for (text, warning) in [
        (table("id,a,b\n", |row, a, b| format!("{},{a},{b}", row * 7 % 24)), "row numbers: column 'id'"),
        (table("", |row, a, b| format!("{a} {} {b}", row + 5)), "row numbers: column 2"),
        (
            table("a,b,t\n", |row, a, b| format!("{a},{b},{:.2}", row as f64 * 0.72)),
            "row numbers: column 't'",
        ),
        (table("trial,a,b\n", |row, a, b| format!("{},{a},{b}", row % 8)), "row numbers"),
        (table(",0,1\n", |row, a, b| format!("{row},{a},{b}")), "row numbers"),
        (
            table("site,name,a,b\n", |row, a, b| format!("s{},n{row},{a},{b}", row / 5)),
            "names: columns 'site', 'name'",
        ),
        (table("who,a,b\n", |row, a, b| format!("s{},{a},{b}", row / 12)), "names of groups"),
        (table("a,b,remark\n", |_, a, b| format!("{a},{b},")), "empty: column 'remark'"),
        (plain("Survey of spring\n\na,b\n"), "line 1 was taken for a title"),
        (table("Survey,,\na,b,\n", |_, a, b| format!("{a},{b},")), "title"),
        (plain("a,b\n-,mV\n"), "2 rows were taken for headings"),
        (plain("left,left\nx,x2\n"), "2 rows were taken for headings"),
        (plain("1001,1002\n"), "taken for a heading"),
        (plain("a,b\n#0,1\n"), "1 comment or empty row with the shape of data, from line 2"),
        (
            plain("a,b\n1,1\n").replacen("1,1\n1,1\n", "1,1\n,\n", 1),
            "1 comment or empty row with the shape of data, from line 3",
        ),
        (table("#,a,b\n", |row, a, b| format!("{row},{a},{b}")), "row numbers: column '#'"),
        (
            table("\"a,\nb\",b,notes\n", |row, a, b| format!("{a},{b},\"one, two\nand {row}\"")),
            "names: column 'notes'",
        ),
        (table("0,1\n", |_, a, b| format!("{a}.0,{b}.0")), "taken for a heading"),
        (words(["none", "some"]), "'some' is up"),
        (words(["low", "high"]), "'high' is up and 'low' is down in columns 'a', 'b'"),
        (words(["1", "2"]), "2 is up and 1 is down"),
        (table("", |_, a, b| format!("{},{b}", ["cat", "dog"][a])), "'dog' is up"),
    ] {
        let model = fitted(read(&text, |_| {})).unwrap_or_else(|error| panic!("{text}\n{error}"));
        assert_right(&model, &text);
        assert_eq!(model.observations, 24, "{text}");
        assert!(model.warnings.iter().any(|said| said.contains(warning)), "{text}\n{:?}", model.warnings);
    }
    for text in [
        words(["n", "y"]),
        words(["No", "YES"]),
        table("", |_, a, b| format!("{} {}", ["n", "y"][a], ["F", "T"][b])),
    ] {
        let model = fitted(read(&text, |_| {})).unwrap();
        assert_right(&model, &text);
        assert_eq!((model.observations, model.warnings), (24, vec![]), "{text}");
    }
}

#[test]
fn the_first_hint_of_each_refusal_leads_to_the_right_model() {
    let noisy = |row: usize, up: usize| 10.0 * up as f64 + (row * 5 % 7) as f64 / 8.0 + 0.01;
    let columns = |at: usize| PAIRS.map(|pair| pair[at].to_string()).join(" ");
    for text in [
        "60,1,1\n20,1,-1\n10,-1,1\n30,-1,-1\n".into(),
        "1,1,6\n1,0,2\n0,1,1\n0,0,3\n".into(),
        "a,b,freq\nn,n,3\nn,y,1\ny,n,2\ny,y,4\ny,y,2\n".into(),
        table("x,y,a,b\n", |row, a, b| format!("{},{},{a},{b}", noisy(row, 0), noisy(row + 1, 1))),
        table("", |row, a, b| format!("{a},{b},{0},{0},{0},{0},{0},{0}", noisy(row, 0))),
        table("a,b\n", |row, a, b| format!("{},{}", noisy(row, a), noisy(row + 3, b))),
        table("subject,a,b\n", |row, a, b| format!("{},{},{}", row / 6, noisy(row, a), noisy(row + 3, b))),
        table("", |row, a, b| format!("{},{},{}", row * row, noisy(row, a), noisy(row + 3, b))),
        plain("a,b\n#N/A,1\n0,\nNA,0\nNone,1\n1,#DIV/0!\n"),
        table("a\tb\n\t1\n0\t\n", |_, a, b| format!("{a}\t{b}")),
        table("age,a,b\n1.5,?,1\nNA,1,?\n", |row, a, b| format!("{},{a},{b}", noisy(row, 1))),
        format!("{}\n{}\n", columns(0), columns(1)),
    ] {
        let mut options = DataOptions::default();
        let model = (0..3).find_map(|_| match fitted(Observations::read(text.as_bytes(), &options)) {
            Ok(model) => Some(model),
            Err(refusal) => {
                let mut words =
                    refusal.message().split([' ', ';']).skip_while(|word| !word.starts_with("--"));
                let option = words.next().unwrap_or_else(|| panic!("{text}\n{refusal}"));
                give(&mut options, option, words.next().unwrap_or_default().trim_end_matches(','));
                None
            }
        });
        assert_ne!(options, DataOptions::default(), "{text}");
        assert_right(&model.unwrap_or_else(|| panic!("{text}\n{options:?}")), &text);
    }
}

#[test]
fn no_option_is_offered_where_none_would_give_the_right_model() {
    for (text, cause) in [
        (plain("a,b\n1,9\n"), "line 2, column 'b': 9 is not 0, 1 or -1; if it marks a missing value"),
        (
            table("a,b\nyes,maybe\n", |_, a, b| format!("{},{}", ["no", "yes"][a], ["no", "yes"][b])),
            "'maybe' is neither yes nor no",
        ),
        (table("a,b\n", |_, a, b| format!("{},{b}", ["", "x"][a])), "blank"),
        (table("a,b\n", |_, a, b| format!("{},{b}", ["", "1"][a])), "if a blank means down, fill it in"),
        ("a,b,c\n1,,0\n0,,1\n,1,1\n,0,0\n".into(), "every row lacks one"),
        (table("a,b\n1,9\n", |_, a, b| format!("{},{}", a + 1, b + 1)), "line 2, column 'b': 9 is not"),
        (plain("a,b\n") + "16,14\n", "if it is a total, delete it"),
        (table("a,b\ndgo,1\n", |_, a, b| format!("{},{b}", ["cat", "dog"][a])), "'dgo' is a third value"),
        ("a,b,p\n0,0,0.25\n0,1,0.1\n1,0,0.15\n1,1,0.5\n".into(), "the shares of the states"),
        (plain("a,b\n1,\"0\n"), "line 2: a quote is never closed"),
        ("state,shots\n0110,5\n1001,7\n0011,2\n".into(), "strings of bits"),
    ] {
        let refusal = read(&text, |_| {}).unwrap_err().to_string();
        assert!(refusal.contains(cause) && !refusal.contains("--"), "{refusal}");
    }
}

#[test]
fn columns_are_given_by_name_number_or_range() {
    let text = table("x,\"a,1\",b,y,z\n", |row, a, b| format!("{},{a},{b},{},1", row % 2, row % 3 / 2));
    for given in [
        &[["--select", "2-3"]][..],
        &[["--select", "a,1"], ["--select", "B"]],
        &[["--drop", "x,4-5"]],
        &[["--select", "1-3"], ["--groups", "x"]],
    ] {
        let model = fitted(read(&text, |options| {
            given.iter().for_each(|[option, value]| give(options, option, value))
        }));
        assert_right(&model.unwrap(), &format!("{given:?}"));
    }
    for (option, value, cause) in [
        ("--select", "bb", "select: no column is named 'bb'; the nearest names are 'b'"),
        ("--drop", "0", "from 1 to 5"),
        ("--drop", "1-5", "no column is left"),
        ("--counts", "4-5", "counts: give one column"),
    ] {
        let refusal = read(&text, |options| give(options, option, value)).unwrap_err().to_string();
        assert!(refusal.contains(cause), "{refusal}");
    }
    let refusal = read("a,n\n1,2\n0,0.5\n", |options| give(options, "--counts", "n")).unwrap_err();
    assert!(refusal.message().starts_with("line 3, column 'n': '0.5' is no count"), "{refusal}");
}

#[test]
fn a_cut_heeds_counts_and_ties_and_is_named_where_it_leaves_a_column_constant() {
    let text = plain("a,b\n");
    let model = fitted(read(&text, |options| options.binarize = Some(Cutoff::Median))).unwrap();
    assert_right(&model, &text);
    assert!(model.warnings[0].contains("no value is above the median"), "{:?}", model.warnings);
    let refusal = fitted(read(&text, |options| options.binarize = Some(Cutoff::Level(3.0)))).unwrap_err();
    assert!(refusal.message().contains("varies, but on one side of the level"), "{refusal}");
    for cutoff in [Cutoff::Mean, Cutoff::Median] {
        let data = read("v,n\n1,100\n2.5,1\n7,1\n9,1\n", |to| {
            (to.binarize, to.counts) = (Some(cutoff), Some("n".into()))
        });
        assert!((fitted(data).unwrap().fields[0].tanh() + 97.0 / 103.0).abs() < 1e-8);
    }
}

#[test]
fn no_transition_crosses_a_group_a_file_or_a_dropped_row() {
    let pair = instance("# objective: physics\na b 1\n");
    let run = |data: Observations| {
        descend(&pair, &Stability::default(), Some(&data), &DescentSettings::default(), &Run::default())
            .unwrap()
    };
    let moves = |data| {
        run(data)
            .transitions
            .unwrap()
            .iter()
            .map(|moved| (moved.from, moved.to, moved.count))
            .collect::<Vec<_>>()
    };
    let mixed =
        read("who,a,b\nx,1,1\ny,0,0\nx,1,1\ny,0,0\nx,1,1\n", |options| give(options, "--groups", "who"));
    let files: [(&str, &[u8]); 2] =
        [("one", b"a,b,id\n1,1,1\n1,1,2\n1,1,3\n"), ("two", b"id,b,a\n1,0,0\n2,0,0\n")];
    let gapped = read("a,b\n1,1\n1,1\n1,1\n1,\n0,0\n0,0\n", |options| options.missing = Missing::Drop);
    for data in [mixed, Observations::read_all(&files, &DataOptions::default()), gapped] {
        assert_eq!(moves(data.unwrap()), [(0, 0, 2), (1, 1, 1)]);
    }
    let counted = run(read("a,b,num_occurrences\n1,1,2\n0,0,7\n", |_| {}).unwrap());
    assert_eq!(
        (counted.runs, counted.minima[0].visits, counted.basins, counted.transitions),
        (9, 7, Some(vec![Some(1), Some(0)]), None)
    );
    let refusal =
        Observations::read_all(&[files[0], ("two", b"a,b,id\n1,1,1\n1,?,2\n")], &DataOptions::default());
    assert!(refusal.unwrap_err().to_string().starts_with("two: line 3, column 'b'"));
}

#[test]
fn every_layout_of_a_table_gives_the_same_observations() {
    let want = Observations::new([[1, -1, 1], [-1, -1, 1]]).unwrap();
    let named = want.clone().with_names(["a", "b c", "d"]).unwrap();
    let is_same = |got: Observations, want: &Observations| {
        let ridged = |data| {
            let mut settings = FitSettings::default();
            settings.ridge = 1.0;
            fit(data, &settings, &Run::default()).unwrap().text
        };
        ridged(&got) == ridged(want)
    };
    for text in [
        "1 0 1\n0 0 1\n",
        "# states\n+-+\n--+\n",
        "101\r\n001\r\n",
        "1.0,-1.0,1.0\n-1,-1,+1\n",
        "True\tfalse\tTRUE\nfalse\tfalse\ttrue",
    ] {
        assert_eq!(read(text, |_| {}).unwrap(), want, "{text}");
    }
    for text in [
        "a,b c,d\n1,0,1\n0,0,1\n",
        ",a,b c,d\n0,1,0,1\n1,0,0,1\n",
        "\"a\" \"b c\" \"d\"\n\"1\" 1 0 1\n\"2\" 0 0 1\n",
        "time;a;b c;d\nmon;1;0;1\ntue;0;0;1\n",
        "energy,a,b c,d\n-2.5,1,-1,1\n3,-1,-1,1\n",
    ] {
        assert!(is_same(read(text, |_| {}).unwrap(), &named), "{text}");
    }
    assert!(is_same(read("a,1,0\nb c,0,0\nd,1,1\n", |to| to.transpose = true).unwrap(), &named));
    let merged = read("left,,right\nx,y,x\n1,0,1\n0,0,1\n", |_| {}).unwrap();
    assert_eq!(merged.names().unwrap(), ["left x", "left y", "right x"]);
    assert_eq!(read("0,1,2\n1,0,1\n", |_| {}).unwrap().names().unwrap(), ["0", "1", "2"]);
    assert_eq!(read("3 0.5 7\n1 0.5 8\n", |to| to.binarize = Some(Cutoff::Level(2.0))).unwrap(), want);
    let cut = |cutoff| read("1\n2\n3\n10\n", |to| to.binarize = Some(cutoff)).unwrap();
    assert_eq!(cut(Cutoff::Median), Observations::new([[0], [0], [1], [1]]).unwrap());
    assert_eq!(cut(Cutoff::Mean), Observations::new([[0], [0], [0], [1]]).unwrap());
}

#[test]
fn a_fault_of_a_table_is_named_with_its_place() {
    for (text, cause) in [
        ("a,b\n1,0\n1,\n", "line 3, column 'b': the value is missing"),
        ("a b\nNA 0\n1 1\n", "line 2, column 'a': the value is missing"),
        ("1 0 1\n1 0\n", "line 2: has 2 values in place of 3"),
        ("1 0\n1 -1\n", "both 0 and -1"),
        ("1 0\n0.5 1\n", "line 2, column 1: 0.5 is not 0, 1 or -1"),
        ("a,b\n1,0\n1,maybe\n", "line 3, column 'b': 'maybe' is not a number"),
        ("a,a\n1,0\n", "two columns have the name 'a'"),
        ("a,b\n", "no observation"),
    ] {
        let refusal = read(text, |_| {}).unwrap_err();
        assert!(refusal.message().contains(cause), "{refusal}");
    }
}
