//! The motions that have closed solutions. Equations are those of Forest, Beam Dynamics (1998).

use crate::geometry::Motion;
use crate::maps::real::Real;
use crate::maps::{PT, PX, PY, Reference, T, X, Y};

/// What all operations need of the reference particle.
#[derive(Clone, Copy, Debug)]
pub struct Pace {
    pub reference: Reference,
    inverse_beta: f64,
    /// What a metre of the reference orbit adds to `t`.
    allowance: f64,
}

/// Beside a straight length, for a unit of momentum.
#[inline(always)]
fn path_of<N: Real>(forward: N, length: f64) -> N {
    forward.mapped(|forward| {
        let path = length / forward;
        [path, -path / forward, 2.0 * path / (forward * forward)]
    })
}

impl Pace {
    pub fn new(reference: Reference) -> Self {
        let inverse_beta = 1.0 / reference.beta;
        Self { reference, inverse_beta, allowance: inverse_beta + reference.lead }
    }

    /// In units of the reference momentum.
    #[inline(always)]
    pub fn energy<N: Real>(&self, z: &[N; 6]) -> N {
        z[PT] + self.inverse_beta
    }

    /// (1 + delta)^2
    #[inline(always)]
    pub fn momentum_squared<N: Real>(&self, z: &[N; 6]) -> N {
        z[PT] * (2.0 * self.inverse_beta) + 1.0 + z[PT] * z[PT]
    }

    /// The momentum along the reference orbit.
    #[inline(always)]
    pub fn forward<N: Real>(&self, z: &[N; 6]) -> N {
        (self.momentum_squared(z) - z[PX] * z[PX] - z[PY] * z[PY]).root()
    }

    /// Moves `y` and `t` along a path, given for a unit of momentum, beside `length` of the reference orbit.
    #[inline(always)]
    fn coast<N: Real>(&self, z: &mut [N; 6], path: N, length: f64) {
        z[Y] = z[Y] + z[PY] * path;
        z[T] = z[T] - path * self.energy(z) + length * self.allowance;
    }

    /// `forward` is that of `z`, and stays so.
    #[inline(always)]
    pub fn drift<N: Real>(&self, z: &mut [N; 6], forward: N, length: f64) {
        let path = path_of(forward, length);
        z[X] = z[X] + z[PX] * path;
        self.coast(z, path, length);
    }

    /// What a drift has beyond its linear part, which a [`Focus`] holds.
    #[inline(always)]
    pub fn excess<N: Real>(&self, z: &mut [N; 6], length: f64) {
        let path = path_of(self.forward(z), length);
        z[X] = z[X] + z[PX] * (path + -length);
        z[Y] = z[Y] + z[PY] * (path + -length);
        z[T] = z[T] - path * self.energy(z) + length * self.allowance;
    }

    /// Into a displaced frame, along a straight line to its transverse plane.
    pub fn reframe<N: Real>(&self, z: &mut [N; 6], frame: &Motion) {
        let (axes, [dx, dy, ds]) = (frame.rotation().0, frame.shift);
        let seen = |vector: [N; 3]| {
            [0, 1, 2].map(|i| vector[0] * axes[0][i] + vector[1] * axes[1][i] + vector[2] * axes[2][i])
        };
        let position = seen([z[X] + -dx, z[Y] + -dy, N::default() + -ds]);
        let momentum = seen([z[PX], z[PY], self.forward(z)]);
        let path = position[2] / momentum[2] * -1.0;
        (z[X], z[PX], z[Y], z[PY]) =
            (position[0] + momentum[0] * path, momentum[0], position[1], momentum[1]);
        self.coast(z, path, 0.0);
    }

    /// A thin dipole that the reference orbit follows, with its horizontal and vertical angle.
    pub fn thin_bend<N: Real>(&self, z: &mut [N; 6], angles: [f64; 2]) {
        let momentum = self.momentum_squared(z).root();
        z[PX] = z[PX] + (momentum + -1.0) * angles[0];
        z[PY] = z[PY] + (momentum + -1.0) * angles[1];
        z[T] = z[T] - (z[X] * angles[0] + z[Y] * angles[1]) * self.energy(z) / momentum;
    }

    /// A catenary in a vertical electric field (section 12.3). `pt` is the total energy, with the potential.
    pub fn separator<N: Real>(&self, z: &mut [N; 6], field: f64, length: f64) {
        let mut local = *z;
        local[PT] = z[PT] + z[Y] * field;
        let (energy, path) = (self.energy(&local), path_of(self.forward(&local), length));
        let half = path * (field / 2.0);
        let half_sinh = half.mapped(|value| [value.sinh(), value.cosh(), value.sinh()]);
        let sinh = half_sinh * (half_sinh * half_sinh + 1.0).root() * (2.0 / field);
        let cosh_gain = half_sinh * half_sinh * (2.0 / field);
        let duration = z[PY] * cosh_gain + energy * sinh;
        z[X] = z[X] + z[PX] * path;
        z[Y] = z[Y] + energy * cosh_gain + z[PY] * sinh;
        z[PY] = z[PY] + duration * field;
        z[T] = z[T] - duration + length * self.allowance;
    }
}

/// The linear motion in a quadrupole, at the reference momentum. Each plane has its cosine, sine and slope.
#[derive(Clone, Copy, Debug)]
pub struct Focus([[f64; 3]; 2]);

impl Focus {
    pub fn new(k1: f64, length: f64) -> Self {
        let root = k1.abs().sqrt();
        Self([k1, -k1].map(|gradient| {
            let phase = root * length;
            let (sin, cos) = if gradient > 0.0 { phase.sin_cos() } else { (phase.sinh(), phase.cosh()) };
            [cos, sin / root, -gradient.signum() * root * sin]
        }))
    }

    #[inline(always)]
    pub fn apply<N: Real>(&self, z: &mut [N; 6]) {
        for (plane, [cos, sine, slope]) in [(X, self.0[0]), (Y, self.0[1])] {
            (z[plane], z[plane + 1]) =
                (z[plane] * cos + z[plane + 1] * sine, z[plane] * slope + z[plane + 1] * cos);
        }
    }
}

/// A uniform vertical field between two planes at an angle (eq. 12.18). Without a length it is a wedge (eq. 12.41).
#[derive(Clone, Copy, Debug)]
pub struct Sector {
    sin: f64,
    /// 1 - cos
    versine: f64,
    radius: f64,
    field: f64,
    /// The momentum whose circle has that radius, and the length of that circle over that momentum.
    momentum: f64,
    path: f64,
    length: f64,
}

impl Sector {
    pub fn new(angle: f64, length: f64, field: f64) -> Self {
        let versine = 2.0 * (angle / 2.0).sin().powi(2);
        let radius = length / angle;
        // Rounding must not move the reference particle off the axis of an ideal bend.
        let is_ideal = (field * radius - 1.0).abs() < 4.0 * f64::EPSILON;
        let (momentum, path) = if is_ideal { (1.0, length) } else { (field * radius, angle / field) };
        Self { sin: angle.sin(), versine, radius, field, momentum, path, length }
    }

    /// Written so that the radius never cancels, which would cost a large ring its last digits.
    #[inline(always)]
    pub fn apply<N: Real>(&self, z: &mut [N; 6], pace: &Pace) {
        let Self { sin, versine, radius, field, momentum, path, length } = *self;
        let (x, px, cos, forward) = (z[X], z[PX], 1.0 - versine, pace.forward(z));
        if field == 0.0 {
            let approach = (forward * cos - px * sin).inverse();
            z[X] = (x * forward + (forward * versine + px * sin) * radius) * approach;
            z[PX] = px * cos + forward * sin;
            return pace.coast(z, (x + radius) * approach * sin, length);
        }
        let surplus = forward + -momentum - x * field;
        let turned = px * cos + surplus * sin;
        let level_squared = forward * forward + px * px;
        let onward = (level_squared - turned * turned).root();
        let gain = (px - turned) * (px + turned) / (onward + forward);
        let swing = ((px * onward - turned * forward) / level_squared).arcsine();
        z[X] = x + (gain + surplus * versine + px * sin) * (1.0 / field);
        z[PX] = turned;
        pace.coast(z, swing * (1.0 / field) + path, length);
    }
}

/// The gain of energy in a piece of a cavity.
#[derive(Clone, Copy, Debug)]
pub struct Gap {
    pub voltage: f64,
    pub phase: f64,
    pub wave_number: f64,
    /// How many terms describe the fall of the field with the radius.
    pub radial_terms: u32,
}

impl Gap {
    pub fn apply<N: Real>(&self, z: &mut [N; 6]) {
        let phase = z[T] * -self.wave_number + self.phase;
        let sin = phase.mapped(|value| [value.sin(), value.cos(), -value.sin()]);
        let (radius_squared, mut term) = (z[X] * z[X] + z[Y] * z[Y], N::default() + 1.0);
        let (mut profile, mut slope) = (term, N::default());
        // The series is that of Forest's code PTC.
        for order in (1..=self.radial_terms).map(f64::from) {
            term = term * -(self.wave_number / (2.0 * (order + 1.0))).powi(2);
            slope = slope + term * (2.0 * order);
            term = term * radius_squared;
            profile = profile + term;
        }
        z[PT] = z[PT] + profile * sin * self.voltage;
        if self.radial_terms > 0 && self.wave_number != 0.0 {
            let cos = phase.mapped(|value| [value.cos(), -value.sin(), -value.cos()]);
            let defocusing = slope * cos * (self.voltage / self.wave_number);
            (z[PX], z[PY]) = (z[PX] + z[X] * defocusing, z[PY] + z[Y] * defocusing);
        }
    }
}
