//! The synchrotron radiation integrals (Helm, Lee, Morton and Sands, IEEE Trans. Nucl. Sci. 20 (1973) 900).

use num_complex::Complex64;

use super::carrier::Carrier;
use super::path::{Passage, Visit};
use super::{Point, Twiss};
use crate::elements::Kind;

/// The positive nodes and their weights in Gauss's rule with eight points.
const GAUSS: [(f64, f64); 4] = [
    (0.183_434_642_495_649_8, 0.362_683_783_378_362),
    (0.525_532_409_916_329, 0.313_706_645_877_887_3),
    (0.796_666_477_413_626_7, 0.222_381_034_453_374_5),
    (0.960_289_856_497_536_3, 0.101_228_536_290_376_3),
];

/// Over a length.
fn mean(length: f64, function: impl Fn(f64) -> f64) -> f64 {
    let at = |offset: f64| function(length * (1.0 + offset) / 2.0);
    GAUSS.iter().map(|&(offset, weight)| weight / 2.0 * (at(offset) + at(-offset))).sum()
}

/// The horizontal optics at a place in a magnet. The dispersion is by the relative momentum.
#[derive(Clone, Copy)]
struct Horizontal {
    beta: f64,
    alpha: f64,
    dispersion: f64,
    slope: f64,
}

impl Horizontal {
    fn gamma(self) -> f64 {
        (1.0 + self.alpha * self.alpha) / self.beta
    }

    fn invariant(self) -> f64 {
        let Self { beta, alpha, dispersion, slope } = self;
        self.gamma() * dispersion * dispersion + 2.0 * alpha * dispersion * slope + beta * slope * slope
    }

    fn after_edge(self, defocusing: f64) -> Self {
        Self {
            alpha: self.alpha - self.beta * defocusing,
            slope: self.slope + self.dispersion * defocusing,
            ..self
        }
    }

    /// At a distance in a field with this curvature and total focusing.
    fn after(self, s: f64, h: f64, focusing: f64) -> Self {
        let half_phase = Complex64::from(focusing).sqrt() * s / 2.0;
        let half_sine =
            s / 2.0 * if half_phase == Complex64::ZERO { 1.0 } else { (half_phase.sin() / half_phase).re };
        let (sine, driven) = (2.0 * half_sine * half_phase.cos().re, 2.0 * half_sine * half_sine);
        let (cosine, cosine_slope) = (1.0 - focusing * driven, -focusing * sine);
        let Self { beta, alpha, dispersion, slope } = self;
        Self {
            beta: cosine * cosine * beta - 2.0 * cosine * sine * alpha + sine * sine * self.gamma(),
            alpha: (cosine * cosine + sine * cosine_slope) * alpha
                - cosine * (cosine_slope * beta + sine * self.gamma()),
            dispersion: cosine * dispersion + sine * slope + h * driven,
            slope: cosine_slope * dispersion + cosine * slope + h * sine,
        }
    }
}

/// The first five.
fn of_bend(entry: Horizontal, length: f64, h: f64, k1: f64, faces: [f64; 2]) -> [f64; 5] {
    let ([entry_tan, exit_tan], partition) = (faces.map(f64::tan), h * h + 2.0 * k1);
    // MAD-X carries the optics through the magnet with this, where the focusing is really h^2 + k1.
    let at = |s| entry.after_edge(h * entry_tan).after(s, h, partition);
    let first = h * length * mean(length, |s| at(s).dispersion);
    let third = h.abs().powi(3) * length;
    let edges = h * h * (entry.dispersion * entry_tan + at(length).dispersion * exit_tan);
    [first, h * h * length, third, first * partition - edges, third * mean(length, |s| at(s).invariant())]
}

/// The sixth and the eighth.
fn of_gradient(entry: Horizontal, length: f64, k1: f64) -> [f64; 2] {
    let at = |s| entry.after(s, 0.0, k1);
    let dispersion = (entry.dispersion + at(length).dispersion) / 2.0;
    [mean(length, |s| at(s).beta), dispersion * dispersion].map(|value| k1 * k1 * length * value)
}

/// All of them for a magnet with this curvature and gradient, in a beam whose speed is `beta`.
pub fn integrals_of_magnet(
    entry: &Point,
    beta: f64,
    length: f64,
    [h, k1]: [f64; 2],
    faces: [f64; 2],
) -> [f64; 8] {
    let [dispersion, slope] = [0, 1].map(|index| beta * entry.dispersion[index]);
    let entry = Horizontal { beta: entry.beta[0], alpha: entry.alpha[0], dispersion, slope };
    let [first, second, third, fourth, fifth] =
        if h == 0.0 { [0.0; 5] } else { of_bend(entry, length, h, k1, faces) };
    let [sixth, eighth] = of_gradient(entry, length, k1);
    [first, second, third, fourth, fifth, sixth, 0.0, eighth]
}

impl Twiss {
    fn add_integrals(&self, sums: &mut [f64; 8], entry: &Point, visit: Visit<'_>) {
        let (length, taper) = (visit.passed, 1.0 + visit.element.ktap);
        let (field, faces) = match &visit.element.kind {
            Kind::Quadrupole(quadrupole) => ([0.0, taper * quadrupole.k1], [0.0; 2]),
            Kind::Bend(bend) => ([taper * bend.angle / length, taper * bend.k1], bend.face_angles(1.0)),
            _ => return,
        };
        let parts = integrals_of_magnet(entry, self.path.reference.beta, length, field, faces);
        sums.iter_mut().zip(parts).for_each(|(sum, part)| *sum += part);
    }

    /// From the first on, as MAD-X has them. There is no seventh.
    pub fn radiation_integrals(&self) -> [f64; 8] {
        *self.integrals.get_or_init(|| {
            let mut sums = [0.0; 8];
            let advance = |carrier: &mut Carrier, passage: &Passage, visit: Visit<'_>| {
                if visit.is_whole && visit.passed != 0.0 {
                    self.add_integrals(&mut sums, &carrier.point, visit);
                }
                carrier.advance(passage, visit, &self.path.reference);
            };
            self.path.walk(Carrier::new(self.start), advance, |_, _| {});
            sums
        })
    }
}
