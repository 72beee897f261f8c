//! The method of Levenberg and Marquardt, as in MINPACK. It knows no limits, so it runs in rounds, each on the
//! variables that no limit holds at its start.

use std::cell::RefCell;

use levenberg_marquardt::{LeastSquaresProblem, LevenbergMarquardt};
use nalgebra::storage::Owned;
use nalgebra::{DMatrix, DVector, Dyn};

use super::search::{Search, penalty};

struct Round<'s, 'a> {
    search: RefCell<&'s mut Search<'a>>,
    free: Vec<usize>,
    values: Vec<f64>,
    /// At `values`, if there are any.
    residuals: Option<Vec<f64>>,
    /// That of the start, which has been needed already.
    first_jacobian: RefCell<Option<DMatrix<f64>>>,
    /// The one that was given last, by the free variables, and the penalty where it was taken.
    last_jacobian: RefCell<Option<(DMatrix<f64>, f64)>>,
}

/// A step that leaves less than this part of the penalty shows that the residuals are nearly linear.
const GREAT_GAIN: f64 = 1e-4;

/// Newton's steps with an old Jacobian, for as long as each gains greatly. They cost one trial each, where a new
/// Jacobian costs one for each variable. Only if the solution is unique, so that it is the one found otherwise.
fn follow_chords(search: &mut Search<'_>, free: &[usize], jacobian: DMatrix<f64>) -> Option<()> {
    let factors = jacobian.is_square().then(|| jacobian.lu())?;
    while !search.is_over() {
        let mut start = search.best().clone();
        let step = factors.solve(&DVector::from(start.residuals))?;
        free.iter().zip(&step).for_each(|(&index, step)| start.values[index] -= step);
        if penalty(&search.trial(&start.values)?) >= GREAT_GAIN * start.penalty {
            break;
        }
    }
    Some(())
}

impl LeastSquaresProblem<f64, Dyn, Dyn> for Round<'_, '_> {
    type ResidualStorage = Owned<f64, Dyn>;
    type JacobianStorage = Owned<f64, Dyn, Dyn>;
    type ParameterStorage = Owned<f64, Dyn>;

    fn set_params(&mut self, parameters: &DVector<f64>) {
        self.free.iter().zip(parameters).for_each(|(&index, &value)| self.values[index] = value);
        self.residuals = self.search.get_mut().trial(&self.values);
    }

    fn params(&self) -> DVector<f64> {
        DVector::from_iterator(self.free.len(), self.free.iter().map(|&index| self.values[index]))
    }

    fn residuals(&self) -> Option<DVector<f64>> {
        /// So much worse than the best point that the method shortens its step as far as it can.
        const SETBACK: f64 = 100.0;
        let search = self.search.borrow();
        let failed = || DVector::from_column_slice(&search.best().residuals) * SETBACK;
        (!search.is_over()).then(|| self.residuals.clone().map_or_else(failed, DVector::from))
    }

    fn jacobian(&self) -> Option<DMatrix<f64>> {
        let mut search = self.search.borrow_mut();
        // Once a variable has passed its limit, the next round does better without it.
        if search.limited(&self.values) != self.values {
            return None;
        }
        let residuals = self.residuals.as_ref()?;
        if let Some((last, penalty_then)) = self.last_jacobian.take()
            && penalty(residuals) < GREAT_GAIN * penalty_then
        {
            follow_chords(&mut search, &self.free, last);
            if search.is_over() {
                return None;
            }
        }
        let all = self.first_jacobian.take().unwrap_or_else(|| search.jacobian(&self.values, residuals));
        let jacobian = all.select_columns(&self.free);
        self.last_jacobian.replace(Some((jacobian.clone(), penalty(residuals))));
        Some(jacobian)
    }
}

pub fn run(search: &mut Search<'_>) {
    /// A round or a step that gains less than this part of the penalty has found the minimum.
    const LEAST_GAIN: f64 = 1e-9;
    while !search.is_over() {
        let start = search.best().clone();
        let jacobian = search.jacobian(&start.values, &start.residuals);
        let free = search.free_variables(&jacobian);
        if free.is_empty() {
            return;
        }
        let round = Round {
            search: RefCell::new(search),
            free,
            values: start.values,
            residuals: Some(start.residuals),
            first_jacobian: RefCell::new(Some(jacobian)),
            last_jacobian: RefCell::default(),
        };
        let method = LevenbergMarquardt::new().with_ftol(LEAST_GAIN).with_xtol(f64::EPSILON).with_gtol(0.0);
        let (round, _) = method.with_patience(usize::from(u16::MAX)).minimize(round);
        let has_met_limit = round.search.borrow().limited(&round.values) != round.values;
        let has_held_some = round.free.len() < round.values.len();
        if !(has_met_limit || has_held_some) || search.best().penalty > start.penalty * (1.0 - LEAST_GAIN) {
            return;
        }
    }
}
