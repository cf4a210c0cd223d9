//! A curve S(E).

use metastable::{Curve, Estimate, Method, Point};

use super::views::Presentable;
use super::wording::{describe, marks};
use crate::plot::{Figure, Line, Marker, NEUTRAL, Series};
use crate::rows::Rows;
use crate::table::{Table, bounded_cell, cell};

/// Neighbours whose magnetisations differ by this much lie on different branches, and no line joins them.
const JUMP: f64 = 0.5;

fn is_family(curve: &Curve) -> bool {
    curve.points.iter().any(|point| point.flips != curve.model.stability.flips)
}

fn title(curve: &Curve) -> String {
    let method = match curve.settings.method {
        Method::Annealed => ", annealed",
        Method::Published => ", published algorithm",
        _ => "",
    };
    describe(&curve.model, if is_family(curve) { "flips" } else { "" }) + method
}

/// One curve: solid with filled markers where replica symmetry is stable, dashed with open ones where not.
pub fn curve_series<'a>(
    label: &str,
    colour: usize,
    points: impl IntoIterator<Item = &'a Point>,
) -> Vec<Series> {
    let mut points: Vec<_> = points.into_iter().filter(|point| point.entropy.is_some()).collect();
    points.sort_by(|a, b| b.energy.unwrap_or_default().value.total_cmp(&a.energy.unwrap_or_default().value));
    let place = |point: &&Point| (point.energy, point.entropy);
    let is_unstable = |point: &Point| point.rs_stable == Some(false);
    let key = match points.iter().all(|point| is_unstable(point)) {
        true => Series::new(label, colour, Line::Dashed, Marker::Open),
        false => Series::new(label, colour, Line::Solid, Marker::Filled),
    };
    let mut series = vec![key];
    let magnetization = |point: &Point| point.magnetization.unwrap_or_default().value;
    let branches = points.chunk_by(|a, b| (magnetization(a) - magnetization(b)).abs() <= JUMP);
    // A few scattered points are no curve.
    for branch in branches.filter(|_| points.len() >= 5) {
        let first = series.len();
        for pair in branch.windows(2) {
            let line = if pair.iter().any(|point| is_unstable(point)) { Line::Dashed } else { Line::Solid };
            match series[first..].last_mut() {
                Some(last) if last.line == line => *last = last.clone().with([place(&pair[1])]),
                _ => series.push(Series::new("", colour, line, Marker::None).with(pair.iter().map(place))),
            }
        }
    }
    let marked = |marker, is_member: &dyn Fn(&Point) -> bool| {
        Series::new("", colour, Line::None, marker)
            .with(points.iter().filter(|point| is_member(point)).map(place))
    };
    series.extend([
        marked(Marker::Filled, &|point| !is_unstable(point)),
        marked(Marker::Open, &is_unstable),
        marked(Marker::Cross, &|point| !point.converged),
    ]);
    series
}

/// The replica-symmetric curve, and beside it the points that were redone. Those at its two ends are not joined.
fn with_broken(symmetric: &[Point], broken: &[&Point]) -> Vec<Series> {
    let (low, high): (Vec<&Point>, _) =
        broken.iter().partition(|point| point.beta.is_some_and(|beta| beta.value > 0.0));
    [
        curve_series("replica symmetric", 0, symmetric),
        curve_series("one step of breaking", 1, low),
        curve_series("", 1, high),
    ]
    .concat()
}

impl Presentable for Curve {
    fn table(&self) -> String {
        let mut table = Table::new(
            &["flips", "beta", "F", "E", "S", "overlap", "magnetization", "x*"],
            &["phase", "notes"],
        );
        let is_magnetized =
            self.points.iter().any(|p| p.magnetization.is_some_and(|of| of != Estimate::exact(0.0)));
        for p in &self.points {
            let flips = if is_family(self) { p.flips.to_string() } else { String::new() };
            let numbers = [p.beta, p.free_energy, p.energy, p.entropy, p.overlap].map(cell);
            let magnetization = if is_magnetized { cell(p.magnetization) } else { String::new() };
            let notes = marks([
                (p.rs_stable == Some(false) && p.x.is_none() && p.condensed.is_none(), "RS unstable"),
                (p.clustered == Some(true) && p.condensed != Some(true), "clustered"),
                (p.condensed == Some(true), "condensed"),
                (p.x.is_some(), "1RSB"),
                (p.locally_stable == Some(false), "locally unstable"),
                (p.has_negative_entropy(), "S < 0"),
                (!p.converged, "not converged"),
            ]);
            let x = p.x.map(|_| bounded_cell(p.x, p.x_low, p.x_high)).unwrap_or_default();
            table.push([flips].into_iter().chain(numbers).chain([
                magnetization,
                x,
                p.phase.to_string(),
                notes,
            ]));
        }
        format!("{}\n\n{table}", title(self))
    }

    fn rows(&self) -> Rows {
        Rows::of(&self.points)
    }

    fn figure(&self) -> Figure {
        let members: Vec<&[Point]> = self.points.chunk_by(|a, b| a.flips == b.flips).collect();
        let broken: Vec<&Point> = self.points.iter().filter(|point| point.x.is_some()).collect();
        let is_single = members.len() <= 1 && broken.is_empty();
        let (mut series, mut inset) = (Vec::new(), None);
        match &self.replica_symmetric {
            Some(symmetric) if members.len() == 1 && !broken.is_empty() => {
                series = with_broken(symmetric, &broken);
                let is_cold = |point: &&Point| {
                    point.rs_stable == Some(false) && point.beta.is_some_and(|beta| beta.value > 0.0)
                };
                let coldest = |points: &[Point]| {
                    points.iter().filter(is_cold).rev().take(6).cloned().collect::<Vec<_>>()
                };
                let (before, after) = (coldest(symmetric), coldest(&self.points));
                let zoom = with_broken(&before, &after.iter().collect::<Vec<_>>())
                    .into_iter()
                    .map(Series::unlabelled)
                    .collect();
                inset = (self.points.len() > 12 && before.len() > 2)
                    .then(|| Box::new(Figure::new("", "E", "S", zoom)));
            }
            _ => {
                for (colour, points) in members.iter().enumerate() {
                    let label = if is_single { String::new() } else { format!("M = {}", points[0].flips) };
                    series.extend(curve_series(&label, colour, *points));
                }
            }
        }
        let is_used =
            |marker| series.iter().any(|series| series.marker == marker && !series.points.is_empty());
        let keys = [
            (
                is_single && self.points.iter().any(|point| point.rs_stable == Some(true)),
                "replica symmetry stable",
                Line::Solid,
                Marker::Filled,
            ),
            (is_used(Marker::Open), "replica symmetry unstable", Line::Dashed, Marker::Open),
            (is_used(Marker::Cross), "not converged", Line::None, Marker::Cross),
        ];
        series.extend(
            keys.into_iter()
                .filter(|key| key.0)
                .map(|key| Series::new(key.1, if is_single { 0 } else { NEUTRAL }, key.2, key.3)),
        );
        Figure { inset, ..Figure::of_entropy(&title(self), series) }
    }
}

#[cfg(test)]
mod tests {
    use metastable::{Ensemble, Points, Run, Settings, entropy};

    use super::*;

    #[test]
    fn no_line_crosses_a_jump() {
        let ferromagnet = Ensemble::new("3".parse().unwrap(), "ferro".parse().unwrap());
        let betas = Points::Betas(vec![-0.2, -0.1, 0.0, 0.1, 2.0]);
        let curve = entropy(&ferromagnet, &betas, &Settings::default(), &Run::default()).unwrap();
        let series = curve_series("", 0, &curve.points);
        let lines = series.iter().filter(|series| series.marker == Marker::None);
        assert_eq!(lines.map(|line| line.points.len()).collect::<Vec<_>>(), [4]);
    }
}
