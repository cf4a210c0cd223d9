//! Tables of genotypes against the definitions, and the ways in which they are saved.

use std::collections::{BTreeMap, BTreeSet};

use metastable::{CountSettings, Instance, Objective, ReadOptions, Run, Stability};
use proptest::prelude::*;

use crate::support::*;
use crate::surface::listed;

/// The value of each genotype that exists.
#[derive(Clone, Debug)]
struct Table(BTreeMap<Vec<u8>, i32>);

/// Small tables with alphabets of different sizes, many ties and a share of the genotypes missing.
fn tables() -> impl Strategy<Value = Table> {
    let cells = prop::collection::vec((0..12, 0..10u8), 256);
    let table = |(sizes, cells, missing): (Vec<u8>, Vec<(i32, u8)>, u8)| {
        let longer = |all: Vec<Vec<u8>>, &size: &u8| {
            Vec::from_iter(
                all.iter().flat_map(|own| (0..size).map(move |letter| [&own[..], &[letter]].concat())),
            )
        };
        let all = sizes.iter().fold(vec![Vec::new()], longer).into_iter().zip(cells).enumerate();
        let present = all.filter(|(at, (_, cell))| *at == 0 || cell.1 >= missing);
        Table(present.map(|(_, (genotype, cell))| (genotype, cell.0 - 4)).collect())
    };
    (prop::collection::vec(1..5u8, 1..5), cells, 0..7u8).prop_map(table)
}

fn letters(word: &Option<String>) -> Vec<u8> {
    word.as_ref().unwrap().bytes().map(|digit| digit - b'0').collect()
}

impl Table {
    /// The values are tenths, which floats do not hold exactly. The rows come in falling order.
    fn instance(&self) -> Instance {
        let values = Vec::from_iter(self.0.values().rev().map(|&tenths| f64::from(tenths) / 10.0));
        Instance::from_genotypes(self.0.keys().rev(), &values, None).unwrap()
    }

    /// By site and then by letter.
    fn neighbours(&self, genotype: &[u8]) -> Vec<Vec<u8>> {
        let changed = |(site, letter)| [&genotype[..site], &[letter], &genotype[site + 1..]].concat();
        let moves = (0..genotype.len()).flat_map(|site| (0..4).map(move |letter| (site, letter)));
        moves.map(changed).filter(|other| other != genotype && self.0.contains_key(other)).collect()
    }

    /// The genotypes that lead each neighbour by at least so much, best first.
    fn peaks(&self, lead: i32) -> Vec<Vec<u8>> {
        let is_peak =
            |own: &&Vec<u8>| self.neighbours(own).iter().all(|other| self.0[*own] - self.0[other] >= lead);
        let mut peaks = Vec::from_iter(self.0.keys().filter(is_peak).cloned());
        peaks.sort_by_key(|own| -self.0[own]);
        peaks
    }

    fn end(&self, genotype: &[u8]) -> Vec<u8> {
        let best = self.neighbours(genotype).into_iter().min_by_key(|other| -self.0[other]);
        best.filter(|best| self.0[best] > self.0[genotype]).map_or(genotype.into(), |best| self.end(&best))
    }

    /// The genotypes that moves lead to from a `start`, through those whose value passes a test.
    fn reached(&self, start: &[u8], is_open: impl Fn(i32) -> bool) -> BTreeSet<Vec<u8>> {
        let (mut seen, mut open) = (BTreeSet::from([start.to_vec()]), vec![start.to_vec()]);
        while let Some(own) = open.pop() {
            open.extend(
                self.neighbours(&own)
                    .into_iter()
                    .filter(|next| is_open(self.0[next]) && seen.insert(next.clone())),
            );
        }
        seen
    }

    /// The highest level at which a way leads from a `start` to one of some `goals`.
    fn saddle(&self, start: &[u8], goals: &[Vec<u8>]) -> Option<f64> {
        let is_joined = |&level: &i32| {
            let reached = self.reached(start, |value| value >= level);
            goals.iter().any(|goal| reached.contains(goal))
        };
        (-4..=self.0[start]).rev().find(is_joined).map(|tenths| f64::from(tenths) / 10.0)
    }
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn peaks_basins_and_saddles_are_those_of_the_definitions(table in tables()) {
        let (found, peaks) = (listed(&table.instance(), "", |_| {}), table.peaks(0));
        prop_assert_eq!(&Vec::from_iter(found.minima.iter().map(|own| letters(&own.genotype))), &peaks);
        let ends = Vec::from_iter(table.0.keys().map(|own| table.end(own)));
        for (rank, (own, peak)) in found.minima.iter().zip(&peaks).enumerate() {
            prop_assert_eq!(own.basin, Some(ends.iter().filter(|&end| end == peak).count() as u64));
            prop_assert_eq!(own.saddle, table.saddle(peak, &peaks[..rank]));
            let drop = |saddle: f64| (f64::from(table.0[peak]) - 10.0 * saddle).round() / 10.0;
            prop_assert_eq!(own.barrier, own.saddle.map(drop));
        }
    }

    #[test]
    fn counts_and_samples_follow_the_rule(table in tables()) {
        let instance = table.instance();
        for (rule, lead) in [("", 0), ("strict", 1), ("margin=0.15", 3), ("margin=0.15 strict", 4), ("margin=-0.1", -2)] {
            let peaks = table.peaks(lead);
            prop_assert_eq!(counted(&instance, rule, &CountSettings::default()).count, Some(peaks.len().to_string()), "{}", rule);
            let drawn = metastable::sample(&instance, &ensemble(rule).stability, 2000, 0.0, &CountSettings::default(), &Run::default());
            let drawn = BTreeSet::from_iter(drawn.unwrap().samples.iter().map(|own| letters(&own.genotype)));
            prop_assert_eq!(drawn, BTreeSet::from_iter(peaks));
        }
    }

    #[test]
    fn valleys_are_the_plateaus_that_have_no_way_up(table in tables()) {
        let (peaks, mut seen) = (table.peaks(0), BTreeSet::new());
        let plateau = |own: &Vec<u8>| table.reached(own, |value| value == table.0[own]);
        let closed = peaks.iter().map(plateau).filter(|all| all.iter().all(|own| peaks.contains(own)) && seen.insert(all.clone()));
        let wanted = Vec::from_iter(closed.map(|all| (all.first().unwrap().clone(), Some(all.len() as f64))));
        let found = listed(&table.instance(), "", |to| to.valleys = true).minima;
        prop_assert_eq!(Vec::from_iter(found.iter().map(|own| (letters(&own.genotype), own.valley.as_ref().unwrap().size))), wanted);
    }

    #[test]
    fn a_path_goes_by_single_mutations_over_the_highest_saddle(table in tables(), row in any::<usize>()) {
        let peaks = table.peaks(0);
        let row = row % peaks.len();
        let path = listed(&table.instance(), "", |to| to.path = Some([row, 0])).path;
        let lowest = path.as_ref().map(|steps| steps.iter().map(|own| own.energy).fold(f64::MAX, f64::min));
        prop_assert_eq!(lowest, table.saddle(&peaks[row], &peaks[..1]));
        if let Some(steps) = path.map(|steps| Vec::from_iter(steps.iter().map(|own| letters(&own.genotype)))) {
            prop_assert_eq!((&steps[0], steps.last().unwrap()), (&peaks[row], &peaks[0]));
            prop_assert!(steps.windows(2).all(|pair| table.neighbours(&pair[0]).contains(&pair[1])));
        }
    }

    #[test]
    fn a_table_comes_back_from_its_file_and_its_bytes(table in tables()) {
        let original = table.instance();
        prop_assert_eq!(&instance(&original.to_text().unwrap()), &original);
        prop_assert_eq!(Instance::from_bytes(&original.to_bytes()).unwrap(), original);
    }
}

#[test]
fn the_table_of_all_states_of_some_spins_has_their_landscape() {
    let spins = generated("degree=4 couplings=gaussian field=gaussian:0,0.5", 10, 3);
    let states = Vec::from_iter(
        (0..1024).map(|code| Vec::from_iter((0..10).map(|spin| (code >> spin & 1) as i8 * 2 - 1))),
    );
    let values = Vec::from_iter(states.iter().map(|state| -spins.energy(state).unwrap()));
    let table = Instance::from_genotypes(&states, &values, None).unwrap();
    let [ours, theirs] = [table, spins].map(|own| listed(&own, "", |to| to.network = true));
    assert!(ours.minima.len() > 2 && ours.minima.len() == theirs.minima.len());
    for (peak, minimum) in ours.minima.iter().zip(&theirs.minima) {
        assert_eq!((-peak.energy, peak.basin, peak.parent), (minimum.energy, minimum.basin, minimum.parent));
        assert_eq!(peak.saddle.map(|saddle| -saddle), minimum.saddle);
    }
    let edges = |all: Vec<metastable::Edge>| {
        Vec::from_iter(all.iter().map(|own| (own.from, own.to, own.saddle.abs(), own.weight)))
    };
    assert_eq!(edges(ours.network.unwrap()), edges(theirs.network.unwrap()));
}

#[test]
fn genotypes_too_long_for_one_number_find_their_neighbours() {
    // A chain in which each genotype has one more mutation than the last, and the values zigzag.
    let chain = (0..=100).map(|mutated| (0..100).map(move |site| u8::from(site < mutated)));
    let values = Vec::from_iter((0..=100).map(|step| f64::from(step) - f64::from(step % 2) * 3.0));
    let peaks = listed(&Instance::from_genotypes(chain, &values, None).unwrap(), "", |_| {}).minima;
    assert_eq!(peaks.len(), 51);
    assert!(peaks[1..].iter().all(|own| own.barrier == Some(2.0)));
}

#[test]
fn the_support_of_a_peak_is_its_chance_to_be_the_best_of_its_neighbourhood() {
    let support = |values: &[f64], errors: &[f64]| {
        let table = Instance::from_genotypes((0..values.len()).map(|letter| [letter]), values, Some(errors));
        listed(&table.unwrap(), "", |_| {}).minima[0].support.unwrap().value
    };
    // Of equals each is the best equally often, and a lead of one standard deviation holds with the chance Φ(1).
    assert_eq!(support(&[1.0; 5], &[0.3; 5]), 0.2);
    for errors in [[0.3, 0.4], [0.5, 0.0], [0.0, 0.5], [0.499_975, 0.005]] {
        assert_eq!(support(&[1.5, 1.0], &errors), 0.8413, "{errors:?}");
    }
    assert_eq!(support(&[1.5, 1.0], &[0.0, 0.0]), 1.0);
}

fn read(text: &str) -> metastable::Result<Instance> {
    let mut options = ReadOptions::default();
    options.objective = Some(Objective::Fitness);
    Instance::read(text.as_bytes(), &options)
}

#[test]
fn a_table_is_read_as_it_is_saved() {
    let texts = [
        "genotype,fitness\n00,1\n01,3\n10,4.5\n11,0\n",
        "\u{feff}\"Sequence\";\"score\"\r\n\"00\";1\r\n\"01\";3\r\n\"10\";4,5\r\n\"11\";0\r\n",
        "00\t1\n01\t3\n10\t4.5\n11\t0\n",
        "a b growth\n0 0 1\n0 1 3\n1 0 4.5\n1 1 0\n",
        ",sequences,a,b,fitness\n0,0,0,0,1\n1,1,0,1,3\n2,10,1,0,4.5\n3,11,1,1,0\n",
        "fitness,variant\n1,00\n3,01\n4.5,10\n0,11\nNA,21\n,20\n3,01\n",
        "p1,p2,n_mut,WT,fitness\n0,0,0,True,1\n0,1,1,False,3\n1,0,1,False,4.5\n1,1,2,False,0\n",
        "variant,sequence,fitness\nV01,00,1\nV02,01,3\nV03,10,4.5\nV04,11,0\n",
        "variant,a,b,fitness\nV01,0,0,1\nV02,0,1,3\nV03,1,0,4.5\nV04,1,1,0\n",
        "0,1,2\n0,0,1\n0,1,3\n1,0,4.5\n1,1,0\n",
        ",0\n00,1\n01,3\n10,4.5\n11,0\n",
    ];
    for text in texts {
        let table = read(text).unwrap_or_else(|error| panic!("{text}: {error}"));
        let found = listed(&table, "", |_| {}).minima;
        let peaks = Vec::from_iter(
            found.iter().map(|own| (own.genotype.as_deref().unwrap(), own.energy, own.saddle)),
        );
        assert_eq!(peaks, [("10", 4.5, None), ("01", 3.0, Some(1.0))], "{text}");
    }
    let notes = read(texts[5]).unwrap().notes().join("\n");
    assert!(notes.contains("2 genotypes without a value") && notes.contains("1 repeated row"), "{notes}");
    assert_eq!(instance("genotype,fitness\nNA,2\nNC,1\n").values().unwrap(), [vec!["N"], vec!["A", "C"]]);
}

#[test]
fn a_table_is_not_taken_for_a_list_of_edges() {
    let mut as_cut = ReadOptions::default();
    as_cut.objective = Some(Objective::Maxcut);
    for heading in
        ["sequences,pos1,pos2,pos3,fitness", "sequences,pos1,pos2,pos3,growth", "id,pos1,pos2,pos3,fitness"]
    {
        let text = format!("{heading}\n000,0,0,0,1.5\n001,0,0,1,2.5\n011,0,1,1,0.5\n111,1,1,1,3.5\n");
        let refusal = Instance::read(text.as_bytes(), &as_cut).unwrap_err().to_string();
        assert!(refusal.contains("table of genotypes"), "{refusal}");
        assert_eq!(read(&text).unwrap().labels(), ["pos1", "pos2", "pos3"]);
    }
    assert_eq!(
        Instance::read(b"source,target,kind,fitness\n1,2,a,1\n2,3,b,2\n", &as_cut).unwrap().bonds(),
        2
    );
}

#[test]
fn a_doubtful_site_or_letter_is_named_and_the_sites_can_be_given() {
    let text = "left,right,mutations,fitness\n0,0,0,1\n0,1,1,3\n1,0,1,4.5\n1,1,2,0\n";
    assert!(read(text).unwrap().notes().concat().contains("'mutations'; if that is no site"));
    let mut options = ReadOptions::default();
    (options.objective, options.columns, options.weight) =
        (Some(Objective::Fitness), vec![1, 2], Some("fitness".into()));
    assert_eq!(Instance::read(text.as_bytes(), &options).unwrap().labels(), ["left", "right"]);
    assert!(read("seq,fitness\nA,1\nC,2\na,3\n").unwrap().notes().concat().contains("both 'A' and 'a'"));
    assert!(read("seq,fitness\nAb,1\nab,2\n").unwrap().notes().is_empty());
}

#[test]
fn the_values_of_a_sorted_table_are_found_beyond_its_first_rows() {
    let row =
        |code: u32| format!("{code:012b},{},{}\n", f64::from(code.saturating_sub(3000)) / 8.0, code % 7);
    let table =
        read(&(String::from("genotype,growth,reads\n") + &String::from_iter((0..4096).map(row)))).unwrap();
    assert_eq!(table.energy(&[1; 12]).unwrap(), 1095.0 / 8.0);
}

#[test]
fn a_faulty_table_is_refused_with_its_cause() {
    let faults = [
        ("genotype,fitness\nAA,1\nAC,2\nAA,3\n", "line 2 and in line 4"),
        ("genotype,fitness\n10,1\n1,2\n", "leading zeros"),
        ("genotype,fitness\nAA,1\nAC,high\nCC,2\nCA,3\n", "is not a number"),
        ("genotype,fitness\nAA,1\nAC,inf\n", "not finite"),
        ("genotype,fitness,error\nAA,1,0.1\nAC,2,-0.1\n", "negative"),
        ("genotype,cold,warm\nAA,1.5,0.1\nAC,2.5,0.2\n", "say which"),
        ("genotype,MIC,n\nAA,16,3\nAC,32,4\n", "'MIC' or 'n'"),
        ("mutant,fitness\nG31S,1.5\nF20Y,2.5\n", "lists of mutations"),
        ("genotype,fitness\nAla-Gly,1.5\nVal-Gly,2.5\n", "codes"),
        ("genotype,fitness\nAA,1,2\nAC,0,5\n", "decimal commas"),
    ];
    for (text, cause) in faults {
        let message = read(text).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
    let mut rule = Stability::default();
    rule.flips = 2;
    let table = read("genotype,fitness\nAA,1\nAC,2\n").unwrap();
    let refusal = metastable::count(&table, &rule, &CountSettings::default(), &Run::default()).unwrap_err();
    assert!(refusal.to_string().contains("one site only"));
}
