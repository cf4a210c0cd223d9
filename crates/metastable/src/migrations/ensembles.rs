//! The saved parts of `entropy`, `rsb`, `ground` and `phases`.

use metastable_kernels::measurement::observables::{MAGNETIZATION, OVERLAP, Observable, SPREAD};
use serde_json::{Value, json};

use crate::base::ledger::Key;
use crate::base::numerics::rounded;
use crate::base::run::Run;
use crate::ensemble::one_rsb::solver::Precision;
use crate::ensemble::population::observables::{
    COMPLEXITY, ENERGY, ENTROPY, LOG_Z, MAGNETIZATION_SQUARED, MUTUAL_OVERLAP, POTENTIAL, TARGET_AT_ROOT,
};
use crate::results::RsbPoint;

/// Up to version 4 the estimates of a run were a list: of so many controls, and then of these observables. At zero
/// temperature the third was the potential.
const CONTROLS_OF_VERSION_4: usize = 18;
static LISTED: [&[&Observable]; 10] = [
    &[&LOG_Z],
    &[&ENERGY],
    &[&ENTROPY, &POTENTIAL],
    &[&OVERLAP],
    &[&MAGNETIZATION],
    &[&MAGNETIZATION_SQUARED],
    &[&COMPLEXITY],
    &[&SPREAD],
    &[&MUTUAL_OVERLAP],
    &[&TARGET_AT_ROOT],
];

/// Gives those estimates their names.
pub(crate) fn name_estimates(run: &Run) {
    let upgrade = |mut part: Value| {
        let listed = part.get("estimates")?.as_array()?.get(CONTROLS_OF_VERSION_4..)?;
        let named = LISTED
            .iter()
            .zip(listed)
            .flat_map(|(names, estimate)| names.iter().map(move |name| json!([name, estimate])));
        let is_old = listed.len() == LISTED.len() && listed[0].is_object();
        part["estimates"] = is_old.then(|| named.collect())?;
        Some(part)
    };
    run.ledger().inspect(|ledger| ledger.migrate(upgrade));
}

/// In version 1 a row of a phase diagram was a list of transitions, without the warnings of its search.
pub(crate) fn add_warnings_to_rows(run: &Run) {
    let upgrade = |part: Value| {
        part.as_array()?.iter().all(|item| item.get("kind").is_some()).then(|| json!([part, []]))
    };
    run.ledger().inspect(|ledger| ledger.migrate(upgrade));
}

/// The runs with which version 1 began its search for `x*`, around its `guess`.
///
/// They are shown as they are, but take no part in the search, since their errors are not split into noise and bias.
pub(crate) fn first_runs_of_search(
    run: &Run,
    guess: f64,
    key: impl Fn(f64, Precision) -> Key,
) -> Vec<RsbPoint> {
    let Some(ledger) = run.ledger() else { return Vec::new() };
    let values = [0.35, 0.55, 0.8, 1.2, 1.8].map(|factor| rounded(factor * guess, 3));
    // Their sizes followed from the budget, so all that were possible are tried.
    let precisions = || {
        (8..=72).flat_map(|sweeps| {
            [1, 2].map(|enlargement| Precision { enlargement, ..Precision::of_length(sweeps) })
        })
    };
    let stored = |x: f64| precisions().find_map(|precision| ledger.get(&key(x, precision)));
    values.into_iter().chain([1.0]).filter_map(stored).collect()
}
