//! The chromatic functions. As in MAD-X, each plane is taken alone, so they do not hold with strong coupling.
//!
//! The optics are carried as jets whose first slope is the derivative by pt.

use std::array::from_fn;
use std::f64::consts::TAU;

use super::path::{Passage, Visit, pass};
use super::{Chromatic, Point, Twiss, ring};
use crate::maps::{Dual, Jet, Number, PT, Reference};
use crate::matrix::{self, Matrix};

/// Below this amplitude, the phase keeps its value.
const NO_AMPLITUDE: f64 = 1e-8;

fn varying(value: f64, slope: f64) -> Jet {
    Jet::new(value, [slope, 0.0, 0.0, 0.0, 0.0, 0.0])
}

/// One plane's part of a matrix, with its derivative.
fn block(z: &[Dual; 6], plane: usize) -> [[Jet; 2]; 2] {
    let entry = |row: &Dual, column: usize| varying(row.jet.slopes[column], row.change.slopes[column]);
    from_fn(|i| from_fn(|j| entry(&z[2 * plane + i], 2 * plane + j)))
}

#[derive(Clone)]
struct State {
    orbit: [f64; 6],
    dispersion: [f64; 6],
    second_dispersion: [f64; 6],
    beta: [Jet; 2],
    alpha: [Jet; 2],
    functions: Chromatic,
}

impl State {
    fn new(point: &Point, functions: Chromatic) -> Self {
        let parts = |plane: usize| {
            let (sin, cos) = (TAU * functions.phase[plane]).sin_cos();
            [sin, cos].map(|part| functions.amplitude[plane] * part)
        };
        Self {
            orbit: point.orbit,
            dispersion: ring::along(point.dispersion),
            second_dispersion: from_fn(|i| functions.dispersion.get(i).copied().unwrap_or_default()),
            beta: from_fn(|k| varying(point.beta[k], point.beta[k] * parts(k)[1])),
            alpha: from_fn(|k| varying(point.alpha[k], parts(k)[0] + point.alpha[k] * parts(k)[1])),
            functions,
        }
    }

    fn set_optics(&mut self, plane: usize, beta: Jet, alpha: Jet) {
        let b = beta.slopes[0] / beta.value;
        let a = alpha.slopes[0] - alpha.value * b;
        (self.beta[plane], self.alpha[plane], self.functions.amplitude[plane]) = (beta, alpha, a.hypot(b));
        if a.hypot(b) > NO_AMPLITUDE {
            let phase = a.atan2(b) / TAU;
            self.functions.phase[plane] = phase + (self.functions.phase[plane] - phase).round();
        }
    }

    fn set_second_dispersion(&mut self, dispersion: [f64; 6]) {
        (self.second_dispersion, self.functions.dispersion) = (dispersion, from_fn(|i| dispersion[i]));
    }

    /// What the second-order terms of a map add to the second dispersion.
    fn driving(&self, map: &[Dual; 6]) -> [f64; 6] {
        matrix::apply(&map.map(|dual| dual.change.slopes), self.dispersion).map(|part| part / 2.0)
    }

    fn become_periodic(&mut self, turn: &[Dual; 6]) {
        for plane in 0..2 {
            let [[a, b], [_, d]] = block(turn, plane);
            let cosine = (a + d) * 0.5;
            let sine = (cosine * cosine * -1.0 + 1.0).sqrt() * b.value.signum();
            if sine.value.is_normal() {
                self.set_optics(plane, b / sine, (a - d) * 0.5 / sine);
            }
        }
        let shortfall: Matrix<4> = from_fn(|i| from_fn(|j| f64::from(i == j) - turn[i].jet.slopes[j]));
        let periodic = matrix::solve(shortfall, from_fn(|i| [self.driving(turn)[i]])).unwrap_or_default();
        self.set_second_dispersion(from_fn(|i| periodic.get(i).map_or(0.0, |[entry]| *entry)));
    }

    fn advance(&mut self, passage: &Passage, reference: &Reference) {
        if passage.is_empty() {
            return;
        }
        let mut map = Dual::around(self.orbit, self.dispersion);
        pass(passage, &mut map, reference);
        for plane in 0..2 {
            let ([[r11, r12], [r21, r22]], beta, alpha) =
                (block(&map, plane), self.beta[plane], self.alpha[plane]);
            let (position, momentum) = (r11 * beta - r12 * alpha, r21 * beta - r22 * alpha);
            let size = position * position + r12 * r12;
            let turning = position.value * r12.slopes[0] - r12.value * position.slopes[0];
            self.functions.advance[plane] += turning / size.value / TAU;
            self.set_optics(plane, size / beta, (position * momentum + r12 * r22) * -1.0 / beta);
        }
        let carried = matrix::apply(&map.map(|dual| dual.jet.slopes), self.second_dispersion);
        let driven = self.driving(&map);
        self.set_second_dispersion(from_fn(|i| carried[i] + driven[i]));
        (self.orbit, self.dispersion) = (map.map(Dual::value), map.map(|dual| dual.change.value));
        self.dispersion[PT] = 1.0;
    }
}

impl Twiss {
    /// For each row.
    pub fn chromatic_functions(&self) -> &[Chromatic] {
        self.chromatic.get_or_init(|| {
            let mut state = State::new(&self.start, self.request().chromatic_start);
            if let Some(periodic) = &self.periodic {
                let turn =
                    self.path.turn(Dual::around(periodic.orbit, ring::along(periodic.dispersion)), false);
                state.become_periodic(&turn);
            }
            let mut rows = Vec::with_capacity(self.rows.len());
            let advance = |state: &mut State, passage: &Passage, _: Visit<'_>| {
                state.advance(passage, &self.path.reference)
            };
            self.path.walk(state, advance, |state, _| rows.push(state.functions));
            rows
        })
    }
}
