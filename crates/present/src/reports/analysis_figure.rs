//! The panels of an analysis.

use metastable::{Analysis, Branch, Course, Estimate, Minimum};

use super::basins::Shown;
use super::fit::couplings_figure;
use crate::plot::{Figure, Line, Marker, NEUTRAL, Series};
use crate::tree::{Doubt, disconnectivity};

/// The names of the panels, in the order in which they are drawn together.
pub const PANELS: [&str; 6] = ["tree", "patterns", "couplings", "transitions", "occupancy", "covariate"];

pub fn minima(result: &Analysis) -> Vec<Minimum> {
    result.minima.iter().map(|own| own.minimum.clone()).collect()
}

pub fn occupancies(result: &Analysis) -> Vec<f64> {
    result.minima.iter().map(|own| own.occupancy.unwrap_or_default().value).collect()
}

/// Estimates from a list of `values` and one of their `errors`.
pub fn estimates(values: &[Option<f64>], errors: &[Option<f64>]) -> Vec<Option<Estimate>> {
    values.iter().zip(errors).map(|(value, error)| Some(Estimate::new((*value)?, (*error)?))).collect()
}

/// The energy of each branch along its covariate, and the falls at the tipping points. Branches that pass into each other by
/// single flips share a colour.
fn course_figure(course: &Course) -> Figure {
    let point = |at: f64, energy: f64| [at, 0.0, energy, 0.0];
    let energy = |Branch { range: [low, high], energies: [first, last], .. }: &Branch, at: f64| {
        first + if high > low { (last - first) * (at - low) / (high - low) } else { 0.0 }
    };
    let mut order = Vec::from_iter(&course.branches);
    order.sort_by(|a, b| a.range[0].total_cmp(&b.range[0]));
    let (mut chains, span) = (Vec::<Vec<&Branch>>::new(), course.range[1] - course.range[0]);
    for branch in order {
        let leads_here = |chain: &&mut Vec<&Branch>| {
            let last = chain[chain.len() - 1];
            (last.range[1] - branch.range[0]).abs() < 1e-6 * span
                && last.state.iter().zip(&branch.state).filter(|(a, b)| a != b).count() == 1
        };
        match chains.iter_mut().find(leads_here) {
            Some(chain) => chain.push(branch),
            None => chains.push(vec![branch]),
        }
    }
    let row =
        |chain: &Vec<&Branch>| chain.iter().find_map(|branch| branch.minimum).filter(|&row| row < NEUTRAL);
    chains.sort_by_key(|chain| row(chain).unwrap_or(NEUTRAL));
    let line = |chain: &Vec<&Branch>| {
        let points =
            chain.iter().flat_map(|own| [0, 1].map(|end| point(own.range[end], own.energies[end]))).collect();
        match row(chain) {
            Some(row) => Series {
                points,
                width: 2.0,
                ..Series::new(&format!("minimum {row}"), row, Line::Solid, Marker::None)
            },
            None => Series { points, colour: "#999999", ..Series::new("", 0, Line::Solid, Marker::None) },
        }
    };
    let mut falls =
        Series { are_segments: true, width: 0.8, ..Series::new("", NEUTRAL, Line::Dashed, Marker::None) };
    let mut errors = Series {
        line: Line::Solid,
        colour: "#ececec",
        width: 5.0,
        label: "± one error".into(),
        ..falls.clone()
    };
    let mut ends = Series::new("tipping point", NEUTRAL, Line::None, Marker::Open);
    for tip in &course.tipping_points {
        let Some(((at, from), to)) =
            tip.at.zip(course.branches.get(tip.from)).zip(course.branches.get(tip.to))
        else {
            continue;
        };
        falls.points.extend([from, to].map(|branch| point(at.value, energy(branch, at.value))));
        // An error may reach far beyond the data.
        let bar =
            [-at.error, at.error].map(|error| (at.value + error).max(course.range[0]).min(course.range[1]));
        errors.points.extend(bar.map(|end| point(end, energy(from, at.value))));
        ends.points.push(point(at.value, energy(from, at.value)));
    }
    let series = [errors]
        .into_iter()
        .chain(chains.iter().map(line))
        .chain([falls, ends])
        .filter(|own| !own.points.is_empty())
        .collect();
    Figure::new(&format!("the minima along {}", course.covariate), &course.covariate, "energy", series)
}

/// The panel of this `name`, if the result has one.
pub fn panel(result: &Analysis, name: &str) -> Option<Figure> {
    let shown = Shown::new(&occupancies(result));
    Some(match name {
        _ if result.minima.is_empty() => return None,
        "tree" => {
            let doubts = Vec::from_iter(result.minima.iter().map(|own| Doubt {
                energy: own.energy_range,
                saddle: own.barrier_range.map(|range| range.map(|barrier| own.minimum.energy + barrier)),
                is_by_chance: own.significant == Some(false),
            }));
            disconnectivity((&minima(result), &doubts), "the tree of the minima", "energy", false)
        }
        "patterns" => shown.patterns(&result.labels, |index| &result.minima[index].minimum.state),
        "couplings" => couplings_figure(&result.fit),
        "transitions" => {
            shown.transitions(result.transitions.as_ref()?.iter().map(|own| (own.from, own.to, own.count)))
        }
        "occupancy" => {
            let groups = result
                .groups
                .iter()
                .flatten()
                .map(|own| (&*own.name, estimates(&own.occupancy, &own.occupancy_error)));
            let whole = ("all", result.minima.iter().map(|own| own.occupancy).collect());
            shown.occupancy(&Vec::from_iter([whole].into_iter().chain(groups)))
        }
        "covariate" => course_figure(result.course.as_ref()?),
        _ => return None,
    })
}
