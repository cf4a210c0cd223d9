//! A result, with its fields as Python objects and its views.

use metastable_jobs::{self as jobs, Finished};
use metastable_present::presentable;
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList};
use serde_json::{Value, json};

use crate::errors::raised;

/// A value as lists and numbers, in which `record` makes each object from a dict.
fn object<'py>(value: &Value, record: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyAny>> {
    let py = record.py();
    match value {
        Value::Null => Ok(py.None().into_bound(py)),
        Value::Bool(truth) => truth.into_bound_py_any(py),
        Value::Number(number) => match number.as_i128() {
            Some(whole) => whole.into_bound_py_any(py),
            None => number.as_f64().into_bound_py_any(py),
        },
        Value::String(text) => text.into_bound_py_any(py),
        Value::Array(items) => {
            let items: Vec<_> = items.iter().map(|item| object(item, record)).collect::<PyResult<_>>()?;
            PyList::new(py, items).map(Bound::into_any)
        }
        Value::Object(fields) => {
            let dict = PyDict::new(py);
            fields.iter().try_for_each(|(key, field)| dict.set_item(key, object(field, record)?))?;
            record.call1((dict,))
        }
    }
}

fn plain(py: Python, value: &Value) -> PyResult<Py<PyAny>> {
    object(value, py.get_type::<PyDict>().as_any()).map(Bound::unbind)
}

#[pyclass(frozen, module = "metastable._native")]
pub struct Report {
    finished: Finished,
    /// The JSON that it was read from, which may hold more than the result.
    saved: Option<String>,
}

impl From<Finished> for Report {
    fn from(finished: Finished) -> Self {
        Self { finished, saved: None }
    }
}

#[pymethods]
impl Report {
    #[new]
    fn new(py: Python, text: String) -> PyResult<Self> {
        let report = py.detach(|| jobs::Report::from_json(&text)).map_err(raised)?;
        Ok(Self { finished: Finished::new(report), saved: Some(text) })
    }

    #[getter]
    fn command(&self) -> &'static str {
        self.finished.report.command()
    }

    fn fields<'py>(&self, record: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyAny>> {
        let saved = self.saved.as_deref().and_then(|text| serde_json::from_str(text).ok());
        object(&saved.unwrap_or_else(|| self.finished.to_value()), record)
    }

    fn json(&self, py: Python) -> String {
        self.saved.clone().unwrap_or_else(|| py.detach(|| self.finished.json()))
    }

    fn table(&self, py: Python) -> String {
        py.detach(|| presentable(&self.finished.report).table())
    }

    fn newick(&self) -> Option<String> {
        presentable(&self.finished.report).newick()
    }

    fn graphml(&self) -> Option<String> {
        presentable(&self.finished.report).graphml()
    }

    fn panel(&self, py: Python, name: &str) -> PyResult<Py<PyAny>> {
        plain(py, &json!(presentable(&self.finished.report).panel(name)))
    }

    fn rows(&self, py: Python) -> PyResult<Py<PyAny>> {
        plain(py, &json!(presentable(&self.finished.report).rows()))
    }

    fn figure(&self, py: Python) -> PyResult<Py<PyAny>> {
        plain(py, &json!(presentable(&self.finished.report).figure()))
    }
}
