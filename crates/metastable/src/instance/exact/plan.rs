//! Plans a contraction: improves its tree, and picks the variables to fix.

use fearless_simd::Level;

use super::network::Network;
use super::tree::{Cost, Tree};
use crate::base::memory;
use crate::base::parallel;
use crate::base::run::Run;

/// A larger table is avoided by fixing variables and summing over their values.
const MOST_TABLE_BYTES: f64 = 3e8;

/// The time that the system takes to hand out memory.
const SECONDS_PER_BYTE: f64 = 1.5e-9;

/// The most nominal seconds spent on improving a tree.
const MOST_TUNING: f64 = 4.0;

pub(super) struct Contraction {
    pub network: Network,
    pub tree: Tree,
    /// These take each of their values in turn. With symmetry the first stays up, and counts twice.
    pub fixed: Vec<u32>,
    pub has_pin: bool,
}

/// A network with a first tree.
pub(super) struct InitialPlan {
    network: Network,
    tree: Tree,
    cost: Cost,
}

impl InitialPlan {
    pub fn new(network: Network, cost: Cost) -> Option<Self> {
        Some(Self { tree: Tree::first(&network, cost)?, network, cost })
    }

    pub fn seconds(&self) -> f64 {
        self.tree.seconds(self.cost, &[])
    }

    /// A plan with its predicted seconds. It is tuned for as long as that pays, against the `rival` seconds of
    /// another way.
    pub fn plan(self, rival: f64, run: &Run) -> Option<(Contraction, f64)> {
        let tree = tuned(self.tree, self.network.variables, self.cost, rival, run);
        Contraction::sliced(self.network, tree, self.cost)
    }
}

fn tuned(mut tree: Tree, variables: usize, cost: Cost, rival: f64, run: &Run) -> Tree {
    let (mut seconds, mut spent, mut sweeps) = (tree.seconds(cost, &[]), 0.0, 16);
    let mut history = Vec::<f64>::new();
    while let Some(round) = tree.seconds_per_sweep(variables).map(|sweep| 2.0 * sweep * sweeps as f64) {
        // At the pace of the last rounds, ten more would not beat the rival.
        let pace = history.iter().rev().nth(2).map_or(f64::INFINITY, |earlier| earlier / seconds);
        let is_hopeless =
            spent > 0.08 && seconds > 4.0 * rival * pace.powi(5) && (spent > 0.5 || variables > 300);
        history.push(seconds);
        if spent + round > (0.3 * seconds.min(rival)).min(MOST_TUNING) || is_hopeless || run.is_cancelled() {
            break;
        }
        // One run starts afresh, and one only polishes.
        let anneal = |warmest: f64| {
            tree.annealed(variables, cost, sweeps, warmest, run.level().unwrap_or(Level::baseline()))
        };
        for other in parallel::map([0.5, 4.0], anneal) {
            if other.seconds(cost, &[]) < seconds {
                (seconds, tree) = (other.seconds(cost, &[]), other);
            }
        }
        (spent, sweeps) = (spent + round, sweeps * 3 / 2);
    }
    tree
}

impl Contraction {
    fn sliced(network: Network, tree: Tree, cost: Cost) -> Option<(Self, f64)> {
        let mut plan = Self { network, tree, fixed: Vec::new(), has_pin: false };
        plan.fixed.extend(plan.dearest(cost, plan.network.own, 0).filter(|_| plan.network.is_symmetric));
        plan.has_pin = !plan.fixed.is_empty();
        // A step holds up to four tables of the largest size, and more wait for their turn.
        let needs = 6.0 * MOST_TABLE_BYTES.min(cost.bytes * f64::from(plan.width()).exp2());
        let room = memory::shortfall(needs).map_or(MOST_TABLE_BYTES, |usable| usable / 6.0);
        let widest = (room / cost.bytes).log2() as u32;
        while let Some(variable) = plan.dearest(cost, plan.network.variables, widest + 1) {
            plan.fixed.push(Some(variable).filter(|_| plan.fixed.len() < 30)?);
        }
        // Smaller tables can be faster too, since their memory is used again.
        let mut seconds = plan.seconds(cost);
        while let Some(variable) =
            plan.dearest(cost, plan.network.variables, plan.width().max(18)).filter(|_| cost.may_slice)
        {
            plan.fixed.push(variable);
            if plan.fixed.len() > 30 || plan.seconds(cost) > seconds {
                plan.fixed.pop();
                break;
            }
            seconds = plan.seconds(cost);
        }
        Some((plan, seconds))
    }

    /// The variables of the largest table.
    fn width(&self) -> u32 {
        self.tree.sizes(&self.fixed).map(|(_, sizes)| sizes[2]).max().unwrap_or(0)
    }

    fn seconds(&self, cost: Cost) -> f64 {
        let fresh_memory = SECONDS_PER_BYTE * 4.0 * cost.bytes * f64::from(self.width()).exp2();
        self.tree.seconds(cost, &self.fixed) * self.slices() as f64 + fresh_memory
    }

    /// The variable below `limit` that is in the dearest products, among those with a table of `least` variables.
    fn dearest(&self, cost: Cost, limit: usize, least: u32) -> Option<u32> {
        let mut shares = vec![0.0; self.network.variables];
        let nodes = self.tree.sizes(&self.fixed).zip(self.tree.costs(cost, &self.fixed));
        for ((all, _), seconds) in
            nodes.filter(|((_, sizes), _)| sizes[..3].iter().any(|&size| size >= least))
        {
            all.iter().for_each(|&variable| shares[variable as usize] += seconds);
        }
        let candidates = (1..limit as u32)
            .filter(|variable| shares[*variable as usize] > 0.0 && !self.fixed.contains(variable));
        candidates.max_by(|&a, &b| shares[a as usize].total_cmp(&shares[b as usize]))
    }

    pub fn slices(&self) -> usize {
        1 << (self.fixed.len() - usize::from(self.has_pin))
    }
}
