//! What a reader has found, before repeats are merged and weights made whole.

use indexmap::IndexSet;
use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use unicode_normalization::UnicodeNormalization;

use super::MOST_SPINS;
use super::lines::{Row, Text, at_line};
use super::number::Number;
use crate::error::{Error, Result, quoted};
use crate::instance::{Instance, Labels, Objective, Terms};

/// What a format makes of a pair that is listed again.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Repeats {
    Add,
    /// They are one bond, and must agree.
    Agree,
    Refuse,
}

struct Entry {
    /// In rising order; equal for a field.
    ends: (u32, u32),
    line: u32,
    weight: Number,
}

pub(super) struct Draft {
    /// The first index and the number of spins, or the labels in the order in which they came.
    range: Option<(usize, usize)>,
    names: IndexSet<String, foldhash::fast::FixedState>,
    entries: Vec<Entry>,
    pub repeats: Repeats,
    /// What the file states, and whether it is maximised.
    pub objective: Option<(Objective, bool)>,
    /// How often an entry off the diagonal counts.
    pub pair_factor: i128,
    /// Whether an entry on the diagonal is a loop, and no field.
    pub has_loops: bool,
    pub offset: Number,
    pub notes: Vec<String>,
}

fn counted(count: usize, one: &str, many: &str) -> String {
    if count == 1 { format!("1 {one}") } else { format!("{count} {many}") }
}

impl Draft {
    /// For spins known by their labels.
    pub fn labelled(repeats: Repeats) -> Self {
        let (names, entries, notes) = Default::default();
        Self {
            range: None,
            names,
            entries,
            repeats,
            objective: None,
            pair_factor: 1,
            has_loops: false,
            offset: Number::ZERO,
            notes,
        }
    }

    /// For `count` spins numbered from `first`.
    pub fn numbered(first: usize, count: usize, repeats: Repeats) -> Self {
        Self { range: Some((first, count)), ..Self::labelled(repeats) }
    }

    pub fn with_objective(self, objective: Objective) -> Self {
        Self { objective: Some((objective, objective == Objective::Maxcut)), ..self }
    }

    pub fn entries(&self) -> usize {
        self.entries.len()
    }

    pub fn skip_title(&mut self, row: &Row) {
        self.notes.push(format!("line {} was taken for a heading: {}", row.line, quoted(row.text)));
    }

    /// The spin with this label or number.
    pub fn spin(&mut self, line: usize, label: &str) -> Result<u32> {
        if let Some((first, count)) = self.range {
            let index =
                Number::whole(label).and_then(|index| usize::try_from(index).ok()?.checked_sub(first));
            let outside = || {
                at_line(
                    line,
                    format!(
                        "{} is not a spin: the header allows {count}, numbered from {first}",
                        quoted(label)
                    ),
                )
            };
            return index.filter(|&index| index < count).map(|index| index as u32).ok_or_else(outside);
        }
        if self.names.len() >= MOST_SPINS {
            return Err(Error::too_large(format!("line {line}: a file may have up to {MOST_SPINS} spins")));
        }
        Ok(self.names.get_index_of(label).unwrap_or_else(|| self.names.insert_full(label.into()).0) as u32)
    }

    pub fn push(&mut self, line: usize, first: u32, second: u32, weight: Number) {
        self.entries.push(Entry { ends: (first.min(second), first.max(second)), line: line as u32, weight });
    }

    /// Adds the entry between two labels.
    pub fn add(&mut self, line: usize, first: &str, second: &str, weight: Number) -> Result<()> {
        let (first, second) = (self.spin(line, first)?, self.spin(line, second)?);
        self.push(line, first, second, weight);
        Ok(())
    }

    /// Adds a row `i j w`.
    pub fn add_triple(&mut self, text: &Text, row: &Row) -> Result<()> {
        row.expect(3, "i j weight")?;
        self.add(row.line, &row.fields[0], &row.fields[1], text.weight(row.line, &row.fields[2])?)
    }

    /// Refuses a file with another number of entries than its header at `line` promises.
    pub fn expect_entries(&self, line: usize, promised: usize) -> Result<()> {
        let cause = || {
            at_line(line, format!("the header promises {promised} entries, but {} follow", self.entries()))
        };
        if self.entries() == promised { Ok(()) } else { Err(cause()) }
    }

    /// The number of distinct pairs.
    pub fn pairs(&mut self) -> usize {
        self.entries.sort_by_key(|entry| entry.ends);
        self.entries.chunk_by(|a, b| a.ends == b.ends).count()
    }

    fn objective(&mut self, text: &Text) -> Result<(Objective, bool)> {
        let parse = |(line, name): (usize, String)| {
            name.parse::<Objective>().map_err(|error| at_line(line, error.message()))
        };
        let comment =
            text.stated("objective").filter(|(_, name)| !name.contains(' ')).map(parse).transpose()?;
        let stated = comment.map(|objective| (objective, objective == Objective::Maxcut)).or(self.objective);
        let (objective, is_maximised) = match (text.options.objective, stated) {
            (None, None) => {
                let cause = "the file does not say what its weights mean, and a wrong sign gives wrong counts; give \
                             physics (minimise -ΣJss - Σhs), ising (minimise ΣJss + Σhs), maxcut or qubo";
                return Err(Error::invalid(cause).about("objective"));
            }
            (Some(asked), Some(stated)) if asked == stated.0 => stated,
            (Some(asked), stated) => {
                self.notes.extend(stated.map(|stated| {
                    format!("the file's objective is {}, but {asked} is used as asked", stated.0)
                }));
                (asked, asked == Objective::Maxcut)
            }
            (None, Some(stated)) => stated,
        };
        if is_maximised && text.options.maximize {
            self.notes.push("this objective is maximised already, so turning it round minimises it".into());
        }
        Ok((objective, is_maximised != text.options.maximize))
    }

    /// A note on the first two labels that may be one name, typed in two ways.
    fn lookalikes(&self) -> Option<String> {
        let plain = |name: &str| name.nfkc().collect::<String>().trim_end_matches('.').to_lowercase();
        let mut seen = foldhash::HashMap::default();
        let (first, second) =
            self.names.iter().find_map(|name| Some((seen.insert(plain(name), name)?, name)))?;
        Some(format!("the labels {} and {} look alike, but are two spins", quoted(first), quoted(second)))
    }

    /// Whole labels are put in order, and their spellings made one.
    fn labels(&mut self) -> Labels {
        if let Some((first, count)) = self.range {
            return Labels::Numbered { first, count };
        }
        let Some(numbers) = self.names.iter().map(|name| Number::whole(name)).collect::<Option<Vec<i128>>>()
        else {
            self.notes.extend(self.lookalikes());
            return Labels::Named(std::mem::take(&mut self.names).into_iter().collect());
        };
        let mut sorted = numbers.clone();
        sorted.sort_unstable();
        sorted.dedup();
        if sorted.len() < numbers.len() {
            self.notes.push("labels that spell the same whole number were taken for one spin".into());
        }
        let span = sorted
            .last()
            .zip(sorted.first())
            .map_or(0, |(last, first)| last.abs_diff(*first).saturating_add(1));
        if span > sorted.len() as u128 {
            self.notes
                .push("the numbers that no line uses are not spins; a line 'i i 0' adds a free one".into());
        }
        let places: Vec<u32> =
            numbers.iter().map(|number| sorted.partition_point(|other| other < number) as u32).collect();
        for entry in &mut self.entries {
            let (first, second) = (places[entry.ends.0 as usize], places[entry.ends.1 as usize]);
            entry.ends = (first.min(second), first.max(second));
        }
        Labels::Named(sorted.iter().map(i128::to_string).collect())
    }

    pub fn finish(mut self, format: &'static str, text: &Text) -> Result<Instance> {
        text.check_marks()?;
        let labels = self.labels();
        if labels.len() == 0 {
            return Err(Error::invalid("the instance is empty: it has no spins"));
        }
        let listed = self.entries();
        self.pairs();
        let weights = || self.entries.iter().map(|entry| entry.weight).filter(|weight| weight.mantissa != 0);
        let exponent = weights().map(|weight| weight.exponent).min().unwrap_or(0);
        let denominator =
            weights().fold(1, |common: i128, weight| common.lcm(&weight.denominator.into()).min(1 << 90));
        let finest = self
            .entries
            .iter()
            .find(|entry| entry.weight.mantissa != 0 && entry.weight.exponent == exponent)
            .map_or(0, |entry| entry.line);
        let (mut entries, mut room) = (Vec::with_capacity(listed), 1i128 << 122);
        for same in self.entries.chunk_by(|a, b| a.ends == b.ends) {
            let (first, mut sum) = (&same[0], 0);
            let disagrees = |entry: &&Entry| self.repeats == Repeats::Refuse || entry.weight != first.weight;
            if let Some(repeat) = same[1..].iter().find(disagrees).filter(|_| self.repeats != Repeats::Add) {
                let cause = if self.repeats == Repeats::Refuse {
                    ", which this format forbids"
                } else {
                    " with another weight; to add them, read the file as triples"
                };
                return Err(at_line(
                    repeat.line as usize,
                    format!("repeats the pair of line {}{cause}", first.line),
                ));
            }
            for entry in if self.repeats == Repeats::Add { same } else { &same[..1] } {
                let factor = if first.ends.0 == first.ends.1 { 1 } else { self.pair_factor };
                let whole =
                    entry.weight.in_units(exponent, denominator).and_then(|whole| whole.checked_mul(factor));
                let whole = whole
                    .filter(|whole| whole.unsigned_abs() < room as u128 && denominator < 1 << 90)
                    .ok_or_else(|| {
                        at_line(
                            entry.line as usize,
                            format!(
                                "with that of line {finest}, the weights span over 36 digits; round them"
                            ),
                        )
                    })?;
                (sum, room) = (sum + whole, room - whole.abs());
            }
            entries.push((first.ends.0, first.ends.1, sum));
        }
        self.entries = Vec::new();
        let (objective, maximize) = self.objective(text)?;
        if listed > entries.len() {
            let fate = if self.repeats == Repeats::Add {
                "their weights were added"
            } else {
                "each pair counts once"
            };
            self.notes.push(format!(
                "{} a pair; {fate}",
                counted(listed - entries.len(), "line repeats", "lines repeat")
            ));
        }
        if self.has_loops || objective == Objective::Maxcut {
            let loops = entries.iter().filter(|entry| entry.0 == entry.1 && entry.2 != 0).count();
            self.notes
                .extend((loops > 0).then(|| format!("{} ignored", counted(loops, "loop was", "loops were"))));
            entries.retain(|entry| entry.0 != entry.1);
        }
        let power = |exponent: i32| BigRational::from(BigInt::from(10)).pow(exponent);
        let offset = power(self.offset.exponent) * BigInt::from(self.offset.mantissa)
            / BigInt::from(self.offset.denominator);
        let terms = Terms { entries, unit: power(exponent) / BigInt::from(denominator), offset };
        let mut instance = Instance::new(labels, terms, objective, maximize, format);
        let free = instance.free_spins();
        self.notes.extend((free > 0).then(|| {
            format!(
                "{} neither bond nor field; each is free, and doubles the count",
                counted(free, "spin has", "spins have")
            )
        }));
        instance.notes = self.notes;
        Ok(instance)
    }
}
