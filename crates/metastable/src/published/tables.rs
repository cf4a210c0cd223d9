//! Algorithm I: with couplings of one size, `p(h, σ)` is a small table.

use rand::RngExt;
use smallvec::{SmallVec, smallvec};

use super::chain::{Algorithm, Merging};
use crate::base::random::Random;
use crate::model::Ensemble;

const SPINS: [f64; 2] = [-1.0, 1.0];

/// Row `n` of `k + 1` is the cavity field `2n - k`, in units of `|J|`; the columns are the two spins.
pub(super) type Table = SmallVec<[[f64; 2]; 4]>;

fn field(table: &Table, row: usize) -> f64 {
    2.0 * row as f64 - (table.len() - 1) as f64
}

pub(super) struct Tables {
    strength: f64,
    /// `exp(β|J|)`.
    boltzmann: f64,
    is_constrained: bool,
    children: usize,
}

impl Tables {
    pub fn new(ensemble: &Ensemble, beta: f64, strength: f64) -> Self {
        let children = ensemble.degree.mean().round() as usize - 1;
        Self {
            strength,
            boltzmann: (beta * strength).exp(),
            is_constrained: ensemble.stability.flips > 0,
            children,
        }
    }

    /// `Θ(H σ)`.
    fn step(&self, field: f64, spin: f64) -> f64 {
        f64::from(!self.is_constrained || field * spin >= 0.0)
    }

    /// `Σ_h Θ[(h + J σ') σ] p(h, σ)`: the weight with which the root is `σ`, and stable beside `σ'`.
    fn stable(&self, table: &Table, root: usize, coupling: f64, beside: f64) -> f64 {
        let term = |(row, p): (usize, &[f64; 2])| {
            self.step(field(table, row) + coupling.signum() * beside, SPINS[root]) * p[root]
        };
        table.iter().enumerate().map(term).sum()
    }

    /// The right-hand side of Eq. (11), before it is normalised.
    fn merged(&self, branches: &[(&Table, f64)]) -> Table {
        let mut merged: Table = smallvec![[0.0; 2]; branches.len() + 1];
        for (column, spin) in SPINS.into_iter().enumerate() {
            merged[0][column] = 1.0;
            for (done, &(table, coupling)) in branches.iter().enumerate() {
                // The root that raises the field is up for a positive coupling.
                let raising = usize::from(coupling > 0.0);
                let (raises, lowers) = (
                    self.stable(table, raising, coupling, spin),
                    self.stable(table, 1 - raising, coupling, spin),
                );
                for row in (0..=done).rev() {
                    merged[row + 1][column] += raises * merged[row][column];
                    merged[row][column] *= lowers;
                }
            }
            for row in 0..merged.len() {
                merged[row][column] *= self.boltzmann.powi((field(&merged, row) * spin) as i32);
            }
        }
        merged
    }

    /// The new table, and `exp(-β ΔF_iter)` of Eq. (34).
    pub fn iterated(&self, branches: &[(&Table, f64)]) -> (Table, f64) {
        let merged = self.merged(branches);
        let norm: f64 = merged.iter().flatten().sum();
        (merged.iter().map(|row| row.map(|p| p / norm)).collect(), norm)
    }

    /// A random table whose root is up with about the chance `up`.
    pub fn random_table(&self, up: f64, random: &mut Random) -> Table {
        (0..=self.children)
            .map(|_| [1.0 - up, up].map(|share| share * random.random_range(0.01..1.0)))
            .collect()
    }
}

impl Algorithm for Tables {
    type Branch = Table;

    fn bytes(&self) -> f64 {
        (size_of::<Table>() + 16 * self.children) as f64
    }

    fn random_branch(&self, random: &mut Random) -> Table {
        self.random_table(random.random(), random)
    }

    /// `exp(-βΔF₁) = Σ exp(βHσ) Θ(Hσ) Π_i stable_i`, Eq. (14), and `ΔE₁ = -<Hσ>`, Eq. (20).
    fn merge_site(&self, branches: &[(&Table, f64)]) -> Option<Merging> {
        let (merged, mut sums) = (self.merged(branches), [0.0; 3]);
        for (row, p) in merged.iter().enumerate() {
            for (column, spin) in SPINS.into_iter().enumerate() {
                let weight = self.step(field(&merged, row), spin) * p[column];
                sums = [
                    sums[0] + weight,
                    sums[1] - weight * self.strength * field(&merged, row) * spin,
                    sums[2] + weight * spin,
                ];
            }
        }
        Merging::from_sums(sums[0], sums[1], sums[2])
    }

    /// `exp(-βΔF₂) = Σ exp(βJσ₁σ₂) stable₁ stable₂`, Eq. (15), and `ΔE₂ = -J <σ₁σ₂>`, Eq. (21).
    fn merge_link(&self, first: &Table, second: &Table, coupling: f64) -> Option<Merging> {
        let (mut total, mut energy) = (0.0, 0.0);
        for (one, other) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
            let bond = coupling.signum() * SPINS[one] * SPINS[other];
            let stable = self.stable(first, one, coupling, SPINS[other])
                * self.stable(second, other, coupling, SPINS[one]);
            let weight = self.boltzmann.powi(bond as i32) * stable;
            (total, energy) = (total + weight, energy - weight * self.strength * bond);
        }
        Merging::from_sums(total, energy, 0.0)
    }

    fn iterate(&self, branches: &[(&Table, f64)], _: &mut Random) -> Option<Table> {
        Some(self.iterated(branches)).filter(|(_, norm)| norm.is_normal()).map(|(table, _)| table)
    }
}
