//! Writes a small file of each format into the folder that it is given, for the fuzzer to start from.

#[path = "../../metastable/tests/suite/writers.rs"]
#[expect(dead_code, reason = "the tests use the rest")]
mod writers;

use writers::{Problem, Spelling, Style};

fn main() -> std::io::Result<()> {
    let folder = std::env::args().nth(1).unwrap_or(".".into());
    let bonds = vec![(0, 1, 30), (0, 2, 10), (0, 3, 20), (1, 4, -700), (2, 3, 500), (3, 5, -124)];
    let problem = Problem { spins: 6, bonds, fields: vec![0, 50, 0, -200, 0, 0], offset: 150 };
    for (number, writer) in writers::writers().iter().enumerate() {
        let bytes = (writer.write)(
            &problem.within(writer.holds),
            Style { separator: " ", spelling: Spelling::Plain },
        );
        std::fs::write(
            format!("{folder}/{number}-{}{}", writer.format, writer.name.trim_start_matches('a')),
            bytes,
        )?;
    }
    Ok(())
}
