//! Small dense matrices.

use std::array::from_fn;

pub type Matrix<const N: usize> = [[f64; N]; N];

#[inline(always)]
pub fn identity<const N: usize>() -> Matrix<N> {
    from_fn(|i| from_fn(|j| f64::from(i == j)))
}

/// Written as sums of whole rows, which the compiler turns into vector instructions.
#[inline(always)]
pub fn product<const N: usize>(a: &Matrix<N>, b: &Matrix<N>) -> Matrix<N> {
    let mut result = [[0.0; N]; N];
    for i in 0..N {
        for k in 0..N {
            for j in 0..N {
                result[i][j] += a[i][k] * b[k][j];
            }
        }
    }
    result
}

/// `a + factor * b`
#[inline(always)]
pub fn sum<const N: usize>(a: &Matrix<N>, factor: f64, b: &Matrix<N>) -> Matrix<N> {
    let mut result = *a;
    for (entry, added) in result.as_flattened_mut().iter_mut().zip(b.as_flattened()) {
        *entry += factor * added;
    }
    result
}

/// The sum of the entries' magnitudes.
#[inline(always)]
pub fn size<const N: usize>(m: &Matrix<N>) -> f64 {
    let mut columns = [0.0; N];
    for row in m {
        for j in 0..N {
            columns[j] += row[j].abs();
        }
    }
    columns.iter().sum()
}

#[inline(always)]
pub fn determinant(m: &Matrix<2>) -> f64 {
    m[0][0] * m[1][1] - m[0][1] * m[1][0]
}

/// The symplectic conjugate, which is the inverse of a symplectic matrix.
#[inline(always)]
pub fn conjugate<const N: usize>(m: &Matrix<N>) -> Matrix<N> {
    from_fn(|i| from_fn(|j| if (i + j) % 2 == 0 { m[j ^ 1][i ^ 1] } else { -m[j ^ 1][i ^ 1] }))
}

/// The `x` with `a x = b`, unless `a` is singular.
#[inline(always)]
pub fn solve<const N: usize, const M: usize>(
    mut a: Matrix<N>,
    mut b: [[f64; M]; N],
) -> Option<[[f64; M]; N]> {
    for column in 0..N {
        let best = (column..N).max_by(|&i, &j| a[i][column].abs().total_cmp(&a[j][column].abs()))?;
        a.swap(column, best);
        b.swap(column, best);
        let inverse = Some(a[column][column]).filter(|pivot| pivot.is_normal())?.recip();
        let (mut left, mut right) = (a[column], b[column]);
        left.iter_mut().chain(&mut right).for_each(|entry| *entry *= inverse);
        for row in 0..N {
            let factor = a[row][column];
            (0..N).for_each(|j| a[row][j] -= factor * left[j]);
            (0..M).for_each(|j| b[row][j] -= factor * right[j]);
        }
        (a[column], b[column]) = (left, right);
    }
    Some(b)
}

/// Moves a matrix to a symplectic one nearby, by Healy's method: the Cayley transform of a symplectic matrix is
/// minus its own conjugate, so the part that is not is dropped. One without a transform stays as it is.
#[multiversion::multiversion(targets("x86_64+avx2"))]
pub fn symplectify(m: &mut Matrix<6>) {
    #[inline(always)]
    fn cayley(m: &Matrix<6>) -> Option<Matrix<6>> {
        solve(sum(&identity(), 1.0, m), sum(&identity(), -1.0, m))
    }
    // To first order in the defect, which is all that rounding leaves of a small one, that needs no inverse.
    const SMALL_DEFECT: f64 = 2e-7;
    let defect = sum(&identity(), -1.0, &product(m, &conjugate(m)));
    if size(&defect) < SMALL_DEFECT {
        *m = sum(m, 0.5, &product(&defect, m));
    } else if let Some(transform) = cayley(m) {
        let kept = sum(&transform, -0.5, &sum(&transform, 1.0, &conjugate(&transform)));
        *m = cayley(&kept).unwrap_or(*m);
    }
}

#[inline(always)]
pub fn apply<const N: usize>(matrix: &Matrix<N>, vector: [f64; N]) -> [f64; N] {
    from_fn(|i| (0..N).map(|j| matrix[i][j] * vector[j]).sum())
}

pub fn transposed<const N: usize>(matrix: &Matrix<N>) -> Matrix<N> {
    from_fn(|i| from_fn(|j| matrix[j][i]))
}
