//! Discrete Fourier transforms.

use std::cell::{Cell, RefCell};

use num_complex::Complex64;
use rustfft::{FftDirection, FftPlannerScalar};

use super::matrix::Matrix;

thread_local! {
    /// It keeps the plan of each length.
    static PLANNER: RefCell<FftPlannerScalar<f64>> = RefCell::new(FftPlannerScalar::new());
}

/// Transforms each row of a complex matrix in place, without scaling it.
pub extern "C" fn transform_rows(matrix: Matrix, is_inverse: bool) -> bool {
    let Some(cells) = matrix.cells::<Complex64>(matrix.shape()) else { return false };
    let direction = if is_inverse { FftDirection::Inverse } else { FftDirection::Forward };
    let mut values = Vec::from_iter(cells.iter().map(Cell::get));
    PLANNER.with_borrow_mut(|planner| planner.plan_fft(matrix.shape().1, direction)).process(&mut values);
    cells.iter().zip(values).for_each(|(cell, value)| cell.set(value));
    true
}
