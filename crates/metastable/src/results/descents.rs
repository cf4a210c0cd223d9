//! Where local search ends.

use serde::{Deserialize, Serialize};

use super::count::{InstanceModel, Level};
use super::local_fields::{LocalField, LocalFields};
use super::origin::Origin;
use crate::base::estimate::{Estimate, keys};
use crate::model::Objective;
use crate::settings::DescentSettings;

/// A minimum at which descents ended.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct VisitedMinimum {
    /// The value of the file's objective.
    pub energy: f64,
    /// One value for each label: ±1, or 0 and 1 for a QUBO or clauses.
    pub state: Vec<i8>,
    /// How many ended there.
    pub visits: usize,
    /// Its place by energy, from 0: among all minima if they are `ranked_among_all`, and else among those that were reached.
    /// `None` if it does not meet the rule, and in a result that was saved without this key.
    pub rank: Option<usize>,
}

/// The descents that ended at one energy, or in one bin of energies.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct VisitedLevel {
    /// The value of the file's objective; for a bin, its centre.
    pub energy: f64,
    /// How many ended there.
    pub visits: usize,
}

/// How often a series of states passes from one basin to another, or stays in one.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct BasinTransition {
    /// The index of the minimum of a state.
    pub from: usize,
    /// That of the state after it.
    pub to: usize,
    /// The number of such pairs.
    pub count: usize,
}

/// The result of [`descend`](crate::descend()).
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Descents {
    /// What made this result.
    #[serde(flatten)]
    pub origin: Origin,
    /// How the instance was read, and where a descent ends.
    pub model: InstanceModel,
    /// What was asked for.
    pub settings: DescentSettings,
    /// What was done with the files, and what is approximate.
    pub warnings: Vec<String>,
    /// False if the run was cancelled or is one shard of several.
    pub complete: bool,
    /// The number of spins.
    pub spins: usize,
    /// The objective used.
    pub objective: Objective,
    /// The number of descents that were finished. One from a row with a count stands for so many.
    pub runs: usize,
    /// The number of different minima at which they ended.
    pub distinct: usize,
    /// Their mean objective at the end. From given states, its error is that of the rule's own choices.
    #[serde(flatten, with = "keys::energy")]
    pub energy: Option<Estimate>,
    /// The spins' labels.
    pub labels: Vec<String>,
    /// The most visited first, and of those the best.
    pub minima: Vec<VisitedMinimum>,
    /// Whether each `rank` is the row of [`landscape`](crate::landscape()) with the same rule and least barrier.
    pub ranked_among_all: Option<bool>,
    /// For each given state, the index of its minimum, if that is listed.
    pub basins: Option<Vec<Option<usize>>>,
    /// Between the listed minima of successive given states of one group. Rows with counts have no order, and none of these.
    pub transitions: Option<Vec<BasinTransition>>,
    /// The energies reached, best first.
    pub reached: Vec<VisitedLevel>,
    /// The counts of all minima by energy, if they were asked for.
    pub levels: Option<Vec<Level>>,
    /// The width of the bins of both, if they are binned.
    pub bin_width: Option<f64>,
    /// The share of the variables whose flip costs nothing, if the local fields were asked for.
    #[serde(flatten, with = "keys::free_spins")]
    pub free_spins: Option<Estimate>,
    /// The local fields at the ends of the descents, in rising order.
    pub local_fields: Option<Vec<LocalField>>,
    /// The width of their bins, if they are binned.
    pub field_bin_width: Option<f64>,
    /// The same law if all minima count alike, unless that is out of reach.
    pub all_minima: Option<LocalFields>,
}
