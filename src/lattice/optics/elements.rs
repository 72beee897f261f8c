//! Each kind of element as steps, with MAD-X's conventions. Thick magnets are given by their Hamiltonians.

use std::f64::consts::TAU;

use super::Beam;
use super::jet::{PT, PX, PY, T, X, Y};
use super::steps::{Reference, Step};
use super::taylor::{ONE, Taylor};
use crate::lattice::rows::Attribute::{self, *};
use crate::lattice::rows::{Kind, Row};

const SPEED_OF_LIGHT: f64 = 299_792_458.0;

/// The attributes that the optics read for each kind.
#[rustfmt::skip]
pub fn attributes(kind: Kind) -> &'static [Attribute] {
    match kind {
        Kind::SBend | Kind::RBend => {
            &[Angle, Tilt, K0, K1, K1s, K2, Ktap, E1, E2, H1, H2, Hgap, Fint, Fintx, Kill_ent_fringe, Kill_exi_fringe]
        }
        Kind::Quadrupole => &[Tilt, K1, K1s, Ktap],
        Kind::Sextupole => &[Tilt, K2, K2s, Ktap],
        Kind::Octupole => &[Tilt, K3, K3s],
        Kind::Multipole => &[Angle, Tilt, Lrad, Ktap, Knl, Ksl],
        Kind::Dipedge => &[Tilt, H, E1, Hgap, Fint],
        Kind::Solenoid => &[Ks, Ksi],
        Kind::HKicker => &[Tilt, Kick, Hkick, Chkick],
        Kind::VKicker => &[Tilt, Kick, Vkick, Cvkick],
        Kind::Kicker | Kind::TKicker => &[Tilt, Hkick, Vkick, Chkick, Cvkick],
        Kind::RfCavity => &[Volt, Lag, Lagtap, Freq, Harmon],
        Kind::SRotation | Kind::XRotation | Kind::YRotation => &[Angle],
        Kind::Translation => &[Dx, Dy, Ds],
        Kind::Matrix => &[Terms],
        Kind::Drift | Kind::Other => &[],
    }
}

/// Horizontal and vertical.
pub fn kicks(row: &Row<'_>) -> [f64; 2] {
    [(Kind::HKicker, Hkick, Chkick), (Kind::VKicker, Vkick, Cvkick)].map(|(kind, own, correction)| {
        row.get(correction) + row.get(if row.kind == kind && row.get(Kick) != 0.0 { Kick } else { own })
    })
}

pub struct Builder<'a> {
    pub beam: &'a Beam,
    pub reference: Reference,
    /// Of a revolution, for cavities that give a harmonic number.
    pub wave_number: f64,
}

fn tilted(tilt: f64, steps: impl IntoIterator<Item = Step>) -> Vec<Step> {
    let [enter, leave] = [tilt, -tilt].map(|angle| (angle != 0.0).then(|| Step::Roll(angle.sin_cos())));
    enter.into_iter().chain(steps).chain(leave).collect()
}

fn transport(map: Taylor) -> Step {
    Step::Transport(Box::new(map.into()))
}

/// A pole face at `angle` with the given `curvature`, after Brown's report SLAC-75. `side` is 1 at the
/// entry and -1 at the exit, and `gap` is the half gap times the fringe integral.
fn edge(h: f64, k1: f64, angle: f64, curvature: f64, gap: f64, side: f64) -> Taylor {
    let (tan, sec) = (angle.tan(), 1.0 / angle.cos());
    let vertical = (angle - 2.0 * h * gap * sec * (1.0 + angle.sin().powi(2))).tan();
    let (a, b) = (side * h * tan * tan, side * h * sec * sec);
    let (sextupole, exit) = (h * curvature * sec.powi(3) / 2.0 + k1 * tan, f64::from(side < 0.0));
    let mut map = Taylor::identity();
    #[rustfmt::skip]
    let terms = [
        (PX, h * tan, [X, ONE]), (PY, -h * vertical, [Y, ONE]),
        (X, -a / 2.0, [X, X]), (X, b / 2.0, [Y, Y]), (Y, a, [X, Y]),
        (PX, a, [X, PX]), (PX, -a, [Y, PY]), (PY, -a, [X, PY]), (PY, -b, [PX, Y]),
        (PX, sextupole + exit * a * h * tan / 2.0, [X, X]),
        (PX, -sextupole + (a + (1.0 - exit) * b) * h * tan / 2.0, [Y, Y]),
        (PY, -2.0 * sextupole - exit * b * h * tan, [X, Y]),
    ];
    terms.into_iter().for_each(|(coordinate, factor, factors)| map.add(coordinate, (factor, factors)));
    map
}

/// The fields in a magnet's body. `error` is what its dipole field has beyond the curvature `h`.
#[derive(Default)]
struct Body {
    h: f64,
    error: f64,
    k1: f64,
    k2: f64,
    /// Half of a solenoid's `ks`.
    twist: f64,
}

impl Builder<'_> {
    /// From a strength as it is written to what this beam feels.
    fn scale(&self) -> f64 {
        self.beam.direction / (1.0 + self.beam.deltap)
    }

    fn body(&self, length: f64, Body { h, error, k1, k2, twist }: Body) -> Taylor {
        let Reference { beta, slip, lead } = self.reference;
        #[rustfmt::skip]
        let kinetic = [
            (0.5, [PX, PX]), (0.5, [PY, PY]), (twist, [Y, PX]), (-twist, [X, PY]),
            (twist * twist / 2.0, [X, X]), (twist * twist / 2.0, [Y, Y]), (slip / 2.0, [PT, PT]),
        ];
        let fields =
            [((h * h + k1) / 2.0, [X, X]), (-k1 / 2.0, [Y, Y]), (-h / beta, [X, PT]), (error, [X, ONE])];
        let mut third = vec![
            (k2 / 6.0 + h * k1 / 3.0, [X; 3]),
            (-(k2 + h * k1) / 2.0, [X, Y, Y]),
            (h * error / 2.0, [X, X, ONE]),
        ];
        for (factor, [a, b]) in kinetic {
            third.extend([(factor * h, [a, b, X]), (-factor / beta, [a, b, PT])]);
        }
        let mut map = Taylor::flow(length, &[&kinetic[..], &fields].concat(), &third);
        map.add(T, (length * lead, [ONE, ONE]));
        map
    }

    fn bend(&self, row: &Row<'_>) -> Step {
        let (direction, scale, length) = (self.beam.direction, self.scale(), row.length);
        let h = direction * row.get(Angle) / length;
        let field = if row.get(K0) == 0.0 { h * direction } else { row.get(K0) };
        let (k1, k2) = (scale * row.get(K1), scale * row.get(K2));
        let face = |angle, curvature, integral: f64, killed, side| {
            // As in MAD-X, the direction changes the field that the faces see only if `k0` gives it.
            let field = if row.get(K0) == 0.0 { field } else { direction * field };
            let angle = row.get(angle) + if row.kind == Kind::RBend { h * length / 2.0 } else { 0.0 };
            match row.get(killed) {
                0.0 => edge(field, k1, angle, row.get(curvature), row.get(Hgap) * integral, side),
                _ => Taylor::identity(),
            }
        };
        let exit_integral = row.get(if row.get(Fintx) < 0.0 { Fint } else { Fintx });
        let body = self
            .body(length, Body { h, error: scale * (1.0 + row.get(Ktap)) * field - h, k1, k2, twist: 0.0 });
        let entry = face(E1, H1, row.get(Fint), Kill_ent_fringe, 1.0);
        transport(entry.then(&body).then(&face(E2, H2, exit_integral, Kill_exi_fringe, -1.0)))
    }

    /// A skew magnet is a normal one that is rolled.
    fn straight(
        &self,
        row: &Row<'_>,
        [normal, skew]: [Attribute; 2],
        poles: f64,
        body: fn(f64) -> Body,
    ) -> Vec<Step> {
        let [normal, skew] =
            [normal, skew].map(|strength| self.scale() * (1.0 + row.get(Ktap)) * row.get(strength));
        let (strength, roll) =
            if skew == 0.0 { (normal, 0.0) } else { (normal.hypot(skew), -skew.atan2(normal) / poles) };
        if strength == 0.0 {
            return vec![Step::Drift(row.length)];
        }
        tilted(row.get(Tilt) + roll, [transport(self.body(row.length, body(strength)))])
    }

    fn multipole(&self, row: &Row<'_>) -> Vec<Step> {
        let strength =
            |order| [Knl, Ksl].map(|list| self.scale() * (1.0 + row.get(Ktap)) * row.entry(list, order));
        let mut strengths: Vec<_> = (0..row.count(Knl).max(row.count(Ksl)).max(1)).map(strength).collect();
        let [normal, skew] = strengths[0];
        // The reference orbit follows the dipole field, unless `angle` says otherwise.
        let deltap = self.beam.deltap;
        let mut curved = strengths[0].map(|strength| strength * (1.0 + deltap));
        strengths[0] = strengths[0].map(|strength| -deltap * strength);
        if row.get(Angle) != 0.0 {
            curved[0] = self.beam.direction * row.get(Angle);
            strengths[0][0] += normal - self.scale() * row.get(Angle);
        }
        let mut steps = tilted(row.get(Tilt), [Step::Multipole(strengths)]);
        if normal != 0.0 || skew != 0.0 {
            let (sin, cos) = row.get(Tilt).sin_cos();
            let [field, curved] =
                [[normal, skew], curved].map(|[a, b]| [a * cos + b * sin, a * sin - b * cos]);
            let per_length =
                if self.beam.thin_focusing && row.get(Lrad) > 0.0 { 1.0 / row.get(Lrad) } else { 0.0 };
            steps.push(Step::ThinBend {
                angles: field,
                focusing: [0, 1].map(|plane| field[plane] * curved[plane] * per_length),
            });
        }
        steps
    }

    fn cavity(&self, row: &Row<'_>) -> Vec<Step> {
        let wave_number = match row.get(Harmon) {
            0.0 => TAU * row.get(Freq) * 1e6 / SPEED_OF_LIGHT,
            harmonic => harmonic * self.wave_number,
        };
        let lag = row.get(Lag) + row.get(Lagtap);
        let phase = TAU * if self.beam.direction < 0.0 { 0.5 - lag } else { lag };
        let voltage = self.scale().abs() * row.get(Volt) * 1e-3 / self.beam.pc;
        vec![Step::Cavity { length: row.length, voltage, phase, wave_number }]
    }

    /// `Terms` holds the 6 kicks, then the 36 linear and the 216 quadratic coefficients.
    fn matrix(row: &Row<'_>) -> Step {
        let mut map = Taylor::identity();
        (0..6).for_each(|i| map.add(i, (-1.0, [i, ONE])));
        for index in 0..258 {
            let (coordinate, factors) = match index {
                0..6 => (index, [ONE, ONE]),
                6..42 => ((index - 6) / 6, [index % 6, ONE]),
                _ => ((index - 42) / 36, [(index - 42) / 6 % 6, index % 6]),
            };
            map.add(coordinate, (row.entry(Terms, index), factors));
        }
        transport(map)
    }

    pub fn steps(&self, row: &Row<'_>) -> Vec<Step> {
        let (length, scale, tilt) = (row.length, self.scale(), row.get(Tilt));
        let angle = self.beam.direction * row.get(Angle);
        let around_drift = |half: Vec<[f64; 2]>| {
            tilted(tilt, [Step::Multipole(half.clone()), Step::Drift(length), Step::Multipole(half)])
        };
        match row.kind {
            Kind::Multipole => self.multipole(row),
            Kind::Matrix => vec![Self::matrix(row)],
            Kind::SRotation => vec![Step::Roll(row.get(Angle).sin_cos())],
            Kind::XRotation => vec![Step::Lean { towards: Y, angle: -angle }],
            Kind::YRotation => vec![Step::Lean { towards: X, angle }],
            Kind::Translation => {
                vec![
                    Step::Shift([
                        -row.get(Dx),
                        0.0,
                        -row.get(Dy),
                        0.0,
                        -row.get(Ds) / self.reference.beta,
                        0.0,
                    ]),
                    Step::Drift(row.get(Ds)),
                ]
            }
            Kind::Dipedge => {
                let face = edge(row.get(H), 0.0, row.get(E1), 0.0, row.get(Hgap) * row.get(Fint), 1.0);
                tilted(tilt, [transport(face.linear())])
            }
            Kind::Solenoid if length == 0.0 => {
                vec![Step::ThinSolenoid {
                    angle: scale * row.get(Ksi) / 2.0,
                    strength: self.beam.direction * row.get(Ks) / 2.0,
                }]
            }
            Kind::HKicker | Kind::VKicker | Kind::Kicker | Kind::TKicker if kicks(row) != [0.0; 2] => {
                let [horizontal, vertical] = kicks(row).map(|kick| scale * kick / 2.0);
                around_drift(vec![[-horizontal, vertical]])
            }
            Kind::RfCavity if row.get(Volt) != 0.0 => self.cavity(row),
            _ if length == 0.0 => Vec::new(),
            Kind::SBend | Kind::RBend => tilted(tilt, [self.bend(row)]),
            Kind::Quadrupole => self.straight(row, [K1, K1s], 2.0, |k1| Body { k1, ..Body::default() }),
            Kind::Sextupole => self.straight(row, [K2, K2s], 3.0, |k2| Body { k2, ..Body::default() }),
            Kind::Octupole if row.get(K3) != 0.0 || row.get(K3s) != 0.0 => around_drift(vec![
                [0.0; 2],
                [0.0; 2],
                [0.0; 2],
                [K3, K3s].map(|k| scale * row.get(k) * length / 2.0),
            ]),
            Kind::Solenoid => vec![transport(
                self.body(length, Body { twist: scale * row.get(Ks) / 2.0, ..Body::default() }),
            )],
            _ => vec![Step::Drift(length)],
        }
    }
}
