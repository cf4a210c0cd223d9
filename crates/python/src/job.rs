//! Jobs from typed arguments. Each group of arguments is a named tuple of the same name in Python.

use std::path::PathBuf;

use metastable::internal;
use metastable::{
    CountSettings, DescentSettings, FitSettings, LandscapeSettings, Points, Settings, Stability,
};
use metastable_jobs::{self as jobs, chosen, parsed};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::errors::raised;
use crate::instance::{Data, File, Instance};
use crate::report::Report;
use crate::watch::watched;

#[derive(FromPyObject)]
pub struct Laws {
    degree: String,
    couplings: String,
    field: String,
    order: usize,
}

impl Laws {
    fn borrowed(&self) -> jobs::Laws<'_> {
        jobs::Laws { degree: &self.degree, couplings: &self.couplings, field: &self.field, order: self.order }
    }
}

#[derive(FromPyObject)]
pub struct Rule {
    flips: Vec<usize>,
    strict: bool,
    margin: String,
}

impl Rule {
    /// With the first of its numbers of flips.
    fn stability(&self) -> PyResult<Stability> {
        let mut rule = Stability::default();
        rule.flips = *self.flips.first().ok_or_else(|| PyValueError::new_err("flips: is empty"))?;
        (rule.strict, rule.margin) = (self.strict, parsed("margin", &self.margin).map_err(raised)?);
        Ok(rule)
    }
}

#[derive(FromPyObject)]
pub struct Effort {
    tolerance: Option<f64>,
    population: Option<usize>,
    states: Option<usize>,
    sweeps: Option<usize>,
    budget: Option<f64>,
    seed: u64,
    clusters: Option<bool>,
}

impl Effort {
    fn for_ensemble(&self, mut settings: Settings, names: &[&str], method: &str) -> PyResult<Settings> {
        settings.method = chosen(names, method).map_err(|error| raised(error.about("method")))?;
        settings.tolerance = self.tolerance.unwrap_or(settings.tolerance);
        (settings.population, settings.states, settings.sweeps) = (self.population, self.states, self.sweeps);
        (settings.budget, settings.seed, settings.clusters) = (self.budget, self.seed, self.clusters);
        Ok(settings)
    }

    fn for_instance(&self, names: &[&str], method: &str) -> PyResult<CountSettings> {
        let mut settings = CountSettings::default();
        settings.method = chosen(names, method).map_err(|error| raised(error.about("method")))?;
        settings.tolerance = self.tolerance.unwrap_or(settings.tolerance);
        (settings.budget, settings.seed) = (self.budget.unwrap_or(settings.budget), self.seed);
        Ok(settings)
    }
}

#[derive(FromPyObject)]
pub struct Places {
    beta: Option<Vec<f64>>,
    temperature: Option<Vec<f64>>,
    energy: Option<Vec<f64>>,
}

impl Places {
    fn points(self) -> Points {
        let given = [
            self.beta.map(Points::Betas),
            self.temperature.map(Points::Temperatures),
            self.energy.map(Points::Energies),
        ];
        given.into_iter().flatten().next().unwrap_or(Points::Curve)
    }

    /// The β of a command that takes one, and 0 if none is given.
    fn beta(self) -> PyResult<f64> {
        match self.points() {
            Points::Curve => Ok(0.0),
            Points::Betas(betas) if betas.len() == 1 => Ok(betas[0]),
            Points::Temperatures(all) if all.len() == 1 => {
                metastable::internal::beta_of_temperature(all[0]).map_err(raised)
            }
            Points::Betas(_) => Err(PyValueError::new_err("beta: give one value")),
            _ => Err(PyValueError::new_err("temperature: give one value")),
        }
    }
}

#[derive(FromPyObject)]
#[expect(clippy::large_enum_variant, reason = "one is made for each call, and PyO3 extracts no box")]
pub enum Source {
    Built(Py<Instance>),
    File(File),
}

impl Source {
    fn resolved(self) -> PyResult<jobs::Source> {
        match self {
            Self::Built(instance) => Ok(jobs::Source::Built { instance: instance.get().0.clone() }),
            Self::File(file) => Python::attach(|py| file.source(py)),
        }
    }
}

#[pyclass(frozen, module = "metastable._native")]
pub struct Job(jobs::Job);

#[pymethods]
impl Job {
    /// For pickles, which carry it to an executor's workers.
    #[new]
    fn new(packed: &[u8]) -> PyResult<Self> {
        serde_json::from_slice(packed)
            .map(Self)
            .map_err(|cause| PyValueError::new_err(format!("not a job: {cause}")))
    }

    fn __getnewargs__(&self) -> PyResult<(Vec<u8>,)> {
        Ok((serde_json::to_vec(&self.0.held().map_err(raised)?)
            .map_err(|cause| PyValueError::new_err(cause.to_string()))?,))
    }

    #[staticmethod]
    fn entropy(
        laws: Laws,
        rule: Rule,
        places: Places,
        effort: Effort,
        method: &str,
        rsb: bool,
        all_solutions: bool,
    ) -> PyResult<Self> {
        let usual = if rsb { Settings::for_rsb() } else { Settings::default() };
        let mut settings = effort.for_ensemble(usual, jobs::ENTROPY_METHODS, method)?;
        (settings.rsb, settings.all_solutions) = (rsb, all_solutions);
        let ensemble = laws.borrowed().ensemble(rule.stability()?).map_err(raised)?;
        Ok(Self(jobs::Job::Entropy { ensemble, flips: rule.flips, points: places.points(), settings }))
    }

    #[staticmethod]
    fn phases(laws: Laws, rule: Rule, effort: Effort) -> PyResult<Self> {
        let (ensemble, steps) = laws.borrowed().stepped(rule.stability()?, rule.flips).map_err(raised)?;
        let settings = effort.for_ensemble(Settings::default(), jobs::ENTROPY_METHODS, "cavity")?;
        Ok(Self(jobs::Job::Phases { ensemble, steps, settings }))
    }

    #[staticmethod]
    fn rsb(
        laws: Laws,
        rule: Rule,
        places: Places,
        x: Vec<f64>,
        effort: Effort,
        method: &str,
    ) -> PyResult<Self> {
        let ensemble = laws.borrowed().ensemble(rule.stability()?).map_err(raised)?;
        let settings = effort.for_ensemble(Settings::for_rsb(), jobs::RSB_METHODS, method)?;
        Ok(Self(jobs::Job::Rsb { ensemble, beta: places.beta()?, x, settings }))
    }

    #[staticmethod]
    fn ground(laws: Laws, y: Vec<f64>, effort: Effort) -> PyResult<Self> {
        let ensemble = laws.borrowed().ensemble(Stability::default()).map_err(raised)?;
        let settings = effort.for_ensemble(Settings::for_ground(&ensemble), jobs::RSB_METHODS, "cavity")?;
        Ok(Self(jobs::Job::Ground { ensemble, y, settings }))
    }

    #[staticmethod]
    fn count(
        source: Source,
        rule: Rule,
        effort: Effort,
        method: &str,
        by_energy: bool,
        cavity: bool,
    ) -> PyResult<Self> {
        let mut settings = effort.for_instance(jobs::COUNT_METHODS, method)?;
        settings.by_energy = by_energy;
        settings.cavity = cavity;
        Ok(Self(jobs::Job::Count { source: source.resolved()?, stability: rule.stability()?, settings }))
    }

    #[staticmethod]
    fn sample(
        source: Source,
        rule: Rule,
        samples: usize,
        places: Places,
        effort: Effort,
        method: &str,
    ) -> PyResult<Self> {
        let (source, stability, beta) = (source.resolved()?, rule.stability()?, places.beta()?);
        let settings = effort.for_instance(jobs::SAMPLE_METHODS, method)?;
        Ok(Self(jobs::Job::Sample { source, stability, samples, beta, settings }))
    }

    #[staticmethod]
    fn landscape(
        source: Source,
        rule: Rule,
        effort: Effort,
        method: &str,
        lowest: Option<usize>,
        min_barrier: &str,
    ) -> PyResult<Self> {
        let mut settings = LandscapeSettings::default();
        settings.method =
            chosen(jobs::LANDSCAPE_METHODS, method).map_err(|error| raised(error.about("method")))?;
        (settings.lowest, settings.min_barrier) =
            (lowest, parsed("min_barrier", min_barrier).map_err(raised)?);
        (settings.budget, settings.seed) = (effort.budget.unwrap_or(settings.budget), effort.seed);
        Ok(Self(jobs::Job::Landscape { source: source.resolved()?, stability: rule.stability()?, settings }))
    }

    #[staticmethod]
    fn descend(
        source: Source,
        rule: Rule,
        effort: Effort,
        states: Option<Data>,
        wanted: (String, Option<usize>, Option<usize>),
        by_energy: bool,
    ) -> PyResult<Self> {
        let ((choice, runs, top), mut settings) = (wanted, DescentSettings::default());
        settings.rule = chosen(jobs::DESCENT_RULES, &choice).map_err(|error| raised(error.about("rule")))?;
        (settings.runs, settings.top, settings.by_energy) = (runs.unwrap_or(settings.runs), top, by_energy);
        (settings.budget, settings.seed) = (effort.budget.unwrap_or(settings.budget), effort.seed);
        let from = states.map(Data::resolved).transpose()?;
        Ok(Self(jobs::Job::Descend {
            source: source.resolved()?,
            stability: rule.stability()?,
            from,
            settings,
        }))
    }

    #[staticmethod]
    fn fit(data: Data, ridge: Option<f64>, budget: Option<f64>) -> PyResult<Self> {
        let mut settings = FitSettings::default();
        (settings.ridge, settings.budget) =
            (ridge.unwrap_or(settings.ridge), budget.unwrap_or(settings.budget));
        Ok(Self(jobs::Job::Fit { data: data.resolved()?, settings }))
    }

    #[staticmethod]
    fn convert(source: Source) -> PyResult<Self> {
        Ok(Self(jobs::Job::Convert { source: source.resolved()? }))
    }

    fn run(
        &self,
        py: Python,
        threads: Option<usize>,
        checkpoint: Option<PathBuf>,
        shard: Option<(usize, usize)>,
        progress: Option<&Bound<PyAny>>,
    ) -> PyResult<Report> {
        watched(py, threads, progress, |run| self.0.run(run, checkpoint.as_deref(), shard)).map(Report::from)
    }
}

#[pyfunction]
pub fn merge(
    py: Python,
    shards: Vec<(String, String)>,
    threads: Option<usize>,
    progress: Option<&Bound<PyAny>>,
) -> PyResult<Report> {
    watched(py, threads, progress, |run| jobs::merged(&shards, run)).map(Report::from)
}

#[pyfunction]
pub fn generate(py: Python, laws: Laws, spins: usize, seed: u64) -> PyResult<String> {
    py.detach(|| metastable::generate(&laws.borrowed().ensemble(Stability::default())?, spins, seed))
        .map_err(raised)
}

/// The numbers of a list or range, such as `0:2:0.5`.
#[pyfunction]
pub fn values(text: &str) -> PyResult<Vec<f64>> {
    internal::parse_values(text).map_err(raised)
}
