//! The values of MAD-X's table `summ`.

use std::f64::consts::TAU;

use num_complex::Complex64;

use super::carrier::Carrier;
use super::path::{Passage, Visit};
use super::{Point, Twiss, modes, ring};
use crate::maps::{T, X, Y};
use crate::matrix::{self, Matrix};

/// Each pair is for the two planes.
#[derive(Debug, Default)]
pub struct Extremes {
    beta: [f64; 2],
    dispersion: [f64; 2],
    orbit: [f64; 2],
    dispersion_squares: [f64; 2],
    orbit_squares: [f64; 2],
    count: f64,
}

impl Extremes {
    pub fn new(start: &Point) -> Self {
        Self { beta: start.beta, ..Self::default() }
    }

    pub fn add(&mut self, point: &Point, is_in_mean: bool) {
        let weight = f64::from(is_in_mean);
        self.count += weight;
        for (plane, coordinate) in [X, Y].into_iter().enumerate() {
            let (dispersion, orbit) = (point.dispersion[coordinate], point.orbit[coordinate]);
            self.beta[plane] = self.beta[plane].max(point.beta[plane]);
            self.dispersion[plane] = self.dispersion[plane].max(dispersion.abs());
            self.orbit[plane] = self.orbit[plane].max(orbit.abs());
            self.dispersion_squares[plane] += weight * dispersion * dispersion;
            self.orbit_squares[plane] += weight * orbit * orbit;
        }
    }
}

/// The driving term f1001 of the difference resonance (Calaga, Tomás and Franchi, PRST-AB 8 (2005) 034001).
fn difference_term(point: &Point) -> Complex64 {
    let normalizing = |mode: usize| -> Matrix<2> {
        let root = point.beta[mode].sqrt();
        [[1.0 / root, 0.0], [point.alpha[mode] / root, root]]
    };
    let coupling = matrix::product(&matrix::conjugate(&point.coupling), &matrix::conjugate(&normalizing(1)));
    let c = matrix::product(&normalizing(0), &coupling);
    Complex64::new(c[0][1] - c[1][0], c[0][0] + c[1][1]) / 4.0
}

impl Twiss {
    pub const SUMMARY_NAMES: [&str; 29] = [
        "length",
        "orbit5",
        "alfa",
        "gammatr",
        "q1",
        "dq1",
        "betxmax",
        "dxmax",
        "dxrms",
        "xcomax",
        "xcorms",
        "q2",
        "dq2",
        "betymax",
        "dymax",
        "dyrms",
        "ycomax",
        "ycorms",
        "deltap",
        "synch_1",
        "synch_2",
        "synch_3",
        "synch_4",
        "synch_5",
        "synch_6",
        "synch_8",
        "nflips",
        "dqmin",
        "dqmin_phase",
    ];

    /// The momentum compaction that the matrix of the whole path has, along a dispersion.
    pub(super) fn compaction_with(&self, dispersion: [f64; 4], length: f64) -> f64 {
        let reference = &self.path.reference;
        (reference.slip - ring::delay(self.turn(), dispersion) / length) * reference.beta.powi(2)
    }

    /// Zero for an open line.
    pub fn compaction(&self) -> f64 {
        self.periodic.map_or(0.0, |_| self.compaction_with(self.end.dispersion, self.end.s))
    }

    /// For each node that does something, gives `look` the `s` of its entry and the optics at its exit.
    fn each_exit(&self, mut look: impl FnMut(f64, &Point)) {
        let rows = &self.request().rows;
        if !rows.at_centres && rows.inside.is_empty() {
            let mut entry = 0.0;
            for (point, &node) in self.rows.iter().zip(&self.nodes) {
                if !self.path.built.passages[node].is_empty() {
                    look(entry, point);
                }
                entry = point.s;
            }
            return;
        }
        let advance = |carrier: &mut Carrier, passage: &Passage, visit: Visit<'_>| {
            carrier.advance(passage, visit, &self.path.reference);
            if visit.is_whole && !passage.is_empty() {
                look(visit.s, &carrier.point);
            }
        };
        self.path.walk(Carrier::new(self.start), advance, |_, _| {});
    }

    /// How close the tunes can come to each other, and the phase of the coupling that keeps them apart
    /// (Persson and Tomás, PRST-AB 17 (2014) 051004).
    pub fn closest_approach(&self) -> [f64; 2] {
        *self.closest_approach.get_or_init(|| {
            let modes = self.periodic.and_then(|_| modes::decouple(self.turn()).ok());
            let Some([first, second]) =
                modes.map(|(_, modes)| modes.map(|mode| modes::advance(&mode).0.acos()))
            else {
                return [0.0; 2];
            };
            let (split, mut sum, mut reached) = (first - second, Complex64::ZERO, 0.0);
            self.each_exit(|s, point| {
                let term = difference_term(point);
                if term != Complex64::ZERO {
                    let phase = TAU * (point.phase[0] - point.phase[1]) + split * s / self.end.s;
                    sum += (s - reached) * term * Complex64::cis(phase) / (1.0 + 4.0 * term.norm_sqr());
                    reached = s;
                }
            });
            if reached == 0.0 {
                [0.0; 2]
            } else {
                [4.0 * (split / TAU).abs() * sum.norm() / reached, sum.arg()]
            }
        })
    }

    /// By one of the [`Self::SUMMARY_NAMES`].
    pub fn summary(&self, name: &str) -> Option<f64> {
        /// MAD-X takes a smaller compaction for none.
        const NO_COMPACTION: f64 = 1e-16;
        let extremes = &self.extremes;
        let plane =
            usize::from(matches!(name, "q2" | "dq2" | "betymax" | "dymax" | "dyrms" | "ycomax" | "ycorms"));
        let rms = |squares: [f64; 2]| (squares[plane] / extremes.count.max(1.0)).sqrt();
        Some(match name {
            "length" => self.rows.last().map_or(0.0, |last| last.s),
            "orbit5" => 0.0 - self.start.orbit[T],
            "alfa" => self.compaction(),
            "gammatr" if self.compaction().abs() < NO_COMPACTION => 0.0,
            "gammatr" => self.compaction().signum() / self.compaction().abs().sqrt(),
            "q1" | "q2" => self.tunes()[plane],
            "dq1" | "dq2" => self.chromaticities()[plane],
            "betxmax" | "betymax" => extremes.beta[plane],
            "dxmax" | "dymax" => extremes.dispersion[plane],
            "xcomax" | "ycomax" => extremes.orbit[plane],
            "dxrms" | "dyrms" => rms(extremes.dispersion_squares),
            "xcorms" | "ycorms" => rms(extremes.orbit_squares),
            "deltap" => self.request().beam.deltap,
            // We never exchange the modes' names.
            "nflips" => 0.0,
            "dqmin" => self.closest_approach()[0],
            "dqmin_phase" => self.closest_approach()[1],
            _ => {
                let index = name.strip_prefix("synch_")?.parse::<usize>().ok()?.checked_sub(1)?;
                *if self.request().chromatic { self.radiation_integrals() } else { [0.0; 8] }.get(index)?
            }
        })
    }
}
