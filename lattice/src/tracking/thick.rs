//! Maps that tracking has at any momentum, where the optics expand them about the reference momentum.

use std::array::from_fn;

use super::block::{Block, LANES, Lanes};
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

/// Beyond this square of a phase advance, the series of [`series_of`] would need more terms.
const SERIES_LIMIT: f64 = 0.5;

/// The sum of (-phase²)ⁿ first! / (first + 2n)!, which is what remains of a sine or cosine without its first terms.
#[inline(always)]
fn series_of(first: u32, phase_squared: f64) -> f64 {
    const TERMS: u32 = 8;
    let mut rest = 1.0;
    for term in (1..TERMS).rev() {
        let ratio = 1.0 / f64::from((first + 2 * term) * (first + 2 * term - 1));
        rest = 1.0 - phase_squared * ratio * rest;
    }
    rest
}

/// The first two integrals of the sine-like solution, in each lane.
#[inline(always)]
fn integrals(stiffness: &Lanes, length: f64) -> [Lanes; 2] {
    let (mut first, mut second, mut any_strong) = ([0.0; LANES], [0.0; LANES], false);
    for lane in 0..LANES {
        let phase_squared = stiffness[lane] * (length * length);
        first[lane] = series_of(2, phase_squared) * (length.powi(2) / 2.0);
        second[lane] = series_of(3, phase_squared) * (length.powi(3) / 6.0);
        any_strong |= phase_squared.abs() >= SERIES_LIMIT;
    }
    for (lane, &stiffness) in stiffness.iter().enumerate().take_while(|_| any_strong) {
        let phase_squared = (stiffness * (length * length)).abs();
        if phase_squared >= SERIES_LIMIT {
            let phase = phase_squared.sqrt();
            let (sin, cos) = if stiffness > 0.0 { phase.sin_cos() } else { (phase.sinh(), phase.cosh()) };
            first[lane] = (1.0 - cos) / stiffness;
            second[lane] = length * (1.0 - sin / phase) / stiffness;
        }
    }
    [first, second]
}

impl Block {
    #[inline(always)]
    pub fn magnet(&mut self, &Magnet { length, h, k0, k1 }: &Magnet) {
        let mut paths = [length; LANES];
        for (plane, gradient, k0, h) in [(X, k0 * h + k1, k0, h), (Y, -k1, 0.0, 0.0)] {
            let stiffnesses: Lanes = from_fn(|lane| gradient * self.inverse_momentum[lane]);
            let [firsts, seconds] = integrals(&stiffnesses, length);
            let (mut offsets, mut momenta) = (self.z[plane], self.z[plane + 1]);
            for lane in 0..LANES {
                let (stiffness, first, second) = (stiffnesses[lane], firsts[lane], seconds[lane]);
                let (cosine, sine) = (1.0 - stiffness * first, length - stiffness * second);
                let (offset, slope) = (offsets[lane], momenta[lane] * self.inverse_momentum[lane]);
                let force = h - k0 * self.inverse_momentum[lane];
                let pull = force - stiffness * offset;
                offsets[lane] = offset * cosine + slope * sine + force * first;
                momenta[lane] = (slope * cosine + pull * sine) * self.momentum[lane];

                let offset_integral = offset * sine + slope * first + force * second;
                let slope_squared_integral = slope * slope * (length + sine * cosine) / 2.0
                    + slope * pull * sine * sine
                    + pull * pull * (second + sine * first) / 2.0;
                paths[lane] += h * offset_integral + slope_squared_integral / 2.0;
            }
            (self.z[plane], self.z[plane + 1]) = (offsets, momenta);
        }
        for (lane, path) in paths.into_iter().enumerate() {
            self.z[T][lane] += length * self.inverse_beta - path * self.slowness[lane];
        }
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
