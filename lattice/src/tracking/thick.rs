//! Maps that tracking has at any momentum, where the optics expand them about the reference momentum.

use crate::maps::{Map, PT, PX, PY, Reference, Roll, T, X, Y};

/// 1 + delta, and c / v.
fn motion(pt: f64, reference: &Reference) -> (f64, f64) {
    let momentum = reference.momentum_squared(pt).sqrt();
    (momentum, (pt + 1.0 / reference.beta) / momentum)
}

/// A thick dipole or quadrupole, for small angles: in each plane an oscillator with a constant force.
#[derive(Clone, Copy, Debug)]
pub struct Magnet {
    pub length: f64,
    /// The curvature of the reference orbit.
    pub h: f64,
    pub k0: f64,
    pub k1: f64,
}

/// The cosine-like solution, the sine-like one, and the first two integrals of that.
fn oscillation(stiffness: f64, length: f64) -> [f64; 4] {
    const SERIES_TERMS: u32 = 8;
    let phase_squared = stiffness * length * length;
    let [third, fourth] = if phase_squared.abs() < 0.5 {
        let series = |first: u32| {
            let factor = |term: u32| phase_squared / f64::from((first + 2 * term) * (first + 2 * term - 1));
            (1..SERIES_TERMS).rev().fold(1.0, |rest, term| 1.0 - factor(term) * rest)
        };
        [series(2) * length.powi(2) / 2.0, series(3) * length.powi(3) / 6.0]
    } else {
        let phase = phase_squared.abs().sqrt();
        let (sin, cos) = if stiffness > 0.0 { phase.sin_cos() } else { (phase.sinh(), phase.cosh()) };
        [(1.0 - cos) / stiffness, length * (1.0 - sin / phase) / stiffness]
    };
    [1.0 - stiffness * third, length - stiffness * fourth, third, fourth]
}

impl Magnet {
    pub fn apply(&self, z: &mut [f64; 6], reference: &Reference) {
        let (momentum, slowness) = motion(z[PT], reference);
        let (k0, k1, mut path) = (self.k0 / momentum, self.k1 / momentum, self.length);
        for (plane, stiffness, force, h) in [(X, k0 * self.h + k1, self.h - k0, self.h), (Y, -k1, 0.0, 0.0)] {
            let [cosine, sine, third, fourth] = oscillation(stiffness, self.length);
            let (offset, slope) = (z[plane], z[plane + 1] / momentum);
            let pull = force - stiffness * offset;
            z[plane] = offset * cosine + slope * sine + force * third;
            z[plane + 1] = (slope * cosine + pull * sine) * momentum;

            let offset_integral = offset * sine + slope * third + force * fourth;
            let slope_squared_integral = slope * slope * (self.length + sine * cosine) / 2.0
                + slope * pull * sine * sine
                + pull * pull * (fourth + sine * third) / 2.0;
            path += h * offset_integral + slope_squared_integral / 2.0;
        }
        z[T] += self.length / reference.beta - path * slowness;
    }
}

/// A thin solenoid, with half of its `ksi` and of its `ks`.
pub fn thin_solenoid(angle: f64, twist: f64, z: &mut [f64; 6], reference: &Reference) {
    let (momentum, slowness) = motion(z[PT], reference);
    let (turn, spin) = (angle / momentum, z[X] * z[PY] - z[Y] * z[PX]);
    z[T] += turn * slowness / momentum * (spin - twist * (z[X] * z[X] + z[Y] * z[Y]) / 2.0);
    (z[PX], z[PY]) = (z[PX] - z[X] * turn * twist, z[PY] - z[Y] * turn * twist);
    Roll::by(turn).apply(z, reference);
}

/// A thin electric field, which kicks a particle for as long as that is in it.
pub fn thin_separator(kicks: [f64; 2], z: &mut [f64; 6], reference: &Reference) {
    let (momentum, slowness) = motion(z[PT], reference);
    (z[PX], z[PY]) = (z[PX] + kicks[0] * slowness, z[PY] + kicks[1] * slowness);
    z[T] += (kicks[0] * z[X] + kicks[1] * z[Y]) * reference.slip / momentum.powi(3);
}
