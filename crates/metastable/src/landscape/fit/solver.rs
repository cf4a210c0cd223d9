//! A fit: its parameters, their errors, and what the data leave uncertain.

use std::ops::Range;

use super::likelihood::Likelihood;
use super::newton::Newton;
use super::parameters::{Loss, pairs};
use super::pseudo::PseudoLikelihood;
use super::{accuracy, screening};
use crate::base::error::{Error, Result};
use crate::base::numerics::{dot, rounded};
use crate::base::run::Run;
use crate::base::{memory, parallel};
use crate::model::{Observations, column_name};
use crate::results::{FitMethod, PairwiseFit};

/// The most variables whose likelihood is exact.
pub(crate) const MOST_EXACT: usize = 20;

/// The errors come from so many blocks of successive rows, which allows for correlations in time.
const BLOCKS: usize = 32;

/// Successive blocks that are more alike than this are not independent.
const MOST_CORRELATION: f64 = 0.35;

/// With a larger share of states that occur once, the data are a poor picture of their own law.
const MOST_LONELY: f64 = 0.2;

/// The nominal time of a pseudo-likelihood fit for each row and entry of the matrix.
const SECONDS_PER_ENTRY: f64 = 6e-8;

/// The nominal time of a product with the Hessian, for each entry of the matrix and for each multiplication.
const SECONDS_PER_PAIR: f64 = 2e-8;
const SECONDS_PER_MULTIPLICATION: f64 = 3e-10;

const REMEDY: &str =
    "use more rows or fewer columns, or keep the fit finite with the option ridge, such as 1";

fn to_nine_decimals(number: f64) -> f64 {
    (number * 1e9).round() / 1e9 + 0.0
}

/// The standard errors by the sandwich formula over `blocks`, and the correlation between successive blocks.
fn errors(newton: &Newton, loss: &dyn Loss, blocks: &[Range<usize>]) -> Result<(Vec<f64>, f64)> {
    let (progress, whole) = (newton.run.counter("errors", blocks.len()), loss.gradient(0..newton.rows));
    let shifts = parallel::try_map(blocks, |rows| {
        let share = rows.len() as f64 / newton.rows as f64;
        let pull: Vec<f64> =
            loss.gradient(rows.clone()).iter().zip(&whole).map(|(own, all)| own - share * all).collect();
        progress().and(newton.solve(loss, &pull, 1e-2))
    })?;
    let scale = blocks.len() as f64 / (blocks.len() - 1) as f64;
    let error = |at: usize| (scale * shifts.iter().map(|shift| shift[at].powi(2)).sum::<f64>()).sqrt();
    let squares: f64 = shifts.iter().map(|shift| dot(shift, shift)).sum();
    let correlation = shifts.windows(2).map(|pair| dot(&pair[0], &pair[1])).sum::<f64>() / squares;
    Ok(((0..whole.len()).map(error).collect(), correlation))
}

/// The fields, and the matrix of the couplings.
fn unpacked(variables: usize, parameters: impl Iterator<Item = f64>) -> (Vec<f64>, Vec<Vec<f64>>) {
    let (mut fields, mut couplings) = (Vec::new(), vec![vec![0.0; variables]; variables]);
    for ((a, b), parameter) in pairs(variables).zip(parameters) {
        if a == b {
            fields.push(parameter);
        } else {
            (couplings[a][b], couplings[b][a]) = (parameter, parameter);
        }
    }
    (fields, couplings)
}

/// Refuses data that have no fit, or whose fit is too large.
fn screen(result: &mut PairwiseFit, data: &Observations) -> Result<()> {
    let (rows, entries) = (data.rows() as f64, (data.columns() as f64).powi(2));
    let fault = screening::fault(data);
    if let Some(fault) = fault.as_ref().filter(|_| result.settings.ridge == 0.0 || data.rows() < 2) {
        let remedy = if data.rows() < 2 { "a fit needs at least 2 rows" } else { REMEDY };
        return Err(Error::invalid(format!("{fault}; {remedy}")));
    }
    result.warnings.extend(fault.map(|fault| format!("only the ridge keeps the fit finite: {fault}")));
    let (seconds, budget) = (SECONDS_PER_ENTRY * rows * entries, result.settings.budget);
    if result.method == FitMethod::PseudoLikelihood && seconds > budget {
        return Err(Error::too_large(format!(
            "the fit takes about {seconds:.0e} core-seconds, over the budget of {budget}; raise that, or use fewer columns"
        )));
    }
    let parameters = pairs(data.columns()).count();
    result.warnings.extend((data.rows() < parameters).then(|| {
            format!("{rows} rows are few for {parameters} parameters, so the couplings come out too strong or too uncertain")
        }));
    memory::require(700.0 * entries + 40.0 * rows * data.columns() as f64, "use fewer columns or rows")
}

fn judge(result: &mut PairwiseFit, data: &Observations, parameters: &[f64], blocks: &[Range<usize>]) {
    if data.columns() > accuracy::MOST_VARIABLES {
        let most = accuracy::MOST_VARIABLES;
        return result
            .warnings
            .push(format!("the accuracy sums over all states, and is out of reach beyond {most} columns"));
    }
    if memory::shortfall(size_of::<f64>() as f64 * (data.columns() as f64).exp2()).is_some() {
        return result
            .warnings
            .push("the accuracy sums over all states, and there is too little memory for that".into());
    }
    let lonely;
    (result.accuracy, lonely) = accuracy::accuracy(data, parameters, blocks);
    result.warnings.extend((lonely > MOST_LONELY && result.accuracy.is_some()).then(|| {
        format!("{:.0}% of the rows occur only once, so the accuracy comes out too low", 100.0 * lonely)
    }));
}

/// The fit that a `blank` result asks for, without its text.
pub(crate) fn solve(blank: PairwiseFit, data: &Observations, run: &Run) -> Result<PairwiseFit> {
    let mut result = blank;
    screen(&mut result, data)?;
    let (rows, variables) = (data.rows(), data.columns());
    let mut means = vec![0.0; variables];
    for state in data.states() {
        means.iter_mut().zip(state).for_each(|(mean, &spin)| *mean += f64::from(spin) / (rows + 1) as f64);
    }
    let of_rows = if result.method == FitMethod::Likelihood {
        (variables * variables) as f64 / 4.0
    } else {
        rows as f64
    };
    let seconds_per_product =
        (variables * variables) as f64 * (SECONDS_PER_PAIR + SECONDS_PER_MULTIPLICATION * of_rows);
    let newton =
        Newton { seconds_per_product, means: &means, rows, ridge: result.settings.ridge / rows as f64, run };
    let (exact, pseudo);
    let found = if result.method == FitMethod::Likelihood {
        exact = Likelihood::new(data);
        newton.minimum(&|parameters| exact.at(parameters))?
    } else {
        pseudo = PseudoLikelihood::new(data);
        newton.minimum(&|parameters| pseudo.at(parameters))?
    };
    let (parameters, loss) = found.map_err(|place| {
        let name = |column| column_name(data.names(), column);
        let parameter = match pairs(variables).nth(place).unwrap_or_default() {
            (a, b) if a == b => format!("the field of column {}", name(a)),
            (a, b) => format!("the coupling of columns {} and {}", name(a), name(b)),
        };
        Error::invalid(match result.settings.ridge > 0.0 {
            true => format!("{parameter} did not settle; use a larger ridge"),
            false => {
                format!("{parameter} grows without bound, since some patterns never occur; {REMEDY}")
            }
        })
    })?;
    let count = BLOCKS.min(rows);
    let blocks: Vec<_> = (0..count).map(|block| block * rows / count..(block + 1) * rows / count).collect();
    let (errors, correlation) = errors(&newton, &*loss, &blocks)?;
    result.warnings.extend(
        (correlation > MOST_CORRELATION + 2.0 / ((count * errors.len()) as f64).sqrt()).then(|| {
            "distant rows are alike, as if they were sorted or drifted, so the errors are not reliable".into()
        }),
    );
    judge(&mut result, data, &parameters, &blocks);
    (result.fields, result.couplings) = unpacked(variables, parameters.into_iter().map(to_nine_decimals));
    (result.fields_error, result.couplings_error) =
        unpacked(variables, errors.into_iter().map(|error| rounded(error, 3)));
    Ok(result)
}
