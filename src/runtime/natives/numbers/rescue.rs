//! For the matrices on which nalgebra's iterations stall or lose digits: those with close or regularly spaced
//! eigenvalues or singular values, such as one near the identity. Sections are of Golub and Van Loan, Matrix
//! Computations.

use nalgebra::DMatrix;

use super::decompositions::{Field, MOST_ITERATIONS};

/// A unitary rotation of two rows or columns.
#[derive(Clone, Copy)]
pub struct Rotation<T> {
    cosine: T,
    sine: T,
}

impl<T: Field> Rotation<T> {
    /// The one whose first column points along `(x, y)`.
    pub fn towards(x: T, y: T) -> Self {
        let length = x.modulus().hypot(y.modulus());
        if length == 0.0 {
            return Self { cosine: T::one(), sine: T::zero() };
        }
        Self { cosine: x.unscale(length), sine: y.unscale(length) }
    }

    pub fn turn_columns(self, matrix: &mut DMatrix<T>, first: usize, second: usize) {
        for row in 0..matrix.nrows() {
            let (x, y) = (matrix[(row, first)], matrix[(row, second)]);
            matrix[(row, first)] = x * self.cosine + y * self.sine;
            matrix[(row, second)] = y * self.cosine.conjugate() - x * self.sine.conjugate();
        }
    }

    /// Turns the basis vector `first` and the next, and with them the matrix that is written in that basis.
    pub fn change_basis(self, basis: &mut DMatrix<T>, matrix: &mut DMatrix<T>, first: usize) {
        for column in 0..matrix.ncols() {
            let (x, y) = (matrix[(first, column)], matrix[(first + 1, column)]);
            matrix[(first, column)] = x * self.cosine.conjugate() + y * self.sine.conjugate();
            matrix[(first + 1, column)] = y * self.cosine - x * self.sine;
        }
        self.turn_columns(matrix, first, first + 1);
        self.turn_columns(basis, first, first + 1);
    }
}

/// The basis and the Schur form, which may keep blocks of two rows (7.5.2).
pub fn schur<T: Field>(matrix: DMatrix<T>) -> Option<(DMatrix<T>, DMatrix<T>)> {
    let scale = matrix.camax();
    let (mut basis, mut form) = matrix.unscale(scale).hessenberg().unpack();
    let (mut end, mut steps) = (form.nrows(), 0);
    while end > 0 {
        let start = (1..end).rev().find(|&row| form[(row, row - 1)].norm1() <= f64::EPSILON).unwrap_or(0);
        if start > 0 {
            form[(start, start - 1)] = T::zero();
        }
        if end - start <= 2 {
            (end, steps) = (start, 0);
        } else if steps < MOST_ITERATIONS * form.nrows() {
            steps += 1;
            francis_step(&mut basis, &mut form, start, end - 1, steps % STEPS_BETWEEN_JOLTS == 0);
        } else {
            return None;
        }
    }
    Some((basis, form.scale(scale)))
}

/// A step with unrelated shifts breaks a cycle.
const STEPS_BETWEEN_JOLTS: usize = 10;

/// One double shift on the rows from `first` to `last`, by the eigenvalues of their last block (7.5.5).
fn francis_step<T: Field>(
    basis: &mut DMatrix<T>,
    form: &mut DMatrix<T>,
    first: usize,
    last: usize,
    jolt: bool,
) {
    let (mut upper, mut lower) = (form[(last - 1, last - 1)], form[(last, last)]);
    let mut coupling = form[(last - 1, last)] * form[(last, last - 1)];
    if jolt {
        let size = T::from_real(form[(last, last - 1)].norm1() + form[(last - 1, last - 2)].norm1());
        lower += size;
        (upper, coupling) = (lower, -size * size);
    }
    // Differences of the diagonal come first, so that close eigenvalues do not cancel.
    let (corner, below) = (form[(first, first)], form[(first + 1, first)]);
    let mut bulge = [
        (corner - upper) * (corner - lower) - coupling + form[(first, first + 1)] * below,
        below * ((corner - upper) + (form[(first + 1, first + 1)] - lower)),
        below * form[(first + 2, first + 1)],
    ];
    for row in first..last {
        let rows = row..=last.min(row + 2);
        if row > first {
            rows.clone().for_each(|at| bulge[at - row] = form[(at, row - 1)]);
        }
        if row + 1 < last && bulge[2] != T::zero() {
            Rotation::towards(bulge[1], bulge[2]).change_basis(basis, form, row + 1);
            bulge[1] = T::from_real(bulge[1].modulus().hypot(bulge[2].modulus()));
        }
        Rotation::towards(bulge[0], bulge[1]).change_basis(basis, form, row);
        if row > first {
            rows.skip(1).for_each(|at| form[(at, row - 1)] = T::zero());
        }
    }
}

/// The left vectors, values and right vectors of a matrix with no more columns than rows and elements up to one, by
/// one-sided Jacobi rotations (8.6.3) from a unitary guess of the right vectors.
pub fn svd<T: Field>(
    matrix: &DMatrix<T>,
    mut right: DMatrix<T>,
) -> Option<(DMatrix<T>, Vec<f64>, DMatrix<T>)> {
    let mut images = matrix * &right;
    (0..MOST_ITERATIONS).find(|_| !jacobi_sweep(&mut images, &mut right))?;
    let lengths = Vec::from_iter(images.column_iter().map(|column| column.norm()));
    let mut order = Vec::from_iter(0..lengths.len());
    order.sort_by(|&first, &second| lengths[second].total_cmp(&lengths[first]));
    // Unlike a division by their lengths, this also gives directions to the columns that vanish.
    let left = images.select_columns(&order).qr().q();
    Some((left, order.iter().map(|&index| lengths[index]).collect(), right.select_columns(&order)))
}

/// Makes each pair of columns orthogonal in turn, and tells whether any was not.
fn jacobi_sweep<T: Field>(images: &mut DMatrix<T>, right: &mut DMatrix<T>) -> bool {
    let (tolerance, mut has_turned) = (f64::EPSILON * (images.nrows() as f64).sqrt(), false);
    for second in 0..images.ncols() {
        for first in 0..second {
            let (x, y) = (images.column(first), images.column(second));
            let (overlap, x_length, y_length) = (y.dotc(&x), x.norm(), y.norm());
            let is_noise = x_length.min(y_length) <= f64::EPSILON * f64::EPSILON;
            if is_noise || overlap.modulus() <= tolerance * x_length * y_length {
                continue;
            }
            let half_gap = (x_length - y_length) * (x_length + y_length) / 2.0;
            let along = half_gap + half_gap.hypot(overlap.modulus()).copysign(half_gap);
            let rotation = Rotation::towards(T::from_real(along), overlap);
            rotation.turn_columns(images, first, second);
            rotation.turn_columns(right, first, second);
            has_turned = true;
        }
    }
    has_turned
}
