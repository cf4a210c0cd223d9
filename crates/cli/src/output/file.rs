//! The files that options name, and standard output.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use metastable::internal::{self, plainly};

use crate::failure::{Failure, Outcome};

/// A path that could be written when it was checked.
pub struct Destination {
    option: &'static str,
    typed: PathBuf,
    place: internal::Destination,
}

impl Destination {
    pub fn new(option: &'static str, typed: &Path) -> Outcome<Self> {
        let destination = Self { option, typed: typed.into(), place: internal::Destination::new(typed) };
        destination.place.probe().map_err(|cause| Failure::usage(destination.complaint(&cause)))?;
        Ok(destination)
    }

    pub fn replaces_a_file(&self) -> bool {
        self.place.file().is_some_and(Path::is_file)
    }

    fn complaint(&self, cause: &io::Error) -> String {
        format!("{}: cannot write '{}': {}", self.option, self.typed.display(), plainly(cause))
    }

    pub fn write(&self, bytes: &[u8]) -> Outcome {
        match self.place.write(bytes) {
            Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => {
                Err(Failure::output(self.complaint(&cause)))
            }
            _ => Ok(()),
        }
    }
}

/// Writes to standard output. A reader that has stopped reading is no failure.
pub fn print(text: &str) -> Outcome {
    let mut out = io::stdout().lock();
    match out.write_all(text.as_bytes()).and_then(|()| out.flush()) {
        Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => {
            Err(Failure::output(format!("cannot write to standard output: {cause}")))
        }
        _ => Ok(()),
    }
}
