//! The library's refusals as exceptions.

use std::io;
use std::path::Path;

use metastable::internal::plainly;
use metastable::{Error, ErrorKind};
use pyo3::exceptions::{PyKeyboardInterrupt, PyMemoryError, PyOSError, PyValueError};
use pyo3::prelude::*;

pyo3::create_exception!(metastable, TooLargeError, PyMemoryError, "The job would not fit in time or memory.");

pub fn raised(error: Error) -> PyErr {
    // Options are keyword arguments here.
    let word = |word: &str| match word.split_once("--") {
        Some((before @ ("" | "'" | "("), name)) => format!("{before}{}", name.replace('-', "_")),
        _ => word.into(),
    };
    let message = error.to_string().split(' ').map(word).collect::<Vec<_>>().join(" ");
    match error.kind() {
        ErrorKind::TooLarge => TooLargeError::new_err(message),
        ErrorKind::Cancelled => PyKeyboardInterrupt::new_err(message),
        _ => PyValueError::new_err(message),
    }
}

/// Python picks the subclass by the number.
pub fn system_error(cause: &io::Error, path: &Path) -> PyErr {
    const EACCES: i32 = 13;
    let number = cause.raw_os_error().or((cause.kind() == io::ErrorKind::PermissionDenied).then_some(EACCES));
    PyOSError::new_err((number, plainly(cause), path.as_os_str().to_owned()))
}
