//! Fields that change with the time of arrival.

use std::f64::consts::TAU;

use super::multipoles::polynomial;
use super::{Drift, Kick, Map, Number, PT, PX, PY, Reference, T, X, Y};
use crate::beam::SPEED_OF_LIGHT;

#[derive(Clone, Copy, Debug)]
pub enum Frequency {
    Megahertz(f64),
    /// A multiple of the frequency of revolution.
    Harmonic(f64),
}

impl Frequency {
    /// In radians per metre of `t`.
    pub fn wave_number(self, reference: &Reference) -> f64 {
        match self {
            Self::Megahertz(frequency) => TAU * frequency * 1e6 / SPEED_OF_LIGHT,
            Self::Harmonic(number) => number * reference.wave_number,
        }
    }
}

/// Half of `length`, a gain in energy, and the other half unless it `stops_halfway`.
#[derive(Clone, Copy, Debug)]
pub struct CavityKick {
    pub length: f64,
    pub stops_halfway: bool,
    /// In units of the momentum.
    pub voltage: f64,
    /// In radians.
    pub phase: f64,
    pub frequency: Frequency,
}

impl Map for CavityKick {
    fn apply<N: Number>(&self, z: &mut [N; 6], reference: &Reference) {
        // MAD-X kicks in the middle, with the phase that the orbit had at the entry.
        let (half, entry) = (Drift(self.length / 2.0), z[T].value());
        half.apply(z, reference);
        let phase = z[T].with_value(entry) * -self.frequency.wave_number(reference) + self.phase;
        z[PT] = z[PT] + phase.sin_cos().0 * self.voltage;
        if !self.stops_halfway {
            half.apply(z, reference);
        }
    }
}

/// The focusing where a cavity's field starts or ends (Rosenzweig and Serafini, Phys. Rev. E 49 (1994) 1599).
#[derive(Clone, Copy, Debug)]
pub struct CavityFringe {
    /// The voltage for each metre, in units of the momentum. It is negative at the exit.
    pub gradient: f64,
    pub phase: f64,
    pub frequency: Frequency,
    /// From this end to the middle, in `t`.
    pub delay: f64,
    /// MAD-X's optics take the phase of the orbit for all particles around it.
    pub is_frozen: bool,
}

impl Map for CavityFringe {
    fn apply<N: Number>(&self, z: &mut [N; 6], reference: &Reference) {
        let wave_number = self.frequency.wave_number(reference);
        let t = if self.is_frozen { N::default() + z[T].value() } else { z[T] };
        let (sin, cos) = ((t + self.delay) * -wave_number + self.phase).sin_cos();
        let focusing = sin * (self.gradient / 2.0);
        (z[PX], z[PY]) = (z[PX] - z[X] * focusing, z[PY] - z[Y] * focusing);
        z[PT] = z[PT] + (z[X] * z[X] + z[Y] * z[Y]) * cos * (self.gradient * wave_number / 4.0);
    }
}

/// An oscillating multipole. Its gain in energy follows from the theorem of Panofsky and Wenzel.
#[derive(Clone, Debug)]
pub struct RfKick {
    /// The strengths when the phase of arrival is 0, and a quarter of a period from that.
    pub in_phase: Kick,
    pub in_quadrature: Kick,
    pub voltage: f64,
    pub phase: f64,
    pub frequency: Frequency,
    /// With -1, it is passed in the mirror image that a beam of the other direction sees.
    pub direction: f64,
}

impl Map for RfKick {
    fn apply<N: Number>(&self, z: &mut [N; 6], reference: &Reference) {
        let wave_number = self.frequency.wave_number(reference);
        let (x, y, arrival) = (z[X] * self.direction, z[Y], z[T] * (self.direction * wave_number));
        let (sin, cos) = arrival.sin_cos();
        let parts = [&self.in_phase, &self.in_quadrature];
        let [direct, shifted] = parts.map(|part| polynomial(&part.0, x, y));
        let [direct_potential, shifted_potential] = parts.map(|part| {
            let integral =
                part.0.iter().zip(1..).map(|(term, power)| term.map(|each| each / f64::from(power)));
            polynomial(&Vec::from_iter([[0.0; 2]].into_iter().chain(integral)), x, y)[0]
        });
        z[PX] = z[PX] - (direct[0] * cos + shifted[0] * sin);
        z[PY] = z[PY] + (direct[1] * cos + shifted[1] * sin) * self.direction;
        z[PT] = z[PT] + (arrival * -1.0 + self.phase).sin_cos().0 * self.voltage
            - (shifted_potential * cos - direct_potential * sin) * wave_number;
    }
}
