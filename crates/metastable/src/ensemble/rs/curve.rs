//! Chooses the points of a whole curve S(E) from a coarse one.

use super::goal::Goal;
use super::solver::Solver;
use crate::base::error::Result;
use crate::base::numerics::{roots, rounded};
use crate::results::{Phase, Point};
use crate::settings::Given;

/// About this many points make a curve.
const POINTS: f64 = 40.0;

/// The coarse curve's steps in `asinh` of β, and the number of them to the cold end, where β is 41 over the local field.
pub(crate) const STRIDE: f64 = 0.4;
pub(crate) const STEPS: i32 = 11;

/// A point of the coarse curve.
#[derive(Clone, Copy)]
struct Node {
    /// `asinh` of β in units of the local field.
    asinh_beta: f64,
    energy: f64,
    entropy: f64,
    phase: Phase,
    is_exact: bool,
}

struct CoarseCurve<'a> {
    solver: &'a Solver<'a>,
    unit: f64,
    /// In rising order of β.
    nodes: Vec<Node>,
}

impl CoarseCurve<'_> {
    fn beta(&self, asinh_beta: f64) -> f64 {
        self.unit * asinh_beta.sinh()
    }

    fn probe(&self, asinh_beta: f64) -> Result<Option<Node>> {
        if self.beta(asinh_beta).abs() > self.solver.largest_beta() {
            return Ok(None);
        }
        let Point { energy, entropy, phase, .. } = self.solver.at_beta(self.beta(asinh_beta), Goal::Rough)?;
        Ok(energy.zip(entropy).map(|(energy, entropy)| Node {
            asinh_beta,
            energy: energy.value,
            entropy: entropy.value,
            phase,
            is_exact: entropy.error == 0.0,
        }))
    }

    /// Walks from β = 0 to the cold end or, with `direction` -1, to where the entropy reaches zero.
    fn walk(&mut self, top: Node, direction: f64) -> Result<()> {
        let mut last = top;
        for step in 1..=STEPS {
            let Some(node) = self.probe(direction * STRIDE * f64::from(step))? else { break };
            if (direction < 0.0 || self.solver.is_uniform_only()) && node.entropy < -1e-9 && top.entropy > 0.0
            {
                let end = self.zero_between(last, node)?;
                self.nodes.push(end);
                break;
            }
            self.nodes.push(node);
            let has_arrived = (node.energy - last.energy).abs() < 1e-7 / self.unit && node.entropy < 1e-7;
            if node.phase == Phase::Frozen && last.phase == Phase::Frozen {
                self.nodes.pop();
            }
            if (has_arrived && top.phase != Phase::Frozen)
                || (top.entropy <= 0.0 && step == 4 && direction < 0.0)
            {
                break;
            }
            last = node;
        }
        Ok(())
    }

    /// The zero of the entropy, by bisection.
    fn zero_between(&self, mut above: Node, mut below: Node) -> Result<Node> {
        if above.is_exact && below.is_exact {
            let entropy = |asinh_beta: f64| Ok(self.probe(asinh_beta)?.map(|node| node.entropy));
            let zero = roots::try_bracketed(entropy, above.asinh_beta, below.asinh_beta)?;
            if let Some(zero) = zero.map(|asinh_beta| self.probe(asinh_beta)).transpose()?.flatten() {
                return Ok(Node { entropy: 0.0, ..zero });
            }
        }
        for _ in 0..3 {
            let Some(middle) = self.probe((above.asinh_beta + below.asinh_beta) / 2.0)? else { break };
            *(if middle.entropy < 0.0 { &mut below } else { &mut above }) = middle;
        }
        let share = above.entropy / (above.entropy - below.entropy);
        let between = |a: f64, b: f64| a + share * (b - a);
        Ok(Node {
            asinh_beta: between(above.asinh_beta, below.asinh_beta),
            energy: between(above.energy, below.energy),
            entropy: 0.0,
            ..above
        })
    }

    /// The length of each step on a plot of unit size. A little of it is in β, so that the cold end gets points.
    fn lengths(&self) -> Vec<f64> {
        let span = |of: fn(&Node) -> f64, least: f64| {
            let values = || self.nodes.iter().map(of);
            (values().fold(f64::MIN, f64::max) - values().fold(f64::MAX, f64::min)).max(least)
        };
        let (width, height) = (span(|node| node.energy, 1e-3 / self.unit), span(|node| node.entropy, 1e-2));
        let length = |pair: &[Node]| {
            let on_plot = ((pair[1].energy - pair[0].energy) / width)
                .hypot((pair[1].entropy - pair[0].entropy) / height);
            on_plot.hypot(0.1 * (pair[1].asinh_beta - pair[0].asinh_beta))
        };
        self.nodes.windows(2).map(length).collect()
    }

    /// Halves the long steps. One that stays long is a jump between phases.
    fn subdivide(&mut self) -> Result<()> {
        for _ in 0..7 {
            for (index, _) in
                self.lengths().into_iter().enumerate().rev().filter(|&(_, length)| length > LONG_STEP)
            {
                let middle =
                    self.probe((self.nodes[index].asinh_beta + self.nodes[index + 1].asinh_beta) / 2.0)?;
                self.nodes.splice(index + 1..index + 1, middle);
            }
        }
        // A frozen phase is one point, however wide its range of β.
        self.nodes.dedup_by(|next, last| next.phase == Phase::Frozen && next.energy == last.energy);
        Ok(())
    }

    /// Evenly spaced points, with both ends, β = 0 and both sides of each jump among them.
    fn choose(&self) -> Vec<Given> {
        let lengths = self.lengths();
        let spacing = lengths.iter().sum::<f64>() / POINTS;
        let is_jump = |step: usize| lengths[step] > LONG_STEP;
        let is_kept = |index: usize| {
            index == lengths.len()
                || self.nodes[index].asinh_beta == 0.0
                || is_jump(index)
                || is_jump(index - 1)
        };
        let Node { asinh_beta, entropy, is_exact, .. } = self.nodes[0];
        let first = rounded(
            self.beta(asinh_beta),
            if entropy != 0.0 {
                2
            } else if is_exact {
                17
            } else {
                4
            },
        );
        let (mut chosen, mut from) = (vec![Given::Beta(first)], 0);
        for to in (1..self.nodes.len()).filter(|&index| is_kept(index)) {
            let total: f64 = lengths[from..to].iter().sum();
            let count = (total / spacing).round().max(1.0);
            for share in (1..count as usize).map(|k| k as f64 / count) {
                let (mut step, mut left) = (from, share * total);
                while step + 1 < to && left > lengths[step] {
                    (step, left) = (step + 1, left - lengths[step]);
                }
                let (first, second, part) = (self.nodes[step], self.nodes[step + 1], left / lengths[step]);
                chosen.push(match is_jump(step) {
                    true => Given::Energy(rounded(first.energy + part * (second.energy - first.energy), 5)),
                    false => Given::Beta(rounded(
                        self.beta(first.asinh_beta + part * (second.asinh_beta - first.asinh_beta)),
                        3,
                    )),
                });
            }
            let beta = self.beta(self.nodes[to].asinh_beta);
            chosen.push(Given::Beta(
                if to == lengths.len() && !is_jump(from) && self.nodes[to].entropy != 0.0 {
                    rounded(beta, 2)
                } else {
                    beta
                },
            ));
            from = to;
        }
        chosen.dedup();
        chosen
    }
}

const LONG_STEP: f64 = 0.2;

/// Where to solve for a whole curve, from high energy to low.
pub(crate) fn curve(solver: &Solver) -> Result<Vec<Given>> {
    let mut coarse =
        CoarseCurve { solver, unit: 1.0 / solver.context.ensemble.energy_scale(), nodes: Vec::new() };
    let Some(top) = coarse.probe(0.0)? else { return Ok(vec![Given::Beta(0.0)]) };
    coarse.walk(top, -1.0)?;
    coarse.nodes.reverse();
    coarse.nodes.push(top);
    coarse.walk(top, 1.0)?;
    coarse.subdivide()?;
    Ok(coarse.choose())
}
