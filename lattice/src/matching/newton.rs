//! Gauss-Newton steps of least length, halved until they lower the penalty.

use nalgebra::{DMatrix, DVector};

use super::search::Search;

const MOST_HALVINGS: i32 = 12;
const MOST_SWEEPS: usize = 1000;

/// The next point. A variable that a step would take beyond a limit stays there, and the others make up for it.
fn target(search: &Search<'_>, jacobian: &DMatrix<f64>, cutoff: f64) -> Option<Vec<f64>> {
    let (best, mut free) = (search.best(), search.free_variables(jacobian));
    let (mut values, mut miss) = (best.values.clone(), DVector::from_column_slice(&best.residuals));
    while !free.is_empty() {
        let decomposition = jacobian.select_columns(&free).try_svd(true, true, f64::EPSILON, MOST_SWEEPS)?;
        let step = decomposition.solve(&miss, cutoff * decomposition.singular_values.max()).ok()?;
        free.iter().zip(&step).for_each(|(&index, step)| values[index] = best.values[index] - step);
        let inside = search.limited(&values);
        if inside == values {
            break;
        }
        for &index in free.iter().filter(|&&index| inside[index] != values[index]) {
            miss += jacobian.column(index) * (inside[index] - best.values[index]);
        }
        free.retain(|&index| inside[index] == values[index]);
        values = inside;
    }
    Some(values)
}

pub fn run(search: &mut Search<'_>, cutoff: f64) {
    while !search.is_over() {
        let start = search.best().clone();
        let jacobian = search.jacobian(&start.values, &start.residuals);
        let Some(target) = target(search, &jacobian, cutoff) else { return };
        let gains = |halvings: i32| {
            let part = 0.5f64.powi(halvings);
            let between = start.values.iter().zip(&target).map(|(from, to)| (1.0 - part) * from + part * to);
            !search.is_over()
                && search.trial(&Vec::from_iter(between)).is_some()
                && search.best().penalty < start.penalty
        };
        if !(0..MOST_HALVINGS).any(gains) {
            return;
        }
    }
}
