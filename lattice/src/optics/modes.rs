//! The two transverse modes, in the parameters of Edwards and Teng.
//!
//! A particle's slopes serve as a frame: columns 0 to 3 map the modes' unit circles to its coordinates, and
//! column 5 is the dispersion. Tracking the particle then carries all the optics along.

use std::array::from_fn;

use num_complex::Complex64;

use super::{Fault, Point};
use crate::maps::{Jet, PT};
use crate::matrix::{self, Matrix, conjugate, determinant, product, sum};

type Particle = [Jet; 6];

#[inline(always)]
fn block(matrix: &Matrix<6>, row: usize, column: usize) -> Matrix<2> {
    from_fn(|i| from_fn(|j| matrix[2 * row + i][2 * column + j]))
}

#[inline(always)]
fn scaled(factor: f64, matrix: &Matrix<2>) -> Matrix<2> {
    sum(&[[0.0; 2]; 2], factor, matrix)
}

/// The coupling matrix of a turn, and the turn of each mode alone.
pub fn decouple(turn: &Matrix<6>) -> Result<(Matrix<2>, [Matrix<2>; 2]), Fault> {
    let [a, b, c, d] = [(0, 0), (0, 1), (1, 0), (1, 1)].map(|(row, column)| block(turn, row, column));
    let (mixing, split) = (sum(&c, 1.0, &conjugate(&b)), (a[0][0] + a[1][1] - d[0][0] - d[1][1]) / 2.0);
    let discriminant = split * split + determinant(&mixing);
    let coupling = match mixing.as_flattened().iter().all(|entry| entry.abs() < 1e-12) {
        true => [[0.0; 2]; 2],
        false if discriminant > 0.0 => scaled(-1.0 / (split + discriminant.sqrt().copysign(split)), &mixing),
        false => return Err(Fault::SumResonance),
    };
    Ok((coupling, [sum(&a, -1.0, &product(&b, &coupling)), sum(&d, 1.0, &product(&coupling, &b))]))
}

/// The cosine and the sine of a mode's phase advance.
pub fn advance(turn: &Matrix<2>) -> (f64, f64) {
    let half_difference = (turn[0][0] - turn[1][1]) / 2.0;
    let sine_squared = -turn[0][1] * turn[1][0] - half_difference * half_difference;
    ((turn[0][0] + turn[1][1]) / 2.0, sine_squared.sqrt().copysign(turn[0][1]))
}

impl Point {
    /// The optics that a turn maps to themselves.
    pub(crate) fn periodic(orbit: [f64; 6], turn: &Matrix<6>) -> Result<Self, Fault> {
        let (coupling, modes) = decouple(turn)?;
        let mut point = Self { orbit, coupling, ..Self::default() };
        for (plane, mode) in modes.iter().enumerate() {
            let (cosine, sine) = advance(mode);
            if !(cosine.abs() < 1.0 && sine.abs() > 0.0) {
                return Err(Fault::Unstable { plane, cosine });
            }
            (point.beta[plane], point.alpha[plane]) =
                (mode[0][1] / sine, (mode[0][0] - mode[1][1]) / (2.0 * sine));
        }
        let shortfall: Matrix<4> = from_fn(|i| from_fn(|j| f64::from(i == j) - turn[i][j]));
        let dispersion = matrix::solve(shortfall, from_fn(|i| [turn[i][PT]])).ok_or(Fault::NoClosedOrbit)?;
        point.dispersion = dispersion.map(|[entry]| entry);
        Ok(point)
    }

    pub(crate) fn frame(&self) -> Particle {
        let [first, second] = [0, 1].map(|mode| {
            let root = self.beta[mode].sqrt();
            scaled(
                1.0 / (1.0 + determinant(&self.coupling)).sqrt(),
                &[[root, 0.0], [-self.alpha[mode] / root, 1.0 / root]],
            )
        });
        let blocks = [
            [first, product(&conjugate(&self.coupling), &second)],
            [scaled(-1.0, &product(&self.coupling, &first)), second],
        ];
        let slope = |i: usize, j: usize| match (i, j) {
            (..=3, ..=3) => blocks[i / 2][j / 2][i % 2][j % 2],
            (..=3, PT) => self.dispersion[i],
            _ => f64::from(i == PT && j == PT),
        };
        from_fn(|i| Jet::new(self.orbit[i], from_fn(|j| slope(i, j))))
    }

    /// The optics of a frame, without `s` and the phases, and for each mode a pointer at the angle of its phase.
    #[inline(always)]
    pub(crate) fn of_frame(particle: &Particle) -> (Self, [Complex64; 2]) {
        let own = |row: usize, mode: usize| -> Matrix<2> {
            from_fn(|i| from_fn(|j| particle[2 * row + i].slopes[2 * mode + j]))
        };
        // Once the first mode has left the horizontal plane altogether, it is measured in the other.
        let is_home = determinant(&own(0, 0)) >= 1e-12;
        let (modes, away) = match is_home {
            true => ([own(0, 0), own(1, 1)], own(1, 0)),
            false => ([own(1, 0), own(0, 1)], own(0, 0)),
        };
        let areas = [determinant(&modes[0]), determinant(&modes[1])];
        let coupling = scaled(-1.0 / areas[0], &product(&away, &conjugate(&modes[0])));
        let point = Self {
            beta: from_fn(|k| (modes[k][0][0].powi(2) + modes[k][0][1].powi(2)) / areas[k]),
            alpha: from_fn(|k| {
                -(modes[k][0][0] * modes[k][1][0] + modes[k][0][1] * modes[k][1][1]) / areas[k]
            }),
            orbit: Jet::orbit(particle),
            dispersion: from_fn(|i| particle[i].slopes[PT]),
            // With the planes exchanged, the matrix is still that from the horizontal to the vertical.
            coupling: if is_home { coupling } else { scaled(-1.0, &conjugate(&coupling)) },
            ..Self::default()
        };
        (point, from_fn(|k| Complex64::new(modes[k][0][0], modes[k][0][1])))
    }
}
