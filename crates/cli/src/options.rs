//! Groups of options that several commands share.

use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use metastable::internal::beta_of_temperature;
use metastable::internal::continuous_laws;
use metastable::{CountMethod, CountSettings, Ensemble, Points, Settings, Stability};
use metastable_jobs::{Laws, chosen, parsed, values};

use crate::failure::{Failure, Outcome};

fn single(option: &'static str, text: &str) -> Outcome<f64> {
    match values(option, text)?[..] {
        [value] => Ok(value),
        _ => Err(Failure::usage(format!("--{option}: give one value"))),
    }
}

/// The β of `--beta` or `--temperature`, and 0 if neither is given.
pub fn single_beta(beta: Option<&str>, temperature: Option<&str>) -> Outcome<f64> {
    let Some(text) = temperature else { return single("beta", beta.unwrap_or("0")) };
    Ok(beta_of_temperature(single("temperature", text)?)?)
}

/// One of `names`, which are what a type of the library is called in JSON.
pub fn choice<T: serde::de::DeserializeOwned + Clone + Send + Sync + 'static>(
    names: &'static [&'static str],
) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(names).try_map(|name| chosen(names, &name))
}

/// A count, also as `1e6`. One too large to hold becomes the largest, which the library refuses by its size.
pub fn whole(text: &str) -> Result<usize, String> {
    let number = text.parse::<f64>().ok().filter(|number| *number >= 0.0 && number.fract() == 0.0);
    number.map(|number| number as usize).ok_or_else(|| "give a whole number that is not negative".into())
}

pub fn seed(text: &str) -> Result<u64, String> {
    text.parse().map_err(|_| format!("give a whole number from 0 to {}", u64::MAX))
}

pub fn positive(text: &str) -> Result<f64, String> {
    let number = text.parse::<f64>().ok().filter(|number| *number > 0.0 && number.is_finite());
    number.ok_or_else(|| "give a positive number".into())
}

fn law_help() -> String {
    format!(
        "Law of J: binary, binary:0.9 (share of +1), ferro, antiferro, {}, or a table 1:0.5,-2:0.5",
        continuous_laws()
    )
}

#[derive(Args)]
#[command(next_help_heading = "Ensemble")]
pub struct EnsembleOptions {
    /// Neighbours of a spin: 3, poisson:2.5, or a table 3:0.5,4:0.5
    #[arg(long, value_name = "LAW", default_value = "3", allow_hyphen_values = true)]
    degree: String,
    #[arg(long, value_name = "LAW", default_value = "binary", allow_hyphen_values = true, help = law_help())]
    couplings: String,
    /// Field h: a number, or a law as for --couplings
    #[arg(long, value_name = "LAW", default_value = "0", allow_hyphen_values = true)]
    field: String,
    /// The spins in each term; the degree is then the terms at a spin
    #[arg(long, value_name = "P", default_value = "2", value_parser = whole, allow_hyphen_values = true)]
    order: usize,
}

impl EnsembleOptions {
    pub fn laws(&self) -> Laws<'_> {
        Laws { degree: &self.degree, couplings: &self.couplings, field: &self.field, order: self.order }
    }

    pub fn ensemble(&self, stability: Stability) -> Outcome<Ensemble> {
        Ok(self.laws().ensemble(stability)?)
    }
}

#[derive(Args)]
#[command(next_help_heading = "Stability")]
pub struct StabilityOptions {
    /// No flip of up to M spins lowers the energy; 0 keeps all configurations
    #[arg(long, value_name = "M", default_value = "1", allow_hyphen_values = true)]
    flips: String,
    /// Each such flip must raise the energy
    #[arg(long)]
    strict: bool,
    /// Each such flip must raise the energy by at least 2H
    #[arg(long, value_name = "H", default_value = "0", allow_hyphen_values = true)]
    margin: String,
}

impl StabilityOptions {
    /// The rule with the first of several numbers of flips, and all of them.
    pub fn family(&self) -> Outcome<(Stability, Vec<usize>)> {
        let count = |flips: f64| {
            whole(&flips.to_string()).map_err(|rule| Failure::usage(format!("--flips: {rule}, not {flips}")))
        };
        let flips: Vec<usize> =
            values("flips", &self.flips)?.into_iter().map(count).collect::<Outcome<_>>()?;
        let mut rule = Stability::default();
        (rule.flips, rule.strict, rule.margin) = (flips[0], self.strict, parsed("margin", &self.margin)?);
        Ok((rule, flips))
    }

    pub fn stability(&self) -> Outcome<Stability> {
        single("flips", &self.flips).and(self.family()).map(|(rule, _)| rule)
    }
}

#[derive(Args)]
#[group(multiple = false)]
#[command(next_help_heading = "Points (2, or 0,0.5,1, or START:STOP:STEP; the whole curve if none)")]
pub struct PointOptions {
    /// Inverse temperatures; gives the solution of highest ln Z
    #[arg(long, value_name = "VALUES", allow_hyphen_values = true)]
    beta: Option<String>,
    /// Temperatures
    #[arg(long, value_name = "VALUES", allow_hyphen_values = true)]
    temperature: Option<String>,
    /// Energies per spin; gives the phase of highest entropy
    #[arg(long, value_name = "VALUES", allow_hyphen_values = true)]
    energy: Option<String>,
}

impl PointOptions {
    pub fn points(&self) -> Outcome<Points> {
        Ok(match (&self.beta, &self.temperature, &self.energy) {
            (Some(text), ..) => Points::Betas(values("beta", text)?),
            (_, Some(text), _) => Points::Temperatures(values("temperature", text)?),
            (.., Some(text)) => Points::Energies(values("energy", text)?),
            _ => Points::Curve,
        })
    }
}

#[derive(Args)]
#[command(next_help_heading = "Effort")]
pub struct EffortOptions {
    /// Standard error wanted on the entropy [default: 1e-4; 2e-4 with 1RSB]
    #[arg(long, value_name = "ERROR", value_parser = positive, allow_hyphen_values = true)]
    tolerance: Option<f64>,
    /// Messages in each replica, instead of as many as the tolerance needs
    #[arg(long, value_name = "N", value_parser = whole, allow_hyphen_values = true)]
    population: Option<usize>,
    /// Clusters sampled in each 1RSB survey, instead of as many as the tolerance needs
    #[arg(long, value_name = "N", value_parser = whole, allow_hyphen_values = true)]
    states: Option<usize>,
    /// Sweeps to measure, instead of as many as the tolerance needs
    #[arg(long, value_name = "N", value_parser = whole, allow_hyphen_values = true)]
    sweeps: Option<usize>,
    /// Predicted core-seconds after which a point ends unconverged [default: 120, or 10 on a whole curve]
    #[arg(long, value_name = "SECONDS", value_parser = positive, allow_hyphen_values = true)]
    budget: Option<f64>,
    /// One seed gives one result on any number of threads
    #[arg(long, value_name = "N", default_value = "0", value_parser = seed, allow_hyphen_values = true)]
    seed: u64,
}

impl EffortOptions {
    pub fn settings(&self, mut settings: Settings) -> Settings {
        settings.tolerance = self.tolerance.unwrap_or(settings.tolerance);
        (settings.population, settings.states, settings.sweeps) = (self.population, self.states, self.sweeps);
        (settings.budget, settings.seed) = (self.budget, self.seed);
        settings
    }
}

#[derive(Args)]
#[command(next_help_heading = "Effort")]
pub struct InstanceEffortOptions {
    /// Predicted core-seconds that the job may take [default: 120]
    #[arg(long, value_name = "SECONDS", value_parser = positive, allow_hyphen_values = true)]
    pub budget: Option<f64>,
    /// One seed gives one result on any number of threads
    #[arg(long, value_name = "N", default_value = "0", value_parser = seed, allow_hyphen_values = true)]
    pub seed: u64,
}

impl InstanceEffortOptions {
    pub fn settings(&self, method: CountMethod) -> CountSettings {
        let mut settings = CountSettings::default();
        (settings.method, settings.seed, settings.budget) =
            (method, self.seed, self.budget.unwrap_or(settings.budget));
        settings
    }
}

#[derive(Args)]
pub struct ClusterOptions {
    /// Test every point for a glass that sets in discontinuously, not only where one is known to
    #[arg(long)]
    clusters: bool,
    /// Leave that test out, which is faster
    #[arg(long, conflicts_with = "clusters")]
    no_clusters: bool,
}

impl ClusterOptions {
    pub fn wanted(&self) -> Option<bool> {
        (self.clusters || self.no_clusters).then_some(self.clusters)
    }
}
