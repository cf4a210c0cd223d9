//! Every objective as the paper's Eq. (1) with fields, `-Σ J s s - Σ h s`, which is minimised. `J` and `h` are whole.

use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{One, ToPrimitive};

use crate::base::error::{Error, Result};
use crate::base::estimate::Estimate;
use crate::model::{Decimal, Instance, Objective, Stability};

pub(crate) struct Ising {
    pub bonds: Vec<(u32, u32, i128)>,
    pub fields: Vec<i128>,
    /// The spins that have neither.
    pub free_spins: usize,
    /// The objective is `offset + unit · energy`, or `offset - unit · energy` if it is maximised.
    unit: BigRational,
    offset: BigRational,
    maximize: bool,
}

/// What a weight adds, in quarters, to the constant, to the field of each of its ends, and to their coupling.
fn in_spins(objective: Objective, is_linear: bool) -> [i128; 3] {
    match (objective, is_linear) {
        (Objective::Physics, true) => [0, -4, 0],
        (Objective::Physics, false) => [0, 0, -4],
        (Objective::Ising, true) => [0, 4, 0],
        (Objective::Ising, false) => [0, 0, 4],
        (Objective::Maxcut, true) => [0, 0, 0],
        // (1 - s s') / 2
        (Objective::Maxcut, false) => [2, 0, -2],
        // x = (1 + s) / 2
        (Objective::Qubo, true) => [2, 2, 0],
        (Objective::Qubo, false) => [1, 1, 1],
    }
}

impl Ising {
    /// Refuses terms of more than two spins.
    pub fn new(instance: &Instance) -> Result<Self> {
        // First the objective as `constant + Σ J s s + Σ h s`, in quarters of the unit.
        let (mut fields, mut bonds, mut constant) =
            (vec![0; instance.spins()], Vec::with_capacity(instance.bonds()), 0);
        for (spins, weight) in instance.whole_terms().iter() {
            let [fixed, linear, pair] =
                in_spins(instance.objective(), spins.len() == 1).map(|factor| factor * weight);
            constant += fixed;
            spins.iter().for_each(|&spin| fields[spin as usize] += linear);
            match *spins {
                [_] => {}
                [first, second] => bonds.push((first, second, pair)),
                _ => {
                    let order = spins.len();
                    return Err(Error::invalid(format!(
                        "the instance has a term of {order} spins; minima are counted and drawn for terms of up to two"
                    )));
                }
            }
        }
        let common =
            bonds.iter().map(|bond| bond.2).chain(fields.iter().copied()).fold(0, |common: i128, weight| {
                if common != 0 && weight % common == 0 { common } else { common.gcd(&weight) }
            });
        let (common, quarter) = (common.max(1), instance.whole_terms().unit() / BigInt::from(4));
        let maximize = instance.is_maximized();
        let divisor = if maximize { common } else { -common };
        bonds.iter_mut().map(|bond| &mut bond.2).chain(&mut fields).for_each(|weight| *weight /= divisor);
        let (unit, offset) =
            (&quarter * BigInt::from(common), instance.offset().0 + &quarter * BigInt::from(constant));
        Ok(Self { bonds, fields, free_spins: instance.free_spins(), unit, offset, maximize })
    }

    /// The size of one unit of the inner energy.
    pub fn unit(&self) -> f64 {
        self.unit.to_f64().unwrap_or(f64::NAN)
    }

    /// The objective of an inner energy.
    pub fn value(&self, energy: i128) -> f64 {
        let signed = BigInt::from(if self.maximize { -energy } else { energy });
        (&self.offset + &self.unit * signed).to_f64().unwrap_or(f64::NAN) + 0.0
    }

    /// The same for an estimate.
    pub fn estimate(&self, energy: Estimate) -> Estimate {
        self.estimate_from(0, energy)
    }

    /// The same for an estimate of how far the energy is above `origin`.
    pub fn estimate_from(&self, origin: i128, rise: Estimate) -> Estimate {
        Estimate::exact(self.value(origin)).minus(rise.scaled(if self.maximize {
            self.unit()
        } else {
            -self.unit()
        }))
    }

    /// A difference of inner energies, in the units of the objective.
    pub fn difference(&self, energy: i128) -> f64 {
        (&self.unit * BigInt::from(energy)).to_f64().unwrap_or(f64::NAN)
    }

    /// The least difference of inner energies that is at least `size`.
    pub fn whole_units(&self, size: &Decimal) -> i128 {
        (&size.0 / &self.unit).ceil().to_integer().to_i128().unwrap_or(i128::MAX)
    }

    /// The least whole `s H` that meets the rule.
    pub fn threshold(&self, stability: &Stability) -> i128 {
        const FAR: i128 = 1 << 125;
        let margin = &stability.margin.0 / &self.unit;
        let least = if stability.strict { margin.floor() + BigRational::one() } else { margin.ceil() };
        if stability.flips == 0 {
            -FAR
        } else {
            least.to_integer().clamp((-FAR).into(), FAR.into()).to_i128().unwrap_or(FAR)
        }
    }

    /// A digest of all that a result depends on.
    pub fn digest(&self) -> String {
        let mut hasher = xxhash_rust::xxh3::Xxh3::new();
        let bonds = self.bonds.iter().flat_map(|bond| [bond.0.into(), bond.1.into(), bond.2]);
        bonds
            .chain(self.fields.iter().copied())
            .for_each(|number: i128| hasher.update(&number.to_le_bytes()));
        format!("{:x} {}", hasher.digest128(), self.unit)
    }
}
