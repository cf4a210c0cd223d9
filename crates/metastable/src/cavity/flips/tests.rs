//! The recursion against the definition, on random trees.

use metastable_kernels::cavity::bethe::site_term;
use metastable_kernels::cavity::message::SPIN;
use rand::RngExt;

use super::arithmetic::{Columns, Plain};
use super::automaton::Automaton;
use super::lattice::Lattice;
use super::message::{Incoming, Message, Term};
use super::rule::Rule;
use crate::base::numerics::ln_sum;
use crate::base::random::Seed;
use crate::base::run::Run;

fn listed(flips: usize, threshold: f64) -> Rule {
    let unit = 0.5f64.powi(70);
    Rule::listed(flips, (threshold / unit) as i128, unit)
}

struct Tree {
    beta: f64,
    fields: Vec<f64>,
    bonds: Vec<(usize, usize, f64)>,
}

impl Tree {
    fn energy(&self, code: usize) -> f64 {
        let spin = |site: usize| SPIN[code >> site & 1];
        let bonds: f64 = self.bonds.iter().map(|&(a, b, coupling)| coupling * spin(a) * spin(b)).sum();
        -bonds - self.fields.iter().enumerate().map(|(site, field)| field * spin(site)).sum::<f64>()
    }

    /// The energies of the states in which no set of up to `flips` spins, connected or not, flips too cheaply.
    fn stable_energies(&self, flips: usize, threshold: f64) -> Vec<f64> {
        let energies: Vec<f64> = (0..1 << self.fields.len()).map(|code| self.energy(code)).collect();
        let sets = || (1..energies.len()).filter(|set| set.count_ones() as usize <= flips);
        let is_stable =
            |&code: &usize| sets().all(|set| energies[code ^ set] - energies[code] >= 2.0 * threshold);
        (0..energies.len()).filter(is_stable).map(|code| energies[code]).collect()
    }

    /// The messages to `site` from all its neighbours but `parent`.
    fn received(&self, rule: &Rule, site: usize, parent: usize) -> Vec<(Message, bool)> {
        let ends = self.bonds.iter().flat_map(|&(a, b, coupling)| [(a, b, coupling), (b, a, coupling)]);
        let message = |(_, other, coupling): (usize, usize, f64)| {
            let behind = self.received(rule, other, site);
            let children: Vec<Incoming> = behind.iter().map(|(message, sign)| (message, *sign)).collect();
            let [field, strength] = [self.fields[other], coupling.abs()].map(|value| rule.term(value));
            (rule.reply(&Plain, self.beta, field.into(), &children, strength).unwrap().0, coupling < 0.0)
        };
        ends.filter(|end| end.0 == site && end.1 != parent).map(message).collect()
    }

    /// `ln Z` and the energy.
    fn bethe(&self, rule: &Rule) -> (f64, f64) {
        let (mut log_z, mut energy, mut replies) = (0.0, 0.0, Vec::new());
        for (site, &field) in self.fields.iter().enumerate() {
            let received = self.received(rule, site, usize::MAX);
            let bonds: Vec<Incoming> = received.iter().map(|(message, sign)| (message, *sign)).collect();
            let merged =
                rule.merge(&Plain, self.beta, rule.term(field).into(), &bonds, &mut replies).unwrap();
            log_z += site_term(bonds.len(), 2, merged.log_weight) + (self.beta * field).abs();
            log_z +=
                replies.iter().map(|(sent, norm)| norm + self.beta.abs() * sent.strength.value).sum::<f64>()
                    / 2.0;
            energy += merged.energy;
        }
        (log_z, energy)
    }
}

#[test]
fn the_recursion_is_exact_on_trees() {
    let (mut random, mut compared) = (Seed(5).stream(), 0);
    for trial in 0..400 {
        let (spins, flips) = (random.random_range(1..=8), random.random_range(1..=6));
        let is_discrete = trial % 2 == 0;
        let mut draw = |reach: i32| match is_discrete {
            true => f64::from(random.random_range(-reach..=reach)),
            false => f64::from(reach) * random.random_range(-1.0..1.0),
        };
        let (beta, fields) = (draw(1), (0..spins).map(|_| draw(i32::from(trial % 3 > 0))).collect());
        let couplings: Vec<f64> = (1..spins).map(|_| draw(2)).collect();
        let bonds = (1..spins)
            .map(|site| (site, site - 1 - random.random_range(0..site.min(3)), couplings[site - 1]));
        let tree = Tree { beta, fields, bonds: bonds.collect() };
        let threshold =
            if is_discrete { [-0.5, -0.5, 0.5, 1.5][trial / 2 % 4] } else { [-1e-9, 0.1][trial / 2 % 2] };
        let energies = tree.stable_energies(flips, threshold);
        if energies.is_empty() {
            continue;
        }
        let log_z = ln_sum(energies.iter().map(|energy| -beta * energy));
        let energy: f64 = energies.iter().map(|energy| energy * (-beta * energy - log_z).exp()).sum();
        let mut rules = vec![listed(flips, threshold)];
        if is_discrete && flips <= 4 {
            let lattice = Lattice::new(
                1.0,
                &[0.0, 1.0, 2.0],
                &[0.0, 1.0],
                threshold,
                &"1:0.25,2:0.25,3:0.25,4:0.25".parse().unwrap(),
            );
            rules.push(Rule::Tabulated(
                Automaton::new(&lattice, flips, usize::MAX, &Run::default()).unwrap().0,
            ));
        }
        for got in rules.iter().map(|rule| tree.bethe(rule)) {
            assert!(
                (got.0 - log_z).abs() < 1e-10 && (got.1 - energy).abs() < 1e-10,
                "trial {trial}: {got:?} {log_z}"
            );
            compared += 1;
        }
    }
    assert!(compared > 250, "{compared}");
}

#[test]
fn the_automaton_agrees_with_the_lists_at_high_degree_and_many_flips() {
    let (mut random, flips, threshold) = (Seed(6).stream(), 14, -0.5);
    let lattice = Lattice::new(1.0, &[1.0], &[0.0], threshold, &"2:0.25,4:0.25,6:0.5".parse().unwrap());
    let rules = [
        listed(flips, threshold),
        Rule::Tabulated(Automaton::new(&lattice, flips, usize::MAX, &Run::default()).unwrap().0),
    ];
    let mut pools = rules.each_ref().map(|rule| vec![rule.pinned(rule.term(1.0), 0.5)]);
    for newest in 0..60 {
        let count = [1, 3, 5, 5][newest % 4];
        let picks: Vec<(usize, bool)> =
            (0..count).map(|_| (newest - random.random_range(0..=newest.min(3)), random.random())).collect();
        let logs = [0, 1].map(|which| {
            let children: Vec<Incoming> = picks.iter().map(|&(at, sign)| (&pools[which][at], sign)).collect();
            let (reply, log) = rules[which]
                .reply(&Plain, 0.2, Term::default().into(), &children, rules[which].term(1.0))
                .unwrap();
            pools[which].push(reply);
            log
        });
        assert!((logs[0] - logs[1]).abs() < 1e-9, "{newest}: {logs:?}");
    }
}

#[test]
fn columns_hold_the_plain_update_of_each_state() {
    let (mut random, columns) = (Seed(7).stream(), Columns { level: fearless_simd::Level::new(), blocks: 2 });
    let lattice = Lattice::new(1.0, &[1.0, 2.0], &[1.0], -0.5, &"3".parse().unwrap());
    for rule in [
        listed(3, -0.5),
        Rule::Tabulated(Automaton::new(&lattice, 3, usize::MAX, &Run::default()).unwrap().0),
    ] {
        let mut pool = [1.0, 1.0, 2.0]
            .map(|strength| rule.pinned(rule.term(strength), 0.0).map(|&weight| vec![[weight; 8]; 2]));
        for _ in 0..4 {
            let weights = pool.iter_mut().flat_map(|message| &mut message.weights).flatten().flatten();
            weights.for_each(|weight| *weight *= random.random_range(0.1..1.0));
            let (signs, field, mut replies): ([bool; 3], _, _) =
                (random.random(), rule.term(1.0), Vec::new());
            let bonds: Vec<_> = pool.iter().zip(signs).collect();
            let all = rule.merge(&columns, 0.7, field.into(), &bonds, &mut replies).unwrap();
            for state in 0..16 {
                let of = |column: &Vec<[f64; 8]>| column.as_flattened().get(state).copied().unwrap_or(0.0);
                let (messages, mut plain) = (pool.each_ref().map(|message| message.map(of)), Vec::new());
                let one = rule
                    .merge(
                        &Plain,
                        0.7,
                        field.into(),
                        &messages.iter().zip(signs).collect::<Vec<_>>(),
                        &mut plain,
                    )
                    .unwrap();
                let mut pairs = vec![
                    (&all.log_weight, one.log_weight),
                    (&all.energy, one.energy),
                    (&all.magnetization, one.magnetization),
                    (&all.imbalance, one.imbalance),
                ];
                for ((message, log_norm), (twin, twin_log)) in replies.iter().zip(&plain) {
                    pairs.extend(
                        message
                            .weights
                            .iter()
                            .zip(twin.weights.iter().copied())
                            .chain([(log_norm, *twin_log)]),
                    );
                }
                assert!(pairs.iter().all(|(column, want)| (of(column) - want).abs() < 1e-9), "state {state}");
            }
            pool.iter_mut().zip(replies).for_each(|(message, reply)| *message = reply.0);
        }
    }
}
