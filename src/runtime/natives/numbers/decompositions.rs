//! LU and singular value decompositions. Each function is false if it fails, or if its matrices do not fit together.

use nalgebra::{ComplexField, DMatrix};

use super::matrix::{Element, Matrix, by_element};
use super::rescue;

/// For each row or column; a few are enough unless the iteration has stalled.
pub const MOST_ITERATIONS: usize = 50;

pub trait Field: Element + ComplexField<RealField = f64> {}

impl Field for f64 {}
impl Field for num_complex::Complex64 {}

pub fn read<T: Field>(matrix: Matrix) -> Option<DMatrix<T>> {
    let (rows, columns) = matrix.shape();
    let cells = matrix.cells::<T>((rows, columns))?;
    Some(DMatrix::from_fn(rows, columns, |row, column| cells[row * columns + column].get()))
}

/// For the iterative methods, which would not end or would panic on a NaN.
pub fn read_finite<T: Field>(matrix: Matrix) -> Option<DMatrix<T>> {
    read::<T>(matrix).filter(|values| values.iter().all(T::is_finite))
}

pub fn write<T: Field>(values: &DMatrix<T>, matrix: Matrix) -> Option<()> {
    let columns = values.ncols();
    for (index, cell) in matrix.cells(values.shape())?.iter().enumerate() {
        cell.set(values[(index / columns, index % columns)]);
    }
    Some(())
}

/// `pivot_ratio` is that of the smallest pivot to the largest, which tells a nearly singular matrix.
pub extern "C" fn solve(matrix: Matrix, sides: Matrix, result: Matrix, pivot_ratio: &mut f64) -> bool {
    fn by_lu<T: Field>(matrix: Matrix, sides: Matrix, result: Matrix, pivot_ratio: &mut f64) -> Option<()> {
        let mut sides = read::<T>(sides)?;
        let order = sides.nrows();
        let factors = read::<T>(matrix).filter(|matrix| matrix.shape() == (order, order))?.lu();
        let pivots = (0..order).map(|index| factors.lu_internal()[(index, index)].norm1());
        *pivot_ratio = pivots.clone().fold(f64::INFINITY, f64::min) / pivots.fold(0.0, f64::max);
        factors.solve_mut(&mut sides).then(|| write(&sides, result))?
    }
    by_element!(matrix, by_lu(matrix, sides, result, pivot_ratio))
}

/// The result is a matrix of one element.
pub extern "C" fn determinant(matrix: Matrix, result: Matrix) -> bool {
    fn by_lu<T: Field>(matrix: Matrix, result: Matrix) -> Option<()> {
        let factors = read::<T>(matrix).filter(DMatrix::is_square)?.lu();
        result.cells((1, 1))?[0].set(factors.determinant());
        Some(())
    }
    by_element!(matrix, by_lu(matrix, result))
}

/// `matrix = left * diag(values) * adjoint(right)`, with as many values as its shorter side, the largest first.
pub extern "C" fn svd(matrix: Matrix, left: Matrix, values: Matrix, right: Matrix) -> bool {
    fn thin<T: Field>(matrix: Matrix, left: Matrix, values: Matrix, right: Matrix) -> Option<()> {
        let mut matrix = read_finite::<T>(matrix)?;
        let scale = matrix.camax().max(f64::MIN_POSITIVE);
        matrix.unscale_mut(scale);
        let is_wide = matrix.ncols() > matrix.nrows();
        let (long_side, found, short_side) = tall_svd(&if is_wide { matrix.adjoint() } else { matrix })?;
        values.cells((found.len(), 1))?.iter().zip(found).for_each(|(cell, value)| cell.set(value * scale));
        write(&long_side, if is_wide { right } else { left })?;
        write(&short_side, if is_wide { left } else { right })
    }
    by_element!(matrix, thin(matrix, left, values, right))
}

fn tall_svd<T: Field>(matrix: &DMatrix<T>) -> Option<(DMatrix<T>, Vec<f64>, DMatrix<T>)> {
    let count = matrix.ncols();
    let parts = matrix.clone().try_svd_unordered(true, true, f64::EPSILON, MOST_ITERATIONS * count);
    let Some(mut parts) = parts.filter(|parts| parts.singular_values.iter().all(|value| value.is_finite()))
    else {
        return rescue::svd(matrix, DMatrix::identity(count, count));
    };
    parts.sort_by_singular_values();
    let (left, values, right) = (parts.u?, parts.singular_values.as_slice().to_vec(), parts.v_t?.adjoint());
    let images =
        DMatrix::from_fn(matrix.nrows(), count, |row, column| left[(row, column)].scale(values[column]));
    let rounding = f64::EPSILON * (matrix.nrows() + count) as f64 * matrix.norm();
    if (matrix * &right - images).norm() <= rounding {
        Some((left, values, right))
    } else {
        rescue::svd(matrix, right)
    }
}

/// Adds columns to orthonormal ones, to make a unitary matrix.
pub extern "C" fn complete_basis(columns: Matrix, result: Matrix) -> bool {
    fn by_qr<T: Field>(columns: Matrix, result: Matrix) -> Option<()> {
        let columns = read::<T>(columns).filter(|columns| columns.ncols() <= columns.nrows())?;
        let mut adjoint = DMatrix::identity(columns.nrows(), columns.nrows());
        columns.clone().qr().q_tr_mul(&mut adjoint);
        let mut basis = adjoint.adjoint();
        basis.as_mut_slice()[..columns.len()].copy_from_slice(columns.as_slice());
        write(&basis, result)
    }
    by_element!(columns, by_qr(columns, result))
}
