//! Eigenvalues and eigenvectors, from the Schur form `A = Q T adjoint(Q)` (Golub and Van Loan, Matrix Computations,
//! 7.4 and 7.6.4).

use nalgebra::{DMatrix, Schur};
use num_complex::Complex64;

use super::decompositions::{Field, MOST_ITERATIONS, read_finite, write};
use super::matrix::Matrix;
use super::rescue::{self, Rotation};

type Square = DMatrix<Complex64>;

/// The three results are complex. The columns of `right` have `A v = value v` and the rows of `left` have
/// `v A = value v`, in any scale. A real matrix's conjugate pairs are neighbours, the upper one first.
pub extern "C" fn eigen(matrix: Matrix, values: Matrix, right: Matrix, left: Matrix) -> bool {
    let form = if matrix.is_complex() { schur::<Complex64>(matrix) } else { schur::<f64>(matrix) };
    form.and_then(|(basis, triangle)| write_results(basis, triangle, values, right, left)).is_some()
}

fn write_results(
    mut basis: Square,
    mut triangle: Square,
    values: Matrix,
    right: Matrix,
    left: Matrix,
) -> Option<()> {
    let order = triangle.nrows();
    for index in 1..order {
        split_pair(&mut basis, &mut triangle, index);
    }
    write(&Square::from_fn(order, 1, |index, _| triangle[(index, index)]), values)?;
    write(&(&basis * triangle_vectors(&triangle)), right)?;
    // Mirrored in its other diagonal, the triangle has the left vectors as its right ones.
    let mirrored = |square: &Square| {
        Square::from_fn(order, order, |row, column| square[(order - 1 - column, order - 1 - row)])
    };
    write(&(&mirrored(&triangle_vectors(&mirrored(&triangle))) * basis.adjoint()), left)
}

fn schur<T: Field>(matrix: Matrix) -> Option<(Square, Square)> {
    let matrix = read_finite::<T>(matrix).filter(DMatrix::is_square)?;
    let order = matrix.nrows();
    let (basis, triangle) = if matrix == matrix.upper_triangle() {
        (DMatrix::identity(order, order), matrix)
    } else {
        let form = Schur::try_new(matrix.clone(), f64::EPSILON, MOST_ITERATIONS * order);
        form.map(Schur::unpack).or_else(|| rescue::schur(matrix))?
    };
    let complex = |square: DMatrix<T>| square.map(|value| Complex64::new(value.real(), value.imaginary()));
    Some((complex(basis), complex(triangle)))
}

/// Makes a triangle of the block of two rows that ends at `second`, if there is one.
fn split_pair(basis: &mut Square, triangle: &mut Square, second: usize) {
    let first = second - 1;
    let [a, b, c, d] =
        [(first, first), (first, second), (second, first), (second, second)].map(|at| triangle[at]);
    if c == Complex64::ZERO {
        return;
    }
    let (mean, half_gap) = ((a + d) / 2.0, (a - d) / 2.0);
    let root = (half_gap * half_gap + b * c).sqrt();
    // Of the two roots, this one does not cancel below; of a conjugate pair, it is the upper one.
    let root = if ((half_gap.conj() * root).re, root.im) < (0.0, 0.0) { -root } else { root };
    // That is the block's eigenvector for `mean + root`.
    Rotation::towards(half_gap + root, c).change_basis(basis, triangle, first);
    triangle[(first, first)] = mean + root;
    triangle[(second, second)] = mean - root;
    triangle[(second, first)] = Complex64::ZERO;
}

/// The eigenvectors of an upper triangle, by back substitution.
fn triangle_vectors(triangle: &Square) -> Square {
    let order = triangle.nrows();
    // Equal eigenvalues are taken to differ by a rounding error.
    let least_gap = f64::EPSILON * triangle.iter().map(Complex64::l1_norm).fold(f64::MIN_POSITIVE, f64::max);
    let mut vectors = Square::identity(order, order);
    for column in 0..order {
        for row in (0..column).rev() {
            let sum: Complex64 =
                (row + 1..=column).map(|at| triangle[(row, at)] * vectors[(at, column)]).sum();
            let gap = triangle[(column, column)] - triangle[(row, row)];
            let size = gap.norm();
            let part = if size < least_gap { sum / least_gap } else { sum * (gap / size).conj() / size };
            vectors[(row, column)] = part;
            // Those of a defective matrix would overflow.
            if part.norm() > 1.0 / f64::EPSILON {
                (row..=column).for_each(|at| vectors[(at, column)] /= part.norm());
            }
        }
    }
    vectors
}
