//! Instance files.

mod decode;
mod dimacs;
mod dimod;
mod draft;
mod edges;
mod headings;
mod lines;
mod market;
mod options;
mod orlib;
mod qbsolv;
mod read;
mod rudy;
mod spin_glass_server;
mod triples;
mod write;

pub use options::ReadOptions;
pub use read::input_formats;
