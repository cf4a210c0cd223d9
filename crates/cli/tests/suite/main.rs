//! The command as its users see it.

mod analysis;
mod entropy;
mod families;
mod genotypes;
mod instances;
mod limits;
#[cfg(target_os = "linux")]
mod machine;
mod parts;
mod released;
mod studies;
mod support;
