//! Surveys for flips of several spins: one state at a time.

use metastable_kernels::bethe::{bond_term, site_term};
use metastable_kernels::resample::Resampler;
use metastable_kernels::surveys::Survey;
use metastable_kernels::totals::{StateSums, Totals};
use rand::RngExt;

use super::population::Surveys;
use super::storage::{Site, SurveyStorage};
use crate::base::random::{Random, below, inside_unit};
use crate::cavity::flips::message::{Incoming, Message};
use crate::cavity::flips::rule::Rule;
use crate::ensemble::population::layout::Layout;
use crate::ensemble::population::perturbation::{LARGEST_PERTURBATION, Perturbable};
use crate::ensemble::population::setup::Setup;

#[derive(Clone, Default)]
pub(crate) struct SeveralFlips {
    resampler: Resampler,
}

fn rule(setup: &Setup) -> &Rule {
    setup.rule.as_deref().expect("a setup for several flips has a rule")
}

/// Turns logarithms into the weights `(e^log / largest)^x`, and returns their sum and `ln <e^{x log}>`.
fn to_weights(logs: &mut [f64], x: f64) -> (f64, f64) {
    let largest = logs.iter().fold(f64::NEG_INFINITY, |largest, &log| largest.max(log));
    logs.iter_mut().for_each(|log| *log = (x * (*log - largest)).exp());
    let total: f64 = logs.iter().sum();
    (total, (total / logs.len() as f64).ln() + x * largest)
}

impl SurveyStorage for SeveralFlips {
    type Stored = Message;

    fn new(_: &Setup, _: Layout) -> Self {
        Self::default()
    }

    fn first(setup: &Setup, coupling: f64, log_odds_of_states: &[f64]) -> Vec<Message> {
        log_odds_of_states.iter().map(|&log_odds| rule(setup).pinned(coupling.abs(), log_odds)).collect()
    }

    /// The profiles of a message depend on its coupling, so one for another coupling is made anew.
    fn adapted(
        setup: &Setup,
        coupling: f64,
        nearest: &Survey<Message>,
        pool: &[Survey<Message>],
        random: &mut Random,
    ) -> Vec<Message> {
        if nearest.coupling.abs() == coupling.abs() {
            return nearest.states.clone();
        }
        let field = setup.ensemble.field.quantile(inside_unit(random));
        let count = setup.ensemble.degree.children(inside_unit(random));
        let child = |_| {
            let survey = &pool[random.random_range(0..pool.len())];
            (survey, if setup.has_fair_signs { random.random() } else { survey.coupling < 0.0 })
        };
        let surveys: Vec<_> = (0..count).map(child).collect();
        let message = |state: usize| {
            let children: Vec<Incoming> =
                surveys.iter().map(|(survey, sign)| (&survey.states[state], *sign)).collect();
            let reply = rule(setup).reply(setup.beta, field, &children, coupling.abs());
            reply.map_or_else(|| rule(setup).pinned(coupling.abs(), 0.0), |reply| reply.0)
        };
        (0..nearest.states.len()).map(message).collect()
    }

    fn merge(
        &mut self,
        setup: &Setup,
        site: Site<Message>,
        totals: &mut Totals,
        random: &mut Random,
    ) -> Option<()> {
        let (degree, count) = (site.bonds.len(), site.bonds.first().map_or(1, |bond| bond.0.states.len()));
        // The kernel for single flips takes `exp(β|J|)` out of a bond's weight, and this one `exp(|βJ|)`.
        let strength: f64 = site.bonds.iter().map(|bond| bond.0.coupling.abs()).sum();
        totals.log_z += (setup.beta.abs() - setup.beta) * strength / 2.0;
        let (mut logs, mut measured) =
            (vec![f64::NEG_INFINITY; (degree + 1) * count], Vec::with_capacity(count));
        let mut replies = Vec::with_capacity(degree);
        for state in 0..count {
            let place = |bits: u64| (state + below(bits, count)) % count;
            let bonds: Vec<Incoming> =
                site.bonds.iter().map(|(survey, sign, bits)| (&survey.states[place(*bits)], *sign)).collect();
            let Some(merged) = rule(setup).merge(setup.beta, site.field, &bonds, &mut replies) else {
                continue;
            };
            let mut log_z = site_term(degree, merged.log_weight);
            logs[state] = merged.log_weight;
            for (index, ((survey, _, bits), (reply, log_norm))) in
                site.bonds.iter_mut().zip(replies.drain(..)).enumerate()
            {
                survey.states[place(*bits)] = reply;
                logs[(index + 1) * count + place(*bits)] = log_norm;
                log_z += bond_term(log_norm);
            }
            measured.push((state, log_z, merged));
        }
        if measured.is_empty() {
            return None;
        }
        let (weights, replies) = logs.split_at_mut(count);
        let (weight, ln_mean) = to_weights(weights, setup.x);
        let (mut sums, mut phi) = (StateSums { weight, ..StateSums::default() }, site_term(degree, ln_mean));
        for (state, log_z, merged) in measured {
            sums.log_z += weights[state] * log_z;
            sums.energy += weights[state] * merged.energy;
            sums.magnetization += weights[state] * merged.magnetization;
            sums.square += weights[state] * merged.magnetization.powi(2);
            sums.imbalance += weights[state] * merged.imbalance;
        }
        for ((survey, ..), logs) in site.bonds.iter_mut().zip(replies.chunks_exact_mut(count)) {
            let (total, ln_mean) = to_weights(logs, setup.x);
            phi += bond_term(ln_mean);
            for (from, to) in self.resampler.moves(logs, total, inside_unit(random)) {
                survey.states[to] = survey.states[from].clone();
            }
        }
        sums.add_to(totals, phi, setup.x);
        Some(())
    }

    fn cost(&self, setup: &Setup) -> (f64, f64) {
        (setup.ensemble.degree.average(|degree| rule(setup).seconds(degree)), rule(setup).bytes())
    }
}

impl Perturbable for Surveys<SeveralFlips> {
    fn steady_copy(&self) -> Self {
        let mut copy = self.clone();
        copy.state.slots.stop_watching();
        copy
    }

    fn map_perturbation(&self, perturbed: &mut Self, mut change: impl FnMut(f64, usize) -> f64) -> f64 {
        let mut square = 0.0;
        for (plain, perturbed) in self.state.surveys.iter().zip(&mut perturbed.state.surveys) {
            let plain = &plain.states[0];
            for (at, (&weight, perturbed)) in
                plain.weights.iter().zip(&mut perturbed.states[0].weights).enumerate()
            {
                let perturbation = (*perturbed - weight) / weight.max(1e-200);
                square += weight * perturbation * perturbation;
                *perturbed = weight
                    + weight
                        * change(perturbation, usize::from(at >= plain.split))
                            .clamp(-LARGEST_PERTURBATION, LARGEST_PERTURBATION);
            }
        }
        square / self.state.surveys.len() as f64
    }
}
