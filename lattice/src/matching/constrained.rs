//! Powell's COBYLA, which minimizes any function under constraints, without derivatives.

use std::cell::RefCell;

use cobyla::{FailStatus, RhoBeg, StopTols, SuccessStatus};

use super::Variable;

/// Changes so small that they end the search. Zero turns one off.
#[derive(Clone, Debug, Default)]
pub struct Tolerances {
    pub objective: f64,
    pub relative_objective: f64,
    /// One for each variable, or none.
    pub variables: Vec<f64>,
    pub relative_variables: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    ObjectiveSettled,
    VariablesSettled,
    Rounding,
    /// By the function, or by the number of calls.
    Stopped,
    Failed,
}

/// The function's latest answer, which the method asks for one number at a time.
struct Latest<F> {
    function: F,
    numbers: Vec<f64>,
    is_stopped: bool,
}

/// `function` gives the objective and then the `constraints`, which must not be positive, or nothing to stop.
/// It is the one to remember the best point. The `step` of each variable is its first change.
pub fn minimize_constrained(
    variables: &[Variable],
    constraints: usize,
    tolerances: Tolerances,
    calls: usize,
    function: impl FnMut(&[f64]) -> Option<Vec<f64>>,
) -> Ending {
    let latest = RefCell::new(Latest { function, numbers: vec![0.0; constraints + 1], is_stopped: false });
    let objective = |values: &[f64], _: &mut ()| {
        let latest = &mut *latest.borrow_mut();
        // The method cannot be interrupted, but soon ends on a function that no longer changes.
        if !latest.is_stopped {
            match (latest.function)(values).filter(|numbers| numbers.len() == constraints + 1) {
                Some(numbers) => latest.numbers = numbers,
                None => (latest.is_stopped, latest.numbers) = (true, vec![0.0; constraints + 1]),
            }
        }
        latest.numbers[0]
    };
    let latest = &latest;
    let margin = |index: usize| move |_: &[f64], _: &mut ()| -latest.borrow().numbers[index];
    let margins = Vec::from_iter((1..=constraints).map(margin));
    let start = Vec::from_iter(variables.iter().map(|variable| variable.start));
    let bounds = Vec::from_iter(variables.iter().map(|variable| (variable.lower, variable.upper)));
    let steps = RhoBeg::Set(variables.iter().map(|variable| variable.step).collect());
    let each = |index| tolerances.variables.get(index).copied().unwrap_or(0.0);
    let stop = StopTols {
        ftol_rel: tolerances.relative_objective,
        ftol_abs: tolerances.objective,
        xtol_rel: tolerances.relative_variables,
        xtol_abs: (0..variables.len()).map(each).collect(),
    };
    let calls = calls.clamp(1, i32::MAX as usize);
    match cobyla::minimize(objective, &start, &bounds, &margins, (), calls, steps, Some(stop)) {
        _ if latest.borrow().is_stopped => Ending::Stopped,
        Ok((SuccessStatus::FtolReached, ..)) => Ending::ObjectiveSettled,
        Ok((SuccessStatus::XtolReached | SuccessStatus::Success, ..)) => Ending::VariablesSettled,
        Ok(_) => Ending::Stopped,
        Err((FailStatus::RoundoffLimited, ..)) => Ending::Rounding,
        Err(_) => Ending::Failed,
    }
}
