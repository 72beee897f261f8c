//! The position and orientation of the reference orbit in global coordinates, with MAD-X's conventions.

use std::f64::consts::TAU;

use super::rows::{Attribute, Kind, Row};

pub const COLUMNS: [&str; 11] =
    ["s", "l", "angle", "x", "y", "z", "theta", "phi", "psi", "globaltilt", "tilt"];

/// The attributes that the survey reads for each kind.
pub fn attributes(kind: Kind) -> &'static [Attribute] {
    use Attribute::*;
    match kind {
        Kind::Drift => &[],
        Kind::SBend | Kind::RBend => &[Angle, Tilt],
        Kind::Multipole => &[Angle, Tilt, Knl, Ksl],
        Kind::SRotation | Kind::XRotation | Kind::YRotation => &[Angle],
        Kind::Translation => &[Dx, Dy, Ds],
        _ => &[Tilt],
    }
}

type Vector = [f64; 3];

#[derive(Clone, Copy)]
struct Rotation([Vector; 3]);

const X: usize = 0;
const Y: usize = 1;
const S: usize = 2;

impl Rotation {
    /// Right-handed, about one of the local axes.
    fn about(axis: usize, angle: f64) -> Self {
        let ((sin, cos), first, second) = (angle.sin_cos(), (axis + 1) % 3, (axis + 2) % 3);
        let mut matrix = [[0.0; 3]; 3];
        matrix[axis][axis] = 1.0;
        (matrix[first][first], matrix[first][second]) = (cos, -sin);
        (matrix[second][first], matrix[second][second]) = (sin, cos);
        Self(matrix)
    }

    fn apply(self, vector: Vector) -> Vector {
        self.0.map(|row| row[0] * vector[0] + row[1] * vector[1] + row[2] * vector[2])
    }

    /// This rotation, then `local` about the rotated axes.
    fn then(self, local: Self) -> Self {
        Self(self.0.map(|row| [0, 1, 2].map(|column| (0..3).map(|k| row[k] * local.0[k][column]).sum())))
    }

    /// Theta, phi and psi, each on the turn nearest to its `previous` value.
    fn angles(self, previous: Vector) -> Vector {
        let (w, nearest) =
            (self.0, |angle: f64, previous: f64| angle + TAU * ((previous - angle) / TAU).round());
        let horizontal = w[1][0].hypot(w[1][1]);
        let phi = w[1][2].atan2(horizontal);
        if horizontal > 1e-20 {
            [nearest(w[0][2].atan2(w[2][2]), previous[0]), phi, nearest(w[1][0].atan2(w[1][1]), previous[2])]
        } else {
            [previous[0], phi, nearest((-w[0][1]).atan2(w[0][0]) - previous[0], previous[2])]
        }
    }
}

/// How an element moves and turns the local frame.
fn step(row: &Row<'_>, direction: f64) -> (Vector, Option<Rotation>) {
    let (angle, straight) = (direction * row.get(Attribute::Angle), [0.0, 0.0, row.length]);
    let bend = |angle: f64| {
        if angle.abs() < 1e-13 {
            return (straight, None);
        }
        let (tilt, radius) = (direction * row.get(Attribute::Tilt), row.length / angle);
        let chord = [-2.0 * radius * (angle / 2.0).sin().powi(2), 0.0, radius * angle.sin()];
        let tilted = Rotation::about(S, tilt);
        (tilted.apply(chord), Some(tilted.then(Rotation::about(Y, -angle)).then(Rotation::about(S, -tilt))))
    };
    match row.kind {
        Kind::Multipole if angle == 0.0 => bend(direction * row.get(Attribute::Knl)),
        Kind::SBend | Kind::RBend | Kind::Multipole => bend(angle),
        Kind::SRotation => (straight, Some(Rotation::about(S, angle))),
        Kind::XRotation => (straight, Some(Rotation::about(X, angle))),
        Kind::YRotation => (straight, Some(Rotation::about(Y, angle))),
        Kind::Translation => {
            ([Attribute::Dx, Attribute::Dy, Attribute::Ds].map(|shift| row.get(shift)), None)
        }
        _ => (straight, None),
    }
}

/// What the `angle` column shows, before the beam's direction is applied.
pub fn shown_angle(row: &Row<'_>) -> f64 {
    match row.kind {
        Kind::SBend | Kind::RBend => row.get(Attribute::Angle),

        Kind::Multipole => row.get(Attribute::Knl).hypot(row.get(Attribute::Ksl)),
        _ => 0.0,
    }
}

/// The values of [`COLUMNS`] at the exit of each row. `start` is x, y, z, theta, phi and psi.
pub fn survey<'a>(
    rows: impl Iterator<Item = Row<'a>>,
    start: [f64; 6],
    direction: f64,
) -> impl Iterator<Item = [f64; 11]> {
    let [x, y, z, theta, phi, psi] = start;
    let (mut s, mut position, mut angles) = (0.0, [x, y, z], [theta, phi, psi]);
    let mut frame = Rotation::about(Y, theta).then(Rotation::about(X, -phi)).then(Rotation::about(S, psi));
    rows.map(move |row| {
        let ((shift, turn), entry_psi, tilt) = (step(&row, direction), angles[2], row.get(Attribute::Tilt));
        let shift = frame.apply(shift);
        (s, position) = (s + row.length, [0, 1, 2].map(|axis| position[axis] + shift[axis]));
        if let Some(turn) = turn {
            frame = frame.then(turn);
            angles = frame.angles(angles);
        }
        let global_tilt = if row.kind == Kind::SRotation { angles[2] } else { entry_psi + direction * tilt };
        let ([x, y, z], [theta, phi, psi]) = (position, angles);
        // Adding zero turns a negative zero into a plain one.
        [s, row.length, direction * shown_angle(&row), x, y, z, theta, phi, psi, global_tilt, tilt]
            .map(|value| value + 0.0)
    })
}
