//! Why a command ends early, and with which exit status.

use std::io::Write;

use metastable::ErrorKind;
use metastable_present::printable;

/// Why a command ends early.
#[derive(Debug)]
pub struct Failure {
    status: u8,
    message: Option<String>,
}

pub type Outcome<T = ()> = Result<T, Failure>;

impl Failure {
    pub(crate) const INTERRUPTED: u8 = 130;

    pub(crate) fn output(message: String) -> Self {
        Self { status: 1, message: Some(message) }
    }

    pub(crate) fn usage(message: String) -> Self {
        Self { status: 2, message: Some(message) }
    }

    pub(crate) fn interrupted() -> Self {
        Self { status: Self::INTERRUPTED, message: None }
    }

    /// The exit status: 1 if output failed, 2 for a wrong call, 3 for a job too large, 130 if interrupted.
    pub fn status(&self) -> u8 {
        self.status
    }

    /// The cause.
    pub fn message(&self) -> &str {
        self.message.as_deref().unwrap_or("interrupted")
    }

    /// Prints the message and returns the exit status.
    pub(crate) fn report(self) -> u8 {
        if let Some(message) = self.message {
            note("error", &message);
        }
        self.status
    }
}

impl From<metastable::Error> for Failure {
    fn from(error: metastable::Error) -> Self {
        let status = match error.kind() {
            ErrorKind::TooLarge => 3,
            ErrorKind::Cancelled => Self::INTERRUPTED,
            _ => 2,
        };
        let option = error.argument().map_or(String::new(), |name| format!("--{}: ", name.replace('_', "-")));
        let file = error.file().map_or(String::new(), |name| format!("{name}: "));
        Self { status, message: Some(file + &option + error.message()) }
    }
}

/// Writes a line to standard error, which may be closed.
pub fn note(kind: &str, text: &str) {
    let _ = writeln!(std::io::stderr(), "{kind}: {}", printable(text));
}
