//! Frames in space. The angles are those of figure 1.2 in the MAD-X user's guide.

use std::array::from_fn;
use std::f64::consts::TAU;

use crate::matrix::{self, Matrix};

pub type Vector = [f64; 3];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Axis {
    X,
    Y,
    S,
}

#[derive(Clone, Copy, Debug)]
pub struct Rotation(pub Matrix<3>);

impl Rotation {
    /// Right-handed, about one of the local axes.
    pub fn about(axis: Axis, angle: f64) -> Self {
        let (sin, cos) = angle.sin_cos();
        let [own, first, second] = [0, 1, 2].map(|step| (axis as usize + step) % 3);
        let mut matrix = [[0.0; 3]; 3];
        matrix[own][own] = 1.0;
        (matrix[first][first], matrix[first][second]) = (cos, -sin);
        (matrix[second][first], matrix[second][second]) = (sin, cos);
        Self(matrix)
    }

    pub fn from_angles([theta, phi, psi]: Vector) -> Self {
        Self::about(Axis::Y, theta).then(Self::about(Axis::X, -phi)).then(Self::about(Axis::S, psi))
    }

    pub fn apply(self, vector: Vector) -> Vector {
        matrix::apply(&self.0, vector)
    }

    /// This rotation, then `local` about the rotated axes.
    pub fn then(self, local: Self) -> Self {
        Self(matrix::product(&self.0, &local.0))
    }

    pub fn inverse(self) -> Self {
        Self(matrix::transposed(&self.0))
    }

    /// Theta, phi and psi, each on the turn nearest to its `previous` value.
    pub fn angles(self, previous: Vector) -> Vector {
        const UPRIGHT: f64 = 1e-20;
        let w = self.0;
        let nearest = |angle: f64, previous: f64| angle + TAU * ((previous - angle) / TAU).round();
        let horizontal = w[1][0].hypot(w[1][1]);
        let phi = w[1][2].atan2(horizontal);
        if horizontal > UPRIGHT {
            [nearest(w[0][2].atan2(w[2][2]), previous[0]), phi, nearest(w[1][0].atan2(w[1][1]), previous[2])]
        } else {
            [previous[0], phi, nearest((-w[0][1]).atan2(w[0][0]) - previous[0], previous[2])]
        }
    }
}

/// Where a frame is, as seen from another.
#[derive(Clone, Copy, Debug)]
pub struct Motion {
    pub shift: Vector,
    pub turn: Option<Rotation>,
}

impl Motion {
    pub fn straight(length: f64) -> Self {
        Self { shift: [0.0, 0.0, length], turn: None }
    }

    /// Along an arc in the plane that is rolled by `tilt`.
    pub fn arc(length: f64, angle: f64, tilt: f64) -> Self {
        const NO_ANGLE: f64 = 1e-13;
        if angle.abs() < NO_ANGLE {
            return Self::straight(length);
        }
        let (radius, rolled) = (length / angle, Rotation::about(Axis::S, tilt));
        let chord = [-2.0 * radius * (angle / 2.0).sin().powi(2), 0.0, radius * angle.sin()];
        let turn = rolled.then(Rotation::about(Axis::Y, -angle)).then(rolled.inverse());
        Self { shift: rolled.apply(chord), turn: Some(turn) }
    }

    pub fn rotation(self) -> Rotation {
        self.turn.unwrap_or(Rotation(matrix::identity()))
    }

    pub fn then(self, local: Self) -> Self {
        let shift = self.rotation().apply(local.shift);
        let turn = local.turn.map(|turn| self.rotation().then(turn)).or(self.turn);
        Self { shift: from_fn(|axis| self.shift[axis] + shift[axis]), turn }
    }

    pub fn inverse(self) -> Self {
        let back = self.rotation().inverse();
        Self { shift: back.apply(self.shift).map(|part| -part), turn: Some(back) }
    }
}

/// How an element's entry is displaced, and then turned.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Misalignment {
    pub dx: f64,
    pub dy: f64,
    pub ds: f64,
    pub dtheta: f64,
    pub dphi: f64,
    pub dpsi: f64,
}

impl Misalignment {
    pub const NAMES: [&str; 6] = ["dx", "dy", "ds", "dtheta", "dphi", "dpsi"];

    /// In the order of [`Self::NAMES`].
    pub fn values(self) -> [f64; 6] {
        [self.dx, self.dy, self.ds, self.dtheta, self.dphi, self.dpsi]
    }

    pub fn from_values([dx, dy, ds, dtheta, dphi, dpsi]: [f64; 6]) -> Self {
        Self { dx, dy, ds, dtheta, dphi, dpsi }
    }

    /// The two are added part by part, as MAD-X does.
    pub(crate) fn plus(self, other: Self) -> Self {
        Self::from_values(from_fn(|part| self.values()[part] + other.values()[part]))
    }

    pub(crate) fn motion(self) -> Motion {
        let turn = Rotation::from_angles([self.dtheta, self.dphi, self.dpsi]);
        Motion { shift: [self.dx, self.dy, self.ds], turn: Some(turn) }
    }
}
