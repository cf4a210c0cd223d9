//! Fills a count by the method that is asked for, or the best that the budget affords.

use super::method::exactly;

use num_bigint::BigUint;

use super::bethe;
use super::levels::{Spectrum, ln_count};
use crate::base::error::Result;
use crate::base::estimate::Estimate;
use crate::base::random::Seed;
use crate::base::run::Run;
use crate::instance::constraints::graph::Graph;
use crate::instance::monte_carlo::sampler::{MonteCarlo, rough_seconds};
use crate::results::Count;
use crate::settings::CountMethod;

impl Count {
    fn set_exact(&mut self, count: &BigUint) {
        (self.method, self.count, self.log_count) =
            (CountMethod::Exact, Some(count.to_string()), ln_count(count));
        (self.converged, self.complete) = (true, true);
    }

    fn set_spectrum(&mut self, spectrum: Option<Spectrum>) {
        if self.settings.by_energy {
            let Spectrum { levels, bin_width } = spectrum.unwrap_or_default();
            (self.levels, self.bin_width) = (Some(levels), bin_width);
        }
    }

    pub(crate) fn solve(&mut self, graph: &Graph, run: &Run) -> Result<()> {
        let settings = self.settings.clone();
        let exact = exactly(&settings, graph, run, |exact| {
            let Some(exact) = exact else { return Ok((BigUint::default(), None)) };
            let count = exact.count()?;
            let spectrum =
                (settings.by_energy && count.bits() > 0).then(|| exact.spectrum(&count)).transpose()?;
            Ok((count, spectrum))
        })?;
        if let Some((count, spectrum)) = exact {
            let (spectrum, warning) = spectrum.unzip();
            self.set_exact(&count);
            self.set_spectrum(spectrum);
            self.warnings.extend(warning.flatten());
            return Ok(());
        }
        let is_affordable = rough_seconds(graph, settings.tolerance.max(0.05)) <= settings.budget;
        if settings.method == CountMethod::MonteCarlo
            || (settings.method == CountMethod::Auto && is_affordable)
        {
            self.method = CountMethod::MonteCarlo;
            let Some(sampler) = MonteCarlo::new(graph, run)? else {
                (self.converged, self.complete) = (true, true);
                self.warnings.push(
                    "there is no stable state: the conditions of some spins contradict each other".into(),
                );
                self.set_spectrum(None);
                return Ok(());
            };
            let found = sampler.count(
                settings.by_energy,
                settings.tolerance,
                settings.budget,
                Seed(settings.seed),
            )?;
            (self.log_count, self.converged, self.complete) =
                (found.log_count, found.converged, found.complete);
            self.warnings.extend(found.warnings);
            self.set_spectrum(found.spectrum);
            return Ok(());
        }
        self.method = CountMethod::Bethe;
        let found = bethe::count::count(graph, &settings, run)?;
        (self.log_count, self.converged) = (found.log_count.map(Estimate::exact), found.converged);
        self.has_error_bar = Some(found.is_exact);
        self.warnings.extend(found.warnings);
        self.set_spectrum(found.spectrum);
        self.complete = true;
        Ok(())
    }
}
