//! Where the field of a magnet begins or ends. With a `sense` of -1, each is passed backwards.

use super::motions::Pace;
use crate::maps::real::Real;
use crate::maps::{Kick, PX, PY, T, X, Y, polynomial};

/// After Forest, Leemann and Schmidt, Fringe effects in MAD, part I (KEK preprint 2005-109).
#[derive(Clone, Copy, Debug)]
pub struct DipoleFringe {
    /// It is negative at the exit.
    pub field: f64,
    /// The half gap times the fringe integral.
    pub gap: f64,
    pub sense: f64,
}

impl DipoleFringe {
    #[inline(always)]
    pub fn apply<N: Real>(&self, z: &mut [N; 6], pace: &Pace) {
        let (forward, strength) = (pace.forward(z), self.sense * self.field);
        let inverse = forward.inverse();
        let (a, b) = (z[PX] * inverse, z[PY] * inverse);

        // The tangent of the angle that the particle sees, and its derivatives by the slopes and `forward`.
        let mut by_a = (b * b + 1.0).inverse();
        let mut tangent = a * by_a;
        let (mut by_b, mut by_forward) = (tangent * by_a * b * -2.0, N::default());
        if self.gap != 0.0 {
            let (depth, spread) = (2.0 * self.gap * self.field, a * a * (b * b + 2.0) + 1.0);
            let lessening = (spread * forward * depth).mapped(|angle| {
                let tan = angle.tan();
                [tan, 1.0 + tan * tan, 2.0 * tan * (1.0 + tan * tan)]
            });
            let cosine_squared = (tangent * tangent + 1.0).inverse();
            tangent = (tangent - lessening) / (tangent * lessening + 1.0);
            let secant_squared = tangent * tangent + 1.0;
            by_a = secant_squared * (by_a * cosine_squared - a * (b * b + 2.0) * forward * (2.0 * depth));
            by_b = secant_squared * (by_b * cosine_squared - a * a * b * forward * (2.0 * depth));
            by_forward = secant_squared * spread * -depth;
        }
        let along = (by_a * a + by_b * b) * inverse - by_forward;
        let (by_px, by_py) = (by_a * inverse + along * a, by_b * inverse + along * b);

        let y = z[Y] * 2.0 / ((by_py * z[Y] * (-2.0 * strength) + 1.0).root() + 1.0);
        let shift = y * y * (strength / 2.0);
        z[X] = z[X] + by_px * shift;
        z[Y] = y;
        z[PY] = z[PY] - tangent * y * strength;
        z[T] = z[T] - along * pace.energy(z) * inverse * shift;
        if self.gap != 0.0 {
            self.soften(z, pace);
        }
    }

    /// The octupole of a field that falls linearly, as in Oide's code SAD.
    fn soften<N: Real>(&self, z: &mut [N; 6], pace: &Pace) {
        let inverse = pace.momentum_squared(z).root().inverse();
        let cubic = z[Y] * z[Y] * z[Y] * inverse * (self.sense * self.field * self.field / (72.0 * self.gap));
        z[PY] = z[PY] - cubic * 4.0;
        z[T] = z[T] - cubic * z[Y] * inverse * inverse * pace.energy(z);
    }
}

/// The hard edge of any multipole (Forest and Milutinovic, Nucl. Instr. Meth. A 269 (1988) 474).
#[derive(Clone, Debug)]
pub struct MultipoleFringe {
    /// Two polynomials in `x + iy`, each with its derivative, which give the radial and the azimuthal shift.
    series: [[Vec<[f64; 2]>; 2]; 2],
}

impl MultipoleFringe {
    /// From the field for each metre, which is negative at the exit.
    pub fn new(field: &Kick) -> Self {
        let series = |weight: fn(f64) -> f64| {
            let terms = |factor: &dyn Fn(f64) -> f64| {
                let term = |(term, poles): (&[f64; 2], u32)| term.map(|part| part * factor(f64::from(poles)));
                Vec::from_iter(field.0.iter().zip(1..).map(term))
            };
            [[vec![[0.0; 2]], terms(&weight)].concat(), terms(&|n| n * weight(n))]
        };
        Self { series: [series(|n| 0.25 / (n + 1.0)), series(|n| 0.25 * (n + 2.0) / (n * (n + 1.0)))] }
    }

    pub fn apply<N: Real>(&self, z: &mut [N; 6], pace: &Pace) {
        let [x, px, y, py, ..] = *z;
        let [[[u, _], du], [[_, v], dv]] =
            self.series.each_ref().map(|pair| pair.each_ref().map(|terms| polynomial(terms, x, y)));
        let inverse = pace.momentum_squared(z).root().inverse();
        let shift = [(x * u + y * v) * inverse, (y * u - x * v) * inverse];
        let x_by_x = (u + x * du[0] + y * dv[1]) * inverse + 1.0;
        let x_by_y = (v - x * du[1] + y * dv[0]) * inverse;
        let y_by_x = (y * du[0] - v - x * dv[1]) * inverse;
        let y_by_y = (u - y * du[1] - x * dv[0]) * inverse + 1.0;
        let area = x_by_x * y_by_y - x_by_y * y_by_x;
        (z[X], z[Y]) = (x + shift[0], y + shift[1]);
        (z[PX], z[PY]) = ((y_by_y * px - y_by_x * py) / area, (x_by_x * py - x_by_y * px) / area);
        z[T] = z[T] - (z[PX] * shift[0] + z[PY] * shift[1]) * pace.energy(z) * inverse * inverse;
    }
}
