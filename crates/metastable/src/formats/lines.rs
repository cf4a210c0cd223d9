//! Splits a text into rows of fields, however they are separated.

use std::borrow::Cow;
use std::cell::Cell;
use std::fmt::Display;

use smallvec::SmallVec;

use super::options::ReadOptions;
use crate::base::error::{Error, Result, quoted};
use crate::model::{MOST_SPINS, Weight};

/// The lines that decide the separator and the format.
const SAMPLE: usize = 200;

pub(super) struct Text<'a> {
    pub content: &'a str,
    pub options: &'a ReadOptions,
    /// `None` for white space.
    separator: Option<char>,
    /// The first lines with a decimal point, with a sure decimal comma, and with a comma that may group thousands.
    marks: Cell<[Option<usize>; 3]>,
}

/// A line that is neither blank nor a comment.
#[derive(Clone)]
pub(super) struct Row<'a> {
    pub line: usize,
    pub text: &'a str,
    pub fields: SmallVec<[Cow<'a, str>; 4]>,
}

pub(super) fn at_line(line: usize, cause: impl Display) -> Error {
    Error::invalid(format!("line {line}: {cause}"))
}

fn comment(line: &str) -> Option<&str> {
    let line = line.strip_prefix('"').filter(|rest| rest.starts_with(['#', '%'])).unwrap_or(line);
    line.strip_prefix(['#', '%']).or_else(|| line.strip_prefix("//"))
}

fn trimmed(line: &str) -> &str {
    line.trim_matches(|c: char| c.is_whitespace() || c == '\u{feff}' || c == '\u{1a}')
}

/// The separator that one line suggests.
fn suggested(line: &str) -> Option<char> {
    let line = line.split('{').next().unwrap_or_default();
    let bare: String = line.split('"').step_by(2).collect::<Vec<_>>().join("_");
    let words: Vec<&str> = bare.split_whitespace().collect();
    let is_decimal_comma = words.len() >= 3
        && words
            .iter()
            .filter(|word| word.contains(','))
            .all(|word| Weight::is_number(word) && !word.ends_with(',') && !word.starts_with(','));
    // Tabs matter only where a label has a space in it.
    let cells: Vec<&str> = bare.split('\t').map(str::trim).collect();
    let has_spaced_label = cells.len() >= 2
        && words.len() > cells.len()
        && cells.iter().all(|cell| !cell.contains(' ') || !cell.split(' ').all(Weight::is_number));
    [
        (';', bare.contains(';')),
        ('\t', has_spaced_label),
        (',', bare.contains(',') && !is_decimal_comma),
        ('|', bare.contains('|') && words.len() == 1),
    ]
    .into_iter()
    .find_map(|(separator, fits)| fits.then_some(separator))
}

/// Splits at `separator` outside quotes and braces, and ends at a `#` after white space.
fn split(line: &str, separator: Option<char>) -> SmallVec<[Cow<'_, str>; 4]> {
    let (mut fields, mut rest) = (SmallVec::<[Cow<str>; 4]>::new(), line);
    let is_gap = |c: char| separator.map_or(c.is_whitespace(), |separator| c == separator);
    loop {
        rest = rest.trim_start_matches(|c: char| c.is_whitespace() && Some(c) != separator);
        if rest.is_empty() || rest.starts_with('#') && (separator.is_none() || fields.len() >= 3) {
            break;
        }
        let from = match rest.as_bytes()[0] {
            b'"' => rest
                .char_indices()
                .filter(|&(_, c)| c == '"')
                .skip(1)
                .step_by(2)
                .find(|&(at, _)| !rest[at + 1..].starts_with('"'))
                .map_or(0, |(at, _)| at),
            b'{' => rest.rfind('}').unwrap_or(0),
            b'(' => rest.find(')').unwrap_or(0),
            _ => 0,
        };
        let end = rest[from..].find(is_gap).map_or(rest.len(), |at| from + at);
        let field = rest[..end].trim();
        let field = if from == 0 && end == rest.len() {
            field.split(" #").next().unwrap_or_default().trim()
        } else {
            field
        };
        fields.push(match field.strip_prefix('"').and_then(|inner| inner.strip_suffix('"')) {
            Some(inner) if inner.contains('"') => Cow::Owned(inner.replace("\"\"", "\"")),
            inner => Cow::Borrowed(inner.unwrap_or(field).trim()),
        });
        let Some(gap) = rest[end..].chars().next() else { break };
        rest = &rest[end + gap.len_utf8()..];
    }
    // Spreadsheets pad short rows.
    while fields.last().is_some_and(|field| field.is_empty()) {
        fields.pop();
    }
    fields
}

impl<'a> Text<'a> {
    pub fn new(content: &'a str, options: &'a ReadOptions) -> Result<Self> {
        let mut text = Self { content, options, separator: None, marks: Cell::default() };
        let is_prose = |line: &str| line.starts_with("c ") && line.split_whitespace().count() > 3;
        let sample: Vec<_> = text
            .data()
            .filter(|(_, line)| !is_prose(line))
            .take(SAMPLE)
            .map(|(_, line)| suggested(line))
            .collect();
        let share = |separator| sample.iter().filter(|&&suggested| suggested == Some(separator)).count();
        // A title may hold any mark, so a tie goes to the last line.
        let wins = |&separator: &char| {
            2 * share(separator) + usize::from(sample.last() == Some(&Some(separator))) > sample.len()
        };
        let has_tabs = |_: &char| {
            2 * text.data().take(SAMPLE).filter(|(_, line)| line.contains('\t')).count() > sample.len()
        };
        let is_spaced = |(_, line): (usize, &str)| suggested(line) == Some('\t');
        let tab = Some('\t')
            .filter(has_tabs)
            .filter(|_| text.data().skip(usize::from(sample.len() > 1)).any(is_spaced));
        text.separator = [';', ',', '|'].into_iter().find(wins).or(tab);
        if text.rows().next().is_none() {
            return Err(Error::invalid("the file is empty: it has no line of data"));
        }
        Ok(text)
    }

    fn data(&self) -> impl Iterator<Item = (usize, &'a str)> + use<'a> {
        let is_data = |(index, line): &(usize, &str)| {
            !line.is_empty() && comment(line).is_none() && !(*index == 1 && line.starts_with("sep="))
        };
        (1..).zip(self.content.lines().map(trimmed)).filter(is_data)
    }

    pub fn rows(&self) -> impl Iterator<Item = Row<'a>> + use<'a> {
        let separator = self.separator;
        self.data()
            .map(move |(line, text)| Row { line, text, fields: split(text, separator) })
            .filter(|row| !row.fields.is_empty())
    }

    /// The rows without the `c` comments of DIMACS and qbsolv.
    pub fn rows_without_remarks(&self) -> impl Iterator<Item = Row<'a>> + use<'a> {
        self.rows().filter(|row| row.fields[0].split_whitespace().next() != Some("c"))
    }

    /// The first rows, from the first that starts with a number; those before it are titles.
    pub fn numeric_head(&self) -> Vec<Row<'a>> {
        self.rows().take(SAMPLE).skip_while(|row| !row.is_numeric()).collect()
    }

    /// Whether fields are apart by white space alone.
    pub fn is_spaced(&self) -> bool {
        self.separator.is_none()
    }

    /// The line and value of a comment `key: value` or `key=value`.
    pub fn stated(&self, key: &str) -> Option<(usize, String)> {
        let value = |(line, text): (usize, &str)| {
            let (name, value) = comment(trimmed(text))?.split_once([':', '='])?;
            let value = value.trim_matches(|c: char| c.is_whitespace() || ";,\"".contains(c));
            name.trim_matches([' ', '#', '\t', ';', ','])
                .eq_ignore_ascii_case(key)
                .then(|| (line, value.to_lowercase()))
        };
        (1..).zip(self.content.lines()).find_map(value)
    }

    /// The name's extension, without a `.gz` after it.
    pub fn extension(&self) -> String {
        let name = self.options.name.to_lowercase();
        name.trim_end_matches(".gz").rsplit_once('.').map_or("", |(_, extension)| extension).into()
    }

    /// Reads a weight, and notes its decimal mark.
    pub fn weight(&self, line: usize, text: &str) -> Result<Weight> {
        let number = Weight::parse(text).map_err(|fault| at_line(line, fault.describe(text)))?;
        let mark = match text.split_once(',') {
            Some((whole, fraction)) => {
                let whole = whole.trim_start_matches(['-', '+']);
                let may_group =
                    fraction.len() == 3 && (1..=3).contains(&whole.len()) && !whole.starts_with('0');
                Some(if may_group && self.separator != Some(';') { 2 } else { 1 })
            }
            None => text.rsplit('(').next().is_some_and(|digits| digits.contains('.')).then_some(0),
        };
        let mut marks = self.marks.get();
        mark.inspect(|&mark| marks[mark] = marks[mark].or(Some(line)));
        self.marks.set(marks);
        Ok(number)
    }

    /// Refuses weights whose commas could be read in two ways.
    pub fn check_marks(&self) -> Result<()> {
        match self.marks.get() {
            [Some(point), Some(comma), _] | [Some(point), _, Some(comma)] => Err(at_line(
                point.max(comma),
                format!(
                    "line {point} has a decimal point and line {comma} a comma; use one, and no marks for thousands"
                ),
            )),
            [_, None, Some(line)] => {
                Err(at_line(line, "the comma may be a decimal mark or group thousands; use a decimal point"))
            }
            _ => Ok(()),
        }
    }
}

impl Row<'_> {
    pub fn fault(&self, cause: impl Display) -> Error {
        at_line(self.line, cause)
    }

    pub fn is_numeric(&self) -> bool {
        self.fields.iter().all(|field| Weight::is_number(field))
    }

    /// Whether it is `count` whole numbers.
    pub fn is_whole(&self, count: usize) -> bool {
        self.fields.len() == count
            && self.fields.iter().all(|field| {
                Weight::is_number(field) && Weight::parse(field).map_or(true, |number| number.exponent >= 0)
            })
    }

    /// Refuses a row that has not `count` fields, which should look like `shape`.
    pub fn expect(&self, count: usize, shape: &str) -> Result<()> {
        let is_whole = self.fields.len() == count && self.fields.iter().all(|field| !field.is_empty());
        if is_whole {
            Ok(())
        } else {
            Err(self.fault(format!("expected '{shape}', but found {}", quoted(self.text))))
        }
    }

    /// A field that counts something.
    pub fn count(&self, field: usize) -> Result<usize> {
        let count = Weight::whole(&self.fields[field])
            .filter(|&count| count >= 0)
            .map(|count| count.try_into().unwrap_or(usize::MAX));
        count.ok_or_else(|| self.fault(format!("{} is not a count", quoted(&self.fields[field]))))
    }

    /// A field that gives the number of spins.
    pub fn spins(&self, field: usize) -> Result<usize> {
        let refusal = || {
            Error::too_large(format!(
                "line {}: {} spins; a file may have up to {MOST_SPINS}",
                self.line,
                quoted(&self.fields[field])
            ))
        };
        Some(self.count(field)?).filter(|&spins| spins <= MOST_SPINS).ok_or_else(refusal)
    }
}
