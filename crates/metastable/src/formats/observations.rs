//! Reads observations from a table of text or a NumPy array.

use serde::{Deserialize, Serialize};

use super::input::contents::Contents;
use super::input::row::Row;
use super::input::text::Text;
use super::input::unpack::Input;
use super::matrices::npy::Array;
use super::options::ReadOptions;
use crate::base::error::{Error, Result, counted, quoted};
use crate::base::memory;
use crate::base::run::Run;
use crate::model::{Cutoff, Observations, column_name};

/// What stands for a missing value, in lower case.
const MISSING: [&str; 9] = ["", "na", "n/a", "nan", "null", "none", "<na>", "?", "."];

const BYTES_PER_VALUE: f64 = 18.0;

/// What a file of observations does not say about itself.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct DataOptions {
    /// Whether each observation is a column, and not a row.
    pub transpose: bool,
    /// Where to cut continuous values.
    pub binarize: Option<Cutoff>,
    /// The variables' names, instead of those in the file.
    pub names: Option<Vec<String>>,
}

/// The numbers of a file, as it lays them out.
#[derive(Default)]
struct Sheet {
    numbers: Vec<f64>,
    columns: usize,
    heading: Option<Vec<String>>,
    row_names: Option<Vec<String>>,
    /// The line of each row, if it is text.
    lines: Vec<usize>,
    notes: Vec<String>,
}

/// NaN for a missing value, and `None` for a word.
fn value(field: &str) -> Option<f64> {
    field.parse().ok().or_else(|| match field.to_lowercase().as_str() {
        "true" | "+" => Some(1.0),
        "false" => Some(0.0),
        "-" => Some(-1.0),
        word if MISSING.contains(&word) => Some(f64::NAN),
        word => word.replace('\u{2212}', "-").replace(',', ".").parse().ok(),
    })
}

/// The fields of a row, where one word such as `0110` or `-++-` stands for its signs.
fn fields(row: &Row, may_be_packed: bool) -> Vec<&str> {
    let is_of = |signs: &str| row[0].chars().all(|c| signs.contains(c));
    if may_be_packed && row.len() == 1 && (is_of("01") || is_of("+-")) {
        return (0..row[0].len()).map(|at| &row[0][at..=at]).collect();
    }
    row.fields().collect()
}

/// Whether the fields count up from 0 or 1 to beyond 1, as the columns of a frame without names do.
fn counts_up<'a>(mut fields: impl Iterator<Item = &'a str>) -> bool {
    let Some(first @ (0 | 1)) = fields.next().and_then(|field| field.parse::<usize>().ok()) else {
        return false;
    };
    fields.try_fold(first, |last, field| Some(last + 1).filter(|&next| field.parse() == Ok(next))) > Some(1)
}

impl Sheet {
    fn of_array(input: &Input) -> Result<Self> {
        if input.members().len() > 1 {
            return Err(Error::invalid("the archive holds several arrays; save the observations alone"));
        }
        let mut array = Array::open(input, 0)?;
        let (rows, columns) = match array.shape[..] {
            [columns] => (1, columns),
            [rows, columns] => (rows, columns),
            _ => {
                return Err(Error::invalid(format!(
                    "the array has {} axes, and a table two",
                    array.shape.len()
                )));
            }
        };
        memory::require(BYTES_PER_VALUE * array.size as f64, "use fewer observations")?;
        let numbers = (0..array.size).map(|_| array.float()).collect::<Result<Vec<f64>>>()?;
        Ok(match array.is_by_columns {
            true => Self { numbers, columns: rows, ..Self::default() }.transposed(),
            false => Self { numbers, columns, ..Self::default() },
        })
    }

    fn of_text(text: &Text, may_be_packed: bool) -> Result<Self> {
        let (first, second) = (&text.sample[0], text.sample.get(1));
        let is_word = |field: &str| {
            value(field).is_none() && !(may_be_packed && field.chars().all(|c| "+-".contains(c)))
        };
        let is_numbering = counts_up(first.fields().skip_while(|field| field.is_empty())) && second.is_some();
        let has_heading = is_numbering
            || first.fields().skip(1).any(is_word)
            || (is_word(&first[0]) && second.is_some_and(|second| !is_word(&second[0])));
        let Some(start) = text.sample.get(usize::from(has_heading)) else {
            return Err(first.fault("there is no observation after the heading"));
        };
        // pandas leaves the corner empty, and R leaves it out.
        let has_corner =
            has_heading && (first[0].is_empty() || is_word(&start[0]) && first.len() >= start.len());
        let has_row_names =
            has_corner || is_word(&start[0]) || (has_heading && first.len() + 1 == start.len());
        let mut sheet = Self {
            heading: has_heading.then(|| first.fields().skip(has_corner.into()).map(String::from).collect()),
            row_names: has_row_names.then(Vec::new),
            ..Self::default()
        };
        sheet.notes.extend(
            is_numbering.then(|| format!("line {} counts up, and was taken for a heading", first.line)),
        );
        let widest =
            text.sample.iter().skip(has_heading.into()).map(|row| fields(row, may_be_packed).len()).max();
        sheet.columns =
            sheet.heading.as_ref().map_or(widest.unwrap_or(1) - usize::from(has_row_names), Vec::len);
        memory::require(
            BYTES_PER_VALUE * text.row_count as f64 * (sheet.columns + 3) as f64,
            "use fewer observations",
        )?;
        for row in text.rows().skip(has_heading.into()) {
            let all = fields(&row, may_be_packed);
            let values = &all[usize::from(has_row_names)..];
            if values.len() > sheet.columns || (values.len() < sheet.columns && text.is_spaced()) {
                let found = counted(values.len(), "value", "values");
                return Err(row.fault(format!("has {found} in place of {}; is one missing?", sheet.columns)));
            }
            for column in 0..sheet.columns {
                let field = values.get(column).copied().unwrap_or_default();
                let cause = || {
                    format!(
                        "{} in column {} is not a number",
                        quoted(field),
                        column_name(sheet.heading.as_deref(), column)
                    )
                };
                sheet.numbers.push(value(field).ok_or_else(|| row.fault(cause()))?);
            }
            sheet.row_names.iter_mut().for_each(|names| names.push(all[0].into()));
            sheet.lines.push(row.line);
        }
        text.check().map(|()| sheet)
    }

    fn transposed(self) -> Self {
        let column = |column: usize| self.numbers.iter().skip(column).step_by(self.columns).copied();
        let (numbers, columns) =
            ((0..self.columns).flat_map(column).collect(), self.numbers.len() / self.columns.max(1));
        Self { numbers, columns, heading: self.row_names, row_names: self.heading, ..self }
    }

    /// Leaves out a first column of energies, as in the CSV of `sample`.
    fn drop_energies(&mut self) {
        if self.columns > 1
            && self
                .heading
                .as_ref()
                .is_some_and(|heading| heading.first().is_some_and(|name| name == "energy"))
        {
            let mut column = (0..self.columns).cycle();
            self.numbers.retain(|_| column.next() != Some(0));
            self.heading.iter_mut().for_each(|heading| _ = heading.remove(0));
            self.columns -= 1;
            self.notes.push("the first column, 'energy', was left out".into());
        }
    }
}

impl Observations {
    /// Reads a table of text or a NumPy array, which may be packed by gzip, xz or zip. A heading names the columns.
    ///
    /// ```
    /// use metastable::{DataOptions, Observations};
    /// let data = Observations::read(b"rain,wind\n1,0\n1,1\n0,0\n", &DataOptions::default())?;
    /// assert_eq!((data.rows(), data.names().unwrap()[1].as_str()), (3, "wind"));
    /// # Ok::<(), metastable::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the file is damaged or too large, or a value is missing or not binary.
    pub fn read(bytes: &[u8], options: &DataOptions) -> Result<Self> {
        Self::load(&Contents::Bytes(bytes.into()), options, &Run::default())
    }

    #[doc(hidden)]
    pub fn load(contents: &Contents, options: &DataOptions, run: &Run) -> Result<Self> {
        let input = Input::new(contents, "", run)?;
        let mut sheet = match input.is_numpy {
            true => Sheet::of_array(&input)?,
            false => {
                Sheet::of_text(&Text::new(&input, &ReadOptions::default())?, options.binarize.is_none())?
            }
        };
        sheet = if options.transpose { sheet.transposed() } else { sheet };
        sheet.heading = options.names.clone().or(sheet.heading);
        sheet.drop_energies();
        if sheet.row_names.is_some() {
            let first = if options.transpose { "line" } else { "column" };
            sheet.notes.push(format!("the first {first} names the observations, and was left out"));
        }
        let place = |row: usize, column: usize| {
            let name = column_name(sheet.heading.as_deref(), column);
            match sheet.lines.get(if options.transpose { column } else { row }) {
                Some(line) if options.transpose => format!("line {line}, value {}", row + 1),
                Some(line) => format!("line {line}, column {name}"),
                None => format!("observation {}, column {name}", row + 1),
            }
        };
        let read = Self::of_numbers(&sheet.numbers, sheet.columns, options.binarize, &place)?
            .with_notes(sheet.notes);
        sheet.heading.into_iter().try_fold(read, Self::with_names)
    }
}
