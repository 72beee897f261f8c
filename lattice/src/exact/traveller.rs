//! What follows a course: a particle, a linear map, or the frame of a survey.

use std::array::from_fn;
use std::f64::consts::TAU;
use std::ops::Range;

use multiversion::multiversion;

use super::course::Program;
use super::operation::Operation;
use super::{Course, Halt, Place, Saving, Stop};
use crate::Matrix;
use crate::geometry::{Motion, Rotation};
use crate::maps::real::Lanes;
use crate::maps::{Jet, X, Y};

/// The matrix around an orbit.
#[derive(Clone, Copy, Debug)]
pub struct Linear {
    pub matrix: Matrix<6>,
    /// In turns, if the matrix takes the unit circles of the modes to the coordinates.
    pub phases: [f64; 3],
}

#[derive(Clone, Debug)]
pub(super) enum Load {
    Nothing,
    /// With the number of modes whose phases are counted.
    Map(Box<Linear>, usize),
    Frame(Rotation),
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Saved {
    pub halt: Halt,
    pub stop: Stop,
    pub coordinates: [f64; 6],
}

#[derive(Clone, Debug)]
pub struct Traveller {
    /// For a frame, its position and then its angles.
    pub coordinates: [f64; 6],
    pub lost_at: Option<Halt>,
    pub(super) load: Load,
    pub(super) rows: Vec<Saved>,
    /// One for each row, if it has a map.
    pub(super) maps: Vec<Linear>,
}

impl Linear {
    pub(super) fn around(&self, orbit: [f64; 6]) -> [Jet; 6] {
        from_fn(|i| Jet::new(orbit[i], self.matrix[i]))
    }

    /// `sense` is that of the way since the last time, or 0 if that had no length.
    #[inline(always)]
    fn count_phases(&mut self, z: &[Jet; 6], modes: usize, sense: f64) {
        /// In turns. The phase may seem to fall by this much, where the planes are coupled.
        const SETBACK: f64 = 0.05;
        for (mode, phase) in self.phases.iter_mut().enumerate().take(modes) {
            let slopes = &z[2 * mode].slopes;
            let shown = slopes[2 * mode + 1].atan2(slopes[2 * mode]) / TAU;
            let is_advancing = sense != 0.0 && mode < 2;
            let turns = if is_advancing {
                sense * (sense * (shown - *phase) + SETBACK).floor()
            } else {
                (shown - *phase).round()
            };
            *phase = shown - turns;
        }
    }
}

#[inline(always)]
fn is_stopped(stop: &Stop, program: &Program, x: f64, y: f64) -> bool {
    stop.place == Place::OwnExit && program.opening.as_ref().is_some_and(|opening| opening.stops(x, y))
}

#[multiversion(targets("x86_64+avx2"))]
fn carry_map(own: &mut Traveller, course: &Course, stretch: Range<Halt>, saving: &Saving) {
    const COUNTED: u8 = Place::BetweenSlices as u8 | Place::Exit as u8;
    let Load::Map(linear, modes) = &mut own.load else { return };
    if saving.places != 0 && saving.observed.is_empty() {
        // Each node has a row, and growing to a ring's megabytes would copy them again and again.
        let rows = course.programs.len().min(stretch.end.visit - stretch.start.visit);
        own.rows.reserve(rows);
        own.maps.reserve(rows);
    }
    let mut z = linear.around(own.coordinates);
    course.carry(&mut z, stretch, |z, stop, halt, program| {
        let is_saved = course.saves(saving, halt.visit, stop);
        let is_far_end = course.is_backward && stop.place == Place::Entry;
        if is_saved || is_far_end || stop.place as u8 & COUNTED != 0 {
            linear.count_phases(z, *modes, if program.length == 0.0 { 0.0 } else { course.sense() });
        }
        if is_stopped(stop, program, z[X].value, z[Y].value) {
            own.lost_at = Some(halt);
        } else if is_saved {
            own.rows.push(Saved { halt, stop: *stop, coordinates: from_fn(|i| z[i].value) });
            own.maps.push(Linear { matrix: Jet::matrix(z), phases: linear.phases });
        }
        own.lost_at.is_none()
    });
    linear.count_phases(&z, *modes, 0.0);
    (own.coordinates, linear.matrix) = (z.map(|jet| jet.value), Jet::matrix(&z));
}

/// Particles without maps, side by side. The lane of one that is lost goes on from the axis, and is not looked at.
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
pub(super) fn carry_block(
    block: &mut [&mut Traveller],
    course: &Course,
    stretch: Range<Halt>,
    saving: &Saving,
) {
    let mut z = [Lanes::default(); 6];
    block.iter().enumerate().for_each(|(lane, own)| Lanes::set(&mut z, lane, own.coordinates));
    course.carry(
        &mut z,
        stretch,
        #[inline(always)]
        |z, stop, halt, program| {
            let is_in_doubt = stop.place == Place::OwnExit
                && program.opening.as_ref().is_some_and(|opening| opening.may_stop(&z[X], &z[Y]));
            let is_saved = course.saves(saving, halt.visit, stop);
            if !is_in_doubt && !is_saved {
                return true;
            }
            for (lane, own) in block.iter_mut().enumerate() {
                if own.lost_at.is_some() || !own.pass(Lanes::get(z, lane), stop, halt, program, is_saved) {
                    Lanes::set(z, lane, [0.0; 6]);
                }
            }
            block.iter().any(|own| own.lost_at.is_none())
        },
    );
    for (lane, own) in block.iter_mut().enumerate().filter(|(_, own)| own.lost_at.is_none()) {
        own.coordinates = Lanes::get(&z, lane);
    }
}

impl Traveller {
    pub fn particle(coordinates: [f64; 6]) -> Self {
        Self { coordinates, lost_at: None, load: Load::Nothing, rows: Vec::new(), maps: Vec::new() }
    }

    /// The phases of the first `modes` pairs of columns are counted.
    pub fn map(orbit: [f64; 6], matrix: Matrix<6>, modes: usize) -> Self {
        Self {
            load: Load::Map(Box::new(Linear { matrix, phases: [0.0; 3] }), modes),
            ..Self::particle(orbit)
        }
    }

    /// From x, y, z, theta, phi and psi.
    pub fn frame(place: [f64; 6]) -> Self {
        Self {
            load: Load::Frame(Rotation::from_angles([place[3], place[4], place[5]])),
            ..Self::particle(place)
        }
    }

    pub fn linear(&self) -> Option<&Linear> {
        if let Load::Map(linear, _) = &self.load { Some(linear) } else { None }
    }

    /// In bytes.
    pub fn row_size(&self) -> usize {
        size_of::<Saved>() + self.linear().map_or(0, size_of_val)
    }

    pub(super) fn modes(&self) -> usize {
        if let Load::Map(_, modes) = self.load { modes } else { 0 }
    }

    pub(super) fn save(&mut self, halt: Halt, stop: Stop) {
        self.rows.push(Saved { halt, stop, coordinates: self.coordinates });
        self.maps.extend(self.linear().copied());
    }

    /// Whether a particle gets past a stop.
    fn pass(&mut self, z: [f64; 6], stop: &Stop, halt: Halt, program: &Program, is_saved: bool) -> bool {
        if is_stopped(stop, program, z[X], z[Y]) {
            (self.coordinates, self.lost_at) = (z, Some(halt));
        } else if is_saved {
            self.rows.push(Saved { halt, stop: *stop, coordinates: z });
        }
        self.lost_at.is_none()
    }

    fn survey(&mut self, turn: Rotation, course: &Course, stretch: Range<Halt>, saving: &Saving) {
        let [x, y, z, theta, phi, psi] = self.coordinates;
        let (mut frame, mut angles) = (Motion { shift: [x, y, z], turn: Some(turn) }, [theta, phi, psi]);
        course.follow(stretch, |operation, halt, _| {
            match operation {
                Operation::Drift(length) => frame = frame.then(Motion::straight(*length)),
                Operation::Reframe(motion) => {
                    frame = frame.then(**motion);
                    angles = frame.rotation().angles(angles);
                }
                _ => {}
            }
            self.coordinates = from_fn(|i| if i < 3 { frame.shift[i] } else { angles[i - 3] });
            if let Operation::Stop(stop) = operation
                && course.saves(saving, halt.visit, stop)
            {
                self.save(halt, *stop);
            }
            true
        });
        self.load = Load::Frame(frame.rotation());
    }

    pub(super) fn travel(&mut self, course: &Course, stretch: Range<Halt>, saving: &Saving) {
        match self.load {
            Load::Map(..) => carry_map(self, course, stretch, saving),
            Load::Frame(turn) => self.survey(turn, course, stretch, saving),
            Load::Nothing => {
                let mut z = self.coordinates;
                course.carry(&mut z, stretch, |z, stop, halt, program| {
                    self.pass(*z, stop, halt, program, course.saves(saving, halt.visit, stop))
                });
                self.coordinates = z;
            }
        }
    }
}
