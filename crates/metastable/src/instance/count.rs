//! Fills a count by the method that is asked for, or the best that the budget affords.

use num_bigint::BigUint;

use super::bethe;
use super::bounds::check_levels;
use super::exact::Exact;
use super::levels::{Spectrum, ln_count};
use super::method::{exactly, optimum};
use crate::base::error::{Result, unless_too_large};
use crate::base::estimate::Estimate;
use crate::base::run::Run;
use crate::instance::constraints::graph::Graph;
use crate::instance::monte_carlo::cost::rough_seconds;
use crate::instance::monte_carlo::sampler::MonteCarlo;
use crate::results::{Best, Count};
use crate::settings::CountMethod;

/// Monte Carlo is preferred to belief propagation if it can get within this error, or within the tolerance.
const USEFUL_ERROR: f64 = 0.25;

impl Count {
    fn set_spectrum(&mut self, spectrum: Option<Spectrum>) {
        if self.settings.by_energy {
            let Spectrum { levels, bin_width } = spectrum.unwrap_or_default();
            (self.levels, self.bin_width) = (Some(levels), bin_width);
        }
    }

    fn set_best(&mut self, graph: &Graph, spins: Option<Vec<i8>>, proven: bool) {
        self.best = spins.map(|spins| {
            assert!(graph.is_stable(&spins), "the best state is not stable");
            Best {
                energy: graph.ising.value(graph.energy(&spins)),
                state: self.objective.values(spins),
                proven,
            }
        });
    }

    /// Where the levels are then too large, the count stays.
    fn count_exactly(&mut self, graph: &Graph, exact: Option<Exact>) -> Result<()> {
        let count =
            exact.as_ref().map_or(Ok(BigUint::default()), |exact| exact.count(!self.settings.by_energy))?;
        (self.count, self.log_count) = (Some(count.to_string()), ln_count(&count));
        self.set_spectrum(None);
        if let Some(exact) = exact.filter(|_| self.settings.by_energy && count.bits() > 0) {
            let levels = exact.levels(&count)?;
            let best = levels.best.map_or_else(|| exact.optimum(), |best| Ok(Some(best)))?;
            self.warnings.extend(levels.warning);
            self.warnings.extend(
                best.is_none().then(|| "the tables were too large to trace a best state back".into()),
            );
            self.set_spectrum(Some(levels.spectrum));
            self.set_best(graph, best, true);
        }
        (self.method, self.converged, self.complete) = (CountMethod::Exact, true, true);
        Ok(())
    }

    fn count_by_monte_carlo(&mut self, graph: &Graph, proven: Option<Vec<i8>>, run: &Run) -> Result<()> {
        self.method = CountMethod::MonteCarlo;
        let Some(sampler) = MonteCarlo::new(graph, self.settings.by_energy, run)? else {
            (self.converged, self.complete) = (true, true);
            self.warnings
                .push("there is no stable state: the conditions of some spins contradict each other".into());
            self.set_spectrum(None);
            return Ok(());
        };
        let found = sampler.count(&self.settings, proven.as_ref().map(|spins| graph.energy(spins)))?;
        (self.log_count, self.converged, self.complete) =
            (self.log_count.or(found.log_count), found.converged, found.complete);
        self.warnings.extend(found.warnings);
        self.set_spectrum(found.spectrum);
        if proven.is_none() {
            self.set_best(graph, found.best, false);
        }
        Ok(())
    }

    fn count_by_bethe(&mut self, graph: &Graph, run: &Run) -> Result<()> {
        self.method = CountMethod::Bethe;
        let found = bethe::count::count(graph, &self.settings, run)?;
        (self.log_count, self.converged) =
            (self.log_count.or(found.log_count.map(Estimate::exact)), found.converged);
        self.has_error_bar = Some(found.is_exact || self.count.is_some());
        self.warnings.extend(found.warnings);
        self.set_spectrum(found.spectrum);
        self.complete = true;
        Ok(())
    }

    pub(crate) fn solve(&mut self, graph: &Graph, run: &Run) -> Result<()> {
        self.count_by_any(graph, run).map(|()| check_levels(self, graph))
    }

    fn count_by_any(&mut self, graph: &Graph, run: &Run) -> Result<()> {
        let settings = self.settings.clone();
        if exactly(&settings, graph, run, |exact| self.count_exactly(graph, exact))?.is_some() {
            return Ok(());
        }
        self.warnings.extend(
            self.count.is_some().then(|| "the count is exact, but its levels are beyond exact reach".into()),
        );
        let proven = if settings.by_energy { optimum(&settings, graph, run)? } else { None };
        self.set_best(graph, proven.clone(), true);
        // Without loops belief propagation is exact, unless a hub has too many sums.
        if settings.method == CountMethod::Auto && !settings.by_energy && bethe::forest::has_no_loops(graph) {
            let mut tried = self.clone();
            if unless_too_large(tried.count_by_bethe(graph, run))?.is_some()
                && tried.has_error_bar == Some(true)
            {
                *self = tried;
                return Ok(());
            }
        }
        let is_affordable = rough_seconds(graph, settings.tolerance.max(USEFUL_ERROR)) <= settings.budget;
        match settings.method {
            CountMethod::MonteCarlo => self.count_by_monte_carlo(graph, proven, run),
            CountMethod::Auto if is_affordable => self.count_by_monte_carlo(graph, proven, run),
            _ => self.count_by_bethe(graph, run),
        }
    }
}
