//! The neighbours in a table of genotypes. Those that agree at all sites but one are a *line*, in which each is a neighbour of all others.
//! Sorting the genotypes by their names without that site brings each line together.

use crate::base::error::Result;
use crate::base::parallel;
use crate::base::run::Run;
use crate::model::Genotypes;

/// The nominal time of one pass, for each genotype and site.
const SECONDS_PER_LETTER: f64 = 6e-8;

/// The sites that have more than one letter.
fn varied(table: &Genotypes) -> Vec<usize> {
    (0..table.sites()).filter(|&site| table.alphabets[site].len() > 1).collect()
}

/// The nominal time of [`each_line`].
pub(super) fn seconds(table: &Genotypes) -> f64 {
    SECONDS_PER_LETTER * table.len() as f64 * varied(table).len() as f64
}

/// Visits each line of two genotypes or more, site by site. Its genotypes come by their letters.
pub(super) fn each_line(
    table: &Genotypes,
    (run, stage): (&Run, &'static str),
    mut visit: impl FnMut(&[u32]) -> Result<()>,
) -> Result<()> {
    let ((keys, is_exact), sites) = (table.keys(), varied(table));
    let (names, progress) = (table.names(&keys), run.counter(stage, sites.len()));
    let (mut named, mut line) = (Vec::with_capacity(table.len()), Vec::new());
    for site in sites {
        let without = |(name, genotype): (&u64, u32)| {
            (name.wrapping_sub(keys[site][table.state(genotype as usize)[site] as usize]), genotype)
        };
        named.splice(.., names.iter().zip(0..).map(without));
        parallel::sort_by(&mut named, |a: &(u64, u32), b| a.0.cmp(&b.0));
        let agree = |a: u32, b: u32| {
            let [a, b] = [a, b].map(|genotype| table.state(genotype as usize));
            a[..site] == b[..site] && a[site + 1..] == b[site + 1..]
        };
        for same in
            named.chunk_by(|a, b| a.0 == b.0 && (is_exact || agree(a.1, b.1))).filter(|same| same.len() > 1)
        {
            line.clear();
            line.extend(same.iter().map(|own| own.1));
            visit(&line)?;
        }
        progress()?;
    }
    Ok(())
}
