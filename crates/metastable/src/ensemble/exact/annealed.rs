//! The annealed average of any ensemble. Continuous laws go on three lattices, whose errors are extrapolated away.

use std::sync::Arc;

use crate::base::error::{Error, Result};
use crate::base::estimate::Estimate;
use crate::base::run::Run;
use crate::cavity::flips::automaton::{Automaton, Lattice};
use crate::cavity::flips::reach::within_reach;
use crate::cavity::flips::rule::Rule;
use crate::ensemble::exact::averaged::update::Averaged;
use crate::ensemble::start::Start;
use crate::model::{Ensemble, Law};
use crate::results::Point;

/// The most table entries on a lattice that is fine already, and on any.
const AMPLE_ENTRIES: usize = 1_000_000;
const MOST_ENTRIES: usize = 30_000_000;

/// The numbers of cells tried between zero and the largest coupling or field.
const RESOLUTIONS: [usize; 9] = [16, 24, 32, 48, 64, 96, 128, 192, 256];

pub(crate) struct Annealed {
    /// From coarse to fine. Each lattice has one or two thresholds, with their weights.
    levels: Vec<Vec<(Averaged, f64)>>,
    threshold: f64,
    /// Beyond this `|β|` the Boltzmann weight shifts a law past the end of the lattice.
    largest_beta: f64,
}

/// The share of a law in each cell of a lattice. A single value is split between its neighbours.
fn on_lattice(law: &Law, step: f64) -> Vec<(f64, f64)> {
    let mut cells: Vec<(f64, f64)> = match law.atoms() {
        Some(atoms) => {
            let split = |(value, share): (f64, f64)| {
                let (cell, above) = ((value / step).floor(), (value / step).rem_euclid(1.0));
                [(cell * step, share * (1.0 - above)), ((cell + 1.0) * step, share * above)]
            };
            atoms.into_iter().flat_map(split).collect()
        }
        None => {
            let cells = (law.reach() / step).ceil() as i64;
            let centres = (-cells..=cells).map(|cell| cell as f64 * step);
            centres
                .map(|centre| (centre, law.share_between(centre - step / 2.0, centre + step / 2.0)))
                .collect()
        }
    };
    cells.retain(|cell| cell.1 > 1e-20);
    cells
}

impl Annealed {
    pub fn new(ensemble: &Ensemble, threshold: f64) -> Result<Self> {
        let (flips, is_isotropic) = (ensemble.stability.flips.max(1), ensemble.field.is_symmetric());
        let average = |automaton, couplings: &[_], fields| {
            Averaged::new(
                Arc::new(Rule::Tabulated(automaton)),
                couplings,
                fields,
                &ensemble.degree,
                is_isotropic,
            )
        };
        let refusal = |cause: &str| {
            Error::too_large(format!("the annealed average {cause}; use a smaller degree or fewer flips"))
                .about("method")
        };
        if let Some((couplings, fields)) = ensemble.couplings.atoms().zip(ensemble.field.atoms()) {
            let lattice = Lattice::of(ensemble, threshold).ok_or_else(|| {
                Error::invalid("annealed takes discrete values of up to ten digits").about("method")
            })?;
            let automaton =
                within_reach(flips, MOST_ENTRIES, |flips, most| Automaton::new(&lattice, flips, most));
            let automaton = automaton
                .map_err(|error| if flips > 1 { error } else { refusal("has too many local fields") })?;
            let largest_beta = 150.0 / ensemble.couplings.reach().max(ensemble.field.reach());
            return Ok(Self {
                levels: vec![vec![(average(automaton, &couplings, fields), 1.0)]],
                threshold,
                largest_beta,
            });
        }
        let reach = ensemble.couplings.reach().max(ensemble.field.reach());
        let level = |cells: usize, most: usize| -> Option<Vec<(Averaged, f64)>> {
            let step = reach / cells as f64;
            let [couplings, fields] = [&ensemble.couplings, &ensemble.field].map(|law| on_lattice(law, step));
            let values = |cells: &[(f64, f64)]| cells.iter().map(|cell| cell.0).collect::<Vec<_>>();
            // On a lattice, "at least k" acts as a threshold of k - ½.
            let wanted = (threshold / step + 0.5).max(-1e15);
            let with = |(least, weight): (f64, f64)| {
                let lattice = Lattice::new(
                    step,
                    &values(&couplings),
                    &values(&fields),
                    (least - 0.5) * step,
                    &ensemble.degree,
                );
                Some((average(Automaton::new(&lattice, flips, most)?.0, &couplings, fields.clone()), weight))
            };
            let above = if threshold.is_finite() { wanted - wanted.floor() } else { 0.0 };
            [(wanted.floor(), 1.0 - above), (wanted.floor() + 1.0, above)]
                .into_iter()
                .filter(|item| item.1 > 0.0)
                .map(with)
                .collect()
        };
        let built = RESOLUTIONS.into_iter().map_while(|cells| {
            Some((cells, level(cells, if cells > 48 { AMPLE_ENTRIES } else { MOST_ENTRIES })?))
        });
        let (cells, finest) = built.last().ok_or_else(|| refusal("needs a finer lattice than fits"))?;
        let coarser = [cells / 4, cells / 2].into_iter().filter_map(|cells| level(cells, MOST_ENTRIES));
        let tails = [&ensemble.couplings, &ensemble.field].map(|law| law.largest_tilt());
        Ok(Self {
            levels: coarser.chain([finest]).collect(),
            threshold,
            largest_beta: tails[0].min(tails[1]).min(150.0 / reach),
        })
    }

    pub fn largest_beta(&self) -> f64 {
        self.largest_beta
    }

    pub fn point(&self, beta: f64, start: Start, run: &Run) -> Result<Option<Point>> {
        if beta.abs() > self.largest_beta {
            return Ok(None);
        }
        let mut points = Vec::new();
        for level in &self.levels {
            let mut weighted = Vec::new();
            for (average, weight) in level {
                let point =
                    average.solve(beta, start, run)?.and_then(|solution| solution.point(self.threshold));
                let Some(point) = point else { return Ok(None) };
                weighted.push((point, *weight));
            }
            points.push(weighted);
        }
        let limit = |of: fn(&Point) -> Option<Estimate>| {
            let value = |level: &Vec<(Point, f64)>| {
                level.iter().map(|(point, weight)| weight * of(point).unwrap_or_default().value).sum()
            };
            match points.iter().map(value).collect::<Vec<f64>>()[..] {
                // The error goes as the step squared, and what is left after that is judged by the coarser pair.
                [coarse, middle, fine] => {
                    let (rough, best) = ((4.0 * middle - coarse) / 3.0, (4.0 * fine - middle) / 3.0);
                    Estimate::new(best, (best - rough).abs() / 3.0)
                }
                [.., only] => Estimate::exact(only),
                [] => Estimate::default(),
            }
        };
        let point = Point {
            energy: Some(limit(|point| point.energy)),
            entropy: Some(limit(|point| point.entropy)),
            overlap: Some(limit(|point| point.overlap)),
            magnetization: Some(limit(|point| point.magnetization)),
            phase: points[points.len() - 1][0].0.phase,
            converged: points.iter().flatten().all(|(point, _)| point.converged),
            ..Point::empty()
        };
        Ok(Some(point.at(Estimate::exact(beta), limit(|point| point.log_z))))
    }
}
