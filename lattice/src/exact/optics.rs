//! Optics from linear maps. A *frame* is a matrix that takes the unit circles of the modes to the coordinates. With
//! two modes, its last column is the dispersion.

use std::array::from_fn;
use std::f64::consts::TAU;
use std::mem::take;

use multiversion::multiversion;

use super::{Course, Flight, Place};
use crate::maps::{Dual, Jet, PT, T};
use crate::matrix::{self, Matrix};
use crate::optics::{self, Fault, NormalModes, Point};

fn frame_of_point(point: &Point) -> Matrix<6> {
    let mut frame = Jet::matrix(&point.frame());
    frame[T][T] = 1.0;
    frame
}

/// With two modes, from values under their [`Point::NAMES`].
pub fn frame_of(values: &[(&str, f64)]) -> Matrix<6> {
    frame_of_point(&Point::default().with(values))
}

/// The frame that the matrix of a turn keeps, and the number of its modes.
pub fn periodic_frame(turn: &Matrix<6>) -> Result<(Matrix<6>, usize), Fault> {
    if optics::is_bunched(turn) {
        match NormalModes::of(turn) {
            // A cavity at its unstable phase leaves the transverse optics their meaning.
            Err(Fault::Unstable { plane: 2, .. }) => {}
            modes => return Ok((modes?.vectors, 3)),
        }
    }
    Ok((frame_of_point(&Point::periodic([0.0; 6], turn)?), 2))
}

/// The change of a coordinate with `pt`, at a fixed `t`.
fn dispersion(frame: &Matrix<6>, i: usize) -> f64 {
    let area = |i: usize| frame[i][PT] * frame[T][T] - frame[i][T] * frame[T][PT];
    area(i) / area(PT)
}

fn along_dispersion(frame: &Matrix<6>) -> [f64; 6] {
    from_fn(|i| dispersion(frame, i))
}

fn point_of(frame: &Matrix<6>) -> Point {
    let dispersion = from_fn(|i| dispersion(frame, i));
    Point { dispersion, ..Point::of_frame(&frame.map(|slopes| Jet::new(0.0, slopes))).0 }
}

/// It is given a frame, its phases, and the number of its modes.
pub type OpticalFunction = Box<dyn Fn(&Matrix<6>, &[f64; 3], usize) -> f64>;

/// Those of Mais and Ripken (DESY M-82-05) such as `beta12`, the phases, and those of a [`Point`].
pub fn optical_function(name: &str) -> Option<OpticalFunction> {
    let index = |digit: u8| (b'1'..=b'3').contains(&digit).then(|| usize::from(digit - b'1'));
    if let Some(i) = ["dx", "dpx", "dy", "dpy"].iter().position(|own| *own == name) {
        return Some(Box::new(move |frame, _, _| dispersion(frame, i)));
    }
    match *name.as_bytes() {
        [b'm', b'u', mode] if mode.is_ascii_digit() => {
            let mode = index(mode)?;
            Some(Box::new(move |_, phases, _| phases[mode]))
        }
        [ref function @ .., plane, mode] if function.len() == 4 => {
            let (rows, sign) = match function {
                b"beta" => ([0, 0], 1.0),
                b"alfa" => ([0, 1], -1.0),
                b"gama" => ([1, 1], 1.0),
                _ => return None,
            };
            let (plane, mode) = (index(plane)?, index(mode)?);
            Some(Box::new(move |frame, _, modes| {
                let term = |j: usize| frame[2 * plane + rows[0]][j] * frame[2 * plane + rows[1]][j];
                if plane.max(mode) < modes { sign * (term(2 * mode) + term(2 * mode + 1)) } else { 0.0 }
            }))
        }
        _ => {
            let read = Point::reader(name)?;
            Some(Box::new(move |frame, _, _| read(&point_of(frame))))
        }
    }
}

/// Gives the change of `t`. That is kept from the cavities, which would otherwise change `pt` on the way.
#[multiversion(targets("x86_64+avx2"))]
fn carry_at_fixed_pt(course: &Course, z: &mut [Dual; 6]) -> f64 {
    let mut delay = 0.0;
    course.carry(z, course.whole(), |z, _, _, _| {
        delay += take(&mut z[T].change.value);
        true
    });
    delay + z[T].change.value
}

/// Each of these is for a traveller with a map, which has come to the end of the course.
impl Flight {
    /// Its frames at the start and at the end.
    fn frames(&self, index: usize) -> Option<[Matrix<6>; 2]> {
        Some([self.starts[index].linear()?.matrix, self.travellers[index].linear()?.matrix])
    }

    /// For one that started as the identity: Newton's correction of its start towards the orbit that ends `offset`
    /// from where it starts, and how many coordinates that has.
    pub fn correction(&self, index: usize, offset: [f64; 6]) -> Option<([f64; 6], usize)> {
        let own = &self.travellers[index];
        let end = own.linear()?.around(from_fn(|i| own.coordinates[i] - offset[i]));
        let rank = if optics::is_bunched(&Jet::matrix(&end)) { 6 } else { 4 };
        Some((optics::correction(self.starts[index].coordinates, &end)?, rank))
    }

    /// Its start, with the derivative along the dispersion.
    fn off_momentum(&self, index: usize) -> Option<[Dual; 6]> {
        let start = &self.starts[index];
        Some(Dual::around(start.coordinates, along_dispersion(&start.linear()?.matrix)))
    }

    /// The change of `t` with `pt` over the course, along the dispersion.
    pub fn delay(&self, index: usize) -> Option<f64> {
        Some(carry_at_fixed_pt(&self.course, &mut self.off_momentum(index)?))
    }

    /// The change of the transverse tunes with `pt`: in a periodic frame, that of the angle of each mode's block.
    pub fn chromaticities(&self, index: usize) -> Option<[f64; 2]> {
        let [start, end] = self.frames(index)?;
        let mut z = self.off_momentum(index)?;
        carry_at_fixed_pt(&self.course, &mut z);
        let slope = matrix::product(&z.map(|dual| dual.change.slopes), &start);
        let change = matrix::solve(end, slope)?;
        Some([0, 2].map(|i| (change[i][i + 1] - change[i + 1][i]) / (2.0 * TAU)))
    }

    /// In the order of MAD-X's `synch_1` to `synch_8`.
    pub fn radiation_integrals(&self, index: usize) -> Option<[f64; 8]> {
        let (course, start, mut sums) = (&self.course, &self.starts[index], [0.0; 8]);
        let mut z = start.linear()?.around(start.coordinates);
        course.carry(&mut z, course.whole(), |z, stop, _, program| {
            let [h, k1, e1, e2] = program.field;
            if stop.place == Place::OwnEntry && program.length != 0.0 && (h, k1) != (0.0, 0.0) {
                let (entry, beta) = (point_of(&Jet::matrix(z)), course.pace.reference.beta);
                let parts = optics::integrals_of_magnet(&entry, beta, program.length, [h, k1], [e1, e2]);
                sums.iter_mut().zip(parts).for_each(|(sum, part)| *sum += part);
            }
            true
        });
        Some(sums)
    }
}
