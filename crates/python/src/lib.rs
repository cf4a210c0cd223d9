//! Bindings for the Python package: typed jobs and arrays go in, and reports come out.

mod errors;
mod instance;
mod job;
mod report;
mod watch;

use std::ffi::OsString;

use pyo3::prelude::*;

/// The extension is a binary of its own, and chooses as the command does.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

#[pyfunction]
#[pyo3(name = "main")]
fn command_line(py: Python, arguments: Vec<OsString>) -> u8 {
    py.detach(|| metastable_cli::main(arguments))
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::{
        command_line,
        errors::TooLargeError,
        instance::{Builder, Instance},
        job::{Job, generate, merge, values},
        report::Report,
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
