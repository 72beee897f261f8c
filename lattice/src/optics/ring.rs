//! What repeats from turn to turn.

use std::array::from_fn;
use std::f64::consts::TAU;

use super::path::Path;
use super::{Fault, Point, modes};
use crate::maps::{Dual, Jet, PT, Reference, T};
use crate::matrix::{self, Matrix};

/// Whether a cavity ties `t` and `pt` together.
pub fn is_bunched(turn: &Matrix<6>) -> bool {
    turn[PT][T].abs() > 1e-12
}

/// The change of `t` in a turn with pt, along a dispersion.
pub fn delay(turn: &Matrix<6>, dispersion: [f64; 4]) -> f64 {
    turn[T][PT] + (0..4).map(|i| turn[T][i] * dispersion[i]).sum::<f64>()
}

/// A dispersion as a direction in all six coordinates.
pub fn along(dispersion: [f64; 4]) -> [f64; 6] {
    from_fn(|i| dispersion.get(i).copied().unwrap_or(f64::from(i == PT)))
}

impl Path {
    pub(crate) fn matrix_around(&self, orbit: [f64; 6]) -> Matrix<6> {
        Jet::matrix(&self.turn(Jet::around(orbit), true))
    }

    /// By Newton's method. `t` and `pt` are sought only if the beam is bunched.
    pub(crate) fn closed_orbit(&self, guess: [f64; 6]) -> Result<[f64; 6], Fault> {
        newton(guess, |orbit| self.turn(Jet::around(orbit), false))
    }

    /// Off momentum, MAD-X moves the frequency of revolution and the origin of `t` along with the orbit.
    pub(super) fn keep_in_step(&mut self, circumference: f64) {
        let beam = self.request.beam;
        if beam.deltap == 0.0 || circumference <= 0.0 {
            return;
        }
        let (mut on_axis, reference) =
            (Jet::around([0.0; 6]), Reference { symplectify: false, ..self.reference });
        for step in self.indices().flat_map(|index| self.built.passages[index].steps()) {
            step.apply(&mut on_axis, &reference);
            on_axis.iter_mut().for_each(|jet| jet.value = 0.0);
        }
        let turn = Jet::matrix(&on_axis);
        let periodic = Point::periodic([0.0; 6], &turn).ok().filter(|_| self.request.is_periodic());
        let delay = delay(&turn, periodic.unwrap_or_default().dispersion) / circumference;
        self.reference.lead = -beam.deltap * beam.beta() * delay;
        self.reference.wave_number /= 1.0 - beam.deltap * beam.on_momentum().beta().powi(2) * delay;
    }

    /// The change of the matrix of a turn with pt.
    pub(super) fn turn_slope(&self, start: &Point) -> Matrix<6> {
        self.turn(Dual::around(start.orbit, along(start.dispersion)), false).map(|dual| dual.change.slopes)
    }

    /// By pt, from the traces of the two planes.
    pub(super) fn chromaticities(&self, start: &Point, turn: &Matrix<6>) -> [f64; 2] {
        let Ok((_, modes)) = modes::decouple(turn) else { return [f64::NAN; 2] };
        let slope = self.turn_slope(start);
        from_fn(|k| {
            -(slope[2 * k][2 * k] + slope[2 * k + 1][2 * k + 1]) / (2.0 * TAU * modes::advance(&modes[k]).1)
        })
    }
}

/// One step of Newton's method, from an orbit and where a turn takes it.
pub fn correction(orbit: [f64; 6], end: &[Jet; 6]) -> Option<[f64; 6]> {
    let matrix = Jet::matrix(end);
    let sought = if is_bunched(&matrix) { 6 } else { 4 };
    let miss = from_fn(|i| [if i < sought { end[i].value - orbit[i] } else { 0.0 }]);
    if miss == [[0.0]; 6] {
        return Some([0.0; 6]);
    }
    let shortfall = from_fn(|i| from_fn(|j| f64::from(i == j) - if i < sought { matrix[i][j] } else { 0.0 }));
    Some(matrix::solve(shortfall, miss)?.map(|[entry]| entry))
}

/// The orbit that `turn` maps to itself.
pub fn newton(mut orbit: [f64; 6], mut turn: impl FnMut([f64; 6]) -> [Jet; 6]) -> Result<[f64; 6], Fault> {
    const MOST_ROUNDS: usize = 50;
    /// The error that is left is of the order of the last correction squared.
    const SMALL_CORRECTION: f64 = 1e-8;
    for _ in 0..MOST_ROUNDS {
        let correction = correction(orbit, &turn(orbit)).ok_or(Fault::NoClosedOrbit)?;
        orbit = from_fn(|i| orbit[i] + correction[i]);
        if correction.iter().all(|entry| entry.abs() < SMALL_CORRECTION) {
            return Ok(orbit);
        }
    }
    Err(Fault::NoClosedOrbit)
}
