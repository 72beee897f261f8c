//! Small dense matrices.

use std::array::from_fn;

pub type Matrix<const N: usize> = [[f64; N]; N];

pub fn identity<const N: usize>() -> Matrix<N> {
    from_fn(|i| from_fn(|j| f64::from(i == j)))
}

pub fn product<const N: usize>(a: &Matrix<N>, b: &Matrix<N>) -> Matrix<N> {
    from_fn(|i| from_fn(|j| (0..N).map(|k| a[i][k] * b[k][j]).sum()))
}

/// `a + factor * b`
pub fn sum<const N: usize>(a: &Matrix<N>, factor: f64, b: &Matrix<N>) -> Matrix<N> {
    from_fn(|i| from_fn(|j| a[i][j] + factor * b[i][j]))
}

pub fn determinant(m: &Matrix<2>) -> f64 {
    m[0][0] * m[1][1] - m[0][1] * m[1][0]
}

/// The symplectic conjugate, which is the inverse of a symplectic matrix.
pub fn conjugate<const N: usize>(m: &Matrix<N>) -> Matrix<N> {
    from_fn(|i| from_fn(|j| if (i + j) % 2 == 0 { m[j ^ 1][i ^ 1] } else { -m[j ^ 1][i ^ 1] }))
}

/// The `x` with `a x = b`, unless `a` is singular.
pub fn solve<const N: usize, const M: usize>(
    mut a: Matrix<N>,
    mut b: [[f64; M]; N],
) -> Option<[[f64; M]; N]> {
    for column in 0..N {
        let best = (column..N).max_by(|&i, &j| a[i][column].abs().total_cmp(&a[j][column].abs()))?;
        a.swap(column, best);
        b.swap(column, best);
        let pivot = Some(a[column][column]).filter(|pivot| pivot.is_normal())?;
        (a[column], b[column]) = (a[column].map(|entry| entry / pivot), b[column].map(|entry| entry / pivot));
        for row in (0..N).filter(|&row| row != column) {
            let factor = a[row][column];
            a[row] = from_fn(|j| a[row][j] - factor * a[column][j]);
            b[row] = from_fn(|j| b[row][j] - factor * b[column][j]);
        }
    }
    Some(b)
}

/// A symplectic matrix near `m`, by Healy's method: the Cayley transform of a symplectic matrix is minus its
/// own conjugate, so the part that is not is dropped.
pub fn symplectified(m: &Matrix<6>) -> Option<Matrix<6>> {
    let cayley = |m: &Matrix<6>| solve(sum(&identity(), 1.0, m), sum(&identity(), -1.0, m));
    let transform = cayley(m)?;
    cayley(&sum(&transform, -1.0, &conjugate(&transform)).map(|row| row.map(|entry| entry / 2.0)))
}
