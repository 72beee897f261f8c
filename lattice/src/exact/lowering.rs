//! From an element to its operations: its frames, its slices, and the stops between them.
//!
//! They are always written from the entry to the exit. To go backwards, each is made with a `sense` of -1, which
//! inverts it, and their order is reversed at the end.

use std::sync::Arc;

use super::course::Program;
use super::operation::Operation;
use super::{Design, Occurrence, Opening, Place, Settings, Stop};
use crate::Misalignment;
use crate::elements::Class;
use crate::geometry::{Axis, Motion, Rotation};
use crate::maps::{Reference, Roll};

pub(super) struct Lowering<'a> {
    pub design: &'a Arc<Design>,
    pub length: f64,
    pub settings: &'a Settings,
    pub reference: &'a Reference,
    pub sense: f64,
    /// That of the sequence.
    pub direction: f64,
    /// What the beam feels: for each metre, or in all if there is no length.
    pub field: Vec<[f64; 2]>,
    pub operations: Vec<Operation>,
}

impl<'a> Lowering<'a> {
    pub fn new(
        design: &'a Arc<Design>,
        length: f64,
        settings: &'a Settings,
        reference: &'a Reference,
    ) -> Self {
        let (sense, direction) = (if settings.is_backward { -1.0 } else { 1.0 }, settings.beam.direction);
        let (field, operations) = (Vec::new(), Vec::with_capacity(8));
        let mut lowering = Self { design, length, settings, reference, sense, direction, field, operations };
        if !matches!(design.class, Class::Marker | Class::Pipe) && !settings.is_survey {
            lowering.field = lowering.felt_field();
        }
        lowering
    }

    /// From a magnetic strength as it is written to what the beam feels.
    pub fn polarity(&self) -> f64 {
        self.direction * self.settings.beam.charge.signum()
    }

    fn felt_field(&self) -> Vec<[f64; 2]> {
        let scale = self.polarity() / if self.length == 0.0 { 1.0 } else { self.length };
        let (mut field, taper) = (self.design.strengths(self.length), 1.0 + self.design.values.ktap);
        let [horizontal, vertical] = self.design.kicks();
        field[0] = [field[0][0] - horizontal, field[0][1] + vertical];
        for (order, strength) in field.iter_mut().enumerate() {
            let error = self.design.field_error(order);
            *strength = [0, 1].map(|part| scale * (taper * strength[part] + error[part]));
        }
        field
    }

    /// Of the reference orbit. A survey shows it as it is written, whatever the direction of the sequence.
    pub fn angle(&self) -> f64 {
        match self.design.class {
            Class::Rotation(_) => 0.0,
            _ if self.settings.is_survey => self.design.survey_angle(),
            _ if self.design.can_bend => self.direction * self.design.values.angle,
            _ => 0.0,
        }
    }

    fn stop(&mut self, place: Place, slice: i32, from_entry: f64) {
        let part = if self.settings.is_backward { 1.0 - from_entry } else { from_entry };
        self.operations.push(Operation::Stop(Stop { place, slice, part }));
    }

    pub fn reframe(&mut self, frame: Motion) {
        let frame = if self.settings.is_backward { frame.inverse() } else { frame };
        self.operations.push(Operation::Reframe(Arc::new(frame)));
    }

    pub fn roll(&mut self, angle: f64) {
        if angle != 0.0 && self.settings.is_survey {
            self.reframe(Motion { shift: [0.0; 3], turn: Some(Rotation::about(Axis::S, angle)) });
        } else if angle != 0.0 {
            self.operations.push(Operation::Roll(Roll::by(self.sense * angle)));
        }
    }

    /// A sequence of the other direction has its transverse axes, and all angles, reversed.
    fn directed(&self, Misalignment { dx, dy, ds, dtheta, dphi, dpsi }: Misalignment) -> Motion {
        let [dx, dy, dtheta, dphi, dpsi] = [dx, dy, dtheta, dphi, dpsi].map(|part| self.direction * part);
        Misalignment { dx, dy, ds, dtheta, dphi, dpsi }.motion()
    }

    fn slice(&mut self, from: f64, share: f64) {
        match self.design.class {
            Class::Rotation(axis) => {
                let turn = Rotation::about(axis, self.direction * self.design.values.angle);
                self.reframe(Motion { shift: [0.0; 3], turn: Some(turn) });
            }
            Class::Displacement => self.reframe(self.directed(self.design.displacement())),
            _ if self.settings.is_survey && self.angle() != 0.0 => {
                self.reframe(Motion::arc(share * self.length, share * self.angle(), 0.0));
            }
            Class::Marker | Class::Pipe => self.drift(share * self.length),
            _ if self.settings.is_survey => self.drift(share * self.length),
            _ => self.body(from * self.length, share * self.length),
        }
    }

    fn slices(&mut self, slicing: &[f64]) {
        let is_whole = self.length == 0.0 || matches!(self.design.class, Class::Borrowed(_));
        let (count, shares) = match slicing {
            _ if is_whole => (1, None),
            [] => (1, None),
            &[count] => ((count as usize).max(1), None),
            shares => (shares.len(), Some(shares)),
        };
        self.stop(Place::BeforeSlices, 0, 0.0);
        let mut reached = 0.0;
        for number in 1..=count {
            let share = shares.map_or(1.0 / count as f64, |shares| shares[number - 1]);
            self.slice(reached, share);
            reached = if number == count { 1.0 } else { reached + share };
            let place = match number {
                _ if count == 1 => Place::AfterOnlySlice,
                _ if number == count => Place::AfterSlices,
                _ => Place::BetweenSlices,
            };
            self.stop(place, number as i32, reached);
        }
    }

    fn framed_slices(&mut self, slicing: &[f64], misalignment: Misalignment) {
        let tilt = self.direction * self.design.values.tilt;
        let entry = (misalignment != Misalignment::default()).then(|| self.directed(misalignment));
        entry.into_iter().for_each(|entry| self.reframe(entry));
        self.roll(tilt);
        self.stop(Place::OwnEntry, -3, 0.0);
        self.end(false);
        self.slices(slicing);
        self.end(true);
        self.stop(Place::OwnExit, -4, 1.0);
        self.roll(-tilt);
        if let Some(entry) = entry {
            let passage = Motion::arc(self.length, self.angle(), tilt);
            self.reframe(entry.then(passage).inverse().then(passage));
        }
    }

    pub fn program(
        mut self,
        is_gap: bool,
        occurrence: Option<&Occurrence>,
        usual_opening: Option<&Arc<Opening>>,
    ) -> Program {
        let (Design { class, values, .. }, settings) = (&**self.design, self.settings);
        let choices = [occurrence.map_or(&[][..], |own| &own.slices), &values.nslice, &settings.slices];
        let slicing = choices.into_iter().find(|choice| !choice.is_empty()).unwrap_or_default();
        let misalignment = occurrence.map(|own| own.misalignment).unwrap_or_default();

        self.stop(Place::Entry, -1, 0.0);
        match class {
            _ if is_gap && !settings.slices_gaps => self.slices(&[]),
            Class::Marker | Class::Rotation(_) | Class::Displacement => self.slices(slicing),
            _ => self.framed_slices(slicing, self.design.misalignment().plus(misalignment)),
        }
        self.stop(Place::Exit, -2, 1.0);
        if settings.is_backward {
            self.operations.reverse();
        }
        let own_opening = || Opening::new(&values.aperture).map(Arc::new);
        let ([e1, e2], gradient) = (self.face_angles(), self.field.get(1).map_or(0.0, |field| field[0]));
        Program {
            opening: usual_opening.map(|usual| own_opening().unwrap_or_else(|| Arc::clone(usual))),
            length: self.length,
            angle: self.angle(),
            design: Arc::clone(self.design),
            field: [self.curvature(), gradient, e1, e2],
            operations: self.operations,
        }
    }
}
