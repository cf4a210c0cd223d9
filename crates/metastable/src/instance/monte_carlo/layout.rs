//! Lays a problem out for the annealing kernel.

use metastable_kernels::annealing::{Annealer, Model, Sum};

use crate::instance::constraints::problem::{Problem, Term};

/// `None` if a sum does not fit.
fn model<T: Sum>(problem: &Problem, unit: f64) -> Option<Model<T>> {
    let (mut own, mut couplings) = (vec![Vec::new(); problem.variables], vec![Vec::new(); problem.variables]);
    let mut model = Model {
        ends: Vec::new(),
        groups: Vec::new(),
        terms: Vec::new(),
        energy: Vec::new(),
        start: Vec::new(),
    };
    T::try_from(problem.constraints.len() as i128).ok()?;
    for (index, constraint) in problem.constraints.iter().enumerate() {
        T::try_from(2 * (constraint.slack() + constraint.least).max(constraint.least.abs())).ok()?;
        model.start.push(
            T::try_from(constraint.terms.iter().map(|term| term.weight).sum::<i128>() - constraint.least)
                .ok()?,
        );
        for &Term { first, second, weight } in &constraint.terms {
            own[first as usize].push((index as u32, second, T::try_from(2 * weight).ok()?));
            own[second as usize].push((index as u32, first, T::try_from(2 * weight).ok()?));
        }
    }
    for &Term { first, second, weight } in &problem.energy {
        couplings[first as usize].push((second, (weight as f64 / unit) as f32));
        couplings[second as usize].push((first, (weight as f64 / unit) as f32));
    }
    for (own, couplings) in own.iter().zip(couplings) {
        for group in own.chunk_by(|a, b| a.0 == b.0) {
            model.terms.extend(group.iter().map(|term| (term.1, term.2)));
            model.groups.push((group[0].0, model.terms.len() as u32));
        }
        model.energy.extend(couplings);
        model.ends.push((model.groups.len(), model.energy.len()));
    }
    Some(model)
}

/// In the narrowest numbers that fit. `unit` is the size of the largest term of the energy.
pub(super) fn annealer(problem: &Problem, unit: f64) -> Option<Annealer> {
    (model(problem, unit).map(Annealer::Tiny))
        .or_else(|| model(problem, unit).map(Annealer::Narrow))
        .or_else(|| model(problem, unit).map(Annealer::Medium))
        .or_else(|| model(problem, unit).map(Annealer::Wide))
}

/// The nominal time of one sweep of all lanes.
pub(super) fn seconds_per_sweep(annealer: &Annealer, problem: &Problem, has_energy: bool) -> f64 {
    let per_term = match annealer {
        Annealer::Tiny(_) => 3e-9,
        Annealer::Narrow(_) => 7e-9,
        Annealer::Medium(_) => 1.6e-8,
        Annealer::Wide(_) => 8e-8,
    };
    let energy = if has_energy { 1.2e-8 * problem.energy.len() as f64 } else { 0.0 };
    2.0 * per_term * problem.terms() as f64 + 3e-8 * problem.variables as f64 + energy + 5e-8
}
