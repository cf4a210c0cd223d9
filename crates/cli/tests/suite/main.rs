//! The command as its users see it.

mod entropy;
mod instances;
#[cfg(target_os = "linux")]
mod limits;
mod machine;
mod parts;
mod released;
mod studies;
mod support;
