//! Sums and products. Each function is false if its matrices differ in type or do not fit together.

use std::cell::Cell;
use std::ops::{Add, Mul, Sub};

use super::matrix::{Element, Matrix, by_element};

/// The order of a transfer matrix, whose products are unrolled.
const PHASE_SPACE: usize = 6;

trait Number: Element + Default + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> {}

impl Number for f64 {}
impl Number for num_complex::Complex64 {}

fn combine<T: Number>(left: Matrix, right: Matrix, result: Matrix, join: impl Fn(T, T) -> T) -> Option<()> {
    let shape = result.shape();
    let operands = left.cells(shape)?.iter().zip(right.cells(shape)?);
    for (cell, (left, right)) in result.cells(shape)?.iter().zip(operands) {
        cell.set(join(left.get(), right.get()));
    }
    Some(())
}

pub extern "C" fn add(left: Matrix, right: Matrix, result: Matrix) -> bool {
    fn sum<T: Number>(left: Matrix, right: Matrix, result: Matrix) -> Option<()> {
        combine(left, right, result, T::add)
    }
    by_element!(result, sum(left, right, result))
}

pub extern "C" fn subtract(left: Matrix, right: Matrix, result: Matrix) -> bool {
    fn difference<T: Number>(left: Matrix, right: Matrix, result: Matrix) -> Option<()> {
        combine(left, right, result, T::sub)
    }
    by_element!(result, difference(left, right, result))
}

pub extern "C" fn scale(matrix: Matrix, factor: f64, result: Matrix) -> bool {
    fn scaled<T: Number + Mul<f64, Output = T>>(matrix: Matrix, factor: f64, result: Matrix) -> Option<()> {
        combine(matrix, matrix, result, |value: T, _| value * factor)
    }
    by_element!(result, scaled(matrix, factor, result))
}

/// The result must be another matrix than the operand.
pub extern "C" fn transpose(matrix: Matrix, result: Matrix) -> bool {
    fn transposed<T: Number>(matrix: Matrix, result: Matrix) -> Option<()> {
        let (rows, columns) = matrix.shape();
        let source = matrix.cells::<T>((rows, columns))?;
        for (column, line) in result.cells((columns, rows))?.chunks_exact(rows).enumerate() {
            for (row, cell) in line.iter().enumerate() {
                cell.set(source[row * columns + column].get());
            }
        }
        Some(())
    }
    by_element!(result, transposed(matrix, result))
}

/// The result must be another matrix than the operands.
pub extern "C" fn multiply(left: Matrix, right: Matrix, result: Matrix) -> bool {
    by_element!(result, product(left, right, result))
}

fn product<T: Number>(left: Matrix, right: Matrix, result: Matrix) -> Option<()> {
    let ((rows, inner), (_, columns)) = (left.shape(), right.shape());
    let (left, right) = (left.cells::<T>((rows, inner))?, right.cells((inner, columns))?);
    for (line, factors) in result.cells((rows, columns))?.chunks_exact(columns).zip(left.chunks_exact(inner))
    {
        match (inner, columns) {
            (PHASE_SPACE, PHASE_SPACE) => short_row::<T, PHASE_SPACE>(&factors[..PHASE_SPACE], right, line),
            (_, 1) => short_row::<T, 1>(factors, right, line),
            _ => long_row(factors, right, line),
        }
    }
    Some(())
}

/// A row of a product, whose sums stay in registers.
#[inline]
fn short_row<T: Number, const COLUMNS: usize>(factors: &[Cell<T>], right: &[Cell<T>], line: &[Cell<T>]) {
    let mut sums = [T::default(); COLUMNS];
    for (factor, terms) in factors.iter().zip(&right.as_chunks::<COLUMNS>().0[..factors.len()]) {
        for (sum, term) in sums.iter_mut().zip(terms) {
            *sum = *sum + factor.get() * term.get();
        }
    }
    line[..COLUMNS].iter().zip(sums).for_each(|(cell, sum)| cell.set(sum));
}

fn long_row<T: Number>(factors: &[Cell<T>], right: &[Cell<T>], line: &[Cell<T>]) {
    line.iter().for_each(|cell| cell.set(T::default()));
    for (factor, terms) in factors.iter().map(Cell::get).zip(right.chunks_exact(line.len())) {
        for (sum, term) in line.iter().zip(terms) {
            sum.set(sum.get() + factor * term.get());
        }
    }
}
