//! Thin magnets.

use std::sync::Arc;

use super::{Map, Number, PT, PX, PY, Reference, T, X, Y};

/// The real and imaginary part of a polynomial in `x + iy`.
#[inline(always)]
pub fn polynomial<N: super::real::Real>(coefficients: &[[f64; 2]], x: N, y: N) -> [N; 2] {
    let Some((&[normal, skew], lower)) = coefficients.split_last() else { return [N::default(); 2] };
    let [mut real, mut imaginary] = [N::default() + normal, N::default() + skew];
    for &[normal, skew] in lower.iter().rev() {
        (real, imaginary) = (real * x - imaginary * y + normal, real * y + imaginary * x + skew);
    }
    [real, imaginary]
}

/// A multipole: -dpx + i dpy is the sum of its coefficients times the powers of `x + iy`.
#[derive(Clone, Debug)]
pub struct Kick(pub Arc<[[f64; 2]]>);

impl Kick {
    /// From integrated normal and skew strengths, the dipole first.
    pub fn new(strengths: &[[f64; 2]]) -> Self {
        let count = strengths.iter().rposition(|&strength| strength != [0.0; 2]).map_or(0, |last| last + 1);
        let mut factorial = 1.0;
        let coefficient = |order: usize| {
            factorial *= order.max(1) as f64;
            strengths[order].map(|strength| strength / factorial)
        };
        Self((0..count).map(coefficient).collect())
    }
}

impl Map for Kick {
    #[inline(always)]
    fn apply<N: Number>(&self, z: &mut [N; 6], _: &Reference) {
        let [real, imaginary] = polynomial(&self.0, z[X], z[Y]);
        (z[PX], z[PY]) = (z[PX] - real, z[PY] + imaginary);
    }
}

/// What a thin dipole adds in each plane because it bends the reference orbit, to first order in `pt`.
#[derive(Clone, Copy, Debug)]
pub struct ThinBend {
    pub angles: [f64; 2],
}

impl Map for ThinBend {
    #[inline(always)]
    fn apply<N: Number>(&self, z: &mut [N; 6], reference: &Reference) {
        let [horizontal, vertical] = self.angles.map(|angle| angle / reference.beta);
        (z[PX], z[PY]) = (z[PX] + z[PT] * horizontal, z[PY] + z[PT] * vertical);
        z[T] = z[T] - z[X] * horizontal - z[Y] * vertical;
    }
}

/// A linear lens with a strength of its own in each plane. A positive one defocuses.
#[derive(Clone, Copy, Debug)]
pub struct Edge(pub [f64; 2]);

impl Map for Edge {
    #[inline(always)]
    fn apply<N: Number>(&self, z: &mut [N; 6], _: &Reference) {
        (z[PX], z[PY]) = (z[PX] + z[X] * self.0[0], z[PY] + z[Y] * self.0[1]);
    }
}

/// What the curvature `h` of a thin combined-function magnet adds to its straight multipoles. The potential is
/// that of Iselin, Particle Accelerators 17 (1985) 143, up to the fourth order.
#[derive(Clone, Debug)]
pub struct CurvedKick {
    /// What the field would give on a straight orbit.
    pub straight: Kick,
    pub h: f64,
    pub k1l: f64,
    pub k2l: f64,
    /// That of the reference orbit, if the longer path at an offset also acts on the slopes.
    pub angle: f64,
}

impl Map for CurvedKick {
    fn apply<N: Number>(&self, z: &mut [N; 6], reference: &Reference) {
        let Self { ref straight, h, k1l, k2l, angle } = *self;
        let [x, px, y, py, _, pt] = *z;
        let (xx, yy) = (x * x, y * y);
        straight.apply(z, reference);
        z[PX] = z[PX] - (xx - yy * 0.5) * (h * k1l) - x * (xx * 0.5 - yy) * (h * k2l);
        z[PY] = z[PY]
            + x * y * (h * k1l)
            + y * (xx - yy * (1.0 / 6.0)) * (h * k2l)
            + y * yy * (h * h * k1l / 6.0);

        z[PX] = z[PX] - (px * px + py * py + pt * pt * reference.slip) * (angle / 2.0);
        (z[X], z[Y]) = (x + x * px * angle, y + x * py * angle);
        z[T] = z[T] + x * pt * (angle * reference.slip);
    }
}
