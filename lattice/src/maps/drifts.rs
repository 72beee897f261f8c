//! Motion without a field.

use super::{Map, Number, PT, PX, PY, Reference, T, X, Y};

/// Expanded to second order about the axis.
#[derive(Clone, Copy, Debug)]
pub struct Drift(pub f64);

impl Map for Drift {
    #[inline(always)]
    fn apply<N: Number>(&self, z: &mut [N; 6], reference: &Reference) {
        let (length, Reference { beta, slip, lead, .. }) = (self.0, *reference);
        let reach = z[PT] * (-length / beta) + length;
        let spread = z[PX] * z[PX] + z[PY] * z[PY] + z[PT] * z[PT] * (3.0 * slip);
        z[X] = z[X] + z[PX] * reach;
        z[Y] = z[Y] + z[PY] * reach;
        z[T] = z[T] + z[PT] * (length * slip) - spread * (length / beta / 2.0) + length * lead;
    }
}

#[derive(Clone, Copy, Debug)]
pub struct ExactDrift(pub f64);

impl Map for ExactDrift {
    fn apply<N: Number>(&self, z: &mut [N; 6], reference: &Reference) {
        let (length, Reference { beta, lead, .. }) = (self.0, *reference);
        let reach = reference.forward(z).recip() * length;
        z[X] = z[X] + z[PX] * reach;
        z[Y] = z[Y] + z[PY] * reach;
        z[T] = z[T] + ((z[PT] + 1.0 / beta) * reach * -1.0 + length * (1.0 / beta + lead));
    }
}
