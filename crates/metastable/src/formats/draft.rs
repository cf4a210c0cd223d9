//! What a reader has found: it fills the builder, and names lines in what goes wrong.

use unicode_normalization::UnicodeNormalization;

use super::lines::{Row, Text, at_line};
use crate::base::error::{Error, Result, quoted};
use crate::model::{BuildFault, Instance, InstanceBuilder, Objective, Repeats, Weight};

pub(super) struct Draft {
    /// Its places are line numbers.
    pub builder: InstanceBuilder,
    /// The first index and the number of spins, unless they are known by their labels.
    range: Option<(usize, usize)>,
    repeats: Repeats,
    /// What the file states, and whether it is maximised.
    pub objective: Option<(Objective, bool)>,
}

impl Draft {
    /// For spins known by their labels.
    pub fn labelled(repeats: Repeats) -> Self {
        // The objective is set once the whole file is read.
        Self { builder: Instance::builder(Objective::Physics), range: None, repeats, objective: None }
    }

    /// For `count` spins numbered from `first`.
    pub fn numbered(first: usize, count: usize, repeats: Repeats) -> Self {
        Self { range: Some((first, count)), ..Self::labelled(repeats) }
    }

    pub fn with_objective(self, objective: Objective) -> Self {
        Self { objective: Some((objective, objective == Objective::Maxcut)), ..self }
    }

    pub fn entries(&self) -> usize {
        self.builder.listed_terms()
    }

    pub fn skip_title(&mut self, row: &Row) {
        self.builder.notes.push(format!("line {} was taken for a heading: {}", row.line, quoted(row.text)));
    }

    /// The spin with this label or number.
    pub fn spin(&mut self, line: usize, label: &str) -> Result<u32> {
        if let Some((first, count)) = self.range {
            let index =
                Weight::whole(label).and_then(|index| usize::try_from(index).ok()?.checked_sub(first));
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
        self.builder
            .index_of(label)
            .map_err(|error| Error::too_large(format!("line {line}: {}", error.message())))
    }

    pub fn push(&mut self, line: usize, first: u32, second: u32, weight: Weight) {
        self.builder.push(line, &[first, second], weight);
    }

    /// Adds the entry between two labels.
    pub fn add(&mut self, line: usize, first: &str, second: &str, weight: Weight) -> Result<()> {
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

    /// A note on the first two labels that may be one name, typed in two ways.
    fn lookalikes(&self) -> Option<String> {
        let plain = |name: &str| name.nfkc().collect::<String>().trim_end_matches('.').to_lowercase();
        let mut seen = foldhash::HashMap::default();
        let (first, second) =
            self.builder.names().find_map(|name| Some((seen.insert(plain(name), name)?, name)))?;
        Some(format!("the labels {} and {} look alike, but are two spins", quoted(first), quoted(second)))
    }

    /// Whole labels are put in order, and their spellings made one.
    fn settle_labels(&mut self) {
        let spellings = self.builder.names().len();
        let Some(sorted) = self.builder.sort_whole_labels(Weight::whole) else {
            let note = self.lookalikes();
            return self.builder.notes.extend(note);
        };
        if sorted.len() < spellings {
            self.builder.notes.push("labels that spell the same whole number were taken for one spin".into());
        }
        if sorted.windows(2).any(|pair| pair[1].abs_diff(pair[0]) > 1) {
            self.builder
                .notes
                .push("the numbers that no line uses are not spins; a line 'i i 0' adds a free one".into());
        }
    }

    pub fn finish(mut self, format: &'static str, text: &Text) -> Result<Instance> {
        text.check_marks()?;
        match self.range {
            Some((first, count)) => self.builder = self.builder.numbered(first, count)?,
            None => self.settle_labels(),
        }
        // A damaged line is worth knowing of before a missing objective.
        let objective = commented_objective(text).and_then(|stated| {
            text.options.settle_objective(&mut self.builder, "the file", stated.or(self.objective))
        });
        self.builder.format = format;
        let instance = self.builder.finish(self.repeats, Some(["line", "lines"])).map_err(|fault| {
            let error = fault.into_error(|line| format!("line {line}"));
            let cause = match (fault, self.repeats) {
                (BuildFault::Repeat(..), Repeats::Refuse) => ", which this format forbids",
                (BuildFault::Repeat(..), _) => " with another weight; to add them, read the file as triples",
                _ => "",
            };
            Error::invalid(format!("{}{cause}", error.message()))
        })?;
        objective.map(|()| instance)
    }
}

/// The objective of a comment `# objective: NAME`, which `maximized` or `minimized` may follow.
fn commented_objective(text: &Text) -> Result<Option<(Objective, bool)>> {
    let Some((line, words)) = text.stated("objective") else { return Ok(None) };
    let (name, maximize) = match words.split_once(' ') {
        None => (&*words, None),
        Some((name, "maximized")) if name.parse::<Objective>().is_ok() => (name, Some(true)),
        Some((name, "minimized")) if name.parse::<Objective>().is_ok() => (name, Some(false)),
        Some(_) => return Ok(None),
    };
    let objective: Objective = name.parse().map_err(|error: Error| at_line(line, error.message()))?;
    Ok(Some((objective, maximize.unwrap_or(objective == Objective::Maxcut))))
}
