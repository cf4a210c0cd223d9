//! An ensemble whose messages can all be the same.

use metastable_kernels::cavity::message::SPIN;

use crate::model::Ensemble;

pub(crate) struct Uniform {
    pub(super) ensemble: Ensemble,
    pub(super) degree: usize,
    /// `|J|`.
    pub(super) strength: f64,
    /// The sign of `J`, if all have the same and join pairs.
    pub(super) sign: Option<f64>,
    pub(super) field: f64,
    /// The most broken bonds that an up and a down spin can have; negative if that spin is never stable.
    pub(super) capacity: [i64; 2],
}

impl Uniform {
    /// `None` unless the ensemble has uniform solutions.
    pub fn of(ensemble: &Ensemble, threshold: f64) -> Option<Self> {
        let (degree, field) = (ensemble.degree.regular()?, ensemble.field.constant()?);
        let [strength] = ensemble.couplings.sizes()?[..] else { return None };
        let capacity = SPIN.map(|spin| {
            let room = degree as f64 * strength + field * spin - threshold;
            (room / (2.0 * strength)).floor().clamp(-1.0, degree as f64) as i64
        });
        let sign = ensemble.couplings.constant().filter(|_| ensemble.order == 2).map(f64::signum);
        // Lone bonds, and an antiferromagnet that may break no bond, have no single solution.
        let has_solution = capacity.iter().all(|&most| most > 0)
            || (degree > 1 && (sign == Some(1.0) || capacity.iter().any(|&most| most > 0)));
        let is_solvable = field == 0.0 || (sign.is_some() && (has_solution || ensemble.stability.flips > 1));
        (degree > 0 && strength > 0.0 && is_solvable).then(|| Self {
            ensemble: ensemble.clone(),
            degree,
            strength,
            sign,
            field,
            capacity,
        })
    }

    /// Whether spins of both signs can mix. In an antiferromagnet they can even if one kind may break no bond, as in an
    /// independent set.
    pub(super) fn has_mixed_states(&self) -> bool {
        let [least, most] = [self.capacity[0].min(self.capacity[1]), self.capacity[0].max(self.capacity[1])];
        least > 0 || (least == 0 && most > 0 && self.sign == Some(-1.0))
    }

    /// Whether [`polarized`](Self::polarized) finds every solution with a magnetisation that replica symmetry allows.
    pub fn has_one_sign(&self) -> bool {
        self.sign.is_some()
    }
}
