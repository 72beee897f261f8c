//! Solenoids. Each `twist` is half of `ks`.

use super::{Map, Number, PT, PX, PY, Reference, Roll, T, X, Y};

#[derive(Clone, Copy, Debug)]
pub struct ThinSolenoid {
    /// Half of `ksi`.
    pub angle: f64,
    pub twist: f64,
}

impl Map for ThinSolenoid {
    fn apply<N: Number>(&self, z: &mut [N; 6], reference: &Reference) {
        let focusing = self.angle * self.twist;
        (z[PX], z[PY]) = (z[PX] - z[X] * focusing, z[PY] - z[Y] * focusing);
        Roll::by(self.angle).apply(z, reference);
    }
}

/// A helix, with the hard edges at both ends. After Forest, Beam Dynamics, section 12.2.
#[derive(Clone, Copy, Debug)]
pub struct ExactSolenoid {
    pub length: f64,
    pub twist: f64,
}

impl Map for ExactSolenoid {
    fn apply<N: Number>(&self, z: &mut [N; 6], reference: &Reference) {
        let (Self { length, twist }, [x, px, y, py, t, pt]) = (*self, *z);
        let kinetic = [x, px + y * twist, y, py - x * twist, t, pt];
        let reach = reference.forward(&kinetic).recip() * length;
        let (sin, cos) = (reach * twist).sin_cos();
        let turned = [[x * cos + y * sin, px * cos + py * sin], [y * cos - x * sin, py * cos - px * sin]];
        for (plane, [position, momentum]) in [X, Y].into_iter().zip(turned) {
            z[plane] = position * cos + momentum * sin * (1.0 / twist);
            z[plane + 1] = momentum * cos - position * sin * twist;
        }
        z[T] = t - (z[PT] + 1.0 / reference.beta) * reach + length * (1.0 / reference.beta + reference.lead);
    }
}
