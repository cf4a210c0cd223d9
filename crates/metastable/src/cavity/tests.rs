//! The plain update against enumeration on trees, and every kernel against the plain update.

use std::array::from_fn;
use std::f64::consts::LN_2;

use fearless_simd::f64x8;
use fearless_simd::prelude::*;
use metastable_kernels::cavity::bethe::{bond_term, site_term};
use metastable_kernels::cavity::dispatch::{Kernel, Launch, SiteJob, Update};
use metastable_kernels::cavity::message::{Bond, Reply, SPIN, Site};
use metastable_kernels::simd::lanes::LANES;
use metastable_kernels::simd::weight::{Scale, Weight};
use rand::RngExt;

use super::plain;
use crate::base::numerics::ln_sum;
use crate::base::random::{Random, Seed};

struct Tree {
    beta: f64,
    threshold: f64,
    fields: Vec<f64>,
    bonds: Vec<(usize, usize, f64)>,
}

impl Tree {
    fn neighbours(&self, site: usize) -> Vec<(usize, f64)> {
        let ends = self.bonds.iter().flat_map(|&(a, b, coupling)| [(a, b, coupling), (b, a, coupling)]);
        ends.filter(|end| end.0 == site).map(|end| (end.1, end.2)).collect()
    }

    /// The site with the messages of all its neighbours but `parent`.
    fn site(&self, site: usize, parent: Option<usize>) -> plain::Site {
        let message = |other: usize| {
            let back = self.neighbours(other).iter().position(|&(end, _)| end == site).unwrap();
            if parent == Some(other) {
                [[0.0; 2]; 2]
            } else {
                self.site(other, Some(site)).reply(back).unwrap().0
            }
        };
        let bonds =
            self.neighbours(site).into_iter().map(|(other, coupling)| (coupling, message(other))).collect();
        plain::Site { beta: self.beta, field: self.fields[site], threshold: self.threshold, bonds }
    }

    /// The energy and total spin of each stable state.
    fn stable_states(&self) -> Vec<(f64, f64)> {
        let sites = 0..self.fields.len();
        let state = |code: usize| {
            let spin = |site: usize| SPIN[code >> site & 1];
            let bond_field =
                |site| self.neighbours(site).iter().map(|&(other, j)| j * spin(other)).sum::<f64>();
            let is_stable =
                sites.clone().all(|i| spin(i) * (bond_field(i) + self.fields[i]) >= self.threshold);
            let energy = sites.clone().map(|i| -spin(i) * (bond_field(i) / 2.0 + self.fields[i])).sum();
            is_stable.then(|| (energy, sites.clone().map(spin).sum()))
        };
        (0..1 << self.fields.len()).filter_map(state).collect()
    }
}

#[test]
fn the_plain_update_is_exact_on_trees() {
    let mut random = Seed(1).stream();
    let mut compared = 0;
    for trial in 0..200 {
        let spins = random.random_range(1..=8);
        let mut half_integer = || f64::from(random.random_range(-4..=4)) / 2.0;
        let (beta, fields) = (half_integer(), (0..spins).map(|_| half_integer()).collect());
        let couplings: Vec<f64> = (1..spins).map(|_| half_integer()).collect();
        let bonds =
            (1..spins).map(|site| (site, random.random_range(0..site), couplings[site - 1])).collect();
        let tree =
            Tree { beta, threshold: [-0.25, 0.25, -1.25, f64::NEG_INFINITY][trial % 4], fields, bonds };
        let states = tree.stable_states();
        if states.is_empty() {
            continue;
        }
        let log_z = ln_sum(states.iter().map(|state| -beta * state.0));
        let mean = |of: fn(&(f64, f64)) -> f64| -> f64 {
            states.iter().map(|state| of(state) * (-beta * state.0 - log_z).exp()).sum()
        };
        let sites: Vec<_> = (0..spins).map(|site| tree.site(site, None).merge().unwrap()).collect();
        assert!((sites.iter().map(|site| site.log_z).sum::<f64>() - log_z).abs() < 1e-11);
        assert!((sites.iter().map(|site| site.energy).sum::<f64>() - mean(|state| state.0)).abs() < 1e-11);
        assert!(
            (sites.iter().map(|site| site.magnetization).sum::<f64>() - mean(|state| state.1)).abs() < 1e-11
        );
        compared += 1;
    }
    assert!(compared > 150, "{compared}");
}

/// Runs the tuned update on eight reference sites. For each it gives `ln Z`, energy, magnetisation and the replies.
struct Tuned<'a>(&'a [plain::Site; LANES]);

/// The neighbour's spin when the site's is `spin` and the bond is in `state`.
fn across(coupling: f64, spin: usize, state: usize) -> usize {
    spin ^ state ^ usize::from(coupling < 0.0)
}

impl SiteJob for Tuned<'_> {
    type Output = [Vec<f64>; LANES];

    #[inline(always)]
    fn run<S: fearless_simd::Simd, W: Weight<S>>(
        self,
        simd: S,
        mut update: impl Update<S, W>,
    ) -> Self::Output {
        let lanes = |of: &dyn Fn(&plain::Site) -> f64| f64x8::from_fn(simd, |lane| of(&self.0[lane]));
        let weight = |log: &dyn Fn(&plain::Site) -> f64| W::unpack(lanes(&|site| W::SCALE.pack(log(site))));
        let (mut bonds, mut replies) =
            (update.per_bond(Bond::blank(simd)), update.per_bond(Reply::blank(simd)));
        for (a, bond) in bonds.as_mut().iter_mut().enumerate() {
            bond.strength = lanes(&|site| site.bonds[a].0.abs());
            bond.penalty = weight(&|site| -2.0 * site.beta * site.bonds[a].0.abs());
            let entry = |s, u| weight(&|site| site.bonds[a].1[across(site.bonds[a].0, s, u)][s] + LN_2);
            bond.message = from_fn(|spin| from_fn(|state| entry(spin, state)));
        }
        let bias = SPIN.map(|s| weight(&|site| site.beta * site.field * s - (site.beta * site.field).abs()));
        let site =
            Site { field: lanes(&|site| site.field), bias, threshold: self.0[0].threshold, share: 0.5 };
        let merged = update.merge(&site, bonds.as_mut(), replies.as_mut());
        from_fn(|lane| {
            let (site, log) = (&self.0[lane], |weight: W| W::SCALE.log(weight.pack()[lane]));
            let log_z = site_term(site.bonds.len(), 2, log(merged.weight))
                + replies.as_mut().iter().map(|reply| bond_term(2, log(reply.norm))).sum::<f64>()
                + site.beta * merged.strength[lane] / 2.0
                + (site.beta * site.field).abs();
            let mut results = vec![log_z, merged.energy[lane], merged.magnetization[lane]];
            for (reply, &(coupling, _)) in replies.as_mut().iter().zip(&site.bonds) {
                for (spin, receiver) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
                    let state = across(coupling, spin, receiver);
                    results.push(log(reply.message[spin ^ state][state]) - LN_2);
                }
            }
            results
        })
    }
}

fn expected(site: &plain::Site) -> Option<Vec<f64>> {
    let merged = site.merge()?;
    let replies = (0..site.bonds.len()).flat_map(|bond| site.reply(bond).unwrap().0).flatten();
    Some([merged.log_z, merged.energy, merged.magnetization].into_iter().chain(replies).collect())
}

/// Sites whose log weights spread over `range`, with a few hard zeros if that is wide.
fn random_sites(
    random: &mut Random,
    degree: usize,
    threshold: f64,
    range: f64,
    mut strength: impl FnMut(&mut Random) -> f64,
) -> [plain::Site; LANES] {
    from_fn(|_| {
        let mut bond = |random: &mut Random| {
            let is_hard = |random: &mut Random| range > 1.0 && random.random_bool(0.05);
            let mut log =
                || if is_hard(random) { f64::NEG_INFINITY } else { -range * random.random::<f64>() };
            let logs: plain::Message = from_fn(|_| from_fn(|_| log()));
            let norm = ln_sum(logs.into_iter().flatten());
            (strength(random) * SPIN[random.random_range(0..2)], logs.map(|row| row.map(|log| log - norm)))
        };
        let bonds = (0..degree).map(|_| bond(random)).collect();
        let field = f64::from(random.random_range(-3..=3)) / 2.0;
        plain::Site { beta: range * random.random_range(-0.3..0.3), field, threshold, bonds }
    })
}

#[test]
fn every_kernel_matches_the_plain_update_on_every_instruction_set() {
    let strengths = [0.0, 0.5, 1.5];
    let kernels = [
        Kernel::Free,
        Kernel::Halves,
        Kernel::Classes(vec![1.5]),
        Kernel::Classes(strengths.to_vec()),
        Kernel::Grid { step: 0.5, is_exact: true },
        Kernel::Grid { step: 0.1, is_exact: true },
    ];
    let mut random = Seed(2).stream();
    let mut compared = 0;
    for (kernel, degree) in kernels.iter().flat_map(|kernel| (0..=8).map(move |degree| (kernel, degree))) {
        for (scale, range, threshold) in [
            (Scale::Plain, 3.0, -0.25),
            (Scale::Plain, 20.0, 1.25),
            (Scale::Wide, 3e3, 0.25),
            (Scale::Wide, 2.0, -9.25),
        ] {
            let threshold = if *kernel == Kernel::Free { f64::NEG_INFINITY } else { threshold };
            let sites = random_sites(&mut random, degree, threshold, range, |random| match kernel {
                Kernel::Halves => random.random(),
                Kernel::Classes(strengths) => strengths[random.random_range(0..strengths.len())],
                _ => strengths[random.random_range(0..3)],
            });
            let run = |simd: &crate::Simd| {
                Launch { kernel, degree, level: simd.level().unwrap(), scale }.run(Tuned(&sites))
            };
            let results: Vec<_> = crate::Simd::available().iter().map(run).collect();
            for (lane, want) in
                sites.iter().enumerate().filter_map(|(lane, site)| Some((lane, expected(site)?)))
            {
                for (got, want) in results[0][lane].iter().zip(&want) {
                    assert!(
                        got == want || (got - want).abs() < 1e-9,
                        "{kernel:?} {degree} {scale:?}: {got} {want}"
                    );
                }
                assert!(
                    results.iter().all(|other| other[lane] == results[0][lane]),
                    "digits differ by processor"
                );
                compared += 1;
            }
        }
    }
    assert!(compared > 1400);
}

#[test]
fn the_rounded_grid_approaches_the_exact_sum() {
    let mut random = Seed(3).stream();
    let level = crate::Simd::Auto.level().unwrap();
    let sites = random_sites(&mut random, 18, 0.0, 1.0, |random| random.random_range(0.0..2.0));
    let exact = Launch { kernel: &Kernel::Halves, degree: 18, level, scale: Scale::Plain }.run(Tuned(&sites));
    for (scale, step, allowed) in
        [(Scale::Plain, 0.1, 0.1), (Scale::Wide, 0.01, 1e-2), (Scale::Plain, 1e-3, 2e-3)]
    {
        let rounded = Launch { kernel: &Kernel::Grid { step, is_exact: false }, degree: 18, level, scale }
            .run(Tuned(&sites));
        let gaps = rounded.iter().flatten().zip(exact.iter().flatten()).map(|(a, b)| (a - b).abs());
        let worst = gaps.fold(0.0, f64::max);
        assert!(worst < allowed, "step {step}: {worst}");
    }
}
