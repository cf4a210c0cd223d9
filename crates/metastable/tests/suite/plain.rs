//! Population dynamics for pairs with nothing tuned: one message at a time, independent draws, and every state of a
//! site's neighbours.

use std::f64::consts::TAU;

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;

const MESSAGES: usize = 10_000;
const BURN_IN: usize = 20;
const BATCHES: usize = 20;
const SWEEPS_OF_A_BATCH: usize = 2;
const SPIN: [f64; 2] = [1.0, -1.0];

#[derive(Clone, Debug)]
pub enum Law {
    /// Values with their shares in per cent.
    Table(Vec<(f64, u32)>),
    Gaussian(f64, f64),
    Poisson(f64),
}

impl Law {
    pub fn text(&self) -> String {
        match self {
            Self::Table(rows) => {
                rows.iter().map(|(value, share)| format!("{value}:{share}/100")).collect::<Vec<_>>().join(",")
            }
            Self::Gaussian(mean, width) => format!("gaussian:{mean},{width}"),
            Self::Poisson(mean) => format!("poisson:{mean}"),
        }
    }

    /// A Poisson law is cut off where its share is below 1e-6.
    fn shares(&self) -> Vec<(f64, f64)> {
        match *self {
            Self::Table(ref rows) => rows.iter().map(|row| (row.0, f64::from(row.1) / 100.0)).collect(),
            Self::Gaussian(..) => Vec::new(),
            Self::Poisson(mean) => {
                let next = |&(k, share): &(f64, f64)| Some((k + 1.0, share * mean / (k + 1.0)));
                std::iter::successors(Some((0.0, (-mean).exp())), next)
                    .take_while(|row| row.1 > 1e-6)
                    .collect()
            }
        }
    }

    fn drawer(&self) -> impl Fn(&mut Random) -> f64 {
        let shares = self.shares();
        move |random| match *self {
            Self::Gaussian(mean, width) => {
                let radius = (-2.0 * (1.0 - random.random::<f64>()).ln()).sqrt();
                mean + width * radius * (TAU * random.random::<f64>()).cos()
            }
            _ => by_weight(&shares, random),
        }
    }
}

fn by_weight(rows: &[(f64, f64)], random: &mut Random) -> f64 {
    let mut left = random.random::<f64>() * rows.iter().map(|row| row.1).sum::<f64>();
    let is_reached = |row: &&(f64, f64)| {
        left -= row.1;
        left < 0.0
    };
    rows.iter().find(is_reached).unwrap_or(&rows[0]).0
}

/// A coupling, and the weights `[sender][receiver]` with its Boltzmann weight.
type Message = (f64, [[f64; 2]; 2]);

/// The weight of the stable states in which the site has this `spin`, and its field has the part `local` besides `bonds`.
fn stable(bonds: &[Message], spin: usize, local: f64) -> f64 {
    match bonds {
        [] => f64::from(SPIN[spin] * local >= -1e-9),
        [(coupling, weights), rest @ ..] => (0..2)
            .map(|other| weights[other][spin] * stable(rest, spin, local + coupling * SPIN[other]))
            .sum(),
    }
}

fn reply(children: &[Message], coupling: f64, field: f64, beta: f64) -> [[f64; 2]; 2] {
    [0, 1].map(|spin| {
        SPIN.map(|receiver| field + coupling * receiver)
            .map(|local| (beta * local * SPIN[spin]).exp() * stable(children, spin, local))
    })
}

/// `ln Z_i - ½ Σ_a ln Z_link`, with the weight of a link as that of the site over that of the reply.
fn bethe_sum(bonds: &mut [Message], field: f64, beta: f64) -> f64 {
    let site: f64 = (0..2).map(|spin| (beta * field * SPIN[spin]).exp() * stable(bonds, spin, field)).sum();
    let mut sum = site.ln();
    for bond in 0..bonds.len() {
        bonds.swap(0, bond);
        sum -= (site / reply(&bonds[1..], bonds[0].0, field, beta).as_flattened().iter().sum::<f64>()).ln()
            / 2.0;
    }
    sum
}

/// `ln Z` per spin and its error.
pub fn log_z(degree: &Law, couplings: &Law, field: &Law, beta: f64) -> (f64, f64) {
    let (mut random, degrees) = (Random::seed_from_u64(1), degree.shares());
    let (coupling, field) = (couplings.drawer(), field.drawer());
    let children: Vec<_> = degrees.iter().map(|&(degree, share)| (degree - 1.0, degree * share)).collect();
    let mut pool: Vec<Message> = (0..MESSAGES).map(|_| (coupling(&mut random), [[0.25; 2]; 2])).collect();
    let draw = |pool: &[Message], count: f64, random: &mut Random| -> Vec<Message> {
        (0..count as usize).map(|_| pool[random.random_range(0..MESSAGES)]).collect()
    };
    let mut batches = [0.0; BATCHES];
    for sweep in 0..BURN_IN + BATCHES * SWEEPS_OF_A_BATCH {
        for _ in 0..MESSAGES {
            let (below, own) =
                (draw(&pool, by_weight(&children, &mut random), &mut random), coupling(&mut random));
            let weights = reply(&below, own, field(&mut random), beta);
            let total: f64 = weights.as_flattened().iter().sum();
            pool[random.random_range(0..MESSAGES)] =
                (own, weights.map(|row| row.map(|weight| weight / total)));
        }
        for &(degree, share) in degrees.iter().filter(|_| sweep >= BURN_IN) {
            let sites = (share * MESSAGES as f64).ceil();
            let site = |_| bethe_sum(&mut draw(&pool, degree, &mut random), field(&mut random), beta);
            batches[(sweep - BURN_IN) / SWEEPS_OF_A_BATCH] +=
                share * (0..sites as usize).map(site).sum::<f64>() / sites / SWEEPS_OF_A_BATCH as f64;
        }
    }
    let mean = batches.iter().sum::<f64>() / BATCHES as f64;
    let squares: f64 = batches.iter().map(|batch| (batch - mean).powi(2)).sum();
    (mean, (squares / (BATCHES * (BATCHES - 1)) as f64).sqrt())
}
