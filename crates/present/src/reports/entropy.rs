//! A curve S(E), or a family of them.

use metastable::{Curve, Estimate, Method, Point};

use super::entropy_figure::{OWN_COLUMNS, asked, figure, member_label, members, place_label};
use super::local_fields::{self, Law};
use super::views::Presentable;
use super::wording::{describe, marks, parameter_cell, zero_line};
use crate::plot::Figure;
use crate::rows::Rows;
use crate::table::{Table, bounded_cell, cell, cell_if};

fn has_several_flips(curve: &Curve) -> bool {
    curve.points.iter().any(|point| point.flips != curve.model.stability.flips)
}

fn title(curve: &Curve) -> String {
    let method = match curve.settings.method {
        Method::Annealed => ", annealed",
        Method::Published => ", published algorithm",
        _ => "",
    };
    let mut stepped = Vec::from_iter(curve.stepped.as_deref());
    stepped.extend(has_several_flips(curve).then_some("flips"));
    if curve.points.windows(2).any(|pair| asked(curve, &pair[0]) != asked(curve, &pair[1])) {
        stepped.extend(["magnetization", "chemical_potential"]);
    }
    describe(&curve.model, &stepped) + method
}

/// The law of the local fields at each point that has one.
fn laws(curve: &Curve) -> Vec<Law<'_>> {
    let is_single = members(curve).iter().all(|own| own.len() == 1);
    let label = |point: &Point| match member_label(curve, point, false) {
        own if own.is_empty() => place_label(point, point.beta.is_none()),
        own if is_single => own,
        own => format!("{own}, {}", place_label(point, point.beta.is_none())),
    };
    curve.points.iter().filter_map(|point| Law::of(label(point), &point.local_fields)).collect()
}

impl Presentable for Curve {
    fn table(&self) -> String {
        let stepped = self.stepped.as_deref().unwrap_or_default();
        let has_parameter = !OWN_COLUMNS.contains(&stepped);
        let mut table = Table::new(
            &[stepped, "flips", "beta", "F", "E", "S", "overlap", "magnetization", "mu", "x*"],
            &["phase", "notes"],
        );
        let is_magnetized =
            self.points.iter().any(|p| p.magnetization.is_some_and(|of| of != Estimate::exact(0.0)));
        let has_potential = self.model.magnetization.or(self.model.chemical_potential).is_some();
        for p in &self.points {
            let flips = if has_several_flips(self) { p.flips.to_string() } else { String::new() };
            let numbers = [p.beta, p.free_energy, p.energy, p.entropy, p.overlap].map(cell);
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
            table.push(
                [parameter_cell(p.parameter.filter(|_| has_parameter)), flips]
                    .into_iter()
                    .chain(numbers)
                    .chain([
                        cell_if(is_magnetized, p.magnetization),
                        cell_if(has_potential, p.chemical_potential),
                        x,
                        p.phase.to_string(),
                        notes,
                    ]),
            );
        }
        let mut zero = zero_line(stepped, self.zero_entropy_at);
        if !zero.is_empty() && self.points.windows(2).any(|pair| pair[0].parameter == pair[1].parameter) {
            zero += "That is at the first β or energy given, or at the top of whole curves.\n";
        }
        format!("{}\n\n{table}{zero}{}", title(self), local_fields::table(&laws(self)))
    }

    fn rows(&self) -> Rows {
        Rows::of(&self.points).spread("local_fields")
    }

    fn figure(&self) -> Figure {
        local_fields::figure(&title(self), &laws(self)).unwrap_or_else(|| figure(self, &title(self)))
    }
}
