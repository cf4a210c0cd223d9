//! Builds an instance from its terms. Code, readers and Python all come through here.

use std::fmt::Display;

use indexmap::IndexSet;
use num_integer::Integer;
use smallvec::SmallVec;

use super::decimal::Decimal;
use super::instance::{Instance, OWN_FORMAT};
use super::labels::{Labels, MOST_SPINS};
use super::objective::Objective;
use super::terms::{LARGEST_SUM, Terms};
use super::weight::Weight;
use crate::base::error::{Error, Result, counted, quoted};

/// The common denominator of all weights stays below this.
const LARGEST_DENOMINATOR: i128 = 1 << 90;

/// What to make of a set of spins that is listed again.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Repeats {
    /// Their weights add up.
    Add,
    /// They are one term, and must agree.
    Agree,
    /// They are a fault.
    Refuse,
}

/// Why terms make no instance. Each is known by the place that it was pushed with.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BuildFault {
    /// There are no spins.
    Empty,
    /// The second is a repeat of the first that is not allowed.
    Repeat(usize, usize),
    /// The first has the finest digit, and with the second the weights span too many.
    Span(usize, usize),
}

impl BuildFault {
    /// The refusal, given the name of each place.
    pub fn into_error(self, place: impl Fn(usize) -> String) -> Error {
        Error::invalid(match self {
            Self::Empty => "the instance is empty: it has no spins".into(),
            Self::Repeat(first, second) => format!("{}: repeats the pair of {}", place(second), place(first)),
            Self::Span(finest, other) => {
                format!(
                    "{}: with that of {}, the weights span over 36 digits; round them",
                    place(other),
                    place(finest)
                )
            }
        })
    }
}

#[derive(Clone, Debug)]
struct Entry {
    /// Distinct, and in rising order.
    spins: SmallVec<[u32; 4]>,
    place: u32,
    weight: Weight,
}

impl Entry {
    fn normalise(&mut self) {
        self.spins.sort_unstable();
        self.spins.dedup();
    }
}

/// Collects the terms of an [`Instance`].
///
/// Spins keep the order in which their labels first came, unless all labels are whole numbers, which are sorted. The
/// weights of a set of spins that comes again add up.
///
/// ```
/// use metastable::{Instance, Objective};
///
/// let mut builder = Instance::builder(Objective::Qubo);
/// builder.term(["x"], -1)?.term(["y"], -1)?.term(["x", "y"], 2.5)?.offset(0.5)?;
/// assert_eq!(builder.build()?.energy(&[1, 1])?, 1.0);
/// # Ok::<(), metastable::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct InstanceBuilder {
    /// The labels, unless they are the `names` in the order in which those came.
    labels: Option<Labels>,
    names: IndexSet<String, foldhash::fast::FixedState>,
    entries: Vec<Entry>,
    offset: Decimal,
    objective: Objective,
    maximize: bool,
    /// How often a pair counts: twice where a file lists one triangle of a symmetric matrix.
    pub(crate) pair_factor: i128,
    /// Whether a term of one spin is a loop of a graph, and no field.
    pub(crate) has_loops: bool,
    pub(crate) format: &'static str,
    /// What was done with the input.
    #[doc(hidden)]
    pub notes: Vec<String>,
}

impl Instance {
    /// A builder with no spins yet. A cut is maximised, and every other objective minimised.
    pub fn builder(objective: Objective) -> InstanceBuilder {
        let (names, entries, offset, notes) = Default::default();
        let maximize = objective == Objective::Maxcut;
        InstanceBuilder {
            labels: None,
            names,
            entries,
            offset,
            objective,
            maximize,
            pair_factor: 1,
            has_loops: false,
            format: OWN_FORMAT,
            notes,
        }
    }

    /// The instance of these terms, each given by its labels and its weight.
    ///
    /// # Errors
    ///
    /// As for [`InstanceBuilder::term`] and [`InstanceBuilder::build`].
    pub fn from_terms<L: IntoIterator<Item: Display>, W: TryInto<Weight, Error: Into<Error>>>(
        objective: Objective,
        terms: impl IntoIterator<Item = (L, W)>,
    ) -> Result<Self> {
        let mut builder = Self::builder(objective);
        for (labels, weight) in terms {
            builder.term(labels, weight)?;
        }
        builder.build()
    }
}

impl InstanceBuilder {
    /// Adds a spin, which is free unless a term holds it.
    ///
    /// # Errors
    ///
    /// If there are too many spins.
    pub fn spin(&mut self, label: impl Display) -> Result<&mut Self> {
        self.index_of(&label.to_string())?;
        Ok(self)
    }

    /// Adds a term of any order: one label is a field or a linear term, and none a constant.
    ///
    /// # Errors
    ///
    /// If the weight is not finite, or the term has no one meaning: a repeated label, unless the variables are 0 and
    /// 1; anything but a pair in a cut; a constant under [`Objective::Physics`]. The builder is then unchanged.
    pub fn term(
        &mut self,
        labels: impl IntoIterator<Item: Display>,
        weight: impl TryInto<Weight, Error: Into<Error>>,
    ) -> Result<&mut Self> {
        let labels: Vec<String> = labels.into_iter().map(|label| label.to_string()).collect();
        let refusal = |cause: &str| {
            let shown: Vec<_> = labels.iter().take(8).map(|label| quoted(label)).collect();
            Error::invalid(format!("the term ({}): {cause}", shown.join(", ")))
        };
        let weight = weight.try_into().map_err(|error| refusal(error.into().message()))?;
        let distinct = labels.iter().collect::<std::collections::BTreeSet<_>>().len();
        if let Some(cause) = self.objective.objection(labels.len(), distinct) {
            return Err(refusal(cause));
        }
        let spins: SmallVec<[u32; 4]> =
            labels.iter().map(|label| self.index_of(label)).collect::<Result<_>>()?;
        self.push(self.entries.len() + 1, &spins, weight);
        Ok(self)
    }

    /// Adds a constant to the objective.
    ///
    /// # Errors
    ///
    /// If it is not finite.
    pub fn offset(&mut self, offset: impl TryInto<Weight, Error: Into<Error>>) -> Result<&mut Self> {
        let offset = offset.try_into().map_err(|error| error.into().about("offset"))?;
        self.push(0, &[], offset);
        Ok(self)
    }

    /// Sets whether the objective is maximised.
    pub fn maximize(&mut self, maximize: bool) -> &mut Self {
        self.maximize = maximize;
        self
    }

    /// The instance.
    ///
    /// # Errors
    ///
    /// If it has no spins, or its weights span over 36 digits.
    pub fn build(mut self) -> Result<Instance> {
        self.sort_whole_labels(|name| name.parse().ok().filter(|number: &i128| number.to_string() == name));
        self.finish(Repeats::Add, None).map_err(|fault| fault.into_error(|place| format!("term {place}")))
    }
}

/// For input whose spins are numbered, and whose faults have a place.
#[doc(hidden)]
impl InstanceBuilder {
    /// Makes the spins `count` numbers from `first`.
    pub fn numbered(mut self, first: usize, count: usize) -> Result<Self> {
        self.labels = Some(Labels::Numbered { first, count });
        if count > MOST_SPINS { Err(too_many_spins()) } else { Ok(self) }
    }

    /// Adds a term of spins that exist. One that is named twice counts once, so `i i w` is a field.
    pub fn push(&mut self, place: usize, spins: &[u32], weight: Weight) {
        if spins.is_empty() {
            self.offset.0 += Decimal::from(weight).0;
            return;
        }
        let mut entry = Entry { spins: SmallVec::from_slice(spins), place: place as u32, weight };
        entry.normalise();
        self.entries.push(entry);
    }

    /// Keeps one of each set of spins so far, as for the two directions of a bond.
    ///
    /// # Errors
    ///
    /// The places of two that disagree.
    pub fn join_repeats(&mut self) -> std::result::Result<(), (usize, usize)> {
        self.distinct_terms();
        let disagree = |pair: &&[Entry]| pair[0].spins == pair[1].spins && pair[0].weight != pair[1].weight;
        if let Some(pair) = self.entries.windows(2).find(disagree) {
            return Err((pair[0].place as usize, pair[1].place as usize));
        }
        self.entries.dedup_by(|a, b| a.spins == b.spins);
        Ok(())
    }

    /// The instance. Repeats are noted if their `noun` is given, in the singular and the plural.
    pub fn finish(
        mut self,
        repeats: Repeats,
        noun: Option<[&str; 2]>,
    ) -> std::result::Result<Instance, BuildFault> {
        let labels = self.labels.take().unwrap_or_else(|| Labels::Named(self.names.drain(..).collect()));
        if labels.len() == 0 {
            return Err(BuildFault::Empty);
        }
        let repeated = self.entries.len() - self.distinct_terms();
        if let Some([one, many]) = noun.filter(|_| repeated > 0) {
            let fate =
                if repeats == Repeats::Add { "their weights were added" } else { "each pair counts once" };
            let subject = counted(repeated, &format!("{one} repeats"), &format!("{many} repeat"));
            self.notes.push(format!("{subject} a pair; {fate}"));
        }
        let (terms, loops) = self.merged(repeats)?;
        let Self { offset, objective, maximize, format, mut notes, .. } = self;
        notes.extend((loops > 0).then(|| format!("{} ignored", counted(loops, "loop was", "loops were"))));
        let mut instance = Instance { labels, terms, offset, objective, maximize, format, notes };
        let free = instance.free_spins();
        instance.notes.extend((free > 0).then(|| {
            let subject = counted(free, "spin has", "spins have");
            format!("{subject} neither bond nor field; each is free, and doubles the count")
        }));
        Ok(instance)
    }
}

fn too_many_spins() -> Error {
    Error::too_large(format!("an instance may have up to {MOST_SPINS} spins"))
}

impl InstanceBuilder {
    pub(crate) fn set_objective(&mut self, objective: Objective, maximize: bool) {
        (self.objective, self.maximize) = (objective, maximize);
    }

    /// The spin with this label, which is added if it is new.
    pub(crate) fn index_of(&mut self, label: &str) -> Result<u32> {
        match self.names.get_index_of(label) {
            Some(index) => Ok(index as u32),
            None if self.names.len() == MOST_SPINS => Err(too_many_spins()),
            None => Ok(self.names.insert_full(label.into()).0 as u32),
        }
    }

    pub(crate) fn names(&self) -> impl ExactSizeIterator<Item = &str> {
        self.names.iter().map(String::as_str)
    }

    pub(crate) fn listed_terms(&self) -> usize {
        self.entries.len()
    }

    pub(crate) fn distinct_terms(&mut self) -> usize {
        self.entries.sort_by(|a, b| a.spins.cmp(&b.spins));
        self.entries.chunk_by(|a, b| a.spins == b.spins).count()
    }

    /// If every label is `whole`, makes the spins those numbers in rising order, and returns them.
    pub(crate) fn sort_whole_labels(&mut self, whole: impl Fn(&str) -> Option<i128>) -> Option<Vec<i128>> {
        let numbers: Vec<i128> =
            self.names().map(whole).collect::<Option<_>>().filter(|_| self.labels.is_none())?;
        let mut sorted = numbers.clone();
        sorted.sort_unstable();
        sorted.dedup();
        let places: Vec<u32> =
            numbers.iter().map(|number| sorted.partition_point(|other| other < number) as u32).collect();
        for entry in &mut self.entries {
            entry.spins.iter_mut().for_each(|spin| *spin = places[*spin as usize]);
            entry.normalise();
        }
        self.names = IndexSet::default();
        self.labels = Some(Labels::Named(sorted.iter().map(i128::to_string).collect()));
        Some(sorted)
    }

    /// The sorted entries with their repeats merged, in one unit, and the number of loops that were left out.
    fn merged(&self, repeats: Repeats) -> std::result::Result<(Terms, usize), BuildFault> {
        let weighted = || self.entries.iter().filter(|entry| entry.weight.mantissa != 0);
        let finest = weighted().min_by_key(|entry| entry.weight.exponent);
        let (exponent, finest) = finest.map_or((0, 0), |entry| (entry.weight.exponent, entry.place as usize));
        let denominator =
            weighted().filter(|entry| entry.weight.denominator > 1).fold(1, |common: i128, entry| {
                common.lcm(&entry.weight.denominator.into()).min(LARGEST_DENOMINATOR)
            });
        let mut terms = Terms::with_capacity(self.entries.len(), exponent, denominator);
        let (mut room, mut loops) = (LARGEST_SUM, 0);
        for same in self.entries.chunk_by(|a, b| a.spins == b.spins) {
            let (first, mut sum) = (&same[0], 0);
            let is_faulty = |entry: &&Entry| repeats == Repeats::Refuse || entry.weight != first.weight;
            if let Some(repeat) = same[1..].iter().find(is_faulty).filter(|_| repeats != Repeats::Add) {
                return Err(BuildFault::Repeat(first.place as usize, repeat.place as usize));
            }
            let factor = if first.spins.len() == 2 { self.pair_factor } else { 1 };
            for entry in if repeats == Repeats::Add { same } else { &same[..1] } {
                let whole = (entry.weight.in_units(exponent, denominator))
                    .and_then(|whole| whole.checked_mul(factor))
                    .filter(|whole| whole.unsigned_abs() < room as u128 && denominator < LARGEST_DENOMINATOR)
                    .ok_or(BuildFault::Span(finest, entry.place as usize))?;
                (sum, room) = (sum + whole, room - whole.abs());
            }
            match first.spins.len() {
                _ if sum == 0 => {}
                1 if self.has_loops || self.objective == Objective::Maxcut => loops += 1,
                _ => terms.push(&first.spins, sum),
            }
        }
        Ok((terms, loops))
    }
}
