//! The body of a thick magnet to second order, from its Hamiltonian (MAD-8 physical methods manual, chapter 5).

use crate::maps::{ONE, PT, PX, PY, Reference, Taylor, X, Y};

#[derive(Default)]
pub struct Body {
    /// The curvature of the reference orbit.
    pub h: f64,
    /// What the dipole field has beyond that.
    pub error: f64,
    pub k1: f64,
    pub k2: f64,
    /// Half of a solenoid's `ks`.
    pub twist: f64,
}

impl Body {
    pub fn map(&self, length: f64, reference: &Reference) -> Taylor {
        let (Self { h, error, k1, k2, twist }, Reference { beta, slip, .. }) = (self, *reference);
        #[rustfmt::skip]
        let kinetic = [
            (0.5, [PX, PX]), (0.5, [PY, PY]), (*twist, [Y, PX]), (-twist, [X, PY]),
            (twist * twist / 2.0, [X, X]), (twist * twist / 2.0, [Y, Y]), (slip / 2.0, [PT, PT]),
        ];
        let fields =
            [((h * h + k1) / 2.0, [X, X]), (-k1 / 2.0, [Y, Y]), (-h / beta, [X, PT]), (*error, [X, ONE])];
        let mut third = vec![
            (k2 / 6.0 + h * k1 / 3.0, [X; 3]),
            (-(k2 + h * k1) / 2.0, [X, Y, Y]),
            (h * error / 2.0, [X, X, ONE]),
        ];
        for (factor, [a, b]) in kinetic {
            third.extend([(factor * h, [a, b, X]), (-factor / beta, [a, b, PT])]);
        }
        Taylor::flow(length, &[&kinetic[..], &fields].concat(), &third)
    }
}
