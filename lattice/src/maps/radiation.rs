//! The mean loss of energy to synchrotron radiation (Sands, SLAC-121, section 4.1), in half of an element.

use super::multipoles::polynomial;
use super::{Jet, Kick, Map, Number, PT, PX, PY, Reference, X, Y};
use crate::Matrix;

/// What bends the path, for each metre.
#[derive(Clone, Debug)]
pub enum Field {
    Multipole(Kick),
    /// With half of `ks`.
    Solenoid(f64),
}

#[derive(Clone, Debug)]
pub struct Radiation {
    pub field: Field,
    pub length: f64,
    /// How much longer the path is for each metre of `x`, in parts of `length`.
    pub stretch: f64,
    /// The part of the energy that is lost in a metre with a unit of curvature: 2/3 r gamma^3.
    pub rate: f64,
}

impl Radiation {
    pub fn curvature_squared<N: Number>(&self, z: &[N; 6]) -> N {
        let [first, second] = match self.field {
            Field::Multipole(ref field) => polynomial(&field.0, z[X], z[Y]),
            Field::Solenoid(twist) => [(z[X] * twist - z[PY]) * twist, (z[Y] * twist + z[PX]) * twist],
        };
        first * first + second * second
    }

    pub fn path<N: Number>(&self, z: &[N; 6]) -> N {
        (z[X] * self.stretch + 1.0) * self.length
    }

    /// Horizontal and vertical.
    pub fn curvature_on_axis(&self) -> [f64; 2] {
        let Field::Multipole(field) = &self.field else { return [0.0; 2] };
        let [normal, skew] = polynomial(&field.0, 0.0, 0.0);
        [normal, -skew]
    }

    /// What the loss does to small deviations from an orbit, with a further stretch of the path by `x` and `y`.
    pub fn damping(&self, orbit: [f64; 6], stretch: [f64; 2], reference: &Reference) -> Matrix<6> {
        let mut z = Jet::around(orbit);
        let longer = z[X] * stretch[0] + z[Y] * stretch[1] + 1.0;
        let part = self.curvature_squared(&z) * self.path(&z) * longer * self.rate;
        // As in MAD-X, only the energy feels that the loss grows with the momentum.
        let mut growing = z;
        Self::lose(part * reference.momentum_squared(z[PT]).sqrt(), &mut growing, reference);
        Self::lose(part, &mut z, reference);
        z[PT] = growing[PT];
        Jet::matrix(&z)
    }

    /// Takes this part of its energy from a particle, and keeps its direction.
    pub fn lose<N: Number>(part: N, z: &mut [N; 6], reference: &Reference) {
        let energy = z[PT] + 1.0 / reference.beta;
        let beta_squared = reference.momentum_squared(z[PT]) / (energy * energy);
        let shrinkage = (part * (part + -2.0) / beta_squared + 1.0).sqrt();
        (z[PX], z[PY], z[PT]) = (z[PX] * shrinkage, z[PY] * shrinkage, z[PT] - energy * part);
    }
}

impl Map for Radiation {
    fn apply<N: Number>(&self, z: &mut [N; 6], reference: &Reference) {
        let mut part = self.curvature_squared(z) * self.path(z) * self.rate;
        if reference.damps {
            // In a given field, the loss grows with the square of the momentum.
            part = part * reference.momentum_squared(z[PT]).sqrt();
            return Self::lose(part, z, reference);
        }
        let mut orbit = z.map(N::value);
        Self::lose(part.value(), &mut orbit, reference);
        *z = std::array::from_fn(|i| z[i].with_value(orbit[i]));
    }
}
