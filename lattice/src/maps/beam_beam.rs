//! The kick of an opposing bunch.

use std::f64::consts::PI;

use errorfunctions::ComplexErrorFunctions;
use num_complex::Complex64;

use super::number::analytic;
use super::{Map, Number, PX, PY, Reference, X, Y};

#[derive(Clone, Copy, Debug)]
pub struct GaussianBeam {
    /// Far away, the kick is this over the distance.
    pub strength: f64,
    pub centre: [f64; 2],
    pub sizes: [f64; 2],
    /// Otherwise only the change of the kick with position acts.
    pub kicks_orbit: bool,
}

fn faddeeva<N: Number>(z: [N; 2]) -> [N; 2] {
    let at = Complex64::new(z[0].value(), z[1].value());
    let value = at.w();
    let first = Complex64::new(0.0, 2.0 / PI.sqrt()) - 2.0 * at * value;
    analytic(z, [value, first, -2.0 * (value + at * first)])
}

fn round_field<N: Number>([x, y]: [N; 2], variance: f64) -> [N; 2] {
    /// Below this, the quotient loses more digits than its series.
    const NEAR_AXIS: f64 = 1e-3;
    let u = (x * x + y * y) * (0.5 / variance);
    let shape = if u.value() < NEAR_AXIS {
        ((u * (-1.0 / 24.0) + 1.0 / 6.0) * u + -0.5) * u + 1.0
    } else {
        ((u * -1.0).exp() * -1.0 + 1.0) / u
    };
    [x, y].map(|position| position * shape * (0.5 / variance))
}

/// Bassetti and Erskine, CERN-ISR-TH/80-06. The first plane is the wider.
fn flat_field<N: Number>(position: [N; 2], [wide, narrow]: [f64; 2]) -> [N; 2] {
    let signs = position.map(|part| part.value().signum());
    let [x, y] = [position[0] * signs[0], position[1] * signs[1]];
    let inverse = 1.0 / (2.0 * (wide * wide - narrow * narrow)).sqrt();
    let density = (x * x * (-0.5 / (wide * wide)) + y * y * (-0.5 / (narrow * narrow))).exp();
    let outer = faddeeva([x * inverse, y * inverse]);
    let inner = faddeeva([x * (inverse * narrow / wide), y * (inverse * wide / narrow)]);
    let part = |index: usize| (outer[index] - density * inner[index]) * (PI.sqrt() * inverse);
    [part(1) * signs[0], part(0) * signs[1]]
}

impl GaussianBeam {
    pub fn kick<N: Number>(&self, z: &[N; 6]) -> [N; 2] {
        /// MAD-X takes a beam for round if its variances differ by less than this part of their sum.
        const ROUND: f64 = 1e-3;
        let [x, y] = [z[X] + -self.centre[0], z[Y] + -self.centre[1]];
        let [horizontal, vertical] = self.sizes.map(|size| size * size);
        let field = if (horizontal - vertical).abs() <= ROUND * (horizontal + vertical) {
            round_field([x, y], horizontal)
        } else if horizontal > vertical {
            flat_field([x, y], self.sizes)
        } else {
            let [along_y, along_x] = flat_field([y, x], [self.sizes[1], self.sizes[0]]);
            [along_x, along_y]
        };
        field.map(|part| part * self.strength)
    }
}

impl Map for GaussianBeam {
    fn apply<N: Number>(&self, z: &mut [N; 6], _: &Reference) {
        let kick = self.kick(z).map(|part| if self.kicks_orbit { part } else { part.with_value(0.0) });
        (z[PX], z[PY]) = (z[PX] + kick[0], z[PY] + kick[1]);
    }
}
