//! Words that the reports share.

use metastable::{Ensemble, Estimate, InstanceModel, Objective, Stability};

/// The columns before the values of a heading.
pub const INDENT: usize = 11;

/// What a stability rule has that the usual one has not.
pub fn rule_words(rule: &Stability) -> impl Iterator<Item = String> {
    let words = [
        (rule.flips == 0).then(|| "all configurations".into()),
        (rule.flips > 1).then(|| format!("flips {}", rule.flips)),
        rule.strict.then(|| "strict".into()),
        (rule.margin != Stability::default().margin).then(|| format!("margin {}", rule.margin)),
    ];
    words.into_iter().flatten()
}

/// The ensemble in one line, without what is usual and without what is `stepped`.
pub fn describe(ensemble: &Ensemble, stepped: &str) -> String {
    let mut rule = ensemble.stability.clone();
    rule.flips = if stepped == "flips" { 1 } else { rule.flips };
    let laws = [
        (ensemble.order > 2).then(|| format!("order {}", ensemble.order)),
        Some(format!("degree {}", ensemble.degree.summary())),
        Some(if stepped == "couplings" {
            "couplings ±1".into()
        } else {
            format!("couplings {}", ensemble.couplings.summary())
        }),
        (ensemble.field != Ensemble::default().field && stepped != "field")
            .then(|| format!("field {}", ensemble.field.summary())),
    ];
    laws.into_iter().flatten().chain(rule_words(&rule)).collect::<Vec<_>>().join(", ")
}

/// The marks that hold, as one cell.
pub fn marks<const N: usize>(marks: [(bool, &str); N]) -> String {
    marks.iter().filter(|mark| mark.0).map(|mark| mark.1).collect::<Vec<_>>().join(", ")
}

/// The objective in words, with the stability rule.
pub fn goal(objective: Objective, model: &InstanceModel) -> String {
    let formula = match objective {
        Objective::Physics => "-ΣJss - Σhs",
        Objective::Ising => "ΣJss + Σhs",
        Objective::Maxcut => "the cut",
        Objective::Maxsat => "the weight of broken clauses",
        _ => "ΣQxx",
    };
    let goal = format!("{objective} ({} {formula})", if model.maximize { "maximise" } else { "minimise" });
    [goal].into_iter().chain(rule_words(&model.stability)).collect::<Vec<_>>().join(", ")
}

pub fn energy_name(objective: Objective) -> &'static str {
    if objective == Objective::Maxcut { "cut" } else { "energy" }
}

pub fn instance_words(spins: usize, bonds: usize, model: &InstanceModel) -> String {
    format!("{spins} spins, {bonds} bonds, read as {}", model.input_format)
}

/// The lines above a table.
pub fn heading<const N: usize>(lines: [(&str, String); N]) -> String {
    lines.iter().map(|(name, value)| format!("{name:INDENT$}{value}\n")).collect()
}

pub fn held_words(magnetization: f64) -> String {
    format!("only the minima of magnetisation {}", Estimate::exact(magnetization).shortened())
}
