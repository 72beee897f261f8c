//! The optics on their way through the line.

use std::array::from_fn;
use std::f64::consts::TAU;

use multiversion::multiversion;
use num_complex::Complex64;

use super::Point;
use super::path::{Passage, Visit};
use crate::elements::Kind;
use crate::maps::{Jet, PT, Reference, T};

#[derive(Clone)]
pub(super) struct Carrier {
    frame: [Jet; 6],
    pub point: Point,
    /// At the angles of the phases that the frame shows, which leave out whole turns.
    pointers: [Complex64; 2],
}

/// In turns, within half of one. Most are small, and then Gregory's series is quicker than `atan2`, and as exact.
#[inline(always)]
fn angle(pointer: Complex64) -> f64 {
    const SMALL_TANGENT: f64 = 0.125;
    const SERIES: [f64; 8] =
        [1.0, -1.0 / 3.0, 1.0 / 5.0, -1.0 / 7.0, 1.0 / 9.0, -1.0 / 11.0, 1.0 / 13.0, -1.0 / 15.0];
    let radians = if pointer.im.abs() < SMALL_TANGENT * pointer.re {
        let tangent = pointer.im / pointer.re;
        tangent * SERIES.iter().rfold(0.0, |sum, factor| sum * (tangent * tangent) + factor)
    } else {
        pointer.arg()
    };
    radians * TAU.recip()
}

/// The advance of a phase in a node, from the angle by which its pointer has turned.
#[inline(always)]
fn phase_advance(angle: f64, visit: &Visit<'_>) -> f64 {
    /// In turns. A focusing magnet's phase may seem to fall by this much, where the planes are coupled.
    const SETBACK: f64 = 0.05;
    if angle.abs() < SETBACK {
        return angle;
    }
    match visit.element.kind {
        // A large roll changes the signs of the coordinates, which is no advance.
        Kind::SRotation(_) => angle - (2.0 * angle).round() / 2.0,
        // Only these can advance the phase by more than half a turn.
        Kind::Quadrupole(_) | Kind::Bend(_) if visit.passed > 0.0 => angle - (angle + SETBACK).floor(),
        _ => angle,
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn carry(carrier: &mut Carrier, passage: &Passage, visit: &Visit<'_>, reference: &Reference) {
    let Carrier { frame, point, pointers } = carrier;
    passage.apply(frame, reference);
    // The optics are those of a fixed energy, whatever the cavities do.
    (frame[T].slopes, frame[PT].slopes) = ([0.0; 6], from_fn(|j| f64::from(j == PT)));
    let (next, turned) = Point::of_frame(frame);
    let mut phase = point.phase;
    for mode in 0..2 {
        phase[mode] += phase_advance(angle(turned[mode] * pointers[mode].conj()), visit);
    }
    (*point, *pointers) = (Point { phase, ..next }, turned);
}

impl Carrier {
    pub fn new(point: Point) -> Self {
        Self { frame: point.frame(), point, pointers: [Complex64::ONE; 2] }
    }

    #[inline(always)]
    pub fn advance(&mut self, passage: &Passage, visit: Visit<'_>, reference: &Reference) {
        if !passage.is_empty() {
            carry(self, passage, &visit, reference);
        }
        self.point.s = visit.s + visit.passed;
    }
}
