//! Rows whose columns carry the names of the JSON keys, and their CSV.

use serde::Serialize;
use serde_json::Value;

#[derive(Default, Serialize)]
pub struct Rows {
    pub columns: Vec<String>,
    pub rows: Vec<Vec<Value>>,
}

/// Keeps a spreadsheet from running a text as a formula.
fn as_text(text: &str) -> String {
    let is_formula = text.starts_with(['=', '+', '-', '@', '\t', '\r']) && text.parse::<f64>().is_err();
    crate::text::printable(&if is_formula { format!("'{text}") } else { text.into() })
}

fn field(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::String(text) => as_text(text),
        Value::Array(items) => items.iter().map(field).collect::<Vec<_>>().join("; "),
        other => other.to_string(),
    }
}

impl Rows {
    /// One row for each item, all of which must serialise to objects with the same keys.
    pub fn of<T: Serialize>(items: impl IntoIterator<Item = T>) -> Self {
        Self::with_heading(&[], items)
    }

    /// One row for each item, as in [`of`](Self::of). `columns` is the heading to use if there are no items.
    pub fn with_heading<T: Serialize>(columns: &[&str], items: impl IntoIterator<Item = T>) -> Self {
        let mut all = Self { columns: columns.iter().map(ToString::to_string).collect(), rows: Vec::new() };
        for item in items {
            if let Ok(Value::Object(object)) = serde_json::to_value(item) {
                let (columns, row) = object.into_iter().unzip();
                all.columns = columns;
                all.rows.push(row);
            }
        }
        all
    }

    #[must_use]
    pub fn with_column(mut self, name: &str, values: impl IntoIterator<Item = Value>) -> Self {
        self.columns.push(name.into());
        self.rows.iter_mut().zip(values).for_each(|(row, value)| row.push(value));
        self
    }

    /// The same rows with the list of objects in the column of this `name` spread out: a row for each, with its keys as columns.
    /// The column goes, also if it holds no list.
    #[must_use]
    pub fn spread(mut self, name: &str) -> Self {
        let Some(at) = self.columns.iter().position(|column| column == name) else { return self };
        self.columns.remove(at);
        let inner: Vec<Self> = self
            .rows
            .iter_mut()
            .map(|row| Self::of(row.remove(at).as_array().into_iter().flatten()))
            .collect();
        let added = inner
            .iter()
            .map(|rows| &rows.columns)
            .max_by_key(|columns| columns.len())
            .cloned()
            .unwrap_or_default();
        let joined = |(row, inner): (Vec<Value>, Self)| {
            let tails = if inner.rows.is_empty() { vec![vec![Value::Null; added.len()]] } else { inner.rows };
            tails.into_iter().map(move |tail| [row.clone(), tail].concat())
        };
        Self {
            rows: self.rows.into_iter().zip(inner).flat_map(joined).collect(),
            columns: [self.columns, added].concat(),
        }
    }

    pub fn csv(&self) -> String {
        let mut writer = csv::Writer::from_writer(Vec::new());
        let heading = (!self.columns.is_empty())
            .then(|| self.columns.iter().map(|name| as_text(name)).collect::<Vec<_>>());
        for record in heading.into_iter().chain(self.rows.iter().map(|row| row.iter().map(field).collect())) {
            writer.write_record(record).expect("records of one length fit in memory");
        }
        String::from_utf8_lossy(&writer.into_inner().unwrap_or_default()).into_owned()
    }
}
