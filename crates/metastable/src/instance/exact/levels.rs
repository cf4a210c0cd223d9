//! Exact counts by energy.

use num_bigint::BigUint;
use num_integer::Integer;

use super::network::Network;
use super::plan::InitialPlan;
use super::{Engine, Exact, cheapest, cost};
use crate::base::error::Result;
use crate::instance::levels::{Spectrum, exact_spectrum};

/// The most steps between the lowest and the highest energy that a contraction keeps apart.
const MOST_STEPS: i128 = 4096;

/// Backtracking lists up to this many distinct energies.
const MOST_ENERGIES: f64 = 5e6;

pub(crate) struct Levels {
    pub spectrum: Spectrum,
    /// Set if energies were rounded.
    pub warning: Option<String>,
    /// The spins of a best state, if they came with the levels.
    pub best: Option<Vec<i8>>,
}

impl Exact<'_> {
    /// The levels, given the `total` count.
    pub fn levels(&self, total: &BigUint) -> Result<Levels> {
        let ising = &self.graph.ising;
        let sizes = || {
            self.whole
                .iter()
                .chain(&self.checked)
                .take(1)
                .flat_map(|problem| &problem.energy)
                .map(|term| term.weight.abs())
        };
        let (common, sum) =
            (sizes().fold(0, |common: i128, size| common.gcd(&size)).max(1), sizes().sum::<i128>());
        let contraction = |step: i128, rival: f64| {
            let (problem, bits) = (self.whole.as_ref()?, total.bits() + 1);
            let cost = cost::polynomial_cost((sum / step) as f64, bits);
            InitialPlan::new(Network::new(problem, true)?, cost)?
                .plan(rival, self.run)
                .map(|(plan, seconds)| (Engine::Contraction(plan), seconds))
        };
        let is_lattice = sum / common <= MOST_STEPS;
        let search = self.search().filter(|(search, _)| is_lattice || search.solutions() < MOST_ENERGIES);
        let rival = self.rival(&search);
        let mut found = (
            cheapest([
                search.map(|(search, seconds)| (Engine::Search(search), seconds)),
                is_lattice.then(|| contraction(common, rival)).flatten(),
            ]),
            common,
        );
        for steps in [2048, 512] {
            if found.0.as_ref().is_none_or(|found| found.1 > self.budget) && sum / common > steps {
                found = (contraction(sum / steps + 1, self.budget), sum / steps + 1);
            }
        }
        self.run.check()?;
        let ((best, counts), step) = match (self.afford(found.0)?, found.1) {
            (Engine::Search(search), _) => (search.energies(true, self.run)?, common),
            (Engine::Contraction(plan), step) => {
                let lowest = self.whole.as_ref().map_or(0, |problem| problem.ground) - sum;
                let counts = plan.polynomial(step, self.run)?.into_iter();
                (
                    (
                        None,
                        counts.map(|(power, count)| (lowest + 2 * step * i128::from(power), count)).collect(),
                    ),
                    step,
                )
            }
        };
        let rounding: f64 =
            sizes().map(|size| ((size + step / 2) % step - step / 2) as f64).map(|error| error * error).sum();
        let warning = (step != common).then(|| {
            let typical = rounding.sqrt() * ising.unit();
            format!("the weights were rounded to sort the minima by energy, so those within about {typical:.1e} of a bin's edge may be in its neighbour")
        });
        Ok(Levels { spectrum: exact_spectrum(ising, counts, 2 * step, step != common), warning, best })
    }
}
