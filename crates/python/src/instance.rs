//! Instances, and their builder from arrays.

use std::sync::Arc;

use metastable::internal::{BuildFault, OBJECTIVES, Repeats, chosen};
use metastable::{Error, InstanceBuilder, Objective, ReadOptions, Weight};
use numpy::{PyArray1, PyReadonlyArray1, PyReadonlyArray2};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::errors::raised;

fn objective(name: &str) -> PyResult<Objective> {
    chosen(OBJECTIVES, name).map_err(|error| raised(error.about("objective")))
}

/// What the caller says about an instance.
#[derive(FromPyObject)]
pub struct Reading {
    objective: Option<String>,
    maximize: bool,
    problem: Option<usize>,
    input_format: Option<String>,
}

impl Reading {
    pub fn options(self, name: String) -> PyResult<ReadOptions> {
        let mut options = ReadOptions::default();
        (options.name, options.objective) = (name, self.objective.as_deref().map(objective).transpose()?);
        (options.maximize, options.problem, options.input_format) =
            (self.maximize, self.problem, self.input_format);
        Ok(options)
    }
}

#[pyclass(frozen, eq, module = "metastable._native")]
#[derive(PartialEq)]
pub struct Instance(pub Arc<metastable::Instance>);

fn shared(instance: metastable::Result<metastable::Instance>) -> PyResult<Instance> {
    instance.map(|instance| Instance(instance.into())).map_err(raised)
}

#[pymethods]
impl Instance {
    #[new]
    fn new(packed: &[u8]) -> PyResult<Self> {
        shared(metastable::Instance::from_bytes(packed))
    }

    fn __getnewargs__(&self) -> (Vec<u8>,) {
        (self.0.to_bytes(),)
    }

    #[staticmethod]
    fn read(py: Python, name: String, contents: &[u8], reading: Reading) -> PyResult<Self> {
        let source =
            metastable::internal::Source::File { bytes: contents.into(), options: reading.options(name)? };
        shared(py.detach(|| source.instance().map(std::borrow::Cow::into_owned)))
    }

    /// The same terms under the caller's objective.
    fn restated(&self, reading: Reading) -> PyResult<Self> {
        shared(reading.options(String::new())?.restate(&self.0))
    }

    fn labelled(&self, labels: Vec<String>) -> PyResult<Self> {
        shared(self.0.with_labels(labels))
    }

    #[getter]
    fn spins(&self) -> usize {
        self.0.spins()
    }

    #[getter]
    fn bonds(&self) -> usize {
        self.0.bonds()
    }

    #[getter]
    fn objective(&self) -> String {
        self.0.objective().to_string()
    }

    #[getter]
    fn maximize(&self) -> bool {
        self.0.is_maximized()
    }

    #[getter]
    fn offset(&self) -> f64 {
        self.0.offset().to_f64()
    }

    fn labels(&self) -> Vec<String> {
        self.0.labels()
    }

    fn notes(&self) -> Vec<String> {
        self.0.notes().into()
    }

    fn terms(&self) -> Vec<(Vec<usize>, f64)> {
        self.0.terms().map(|term| (term.spins().collect(), term.weight())).collect()
    }

    fn text(&self, py: Python) -> PyResult<String> {
        py.detach(|| self.0.to_text()).map_err(raised)
    }

    fn energies<'py>(&self, states: PyReadonlyArray2<'py, i8>) -> PyResult<Bound<'py, PyArray1<f64>>> {
        let (py, mut energies) = (states.py(), Vec::new());
        for state in states.as_slice()?.chunks(self.0.spins()) {
            py.check_signals()?;
            energies.push(self.0.energy(state).map_err(raised)?);
        }
        Ok(PyArray1::from_vec(py, energies))
    }
}

/// Texts stand for what no array holds exactly, such as fractions.
#[derive(FromPyObject)]
enum Weights<'py> {
    Doubles(PyReadonlyArray1<'py, f64>),
    Singles(PyReadonlyArray1<'py, f32>),
    Whole(PyReadonlyArray1<'py, i64>),
    Texts(Vec<String>),
}

type Exact<'a> = Box<dyn ExactSizeIterator<Item = Result<Weight, Error>> + 'a>;

impl Weights<'_> {
    fn exact(&self) -> PyResult<Exact<'_>> {
        Ok(match self {
            Self::Doubles(numbers) => Box::new(numbers.as_slice()?.iter().map(|&number| number.try_into())),
            Self::Singles(numbers) => Box::new(numbers.as_slice()?.iter().map(|&number| number.try_into())),
            Self::Whole(numbers) => Box::new(numbers.as_slice()?.iter().map(|&number| Ok(number.into()))),
            Self::Texts(texts) => Box::new(texts.iter().map(|text| text.parse())),
        })
    }
}

/// Terms are numbered from 0 as they come, and `place` turns such a number into words.
#[pyclass(module = "metastable._native")]
pub struct Builder {
    builder: InstanceBuilder,
    spins: usize,
    terms: usize,
    place: Py<PyAny>,
}

impl Builder {
    fn place(&self, py: Python, term: usize) -> PyResult<String> {
        self.place.call1(py, (term,))?.extract(py)
    }
}

#[pymethods]
impl Builder {
    #[new]
    fn new(spins: usize, place: Py<PyAny>) -> PyResult<Self> {
        // The objective is set at the end.
        let builder = metastable::Instance::builder(Objective::Physics).numbered(0, spins).map_err(raised)?;
        Ok(Self { builder, spins, terms: 0, place })
    }

    /// Why a term of so many labels has no one meaning.
    #[staticmethod]
    fn objection(objective: &str, order: usize, distinct: usize) -> PyResult<Option<&'static str>> {
        Ok(self::objective(objective)?.objection(order, distinct))
    }

    /// Adds a term for each row of `spins`.
    fn add(&mut self, py: Python, spins: PyReadonlyArray2<u32>, weights: Weights) -> PyResult<()> {
        let (order, spins, weights) = (spins.as_array().ncols(), spins.as_slice()?, weights.exact()?);
        if spins.len() != order * weights.len() || spins.iter().any(|&spin| spin as usize >= self.spins) {
            return Err(PyValueError::new_err("the terms do not fit the spins or the weights"));
        }
        for (row, weight) in weights.enumerate() {
            match weight {
                Ok(weight) => self.builder.push(self.terms, &spins[row * order..][..order], weight),
                Err(error) => {
                    return Err(PyValueError::new_err(format!("{}: {error}", self.place(py, self.terms)?)));
                }
            }
            self.terms += 1;
        }
        Ok(())
    }

    /// Takes the two directions of each pair so far for one bond. Returns the first two that disagree.
    fn join_directions(&mut self) -> Option<(usize, usize)> {
        self.builder.join_repeats().err()
    }

    /// `source` is what to call the input, which may have `stated` its objective. Repeats are noted under their `noun`.
    fn finish(
        &mut self,
        py: Python,
        source: &str,
        stated: Option<&str>,
        reading: Reading,
        noun: Option<[String; 2]>,
    ) -> PyResult<Instance> {
        let mut builder =
            std::mem::replace(&mut self.builder, metastable::Instance::builder(Objective::Physics));
        let stated = stated.map(objective).transpose()?.map(|stated| (stated, stated == Objective::Maxcut));
        let options = reading.options(String::new())?;
        options.settle_objective(&mut builder, source, stated).map_err(raised)?;
        let noun = noun.as_ref().map(|noun| noun.each_ref().map(String::as_str));
        let named = |fault: BuildFault| {
            fault.into_error(|term| self.place(py, term).unwrap_or_else(|_| format!("term {term}")))
        };
        shared(py.detach(|| builder.finish(Repeats::Add, noun)).map_err(named))
    }
}
