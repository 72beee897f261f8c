//! The simplex method of Nelder and Mead.

use std::cell::{Cell, RefCell};

use argmin::core::{CostFunction, Error, Executor};
use argmin::solver::neldermead::NelderMead;

use super::search::{Search, penalty};

struct Cost<'s, 'a> {
    search: RefCell<&'s mut Search<'a>>,
    asked: Cell<usize>,
}

impl CostFunction for Cost<'_, '_> {
    type Param = Vec<f64>;
    type Output = f64;

    fn cost(&self, values: &Vec<f64>) -> Result<f64, Error> {
        /// Finite, so that the method can still take differences.
        const FAILED: f64 = 1e100;
        let mut search = self.search.borrow_mut();
        self.asked.set(self.asked.get() + 1);
        if search.is_over() {
            // An error ends the method, but it cannot take one for its first corners.
            let is_under_way = self.asked.get() > values.len() + 1;
            return if is_under_way { Err(Error::msg("the search is over")) } else { Ok(FAILED) };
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
        // The search has the result, however the method ends.
        let cost = Cost { search: RefCell::new(search), asked: Cell::new(0) };
        let _ = Executor::new(cost, NelderMead::new(corners)).timer(false).run();
    }
}
