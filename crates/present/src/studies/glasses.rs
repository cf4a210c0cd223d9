//! Sections V to VII of the paper: the binary and Gaussian spin glasses of degree 3.

use metastable::internal::Fit;
use metastable::{Estimate, Method, Point, Points, Steps, TransitionKind};

use super::numbers::{Quoted, quoted};
use super::study::{Outcome, Study, ensemble, unconverged};
use crate::plot::{Figure, Line, Marker, NEUTRAL, Series};
use crate::reports::{Presentable, curve_series};

/// The paper fits straight lines below this energy.
const LINEAR_BELOW: f64 = -1.22;

/// The range of temperatures of the power laws for the Gaussian ground state.
const COLD: f64 = 0.45;

const LABELS: [&str; 2] = ["metastable states", "all configurations"];

fn value(estimate: Option<Estimate>) -> f64 {
    estimate.unwrap_or_default().value
}

/// The curves of the metastable states and of all configurations.
fn both(study: &Study, couplings: &str, temperatures: &[f64], tolerance: f64) -> Outcome<[Vec<Point>; 2]> {
    let warm = [-0.6, -0.4, -0.2, 0.0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7];
    let betas: Vec<f64> =
        warm.into_iter().chain(temperatures.iter().map(|temperature| 1.0 / temperature)).collect();
    let curve = |flips: usize| {
        // All configurations are shown only where they come near the metastable states.
        let shown = betas.iter().copied().filter(|&beta| flips == 1 || beta >= 0.6).collect();
        Outcome::Ok(
            study
                .curve(&ensemble(3, couplings, flips)?, Points::Betas(shown), &study.settings(tolerance))?
                .points,
        )
    };
    Ok([curve(1)?, curve(0)?])
}

fn entropy_figure(title: &str, curves: &[Vec<Point>; 2]) -> Figure {
    let mut series: Vec<Series> =
        (0..2).flat_map(|index| curve_series(LABELS[index], index, &curves[index])).collect();
    series.push(Series::new("replica symmetry unstable", NEUTRAL, Line::Dashed, Marker::Open));
    series.extend(unconverged(curves.iter().flatten(), |point| (point.energy, point.entropy)));
    Figure::of_entropy(title, series)
}

pub fn binary(study: &Study) -> Outcome<Vec<Quoted>> {
    let temperatures = [1.25, 1.2, 1.1, 1.0, 0.9, 0.8, 0.7, 0.6, 0.5, 0.4, 0.3, 0.2];
    let tolerance = study.pick(3e-5, 5e-4);
    let curves = both(study, "binary", &temperatures[study.pick(0, 1)..], tolerance)?;
    let (mut zoom, mut lines) = (Vec::new(), Vec::new());
    for (index, points) in curves.iter().enumerate() {
        let low = || points.iter().filter(|point| value(point.energy) < LINEAR_BELOW);
        // The curves are not straight, so every point counts alike.
        let line = Fit::polynomial(
            &low()
                .map(|point| (value(point.energy), Estimate::exact(value(point.entropy))))
                .collect::<Vec<_>>(),
            1,
        );
        zoom.push(
            Series::new(LABELS[index], index, Line::None, Marker::Open)
                .with(low().map(|point| (point.energy, point.entropy))),
        );
        zoom.extend(line.iter().map(|line| {
            Series::function(
                &format!("line, {}", LABELS[index]),
                index,
                Line::Solid,
                [-1.29, LINEAR_BELOW],
                |e| line.at(e).value,
            )
        }));
        zoom.extend(unconverged(low(), |point| (point.energy, point.entropy)));
        lines.extend(line);
    }
    let inset = Figure::new("", "E", "S", zoom.into_iter().map(Series::unlabelled).collect());
    study.save(
        "3-binary-entropy",
        &entropy_figure("binary spin glass; inset: straight-line fits", &curves).with_inset(inset),
    )?;
    let crossing = <[Fit; 2]>::try_from(lines).ok().map(|[a, b]| {
        let slopes = [&a, &b].map(|line| line.coefficient(1).value);
        let energy = (b.at(0.0).value - a.at(0.0).value) / (slopes[0] - slopes[1]);
        let errors = [&a, &b].map(|line| line.at(energy).error / (slopes[0] - slopes[1]));
        (
            Estimate::new(energy, errors[0].hypot(errors[1])),
            Estimate::new(a.at(energy).value, (slopes[1] * errors[0]).hypot(slopes[0] * errors[1])),
        )
    });

    let model = ensemble(3, "binary", 1)?;
    let mut annealing = study.settings(tolerance);
    annealing.method = Method::Annealed;
    let annealed = study.curve(&model, Points::Curve, &annealing)?.points;
    let glassy: Vec<&Point> = curves[0].iter().filter(|point| point.rs_stable == Some(false)).collect();
    let bounds = study
        .curve(
            &model,
            Points::Energies(glassy.iter().map(|point| value(point.energy)).collect()),
            &annealing,
        )?
        .points;
    let gap = |(point, bound): (&&Point, &Point)| {
        let (gap, error) = (
            value(bound.entropy) - value(point.entropy),
            point.entropy?.error.hypot(value(bound.beta) * point.energy?.error),
        );
        (gap > 2.0 * error)
            .then(|| (point.energy, Some(Estimate::new(gap.log10(), error / gap / std::f64::consts::LN_10))))
    };
    let gaps = Series::new("annealed − quenched", 0, Line::Solid, Marker::Open)
        .with(glassy.iter().zip(&bounds).filter_map(gap));
    let mut series = vec![
        Series::new("annealed", 1, Line::Solid, Marker::None)
            .with(annealed.iter().map(|point| (point.energy, point.entropy))),
    ];
    series.push(
        Series::new("quenched", 0, Line::None, Marker::Filled)
            .with(curves[0].iter().map(|point| (point.energy, point.entropy))),
    );
    series.extend(unconverged(annealed.iter().chain(&curves[0]), |point| (point.energy, point.entropy)));
    let inset = Figure::new("", "E", "log₁₀ of the gap", vec![gaps.unlabelled()]);
    study.save(
        "4-binary-annealed",
        &Figure::of_entropy("binary spin glass; inset: annealed − quenched", series).with_inset(inset),
    )?;

    let transitions = study.phases(&model, Steps::None, &study.settings(1e-3))?.transitions;
    let glass = transitions.iter().find(|transition| transition.kind == TransitionKind::Glass);
    let ground = study.curve(&model, Points::Betas(vec![16.0]), &study.settings(tolerance))?.points;
    let fits = "the curves are bent and never meet, so where two lines cross depends on the points fitted.";
    Ok(vec![
        quoted("binary: T of the glass transition", "2.039091", glass.and_then(|glass| glass.temperature))
            .because("the paper gives the instability to uniform order, which random signs rule out. The glass sets in later."),
        quoted("binary: E there", "-1.071429", glass.and_then(|glass| glass.energy)).because("this is the energy at that same instability."),
        quoted("binary: E where the two lines cross", "-1.273(5)", crossing.map(|crossing| crossing.0)).resting_on(&curves).because(fits),
        quoted("binary: S there", "0.0172(5)", crossing.map(|crossing| crossing.1)).resting_on(&curves).because(fits),
        quoted("binary: replica-symmetric ground state, -23/18", "-1.277778", ground[0].energy).unconverged_if(!ground[0].converged)
            .because("-23/18 holds for whole cavity fields. Real ones, here at beta = 16, settle higher."),
    ])
}

/// `E = E0 + a T^b` through the cold points: the best `b` with its fit, and `E0` with the error over all `b` that fit.
fn power_law(points: &[Point]) -> Option<(f64, Fit, Estimate)> {
    let cold: Vec<(f64, Estimate)> = points
        .iter()
        .filter_map(|p| Some((1.0 / p.beta?.value, p.energy?)))
        .filter(|p| (0.0..=COLD).contains(&p.0))
        .collect();
    let trial = |step: i32| {
        let power = f64::from(step) / 100.0;
        let data: Vec<_> =
            cold.iter().map(|(temperature, energy)| (temperature.powf(power), *energy)).collect();
        let fit = Fit::polynomial(&data, 1)?;
        Some((
            data.iter().map(|(x, y)| ((fit.at(*x).value - y.value) / y.error).powi(2)).sum::<f64>(),
            power,
            fit,
        ))
    };
    let trials: Vec<_> = (100..400).filter_map(trial).collect();
    let (least, power, fit) = trials.iter().min_by(|a, b| a.0.total_cmp(&b.0))?;
    let allowed = least + (least / (cold.len() as f64 - 3.0)).max(1.0);
    let spread = trials
        .iter()
        .filter(|trial| trial.0 <= allowed)
        .map(|trial| (trial.2.at(0.0).value - fit.at(0.0).value).abs())
        .fold(0.0, f64::max);
    Some((*power, fit.clone(), Estimate::new(fit.at(0.0).value, fit.at(0.0).error.hypot(spread))))
}

pub fn gaussian(study: &Study) -> Outcome<Vec<Quoted>> {
    let temperatures = [1.25, 1.1, 0.95, 0.75, 0.65, 0.55, 0.45, 0.375, 0.3, 0.25, 0.2, 0.15, 0.1, 0.05];
    let curves = both(study, "gaussian", &temperatures, study.pick(5e-5, 1e-3))?;
    let (mut series, mut ground) = (Vec::new(), [None; 2]);
    for (index, points) in curves.iter().enumerate() {
        let cold = || points.iter().filter(|point| value(point.beta) > 1.5);
        let place = |point: &Point| (Some(Estimate::exact(1.0 / value(point.beta))), point.energy);
        series.push(Series::new(LABELS[index], index, Line::None, Marker::Open).with(cold().map(place)));
        series.extend(unconverged(cold(), place));
        if let Some((power, fit, energy)) = power_law(points) {
            series.push(Series::function(
                &format!("power law, {}", LABELS[index]),
                index,
                Line::Solid,
                [0.0, COLD],
                |t| fit.at(t.powf(power)).value,
            ));
            ground[index] = Some(energy);
        }
    }
    let inset = Figure::new("", "T", "E", series.into_iter().map(Series::unlabelled).collect());
    study.save(
        "5-gaussian-entropy",
        &entropy_figure("Gaussian spin glass; inset: power laws to T = 0", &curves).with_inset(inset),
    )?;
    Ok(vec![
        quoted("Gaussian: ground state, from all configurations", "-1.12(1)", ground[1])
            .resting_on(&curves[1..]),
        quoted("Gaussian: ground state, from metastable states", "-1.12(1)", ground[0])
            .resting_on(&curves[..1]),
    ])
}

pub fn broken(study: &Study) -> Outcome<Vec<Quoted>> {
    let (model, settings) = (ensemble(3, "binary", 1)?, study.settings(study.pick(2e-4, 1e-3)));
    let search = study.rsb(&model, 2.0, &[], &settings)?;
    let mut shown = search.clone();
    let mut length = study.settings(1e-3);
    length.sweeps = Some(study.pick(400, 40));
    shown.points.extend(study.rsb(&model, 2.0, &[0.1, 0.3, 0.5, 0.6], &length)?.points);
    study
        .save("6-binary-dfdx", &Figure { title: "binary spin glass at T = 0.5".into(), ..shown.figure() })?;
    let symmetric = study
        .curve(&model, Points::Betas(vec![2.0]), &study.settings(study.pick(1e-5, 2e-4)))?
        .points
        .remove(0);
    let optimum = search.optimum.as_ref();
    let is_rough = optimum.is_some_and(|point| !point.converged);
    Ok(vec![
        quoted("T = 0.5, 1RSB: x*", "0.19(1)", optimum.and_then(|point| point.x)).unconverged_if(is_rough),
        quoted("T = 0.5, 1RSB: F", "-1.280(1)", optimum.and_then(|point| point.free_energy))
            .unconverged_if(is_rough),
        quoted("T = 0.5, 1RSB: E", "-1.265(1)", optimum.and_then(|point| point.energy))
            .unconverged_if(is_rough),
        quoted("T = 0.5, 1RSB: S", "0.029(1)", optimum.and_then(|point| point.entropy))
            .unconverged_if(is_rough),
        quoted("T = 0.5, replica symmetric: F", "-1.2816(8)", symmetric.free_energy)
            .unconverged_if(!symmetric.converged),
        quoted("T = 0.5, replica symmetric: E", "-1.2685(6)", symmetric.energy)
            .unconverged_if(!symmetric.converged),
        quoted("T = 0.5, replica symmetric: S", "0.0274(8)", symmetric.entropy)
            .unconverged_if(!symmetric.converged),
    ])
}
