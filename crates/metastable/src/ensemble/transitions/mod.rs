//! Finds the transitions of an ensemble: a scan over β shows each change of sign, which is then located.

mod discontinuous;
mod glass;
mod locate;
mod order;
mod scan;

use scan::Scan;

use crate::base::error::Result;
use crate::base::numerics::sort_by_number;
use crate::ensemble::rs::solver::Solver;
use crate::results::Transition;

/// The transitions between the high-energy zero of the entropy and low temperature, lowest energy first, and
/// what to know about the search.
pub(crate) fn transitions(solver: &Solver) -> Result<(Vec<Transition>, Vec<String>)> {
    let mut scan = Scan { solver, probes: Vec::new(), found: Vec::new(), warnings: Vec::new() };
    if !solver.is_empty() {
        scan.walk()?;
        solver.context.run.report("transitions", 0.3);
        scan.order()?;
        solver.context.run.report("transitions", 0.6);
        scan.glass()?;
        scan.zero_entropy()?;
        solver.context.run.report("transitions", 0.7);
        scan.discontinuous()?;
    }
    let energy = |transition: &Transition| transition.energy.map_or(f64::INFINITY, |energy| energy.value);
    sort_by_number(&mut scan.found, energy);
    Ok((scan.found, scan.warnings))
}
