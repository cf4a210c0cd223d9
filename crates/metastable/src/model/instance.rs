//! A given problem, as a value.

use std::sync::Arc;

use num_bigint::BigInt;
use num_rational::BigRational;

use super::clause::Codes;
use super::decimal::{Decimal, to_f64};
use super::genotypes::Genotypes;
use super::labels::{Labels, MOST_SPINS};
use super::objective::{ONLY_FITNESS, Objective};
use super::terms::{Term, Terms};
use crate::base::error::{Error, Result, counted, quoted};

/// An Ising, max-cut, QUBO or MaxSAT problem: labelled spins, terms with exact weights, and an objective. It may also be a table of
/// genotypes, whose sites then count as its spins, and which has no terms.
///
/// [`Instance::read`] takes one from a file, and [`Instance::from_terms`] and [`Instance::builder`] make one in code.
/// Two are equal if their labels, terms, offsets and objectives are, wherever they came from.
///
/// ```
/// use metastable::{Instance, Objective};
///
/// let chain = Instance::from_terms(Objective::Ising, [(vec!["a", "b"], 1.5), (vec!["b"], -0.25)])?;
/// assert_eq!(chain.energy(&[-1, 1])?, -1.75);
/// let first = chain.terms().next().unwrap();
/// assert_eq!((first.spins().collect::<Vec<_>>(), first.weight()), (vec![0, 1], 1.5));
/// # Ok::<(), metastable::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Instance {
    pub(super) labels: Labels,
    pub(super) terms: Terms,
    pub(super) offset: Decimal,
    pub(super) objective: Objective,
    pub(super) maximize: bool,
    /// The format of its file, or our own.
    pub(super) format: &'static str,
    pub(super) notes: Vec<String>,
    pub(super) genotypes: Option<Arc<Genotypes>>,
}

/// The name of our own format.
pub(crate) const OWN_FORMAT: &str = "metastable";

pub(crate) const ONLY_MAXSAT: &str = "clauses have the objective maxsat, and nothing else has";

impl Instance {
    /// The most bytes that a file may have, also once it is unzipped.
    pub const MOST_BYTES: usize = 1_000_000_000;

    /// The number of spins.
    pub fn spins(&self) -> usize {
        self.labels.len()
    }

    /// The number of terms of two or more spins.
    pub fn bonds(&self) -> usize {
        self.terms.iter().filter(|(spins, _)| Codes(spins).literals().len() > 1).count()
    }

    /// The spins' labels, in the order in which states list them.
    pub fn labels(&self) -> Vec<String> {
        self.labels.iter().map(String::from).collect()
    }

    /// What the weights mean.
    pub fn objective(&self) -> Objective {
        self.objective
    }

    /// Whether the objective is maximised, as a cut usually is.
    pub fn is_maximized(&self) -> bool {
        self.maximize
    }

    /// The terms in the order of their spins, with repeats summed and zeros left out.
    pub fn terms(&self) -> impl ExactSizeIterator<Item = Term<'_>> {
        self.terms.exact()
    }

    /// The constant that is added to the objective.
    pub fn offset(&self) -> Decimal {
        self.offset.clone()
    }

    /// What was done with repeats, loops, headings and unused indices.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// The value of the objective, offset included: for [`Objective::Maxcut`], the cut. It is summed exactly and
    /// rounded once.
    ///
    /// The state has one value for each label: ±1, or 0 and 1 for [`Objective::Qubo`] and [`Objective::Maxsat`]. One that
    /// breaks a hard clause has the worst value, which is infinite. So has a genotype that is not listed, whose state is
    /// the index of each of its letters among the [`values`](Self::values).
    ///
    /// # Errors
    ///
    /// If the state does not have one value for each spin, or has a value that the objective does not allow.
    pub fn energy(&self, state: &[i8]) -> Result<f64> {
        let refusal = |cause: String| Err(Error::invalid(cause).about("state"));
        if state.len() != self.spins() {
            return refusal(format!(
                "has {} for {}",
                counted(state.len(), "value", "values"),
                counted(self.spins(), "spin", "spins")
            ));
        }
        let worst = if self.maximize { f64::NEG_INFINITY } else { f64::INFINITY };
        if let Some(table) = self.genotypes() {
            return Ok(table.find(state).map_or(worst, |genotype| table.values[genotype]));
        }
        let down = if self.objective.has_bits() { 0 } else { -1 };
        if let Some(spin) = state.iter().position(|&value| value != 1 && value != down) {
            let (label, value) = (quoted(&self.labels.get(spin)), state[spin]);
            return refusal(format!("{label} is {value}, but {} takes {down} and 1", self.objective));
        }
        if self.terms.iter().any(|(spins, _)| Codes(spins).is_hard() && Codes(spins).is_broken(state)) {
            return Ok(worst);
        }
        let term = |(spins, weight): (&[u32], i128)| {
            if self.objective == Objective::Maxsat {
                return weight * i128::from(Codes(spins).is_broken(state));
            }
            let product: i8 = spins.iter().map(|&spin| state[spin as usize]).product();
            weight * i128::from(self.objective.of_product(product))
        };
        let sum: i128 = self.terms.iter().map(term).sum();
        Ok(to_f64(&(&self.offset.0 + self.terms.unit() * BigInt::from(sum))) + 0.0)
    }

    /// The same instance with one of these `labels` for each spin.
    #[doc(hidden)]
    pub fn with_labels(&self, labels: Vec<String>) -> Result<Self> {
        if labels.len() != self.spins() {
            return Err(Error::invalid("there must be one label for each spin"));
        }
        Ok(Self { labels: Labels::Named(labels), ..self.clone() })
    }

    /// The same terms under another objective, with further `notes`.
    pub(crate) fn with_objective(
        &self,
        objective: Objective,
        maximize: bool,
        notes: Vec<String>,
    ) -> Result<Self> {
        let objection = match self.objective {
            Objective::Maxsat => (objective != Objective::Maxsat).then_some(ONLY_MAXSAT),
            own if own == Objective::Fitness || objective == Objective::Fitness => {
                (own != objective).then_some(ONLY_FITNESS)
            }
            _ => self.terms.iter().find_map(|(spins, _)| objective.objection(spins.len(), spins.len())),
        };
        match objection {
            Some(cause) => Err(Error::invalid(cause).about("objective")),
            None => {
                Ok(Self { objective, maximize, notes: [self.notes.clone(), notes].concat(), ..self.clone() })
            }
        }
    }

    pub(crate) fn note(&mut self, note: String) {
        self.notes.push(note);
    }

    pub(crate) fn whole_terms(&self) -> &Terms {
        &self.terms
    }

    pub(crate) fn format(&self) -> &'static str {
        self.format
    }

    /// The number of spins that are in no term.
    pub(crate) fn free_spins(&self) -> usize {
        let mut is_free = vec![true; self.spins()];
        self.terms
            .iter()
            .flat_map(|(spins, _)| Codes(spins).literals())
            .for_each(|(spin, _)| is_free[spin as usize] = false);
        is_free.into_iter().filter(|&is_free| is_free).count()
    }

    /// Packs it to be sent to another process. The name of its file's format is left out.
    #[doc(hidden)]
    pub fn to_bytes(&self) -> Vec<u8> {
        let Self { labels, terms, offset, objective, maximize, notes, .. } = self;
        let stored = (STORED_VERSION, labels, terms, offset.0.to_string(), objective, maximize, notes);
        // A table of genotypes comes last, so that all else is stored as it is without one.
        let table = self.genotypes().map_or(Ok(Vec::new()), postcard::to_stdvec);
        [postcard::to_stdvec(&stored), table]
            .map(|bytes| bytes.expect("all of it has a known length"))
            .concat()
    }

    #[doc(hidden)]
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        let unpacked = || {
            type Stored = (u32, Labels, Terms, String, Objective, bool, Vec<String>);
            let (stored, rest) = postcard::take_from_bytes::<Stored>(bytes).ok()?;
            let (version, labels, terms, offset, objective, maximize, notes) = stored;
            let offset = Decimal(offset.parse::<BigRational>().ok()?);
            let table = (objective == Objective::Fitness).then(|| postcard::from_bytes::<Genotypes>(rest));
            let genotypes = table.transpose().ok()?.map(Arc::new);
            (version == STORED_VERSION
                && (1..=MOST_SPINS).contains(&labels.len())
                && terms.is_sound(labels.len())
                && genotypes.iter().all(|table| table.is_sound(labels.len())))
            .then_some(Self {
                labels,
                terms,
                offset,
                objective,
                maximize,
                format: OWN_FORMAT,
                notes,
                genotypes,
            })
        };
        unpacked()
            .ok_or_else(|| Error::invalid("the stored instance is damaged, or comes from a newer version"))
    }
}

const STORED_VERSION: u32 = 1;

impl PartialEq for Instance {
    fn eq(&self, other: &Self) -> bool {
        (self.objective, self.maximize, &self.offset) == (other.objective, other.maximize, &other.offset)
            && self.labels.iter().eq(other.labels.iter())
            && self.terms().eq(other.terms())
            && self.genotypes == other.genotypes
    }
}
