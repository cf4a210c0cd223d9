//! The update as the mathematics states it: every state of the neighbours, signed couplings, logarithms.

use metastable_kernels::cavity::bethe::{bond_term, site_term};
use metastable_kernels::cavity::message::SPIN;

use crate::base::numerics::{ln_add, ln_sum};

/// `ln m(s, s')` for the sender's spin `s` and the receiver's `s'`, with the bond's Boltzmann weight. Up comes first.
///
/// It is all that a parent needs of the paper's `p(h, σ)`: `m(s, s') ∝ exp(βJss') ∫ Θ[s (h + Js')] p(h, s) dh`.
pub type Message = [[f64; 2]; 2];

/// A spin with the coupling and the message of each neighbour. Its time and memory grow as 2 to their number.
///
/// On a regular graph with equal couplings, all messages are one fixed point:
///
/// ```
/// use metastable::cavity::Site;
///
/// let mut site = Site::new(0.0, vec![(1.0, [[0.0; 2]; 2]); 3]);
/// for _ in 0..100 {
///     site.bonds = vec![(1.0, site.reply(0).unwrap().0); 3];
/// }
/// let merged = site.merge().unwrap();
/// assert!((merged.log_z - 1.6f64.ln() / 2.0).abs() < 1e-12 && (merged.energy + 0.9).abs() < 1e-12);
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Site {
    /// The inverse temperature.
    pub beta: f64,
    /// The external field.
    pub field: f64,
    /// The spin is stable where `s H` reaches this, for its local field `H`.
    pub threshold: f64,
    /// `J` and the message that arrives, for each neighbour.
    pub bonds: Vec<(f64, Message)>,
}

/// A site's share of each extensive quantity.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Merged {
    /// `(1 - d/2) ln Z_i + ½ Σ_a ln Z_{i→a}`.
    pub log_z: f64,
    /// `-½ Σ_a J_a <s s_a> - h <s>`.
    pub energy: f64,
    /// `<s>`.
    pub magnetization: f64,
}

impl Site {
    /// The most bonds whose states are listed.
    pub const MOST_BONDS: usize = 20;

    /// A site without a field, which is stable where `s H ≥ 0`.
    pub fn new(beta: f64, bonds: Vec<(f64, Message)>) -> Self {
        Self { beta, field: 0.0, threshold: 0.0, bonds }
    }

    /// The stable states, as the spin's index and the neighbours', with their log weights. The message of the
    /// bond `without` is left out.
    fn states(&self, without: Option<usize>) -> Vec<(usize, Vec<usize>, f64)> {
        let mut states = Vec::new();
        let count = if self.bonds.len() <= Self::MOST_BONDS { 2usize << self.bonds.len() } else { 0 };
        for code in 0..count {
            let spin = code & 1;
            let neighbours: Vec<usize> = (1..=self.bonds.len()).map(|bit| code >> bit & 1).collect();
            let (mut local_field, mut log) = (self.field, self.beta * self.field * SPIN[spin]);
            for (index, (&(coupling, message), &neighbour)) in self.bonds.iter().zip(&neighbours).enumerate()
            {
                local_field += coupling * SPIN[neighbour];
                log += if without == Some(index) { 0.0 } else { message[neighbour][spin] };
            }
            if SPIN[spin] * local_field >= self.threshold {
                states.push((spin, neighbours, log));
            }
        }
        states
    }

    /// The normalised message back along `bond`, and `ln Z_{i→a}`. This is the paper's Eq. (11):
    ///
    /// ```text
    /// m(s, s') = exp(βJss' + βhs) Σ Θ[s (h + Js' + Σ J_b s_b) - threshold] Π m_b(s_b, s) / Z_{i→a}
    /// ```
    ///
    /// `None` if there is no such bond or no stable state, or beyond [`Self::MOST_BONDS`].
    pub fn reply(&self, bond: usize) -> Option<(Message, f64)> {
        let &(coupling, _) = self.bonds.get(bond)?;
        let mut reply = [[f64::NEG_INFINITY; 2]; 2];
        for (spin, neighbours, log) in self.states(Some(bond)) {
            let receiver = neighbours[bond];
            let boltzmann = self.beta * coupling * SPIN[spin] * SPIN[receiver];
            reply[spin][receiver] = ln_add(reply[spin][receiver], log + boltzmann);
        }
        let norm = ln_sum(reply.into_iter().flatten());
        norm.is_finite().then(|| (reply.map(|row| row.map(|log| log - norm)), norm))
    }

    /// The paper's merging (M1), whose weight `Z_i` is `exp(-βΔF₁)` of Eq. (14), less half of each link (M2): the
    /// terms of Eqs. (18) and (19). `None` if no state is stable, or beyond [`Self::MOST_BONDS`].
    pub fn merge(&self) -> Option<Merged> {
        let states = self.states(None);
        let log_weight = Some(ln_sum(states.iter().map(|state| state.2))).filter(|log| log.is_finite())?;
        let (mut energy, mut magnetization) = (0.0, 0.0);
        for (spin, neighbours, log) in &states {
            let bond_field: f64 =
                self.bonds.iter().zip(neighbours).map(|(bond, &other)| bond.0 * SPIN[other]).sum();
            let signed_share = SPIN[*spin] * (log - log_weight).exp();
            energy -= signed_share * (bond_field / 2.0 + self.field);
            magnetization += signed_share;
        }
        let norms: f64 = (0..self.bonds.len()).map(|bond| Some(self.reply(bond)?.1)).sum::<Option<_>>()?;
        let log_z = site_term(self.bonds.len(), 2, log_weight) + bond_term(2, norms);
        Some(Merged { log_z, energy, magnetization })
    }
}
