//! The simplex method of Nelder and Mead.

use std::cell::RefCell;

use argmin::core::{CostFunction, Error, Executor};
use argmin::solver::neldermead::NelderMead;

use super::search::{Search, penalty};

struct Cost<'s, 'a>(RefCell<&'s mut Search<'a>>);

impl CostFunction for Cost<'_, '_> {
    type Param = Vec<f64>;
    type Output = f64;

    fn cost(&self, values: &Vec<f64>) -> Result<f64, Error> {
        /// Finite, so that the method can still take differences.
        const FAILED: f64 = 1e100;
        let mut search = self.0.borrow_mut();
        if search.is_over() {
            return Ok(FAILED);
        }
        Ok(search.trial(values).map_or(FAILED, |residuals| penalty(&residuals)))
    }
}

pub fn run(search: &mut Search<'_>) {
    /// Of a variable's size, for the first simplex.
    const SPREAD: f64 = 0.05;
    let start = search.best().values.clone();
    let corner = |index: usize| {
        let (mut corner, spread) = (start.clone(), SPREAD * search.size_of(index, start[index]));
        corner[index] += if start[index] + spread > search.variables[index].upper { -spread } else { spread };
        corner
    };
    let corners = (0..start.len()).map(corner).chain([start.clone()]).collect();
    if !search.is_over() {
        // Once the search is over, all corners soon cost the same, which ends the method. The search has its result.
        let _ = Executor::new(Cost(RefCell::new(search)), NelderMead::new(corners)).timer(false).run();
    }
}
