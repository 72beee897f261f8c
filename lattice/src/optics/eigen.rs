//! The eigenvectors of the matrix of a turn.

use std::array::from_fn;

use nalgebra::DMatrix;
use num_complex::Complex64;

use super::{Fault, ring};
use crate::matrix::{self, Matrix};

#[derive(Clone, Copy, Debug)]
pub struct NormalModes {
    /// Each pair of columns maps a mode's unit circle to the coordinates, and is turned so that its second column
    /// has no part in the mode's own position. Without a cavity, the last pair is that of the identity.
    pub vectors: Matrix<6>,
    /// For each mode, the factor by which a turn multiplies its complex amplitude.
    pub values: [Complex64; 3],
}

/// The area that a vector's ellipse has in one plane.
fn area(vector: &[Complex64], plane: usize) -> f64 {
    (vector[2 * plane].conj() * vector[2 * plane + 1]).im
}

/// The eigenvector, with a total area of 1, and its value. Of two conjugate ones, only one has a positive area.
fn eigenvector(turn: &DMatrix<f64>, value: Complex64) -> Option<(Vec<Complex64>, Complex64)> {
    let size = turn.nrows();
    let shifted = turn.map(Complex64::from) - DMatrix::from_diagonal_element(size, size, value);
    let null = shifted.try_svd(false, true, f64::EPSILON, 1000)?.v_t?;
    let vector = Vec::from_iter(null.row(size - 1).iter().map(Complex64::conj));
    let total: f64 = (0..size / 2).map(|plane| area(&vector, plane)).sum();
    (total > 0.0).then(|| (vector.iter().map(|part| part / total.sqrt()).collect(), value))
}

impl NormalModes {
    pub fn of(turn: &Matrix<6>) -> Result<Self, Fault> {
        let planes = if ring::is_bunched(turn) { 3 } else { 2 };
        let mut modes = Self { vectors: matrix::identity(), values: [Complex64::ONE; 3] };
        let is_apart = |plane: usize| {
            (0..2 * planes).all(|j| {
                j / 2 == plane
                    || (0..2).all(|i| turn[2 * plane + i][j] == 0.0 && turn[j][2 * plane + i] == 0.0)
            })
        };
        // Planes that are not coupled are taken alone, since they may well have the same tune.
        let (apart, coupled): (Vec<_>, Vec<_>) = (0..planes).partition(|&plane| is_apart(plane));
        for group in apart.chunks(1).chain([&coupled[..]]).filter(|group| !group.is_empty()) {
            modes.solve(turn, group)?;
        }
        Ok(modes)
    }

    fn solve(&mut self, turn: &Matrix<6>, planes: &[usize]) -> Result<(), Fault> {
        let (size, coordinate) = (2 * planes.len(), |index: usize| 2 * planes[index / 2] + index % 2);
        let part = DMatrix::from_fn(size, size, |i, j| turn[coordinate(i)][coordinate(j)]);
        let values =
            part.clone().try_schur(f64::EPSILON, 1000).ok_or(Fault::NoClosedOrbit)?.complex_eigenvalues();
        let oscillating = values.iter().filter(|value| value.im != 0.0);
        let mut found = Vec::from_iter(oscillating.filter_map(|&value| eigenvector(&part, value)));
        for (index, &plane) in planes.iter().enumerate() {
            let share = |candidate: &usize| area(&found[*candidate].0, index);
            let cosine = (turn[2 * plane][2 * plane] + turn[2 * plane + 1][2 * plane + 1]) / 2.0;
            let best = (0..found.len()).max_by(|a, b| share(a).total_cmp(&share(b)));
            let (vector, value) = found.swap_remove(best.ok_or(Fault::Unstable { plane, cosine })?);
            let upright = Complex64::cis(-vector[2 * index].arg());
            for (row, part) in vector.iter().enumerate().map(|(row, part)| (coordinate(row), part * upright))
            {
                (self.vectors[row][2 * plane], self.vectors[row][2 * plane + 1]) = (part.re, part.im);
            }
            self.values[plane] = value;
        }
        Ok(())
    }

    /// The second moments of a beam that has these emittances in the modes.
    pub fn moments(vectors: &Matrix<6>, emittances: [f64; 3]) -> Matrix<6> {
        from_fn(|i| from_fn(|j| (0..6).map(|k| emittances[k / 2] * vectors[i][k] * vectors[j][k]).sum()))
    }
}
