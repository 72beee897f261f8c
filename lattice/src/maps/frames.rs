//! Changes of the frame that the coordinates refer to.

use super::number::combined;
use super::{Map, Number, PT, PX, PY, Reference, T, X, Y};
use crate::geometry::Motion;
use crate::matrix::{self, Matrix};

/// Turns the frame about the direction of the beam.
#[derive(Clone, Copy, Debug)]
pub struct Roll {
    pub sin: f64,
    pub cos: f64,
}

impl Roll {
    pub fn by(angle: f64) -> Self {
        let (sin, cos) = angle.sin_cos();
        Self { sin, cos }
    }
}

impl Map for Roll {
    #[inline(always)]
    fn apply<N: Number>(&self, z: &mut [N; 6], _: &Reference) {
        let Self { sin, cos } = *self;
        (z[X], z[Y]) = (z[X] * cos + z[Y] * sin, z[Y] * cos - z[X] * sin);
        (z[PX], z[PY]) = (z[PX] * cos + z[PY] * sin, z[PY] * cos - z[PX] * sin);
    }
}

/// Turns the frame so that its direction leans towards a coordinate. After Forest, Beam Dynamics, eq. 10.26.
#[derive(Clone, Copy, Debug)]
pub struct Lean {
    pub towards: usize,
    pub angle: f64,
}

impl Map for Lean {
    fn apply<N: Number>(&self, z: &mut [N; 6], reference: &Reference) {
        let (sin, cos) = self.angle.sin_cos();
        let [u, pu, v, pv] = [X, PX, Y, PY].map(|index| index ^ self.towards);
        let forward = reference.forward(z);
        // The path to the new plane, for a unit of momentum.
        let path = z[u] * -sin / (forward * cos + z[pu] * sin);
        z[u] = (z[u] + z[pu] * path) * (1.0 / cos);
        z[pu] = z[pu] * cos - forward * sin;
        z[v] = z[v] + z[pv] * path;
        z[T] = z[T] - (z[PT] + 1.0 / reference.beta) * path;
    }
}

/// A matrix, and then a shift.
#[derive(Clone, Copy, Debug)]
pub struct Affine {
    pub matrix: Matrix<6>,
    pub shift: [f64; 6],
}

impl Affine {
    pub fn shift(shift: [f64; 6]) -> Self {
        Self { matrix: matrix::identity(), shift }
    }

    /// Into a displaced frame, to first order in the coordinates (MAD-8 physical methods manual, section 5.13):
    /// a drift to the new frame's origin, and a projection on its axes.
    pub fn into_frame(frame: Motion, reference: &Reference) -> Self {
        let (w, [dx, dy, ds], beta) = (frame.rotation().0, frame.shift, reference.beta);
        let distance = (w[0][2] * dx + w[1][2] * dy) / w[2][2] + ds;
        let mut drift = matrix::identity();
        (drift[X][PX], drift[Y][PY]) = (distance, distance);
        drift[T][PT] = -distance * reference.slip;

        let mut projection = matrix::identity();
        for (axis, position) in [X, Y].into_iter().enumerate() {
            let other = 1 - axis;
            projection[position][position] = w[other][other] / w[2][2];
            projection[position][position ^ Y] = -w[axis][other] / w[2][2];
            projection[position + 1] = [0.0, w[0][axis], 0.0, w[1][axis], 0.0, w[2][axis] / beta];
            projection[T][position] = w[axis][2] / (w[2][2] * beta);
        }
        let [x, _, y, ..] = matrix::apply(&projection, [-dx, 0.0, -dy, 0.0, 0.0, 0.0]);
        Self {
            matrix: matrix::product(&projection, &drift),
            shift: [x, w[2][0], y, w[2][1], -distance / beta, 0.0],
        }
    }

    /// Of one that is symplectic.
    pub fn inverse(self) -> Self {
        let matrix = matrix::conjugate(&self.matrix);
        Self { matrix, shift: matrix::apply(&matrix, self.shift).map(|part| -part) }
    }
}

impl Map for Affine {
    #[inline(always)]
    fn apply<N: Number>(&self, z: &mut [N; 6], _: &Reference) {
        let before = *z;
        for (i, row) in self.matrix.iter().enumerate() {
            z[i] = combined(row, &before) + self.shift[i];
        }
    }
}

/// Makes the orbit's momentum the reference momentum.
#[derive(Clone, Copy, Debug)]
pub struct Rescaling;

impl Map for Rescaling {
    fn apply<N: Number>(&self, z: &mut [N; 6], reference: &Reference) {
        let ratio = 1.0 / reference.momentum_squared(z[PT].value()).sqrt();
        (z[PX], z[PY]) = (z[PX] * ratio, z[PY] * ratio);
        z[PT] = z[PT].with_value(0.0) * ratio;
    }
}
