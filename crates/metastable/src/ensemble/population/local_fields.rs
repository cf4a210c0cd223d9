//! The shares of the local fields in one sweep, from sites that are drawn for the purpose.

use super::observables::LOCAL_FIELDS;
use super::rounds::systematic_counts;
use super::setup::{SITES_PER_DRAW, Setup};
use crate::base::random::Random;
use crate::statistics::sampler::Sample;

/// Adds the shares to the `sample` of a sweep of so many `groups`, if they are wanted.
///
/// `draw` gets the place of a degree in its law and a number of groups. It gives local fields whose weights add up to 1 in
/// each group.
pub(super) fn measure(
    setup: &Setup,
    groups: usize,
    random: &mut Random,
    sample: &mut Sample,
    mut draw: impl FnMut(usize, usize, &mut Random) -> Option<Vec<(f64, f64)>>,
) -> Option<()> {
    let Some(bins) = setup.field_bins else { return Some(()) };
    let (groups, mut shares) = (groups.div_ceil(SITES_PER_DRAW), vec![0.0; bins.places()]);
    let counts =
        systematic_counts(setup.ensemble.degree.shares().iter().map(|degree| degree.1), groups, random);
    for (index, count) in counts.into_iter().enumerate().filter(|count| count.1 > 0) {
        for (field, weight) in draw(index, count, random)? {
            bins.add(&mut shares, field, weight / groups as f64);
        }
    }
    sample.observables.append(LOCAL_FIELDS, shares);
    Some(())
}
