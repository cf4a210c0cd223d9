//! Which columns of a table hold the genotypes, their values and their errors.

use std::collections::HashSet;

use crate::base::error::{Error, Result, quoted};
use crate::formats::input::{Row, Text, refuse, refuse_if};
use crate::formats::lists::columns::named_ends;
use crate::model::{Cell, OWN_FORMAT, Words};

/// The names that give a column its meaning, in lower case. Of several values, that of the earliest name is taken.
const GENOTYPES: [&str; 8] =
    ["genotype", "genotypes", "sequence", "sequences", "seq", "variant", "variants", "haplotype"];
const VALUES: [&str; 6] = ["fitness", "value", "score", "phenotype", "activity", "energy"];
const NAMES: [&str; 6] = ["", "id", "index", "name", "row", "rownames"];

/// The name of an error starts or ends with one of these words.
const ERRORS: [&str; 9] = ["error", "errors", "err", "se", "sem", "sd", "std", "stderr", "sigma"];

/// In fewer rows, a site may have a different letter in each by chance.
const FEWEST_FOR_NAMES: usize = 4;

pub(super) enum Sites {
    /// Each character of this column is one.
    Word(usize),
    Columns(Vec<usize>),
}

pub(super) struct Layout {
    /// The line of the first genotype.
    pub start: usize,
    pub width: usize,
    pub sites: Sites,
    pub labels: Option<Vec<String>>,
    pub value: usize,
    pub error: Option<usize>,
    pub notes: Vec<String>,
}

/// The first rows of a table.
struct Sample<'a> {
    heading: Option<&'a Row>,
    rows: &'a [Row],
    width: usize,
}

fn is_word(field: &str) -> bool {
    matches!(Words::default().cell(field), Cell::Word(_))
}

impl<'a> Sample<'a> {
    /// Titles are the first rows that have a single field.
    fn of(text: &'a Text) -> Self {
        let rows = &text.sample
            [text.sample.iter().take_while(|row| row.len() == 1).count().min(text.sample.len() - 1)..];
        let width = rows.iter().map(Row::len).max().unwrap_or(0);
        // A heading has a word above numbers.
        let is_heading = rows.len() > 1
            && (0..width).any(|column| {
                rows[0].get(column).is_some_and(is_word)
                    && Self { heading: None, rows: &rows[1..], width }.is_numeric(column)
                    && rows[0]
                        .fields()
                        .all(|field| field.is_empty() || is_word(field) || field.parse::<u32>().is_ok())
                    && rows[0].fields().last().is_some_and(is_word)
            });
        Self { heading: is_heading.then(|| &rows[0]), rows: &rows[usize::from(is_heading)..], width }
    }

    fn cells(&self, column: usize) -> impl Iterator<Item = &'a str> + Clone + use<'a> {
        self.rows.iter().map(move |row| row.get(column).unwrap_or(""))
    }

    /// A heading that is one short leaves out the name of the first column, as R does.
    fn name(&self, column: usize) -> Option<&'a str> {
        let heading = self.heading?;
        Some(
            column
                .checked_sub(usize::from(heading.len() + 1 == self.width))
                .and_then(|at| heading.get(at))
                .unwrap_or(""),
        )
    }

    fn title(&self, column: usize) -> String {
        self.name(column).filter(|name| !name.is_empty()).map_or_else(|| (column + 1).to_string(), quoted)
    }

    fn is_named(&self, column: usize, names: &[&str]) -> bool {
        self.name(column).is_some_and(|name| names.contains(&&*name.to_lowercase()))
    }

    /// One stray word among numbers is a fault of that row.
    fn is_numeric(&self, column: usize) -> bool {
        let numbers =
            self.cells(column).filter(|cell| Words::default().cell(cell).number().is_some()).count();
        numbers > self.cells(column).filter(|cell| is_word(cell)).count()
    }

    fn is_error(&self, column: usize) -> bool {
        let name = self.name(column).unwrap_or("").to_lowercase();
        let words = || name.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
        self.is_numeric(column)
            && words().next().into_iter().chain(words().next_back()).any(|word| ERRORS.contains(&word))
    }

    /// Whether some `columns` tell all rows apart.
    fn are_distinct(&self, columns: &[usize]) -> bool {
        let key = |row: &'a Row| Vec::from_iter(columns.iter().map(|&column| row.get(column)));
        HashSet::<_>::from_iter(self.rows.iter().map(key)).len() == self.rows.len()
    }

    fn has_fractions(&self, column: usize) -> bool {
        self.cells(column)
            .any(|cell| Words::default().cell(cell).number().is_some_and(|number| number.fract() != 0.0))
    }

    /// The column of the values: the one that is `asked` for by its name or its number, the one with a usual name, or else the last.
    fn value(&self, asked: Option<&str>) -> Result<usize> {
        let columns = || 0..self.width;
        if let Some(asked) = asked {
            let numbered =
                || asked.parse::<usize>().ok()?.checked_sub(1).filter(|&column| column < self.width);
            let refusal = || Error::invalid(format!("no column is named {}", quoted(asked))).about("weight");
            return columns()
                .find(|&column| self.name(column) == Some(asked))
                .or_else(numbered)
                .ok_or_else(refusal);
        }
        let named = VALUES.iter().find_map(|name| columns().find(|&column| self.is_named(column, &[name])));
        let numeric =
            Vec::from_iter(columns().filter(|&column| self.is_numeric(column) && !self.is_error(column)));
        match (
            named,
            &Vec::from_iter(numeric.iter().copied().filter(|&column| self.has_fractions(column)))[..],
        ) {
            (Some(column), _) | (_, &[column]) => Ok(column),
            (_, &[first, second, ..]) => {
                let (first, second) = (self.title(first), self.title(second));
                Err(Error::invalid(format!("the values may be in column {first} or {second}; say which"))
                    .about("weight"))
            }
            _ => numeric
                .last()
                .copied()
                .ok_or_else(|| Error::invalid("no column has numbers, so there are no values")),
        }
    }

    /// The sites among some `others`, and the columns that name them.
    fn sites(&self, others: &[usize]) -> Result<(Sites, Vec<usize>)> {
        let is_unique = |column: usize| self.rows.len() >= FEWEST_FOR_NAMES && self.are_distinct(&[column]);
        let is_site = |&column: &usize| {
            !self.is_named(column, &GENOTYPES)
                && !self.is_named(column, &NAMES)
                && !self.has_fractions(column)
        };
        let mut sites = Vec::from_iter(others.iter().copied().filter(is_site));
        // A column that differs in every row is no site if the rest do without it. It may count the rows, or spell their genotypes.
        let plain = Vec::from_iter(sites.iter().copied().filter(|&column| !is_unique(column)));
        if plain.len() > 1 && self.are_distinct(&plain) {
            sites = plain;
        }
        let is_long = |&column: &usize| {
            let lengths = HashSet::<_>::from_iter(self.cells(column).map(|cell| cell.chars().count()));
            lengths.iter().any(|&length| length > 1) && (lengths.len() == 1 || sites.len() == 1)
        };
        let named = others.iter().copied().find(|&column| self.is_named(column, &GENOTYPES));
        let word = named.or_else(|| {
            others.iter().copied().filter(is_long).find(|&column| {
                !self.has_fractions(column)
                    && (sites == [column]
                        || sites.is_empty()
                        || sites.contains(&column) && is_unique(column) && !self.is_numeric(column))
            })
        });
        // A spreadsheet drops the leading zeros of a word, but not those of its sites.
        let spells = |word: usize| {
            let joined = |row: &Row| String::from_iter(sites.iter().filter_map(|&column| row.get(column)));
            self.rows.iter().all(|row| {
                joined(row).trim_start_matches('0') == row.get(word).unwrap_or("").trim_start_matches('0')
            })
        };
        Ok(match word {
            Some(word) if sites.len() > 1 && spells(word) => {
                (Sites::Columns(sites.clone()), [sites, vec![word]].concat())
            }
            Some(word) => (Sites::Word(word), vec![word]),
            None if sites.is_empty() => {
                refuse!("no column has genotypes; give one of words, or one for each site")
            }
            None => (Sites::Columns(sites.clone()), sites),
        })
    }
}

/// Whether the heading of a text is that of a table of genotypes, and then whether it names its values `fitness`.
pub(super) fn looks(text: &Text) -> Option<bool> {
    let sample = Sample::of(text);
    let has = |names: &[&str]| (0..sample.width).any(|column| sample.is_named(column, names));
    let names = Vec::from_iter(sample.heading?.fields());
    // The names pos1 and pos2 might be the ends of an edge, but not if pos3 follows.
    let are_sites = |three: &[&str]| {
        three[0].strip_suffix('1').is_some_and(|stem| three[1..] == [format!("{stem}2"), format!("{stem}3")])
    };
    let (has_sites, has_genotypes) = (names.windows(3).any(are_sites), has(&GENOTYPES));
    let (is_table, is_sure) = if has(&VALUES[..1]) {
        (has_genotypes || sample.width != 3, has_genotypes || has_sites)
    } else {
        (has_genotypes && (sample.width == 2 || has_sites), true)
    };
    let has_ends = named_ends(&names).is_some_and(|(_, are_sure)| are_sure || !is_sure);
    (is_table && !has_ends).then(|| has(&VALUES[..1]))
}

impl Layout {
    pub fn of(text: &Text) -> Result<Self> {
        let (sample, options) = (Sample::of(text), text.options);
        let width = sample.width;
        refuse_if!(
            width < 2,
            "a table of genotypes has a column of them, or one for each site, and a column of values"
        );
        let is_own = text.stated("format").is_some_and(|stated| stated.value == OWN_FORMAT);
        let (sites, mut used, value, error) = match options.columns[..] {
            [] if is_own => {
                let value = width - 1 - usize::from(width > 2 && sample.is_named(width - 1, &ERRORS[..1]));
                (
                    Sites::Columns(Vec::from_iter(0..value)),
                    Vec::from_iter(0..value),
                    value,
                    (value + 1 < width).then_some(value + 1),
                )
            }
            [] => {
                let value = sample.value(options.weight.as_deref())?;
                let errors =
                    Vec::from_iter((0..width).filter(|&column| column != value && sample.is_error(column)));
                let (sites, used) = sample.sites(&Vec::from_iter(
                    (0..width).filter(|own| *own != value && !errors.contains(own)),
                ))?;
                // Of several errors, that of the values has their name in its own.
                let is_theirs = |&&column: &&usize| {
                    errors.len() == 1
                        || sample
                            .name(column)
                            .zip(sample.name(value))
                            .is_some_and(|(own, of)| own.contains(of))
                };
                (sites, used, value, errors.iter().find(is_theirs).copied())
            }
            [word, value, ref error @ ..]
                if error.len() < 2
                    && options.columns.iter().all(|own| (1..=width).contains(own))
                    && word != value =>
            {
                (Sites::Word(word - 1), vec![word - 1], value - 1, error.first().map(|error| error - 1))
            }
            _ => {
                let cause = format!(
                    "give those of the genotypes, of their values and perhaps of their errors, from 1 to {width}"
                );
                return Err(Error::invalid(cause).about("columns"));
            }
        };
        let labels = match &sites {
            Sites::Columns(columns) => {
                columns.iter().map(|&column| sample.name(column).map(String::from)).collect()
            }
            Sites::Word(_) => None,
        };
        used.extend([value].into_iter().chain(error));
        let unused = Vec::from_iter(
            (0..width).filter(|column| !used.contains(column)).map(|column| sample.title(column)),
        );
        let is_plain = !options.columns.is_empty() || is_own;
        let notes = [
            text.sample
                .first()
                .filter(|first| first.len() == 1)
                .map(|title| format!("line {} was taken for a title: {}", title.line, quoted(title.text()))),
            (!is_plain && options.weight.is_none() && width > 2 && !sample.is_named(value, &VALUES)).then(
                || format!("the values are those of column {}; --weight names another", sample.title(value)),
            ),
            error.filter(|_| !is_plain).map(|error| {
                format!("column {} was taken for the standard errors of the values", sample.title(error))
            }),
            (!unused.is_empty()).then(|| format!("columns that were not used: {}", unused.join(", "))),
        ];
        Ok(Self {
            start: sample.rows[0].line,
            width,
            sites,
            labels,
            value,
            error,
            notes: notes.into_iter().flatten().collect(),
        })
    }
}
