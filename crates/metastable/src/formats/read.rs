//! Picks the reader of a file. A new format is a file beside this one and a line in [`FORMATS`].

use super::draft::Draft;
use super::lines::Text;
use super::options::ReadOptions;
use super::{decode, dimacs, dimod, edges, market, orlib, qbsolv, rudy, spin_glass_server, triples};
use crate::base::error::{Error, Result, quoted};
use crate::model::{Instance, OWN_FORMAT};

struct Format {
    name: &'static str,
    recognises: fn(&Text) -> bool,
    read: fn(&Text) -> Result<Draft>,
}

/// In the order in which they are tried.
const FORMATS: [Format; 12] = [
    Format { name: "dimod-json", recognises: dimod::is_json, read: dimod::read_json },
    Format { name: "matrix-market", recognises: market::recognises, read: market::read },
    Format { name: "qbsolv", recognises: qbsolv::recognises, read: qbsolv::read },
    Format { name: "dimacs", recognises: dimacs::recognises, read: dimacs::read },
    Format {
        name: "spin-glass-server",
        recognises: spin_glass_server::recognises,
        read: spin_glass_server::read,
    },
    Format { name: "dimod-coo", recognises: dimod::is_coo, read: dimod::read_coo },
    Format { name: "bqp", recognises: orlib::recognises, read: orlib::read },
    Format { name: "sparse", recognises: rudy::is_sparse, read: rudy::read_sparse },
    Format { name: "rudy", recognises: rudy::recognises, read: rudy::read },
    Format { name: OWN_FORMAT, recognises: triples::is_own, read: triples::read },
    Format { name: "triples", recognises: triples::is_bare, read: triples::read },
    Format { name: "edges", recognises: |_| true, read: edges::read },
];

/// The names of the formats that [`Instance::read`] takes.
pub fn input_formats() -> Vec<&'static str> {
    FORMATS.iter().map(|format| format.name).collect()
}

impl Instance {
    /// Reads an instance from the bytes of a file, which may be gzipped.
    ///
    /// ```
    /// use metastable::{Instance, ReadOptions};
    /// let triangle = Instance::read(b"# objective: maxcut\na b 1\nb c 1\nc a 1\n", &ReadOptions::default())?;
    /// assert_eq!((triangle.spins(), triangle.bonds()), (3, 3));
    /// # Ok::<(), metastable::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the file is damaged, ambiguous or too large, or if neither it nor the options give the objective.
    pub fn read(bytes: &[u8], options: &ReadOptions) -> Result<Self> {
        let (content, note) = decode::text(bytes)?;
        let text = Text::new(&content, options)?;
        let format = match &options.input_format {
            None => FORMATS.iter().find(|format| (format.recognises)(&text)),
            Some(name) => FORMATS.iter().find(|format| format.name == name),
        };
        let format = format.ok_or_else(|| {
            let name = quoted(options.input_format.as_deref().unwrap_or_default());
            Error::invalid(format!("{name} is not one of {}", input_formats().join(", ")))
                .about("input_format")
        })?;
        if format.name != "bqp" && options.problem.is_some_and(|problem| problem != 1) {
            return Err(Error::invalid("this file holds one problem only").about("problem"));
        }
        let mut draft = (format.read)(&text)?;
        draft.builder.notes.extend(note);
        draft.finish(format.name, &text)
    }
}
