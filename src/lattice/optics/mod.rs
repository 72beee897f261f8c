//! The closed orbit, and the coupled linear optics around it.

mod elements;
mod jet;
mod matrix;
mod modes;
mod steps;
pub mod strengths;
mod taylor;

use std::array::from_fn;
use std::f64::consts::TAU;
use std::fmt;

use rustc_hash::FxHashMap;

use self::elements::Builder;
pub use self::elements::attributes;
use self::jet::{Jet, PT, Particle, T};
use self::matrix::Matrix;
use self::modes::Point;
use self::steps::{Reference, Step};
use super::rows::{Kind, Row};

pub const COLUMNS: [&str; 21] = [
    "s", "betx", "bety", "alfx", "alfy", "mux", "muy", "x", "px", "y", "py", "t", "pt", "dx", "dpx", "dy",
    "dpy", "r11", "r12", "r21", "r22",
];

#[derive(Clone, Debug)]
pub struct Beam {
    /// In GeV, before `deltap`.
    pub pc: f64,
    pub mass: f64,
    pub deltap: f64,
    /// MAD-X's `bv`.
    pub direction: f64,
    /// Whether a thin dipole with `lrad` focuses.
    pub thin_focusing: bool,
    /// Whether the matrix around an orbit is made symplectic again.
    pub symplectify: bool,
    /// Take the chromaticities from the coupled tunes at two values of `deltap`, as MAD-X's `chrom` does.
    pub coupled_chromaticity: bool,
}

pub struct Start {
    /// Values of [`COLUMNS`]. Without `betx` they only replace those of the periodic solution.
    pub given: [Option<f64>; 21],
    /// Of the closed orbit.
    pub guess: [f64; 6],
}

impl Start {
    fn is_periodic(&self) -> bool {
        self.given[1].is_none()
    }
}

#[derive(Debug, PartialEq)]
pub enum Fault {
    NoClosedOrbit,
    Unstable {
        plane: usize,
        cosine: f64,
    },
    SumResonance,
    /// The numbers have overflowed at this row.
    Lost(usize),
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::NoClosedOrbit => {
                write!(f, "no closed orbit was found; the ring may be unstable, or a tune an integer")
            }
            Self::Unstable { plane, cosine } => {
                let plane = ["horizontal", "vertical"][plane];
                write!(
                    f,
                    "the ring is unstable in the {plane} plane: the cosine of its phase advance is {cosine:.6}"
                )
            }
            Self::SumResonance => write!(f, "the ring is unstable: coupling drives a sum resonance"),
            Self::Lost(_) => write!(f, "the orbit or the optics grow beyond all bounds"),
        }
    }
}

pub struct Optics {
    /// The values of [`COLUMNS`] at the exit of each row.
    pub rows: Vec<[f64; 21]>,
    /// Under MAD-X's names.
    pub summary: Vec<(&'static str, f64)>,
}

struct Line<'a> {
    beam: &'a Beam,
    rows: &'a [Row<'a>],
    reference: Reference,
    /// Rows that are alike share their steps.
    designs: Vec<Vec<Step>>,
    order: Vec<u32>,
    length: f64,
}

fn unit_frame(orbit: [f64; 6]) -> Particle {
    from_fn(|i| Jet { value: orbit[i], slopes: from_fn(|j| f64::from(i == j)) })
}

impl<'a> Line<'a> {
    fn new(rows: &'a [Row<'a>], beam: &'a Beam, lead: f64) -> Self {
        let (length, slip) =
            (rows.iter().map(|row| row.length).sum(), (beam.mass / (beam.pc * (1.0 + beam.deltap))).powi(2));
        let reference = Reference { beta: 1.0 / (1.0 + slip).sqrt(), slip, lead };
        let builder = Builder { beam, reference, wave_number: TAU * reference.beta / length };
        let (mut designs, mut known) = (Vec::new(), FxHashMap::default());
        let design = |row: &Row<'a>| {
            *known.entry(*row).or_insert_with(|| {
                designs.push(builder.steps(row));
                designs.len() as u32 - 1
            })
        };
        Self { order: rows.iter().map(design).collect(), beam, rows, reference, designs, length }
    }

    fn steps(&self) -> impl Iterator<Item = &Step> {
        self.order.iter().flat_map(|&design| &self.designs[design as usize])
    }

    /// The orbit at the end, and the matrix around it.
    fn turn(&self, orbit: [f64; 6], symplectify: bool) -> ([f64; 6], Matrix<6>) {
        let mut particle = unit_frame(orbit);
        self.steps().for_each(|step| step.apply(&mut particle, &self.reference, symplectify));
        (particle.map(|jet| jet.value), particle.map(|jet| jet.slopes))
    }

    /// By Newton's method. `t` and `pt` are sought only if a cavity ties them together.
    fn closed_orbit(&self, mut orbit: [f64; 6]) -> Result<[f64; 6], Fault> {
        for _ in 0..50 {
            let (end, turn) = self.turn(orbit, false);
            let sought = if turn[PT][T].abs() > 1e-12 { 6 } else { 4 };
            let miss = from_fn(|i| [if i < sought { end[i] - orbit[i] } else { 0.0 }]);
            if miss == [[0.0]; 6] {
                return Ok(orbit);
            }
            let shortfall =
                from_fn(|i| from_fn(|j| f64::from(i == j) - if i < sought { turn[i][j] } else { 0.0 }));
            let correction = matrix::solve(shortfall, miss).ok_or(Fault::NoClosedOrbit)?;
            orbit = from_fn(|i| orbit[i] + correction[i][0]);
            // The error that is left is of the order of this correction squared.
            if correction.iter().all(|[entry]| entry.abs() < 1e-8) {
                return Ok(orbit);
            }
        }
        Err(Fault::NoClosedOrbit)
    }

    fn periodic(&self, guess: [f64; 6]) -> Result<(Point, Matrix<6>), Fault> {
        let orbit = self.closed_orbit(guess)?;
        let turn = self.turn(orbit, self.beam.symplectify).1;
        Ok((Point::periodic(orbit, &turn)?, turn))
    }

    fn compaction(&self, dispersion: [f64; 4], turn: &Matrix<6>) -> f64 {
        let delay = turn[T][PT] + (0..4).map(|i| turn[T][i] * dispersion[i]).sum::<f64>();
        (self.reference.slip - delay / self.length) * self.reference.beta.powi(2)
    }

    /// What MAD-X adds to `t` for each metre of an off-momentum orbit.
    fn lead(&self, start: &Start) -> f64 {
        let mut on_axis = unit_frame([0.0; 6]);
        for step in self.steps() {
            step.apply(&mut on_axis, &self.reference, false);
            on_axis.iter_mut().for_each(|jet| jet.value = 0.0);
        }
        let turn = on_axis.map(|jet| jet.slopes);
        let periodic = Point::periodic([0.0; 6], &turn).ok().filter(|_| start.is_periodic());
        let Reference { beta, slip, .. } = self.reference;
        let compaction = self.compaction(periodic.unwrap_or_default().dispersion, &turn);
        self.beam.deltap * (compaction - slip * beta * beta) / beta
    }

    /// By pt, from turns a little to either side along the dispersion.
    fn chromaticities(&self, start: &Point, turn: &Matrix<6>) -> Result<[f64; 2], Fault> {
        const STEP: f64 = 1e-8;
        let [above, below] = [STEP, -STEP].map(|step| {
            let along = |i: usize| start.dispersion.get(i).copied().unwrap_or(f64::from(i == PT));
            let turn = self.turn(from_fn(|i| start.orbit[i] + step * along(i)), false).1;
            [0, 2].map(|i| turn[i][i] + turn[i + 1][i + 1])
        });
        let (_, modes) = modes::decouple(turn)?;
        Ok(from_fn(|k| (below[k] - above[k]) / (4.0 * STEP * TAU * modes::advance(&modes[k]).1)))
    }

    fn propagate(&self, start: &Point) -> Result<Vec<[f64; 21]>, Fault> {
        let (mut particle, mut point, mut s) = (start.frame(), *start, 0.0);
        let (mut table, mut within_turn) = (Vec::with_capacity(self.rows.len()), [0.0; 2]);
        for (index, (row, &design)) in self.rows.iter().zip(&self.order).enumerate() {
            let steps = &self.designs[design as usize];
            if !steps.is_empty() {
                steps
                    .iter()
                    .for_each(|step| step.apply(&mut particle, &self.reference, self.beam.symplectify));
                // The optics are those of a fixed energy, whatever the cavities do.
                (particle[T].slopes, particle[PT].slopes) = ([0.0; 6], from_fn(|j| f64::from(j == PT)));
                let next = Point::of_frame(&particle);
                let focuses =
                    matches!(row.kind, Kind::Quadrupole | Kind::SBend | Kind::RBend) && row.length > 0.0;
                let phase = from_fn(|k| {
                    let gain = if row.kind == Kind::SRotation { 0.0 } else { next.phase[k] - within_turn[k] };
                    // Only a focusing magnet can advance the phase by more than half a turn.
                    point.phase[k] + gain - if focuses { (gain + 0.05).floor() } else { gain.round() }
                });
                (point, within_turn) = (Point { phase, ..next }, next.phase);
                if !(point.beta[0] + point.beta[1] + point.orbit.iter().sum::<f64>()).is_finite() {
                    return Err(Fault::Lost(index));
                }
            }
            s += row.length;
            table.push(point.values(s));
        }
        Ok(table)
    }
}

impl Point {
    fn values(&self, s: f64) -> [f64; 21] {
        let ([betx, bety], [alfx, alfy], [mux, muy]) = (self.beta, self.alpha, self.phase);
        let ([x, px, y, py, t, pt], [dx, dpx, dy, dpy]) = (self.orbit, self.dispersion);
        let [[r11, r12], [r21, r22]] = self.coupling;
        // Adding zero turns a negative zero into a plain one.
        [s, betx, bety, alfx, alfy, mux, muy, x, px, y, py, t, pt, dx, dpx, dy, dpy, r11, r12, r21, r22]
            .map(|value| value + 0.0)
    }

    /// From the values of [`COLUMNS`].
    fn from_values(values: [f64; 21]) -> Self {
        let [_, betx, bety, alfx, alfy, mux, muy, x, px, y, py, t, pt, dx, dpx, dy, dpy, r11, r12, r21, r22] =
            values;
        Self {
            beta: [betx, bety],
            alpha: [alfx, alfy],
            phase: [mux, muy],
            orbit: [x, px, y, py, t, pt],
            dispersion: [dx, dpx, dy, dpy],
            coupling: [[r11, r12], [r21, r22]],
        }
    }
}

/// The tunes' change with `deltap`, scaled to one with pt.
fn tune_slopes(line: &Line<'_>, start: &Start, tunes: [f64; 2]) -> Result<[f64; 2], Fault> {
    const STEP: f64 = 1e-6;
    let beam = Beam { deltap: line.beam.deltap + STEP, coupled_chromaticity: false, ..line.beam.clone() };
    let shifted = twiss(line.rows, &beam, start)?.rows;
    let shifted = shifted.last().map_or(tunes, |&values| Point::from_values(values).phase);
    Ok(from_fn(|k| (shifted[k] - tunes[k]) / (STEP * line.reference.beta)))
}

pub fn twiss(rows: &[Row<'_>], beam: &Beam, start: &Start) -> Result<Optics, Fault> {
    let mut line = Line::new(rows, beam, 0.0);
    if beam.deltap != 0.0 && line.length > 0.0 {
        line = Line::new(rows, beam, line.lead(start));
    }
    let periodic = start.is_periodic().then(|| line.periodic(start.guess)).transpose()?;
    let (defaults, turn) =
        (periodic.map_or([0.0; 21], |(point, _)| point.values(0.0)), periodic.map(|(_, turn)| turn));
    let first = Point::from_values(from_fn(|index| start.given[index].unwrap_or(defaults[index])));
    let table = line.propagate(&first)?;
    let end = table.last().map_or(first, |&values| Point::from_values(values));
    let compaction = turn.map_or(0.0, |turn| line.compaction(end.dispersion, &turn));
    let [dq1, dq2] = match periodic {
        _ if beam.coupled_chromaticity => tune_slopes(&line, start, end.phase)?,
        Some((point, turn)) => line.chromaticities(&point, &turn)?,
        None => [0.0; 2],
    };
    let column = |name| COLUMNS.iter().position(|&known| known == name).expect("a known column");

    let largest = |name| {
        let at = column(name);
        table.iter().map(|row| row[at].abs()).fold(0.0, f64::max)
    };
    let rms =
        |at: usize| (table.iter().map(|row| row[at] * row[at]).sum::<f64>() / table.len() as f64).sqrt();
    let transition =
        if compaction.abs() < 1e-16 { 0.0 } else { compaction.signum() / compaction.abs().sqrt() };
    #[rustfmt::skip]
    let summary = vec![
        ("length", line.length), ("orbit5", 0.0 - first.orbit[T]), ("alfa", compaction),
        ("gammatr", transition),
        ("q1", end.phase[0]), ("dq1", dq1), ("betxmax", largest("betx")), ("dxmax", largest("dx")),
        ("dxrms", rms(column("dx"))), ("xcomax", largest("x")), ("xcorms", rms(column("x"))),
        ("q2", end.phase[1]), ("dq2", dq2), ("betymax", largest("bety")), ("dymax", largest("dy")),
        ("dyrms", rms(column("dy"))), ("ycomax", largest("y")), ("ycorms", rms(column("y"))), ("deltap", beam.deltap),
    ];
    Ok(Optics { rows: table, summary })
}
