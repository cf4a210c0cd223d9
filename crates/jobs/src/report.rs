//! The result of any job, and its JSON.

use metastable::internal::SCHEMA;
use metastable::{
    Analysis, Conversion, Count, Curve, Descents, Error, Ground, Judgement, Landscape, Origin, PairwiseFit,
    Phases, Result, Rsb, Samples,
};
use serde::Serialize;
use serde_json::Value;

#[derive(Serialize)]
#[serde(untagged)]
pub enum Report {
    Entropy(Curve),
    Phases(Phases),
    Rsb(Box<Rsb>),
    Ground(Box<Ground>),
    Count(Count),
    Sample(Samples),
    Convert(Conversion),
    Landscape(Landscape),
    Descend(Descents),
    Fit(PairwiseFit),
    Analyze(Box<Analysis>),
    Judge(Judgement),
}

impl Report {
    pub fn command(&self) -> &'static str {
        match self {
            Self::Entropy(_) => "entropy",
            Self::Phases(_) => "phases",
            Self::Rsb(_) => "rsb",
            Self::Ground(_) => "ground",
            Self::Count(_) => "count",
            Self::Sample(_) => "sample",
            Self::Convert(_) => "convert",
            Self::Landscape(_) => "landscape",
            Self::Descend(_) => "descend",
            Self::Fit(_) => "fit",
            Self::Analyze(_) => "analyze",
            Self::Judge(_) => "judge",
        }
    }

    pub fn warnings(&self) -> &[String] {
        match self {
            Self::Entropy(result) => &result.warnings,
            Self::Phases(result) => &result.warnings,
            Self::Rsb(result) => &result.warnings,
            Self::Ground(result) => &result.warnings,
            Self::Count(result) => &result.warnings,
            Self::Sample(result) => &result.warnings,
            Self::Convert(result) => &result.warnings,
            Self::Landscape(result) => &result.warnings,
            Self::Descend(result) => &result.warnings,
            Self::Fit(result) => &result.warnings,
            Self::Analyze(result) => &result.warnings,
            Self::Judge(result) => &result.warnings,
        }
    }

    pub fn to_value(&self) -> Value {
        serde_json::to_value(self).unwrap_or_default()
    }

    pub fn from_json(text: &str) -> Result<Self> {
        let fault = |cause: serde_json::Error| {
            Error::invalid(format!("not a result in JSON, or a damaged one: {cause}"))
        };
        let origin: Origin = serde_json::from_str(text).map_err(fault)?;
        match &*origin.command {
            _ if origin.schema > SCHEMA => {
                return Err(Error::invalid(format!(
                    "this result needs version {} to be read",
                    origin.version
                )));
            }
            "entropy" => serde_json::from_str(text).map(Self::Entropy),
            "phases" => serde_json::from_str(text).map(Self::Phases),
            "rsb" => serde_json::from_str(text).map(Self::Rsb),
            "ground" => serde_json::from_str(text).map(Self::Ground),
            "count" => serde_json::from_str(text).map(Self::Count),
            "sample" => serde_json::from_str(text).map(Self::Sample),
            "convert" => serde_json::from_str(text).map(Self::Convert),
            "landscape" => serde_json::from_str(text).map(Self::Landscape),
            "descend" => serde_json::from_str(text).map(Self::Descend),
            "fit" => serde_json::from_str(text).map(Self::Fit),
            "analyze" => serde_json::from_str(text).map(Self::Analyze),
            "judge" => serde_json::from_str(text).map(Self::Judge),
            other => return Err(Error::invalid(format!("no command '{other}' gives results"))),
        }
        .map_err(fault)
        .and_then(Self::checked)
    }

    /// Refuses a saved result whose parts do not fit together.
    fn checked(self) -> Result<Self> {
        let is_whole = match &self {
            Self::Sample(result) => result.samples.iter().all(|of| of.state.len() == result.labels.len()),
            Self::Descend(result) => result.minima.iter().all(|of| of.state.len() == result.labels.len()),
            Self::Landscape(result) => {
                result.minima.iter().all(|of| of.state.len() == result.labels.len())
                    && result.path.iter().flatten().all(|of| of.state.len() == result.labels.len())
                    && result.count.iter().all(|count| count.bytes().all(|byte| byte.is_ascii_digit()))
            }
            Self::Judge(result) => result.states.iter().all(|of| of.state.len() == result.labels.len()),
            _ => true,
        };
        is_whole.then_some(self).ok_or_else(|| {
            Error::invalid("a damaged result: its states or its count are not as they were saved")
        })
    }
}
