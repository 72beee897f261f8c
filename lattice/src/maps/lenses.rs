//! Thin lenses whose fields are no polynomials.

use num_complex::Complex64;

use super::number::analytic;
use super::{Map, Number, PX, PY, Reference, X, Y};

/// A straight wire beside the beam (Erdelyi and Sen, Fermilab-TM-2268).
#[derive(Clone, Copy, Debug)]
pub struct WireKick {
    /// mu0 I / (4 pi), over the beam's rigidity.
    pub strength: f64,
    pub centre: [f64; 2],
    pub length: f64,
    /// Of the stretch over which its field is integrated.
    pub reach: f64,
    /// Otherwise only the change of the kick with position acts.
    pub kicks_orbit: bool,
}

impl WireKick {
    pub fn kick<N: Number>(&self, z: &[N; 6]) -> [N; 2] {
        let [x, y] = [z[X] + -self.centre[0], z[Y] + -self.centre[1]];
        let distance_squared = x * x + y * y;
        let to_end = |along: f64| (distance_squared * 4.0 + along * along).sqrt();
        let seen = to_end(self.reach + self.length) - to_end(self.reach - self.length);
        [x, y].map(|position| position * seen / distance_squared * -self.strength)
    }
}

impl Map for WireKick {
    fn apply<N: Number>(&self, z: &mut [N; 6], _: &Reference) {
        let kick = self.kick(z).map(|part| if self.kicks_orbit { part } else { part.with_value(0.0) });
        (z[PX], z[PY]) = (z[PX] + kick[0], z[PY] + kick[1]);
    }
}

/// The lens of Danilov and Nagaitsev, in the complex form of Mitchell (arXiv:1908.00036): its potential is the
/// real part of `z asin(z) / sqrt(1 - z^2)`, with `z` in units of `size`.
#[derive(Clone, Copy, Debug)]
pub struct EllipticLens {
    pub strength: f64,
    pub size: f64,
}

impl Map for EllipticLens {
    fn apply<N: Number>(&self, coordinates: &mut [N; 6], _: &Reference) {
        let position = [X, Y].map(|plane| coordinates[plane] * (1.0 / self.size));
        let z = Complex64::new(position[0].value(), position[1].value());
        let (square, rest) = (z * z, 1.0 - z * z);
        let arc = z.asin() / rest.sqrt();
        let derivatives = [
            (z + arc) / rest,
            (2.0 + square + 3.0 * z * arc) / rest.powi(2),
            (z * (13.0 + 2.0 * square) + (3.0 + 12.0 * square) * arc) / rest.powi(3),
        ];
        let [real, imaginary] =
            analytic(position, derivatives).map(|part| part * (self.strength / self.size));
        (coordinates[PX], coordinates[PY]) = (coordinates[PX] - real, coordinates[PY] + imaginary);
    }
}
