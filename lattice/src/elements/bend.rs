//! Thick dipoles.

use super::attributes::element;
use super::body::Body;
use super::site::Site;
use crate::maps::{Field, Kick, ONE, PX, PY, Step, Taylor, Transport, X, Y};

element! {
    /// Its length is that of the arc.
    Bend {
        /// Its pole faces are parallel if `e1` and `e2` are zero.
        rectangular: bool,
        angle: f64,
        /// With zero, the field is that which follows the angle.
        k0: f64,
        k1: f64,
        /// As in MAD-X, it only radiates.
        k1s: f64,
        k2: f64,
        e1: f64,
        e2: f64,
        h1: f64,
        h2: f64,
        hgap: f64,
        fint: f64,
        /// A negative one stands for `fint`.
        fintx: f64,
        kill_ent_fringe: bool,
        kill_exi_fringe: bool,
    }
}

/// One end of a dipole.
#[derive(Clone, Copy)]
pub(super) struct Face {
    pub angle: f64,
    pub curvature: f64,
    /// The half gap times the fringe integral.
    pub gap: f64,
    pub is_exit: bool,
}

impl Face {
    /// The horizontal and vertical defocusing, for a dipole field `h`.
    pub fn strengths(self, h: f64) -> [f64; 2] {
        let correction = 2.0 * h * self.gap * (1.0 + self.angle.sin().powi(2)) / self.angle.cos();
        [h * self.angle.tan(), -h * (self.angle - correction).tan()]
    }

    /// To second order, after Brown's report SLAC-75.
    fn map(self, h: f64, k1: f64) -> Taylor {
        let (tan, sec) = (self.angle.tan(), 1.0 / self.angle.cos());
        let (side, exit) = if self.is_exit { (-1.0, 1.0) } else { (1.0, 0.0) };
        let (a, b) = (side * h * tan * tan, side * h * sec * sec);
        let sextupole = h * self.curvature * sec.powi(3) / 2.0 + k1 * tan;
        let [horizontal, vertical] = self.strengths(h);
        #[rustfmt::skip]
        let terms = [
            (PX, horizontal, [X, ONE]), (PY, vertical, [Y, ONE]),
            (X, -a / 2.0, [X, X]), (X, b / 2.0, [Y, Y]), (Y, a, [X, Y]),
            (PX, a, [X, PX]), (PX, -a, [Y, PY]), (PY, -a, [X, PY]), (PY, -b, [PX, Y]),
            (PX, sextupole + exit * a * h * tan / 2.0, [X, X]),
            (PX, -sextupole + (a + (1.0 - exit) * b) * h * tan / 2.0, [Y, Y]),
            (PY, -2.0 * sextupole - exit * b * h * tan, [X, Y]),
        ];
        let mut map = Taylor::identity();
        terms.into_iter().for_each(|(coordinate, factor, factors)| map.add(coordinate, (factor, factors)));
        map
    }
}

impl Bend {
    /// The angles of the two pole faces to the reference orbit.
    pub fn face_angles(&self, direction: f64) -> [f64; 2] {
        let wedge = if self.rectangular { direction * self.angle / 2.0 } else { 0.0 };
        [self.e1 + wedge, self.e2 + wedge]
    }

    fn faces(&self, direction: f64) -> [Face; 2] {
        let [entry, exit] = self.face_angles(direction);
        let exit_integral = if self.fintx < 0.0 { self.fint } else { self.fintx };
        [
            Face { angle: entry, curvature: self.h1, gap: self.hgap * self.fint, is_exit: false },
            Face { angle: exit, curvature: self.h2, gap: self.hgap * exit_integral, is_exit: true },
        ]
    }

    /// The dipole field as it is written.
    fn field(&self, length: f64) -> f64 {
        if self.k0 == 0.0 { self.angle / length } else { self.k0 }
    }

    fn body(&self, site: &Site<'_>) -> Body {
        let (length, h) = (site.length(), site.beam.direction * self.angle / site.length());
        let felt = |order, written: f64| site.scale() * (written + site.field_error(order)[0] / length);
        let field = felt(0, (1.0 + site.element.ktap) * self.field(length));
        Body { h, error: field - h, k1: felt(1, self.k1), k2: felt(2, self.k2), twist: 0.0 }
    }

    fn radiation(&self, site: &Site<'_>, body: &Body, face: Face) -> Option<Step> {
        let skew = site.scale() * (self.k1s + site.field_error(1)[1] / site.length());
        let field =
            || Field::Multipole(Kick::new(&[[body.h + body.error, 0.0], [body.k1, -skew], [body.k2, 0.0]]));
        site.radiation(
            field,
            if site.reaches_exit() { site.passed() } else { site.length() },
            body.h - face.angle.tan(),
        )
    }

    pub(super) fn steps(&self, site: &Site<'_>) -> Vec<Step> {
        if site.length() == 0.0 {
            return Vec::new();
        }
        let (direction, body) = (site.beam.direction, self.body(site));
        let [entry, exit] = self.faces(direction);
        // As in MAD-X, the direction changes the field that the faces see only if `k0` gives it.
        let face_field = self.field(site.length()) * if self.k0 == 0.0 { 1.0 } else { direction };

        let mut map = body.map(site.passed(), site.reference);
        if !self.kill_ent_fringe {
            map = entry.map(face_field, body.k1).then(&map);
        }
        if !self.kill_exi_fringe && site.passed() == site.length() {
            map = map.then(&exit.map(face_field, body.k1));
        }
        let transport = Transport::new(&map, site.passed()).into();
        let leaving = self.radiation(site, &body, exit).filter(|_| site.reaches_exit());
        site.tilted(0.0, self.radiation(site, &body, entry).into_iter().chain([transport]).chain(leaving))
    }
}
