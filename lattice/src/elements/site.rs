//! One occurrence of an element, with all else that decides its steps.

use super::Element;
use super::attributes::Attribute;
use crate::maps::{self, Affine, ExactDrift, Field, Kick, Radiation, Reference, Roll, Step};
use crate::{Beam, Misalignment, Model, Node};

/// How much of an element is passed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Part {
    Whole,
    /// The first half, without anything that happens at the exit.
    Centre,
    /// As if it ended after this fraction of its length.
    Until(f64),
}

#[derive(Clone, Copy)]
pub struct Site<'a> {
    pub element: &'a Element,
    pub node: &'a Node,
    pub beam: &'a Beam,
    pub model: &'a Model,
    pub reference: &'a Reference,
    pub part: Part,
}

impl Site<'_> {
    /// The steps of the element itself, wherever it stands.
    pub fn own_steps(&self) -> Vec<Step> {
        self.element.kind.steps(self)
    }

    /// Adds bits that are the same for all sites of one beam that have the same [`Self::own_steps`].
    pub fn describe(&self, bits: &mut Vec<u64>) {
        let (Element { kind, tilt, lrad, ktap, .. }, node) = (self.element, self.node);
        let (name, attributes) = kind.attributes();
        bits.push(name.as_ptr().addr() as u64 ^ (name.len() as u64) << 48);
        attributes.describe(bits);
        let errors = self.field_errors().as_flattened();
        for number in [tilt, lrad, ktap, &node.length].into_iter().chain(&node.correction).chain(errors) {
            number.describe(bits);
        }
    }

    pub fn misalignment(&self) -> Option<Misalignment> {
        let own = self.element.misalignment;
        let total = self.node.errors.as_ref().map_or(own, |errors| own.plus(errors.misalignment));
        (total != Misalignment::default()).then_some(total)
    }

    /// The element's own steps, between the changes of frame that its misalignment needs.
    pub fn misaligned(&self, own: &[Step]) -> Vec<Step> {
        let Some(misalignment) = self.misalignment() else { return own.to_vec() };
        let (entry, passage) =
            (misalignment.motion(), self.element.motion(self.passed(), self.beam.direction));
        let exit = passage.inverse().then(entry).then(passage);
        let leaving = self.reaches_exit().then(|| Affine::into_frame(exit, self.reference).inverse().into());
        [Affine::into_frame(entry, self.reference).into()]
            .into_iter()
            .chain(own.to_vec())
            .chain(leaving)
            .collect()
    }

    pub(super) fn length(&self) -> f64 {
        self.node.length
    }

    /// The length that is passed.
    pub fn passed(&self) -> f64 {
        match self.part {
            Part::Whole => self.length(),
            Part::Centre => self.length() / 2.0,
            Part::Until(fraction) => self.length() * fraction,
        }
    }

    pub(super) fn reaches_exit(&self) -> bool {
        self.part != Part::Centre
    }

    /// What the beam's momentum is, in units of that for which the strengths are given.
    pub(super) fn rigidity(&self) -> f64 {
        1.0 + self.beam.deltap
    }

    /// From a strength as it is written to what this beam feels.
    pub(super) fn scale(&self) -> f64 {
        self.beam.direction / self.rigidity()
    }

    pub(super) fn field_errors(&self) -> &[[f64; 2]] {
        self.node.errors.as_ref().map_or(&[], |errors| &errors.field)
    }

    pub(super) fn field_error(&self, order: usize) -> [f64; 2] {
        self.field_errors().get(order).copied().unwrap_or_default()
    }

    /// The normal and skew strength that the beam feels in a thick magnet, with tapering and errors.
    pub(super) fn strength(&self, order: usize, written: [f64; 2]) -> [f64; 2] {
        let (taper, error) = (1.0 + self.element.ktap, self.field_error(order));
        [0, 1].map(|part| self.scale() * (taper * written[part] + error[part] / self.length()))
    }

    pub(super) fn drift(&self, length: f64) -> Option<Step> {
        let step = || if self.model.exact { ExactDrift(length).into() } else { maps::Drift(length).into() };
        (length != 0.0).then(step)
    }

    pub(super) fn only_drift(&self) -> Vec<Step> {
        Vec::from_iter(self.drift(self.passed()))
    }

    /// Thin steps in the middle of the element's length.
    pub(super) fn between_drifts(&self, steps: Vec<Step>) -> Vec<Step> {
        let before = self.passed().min(self.length() / 2.0);
        let after = self.drift(self.passed() - before);
        let steps = if before < self.length() / 2.0 { Vec::new() } else { steps };
        self.drift(before).into_iter().chain(steps).chain(after).collect()
    }

    /// Steps in the frame of the element, which is rolled by its tilt and by `more`.
    pub(super) fn tilted(&self, more: f64, steps: impl IntoIterator<Item = Step>) -> Vec<Step> {
        let tilt = self.element.tilt + more;
        let [enter, leave] = [tilt, -tilt].map(|angle| (angle != 0.0).then(|| Roll::by(angle).into()));
        enter.into_iter().chain(steps).chain(leave).collect()
    }

    /// The loss in one half of a field of this length, if the beam radiates.
    pub(super) fn radiation(&self, field: impl FnOnce() -> Field, length: f64, stretch: f64) -> Option<Step> {
        let rate = 2.0 / 3.0 * self.beam.classical_radius() * self.beam.gamma().powi(3);
        let step = || Radiation { field: field(), length: length / 2.0, stretch, rate }.into();
        (self.beam.radiates && length != 0.0).then(step)
    }

    /// Steps between the two halves of the radiation of these integrated strengths.
    pub(super) fn radiating(&self, strengths: &[[f64; 2]], length: f64, steps: Vec<Step>) -> Vec<Step> {
        let each_metre =
            || Vec::from_iter(strengths.iter().map(|strength| strength.map(|part| part / length)));
        let entry = self.radiation(|| Field::Multipole(Kick::new(&each_metre())), length, 0.0);
        let exit = entry.clone().filter(|_| self.reaches_exit() || self.length() == 0.0);
        entry.into_iter().chain(steps).chain(exit).collect()
    }
}

/// A list of strengths that has only one order.
pub(super) fn of_order(order: usize, strength: [f64; 2]) -> Vec<[f64; 2]> {
    (0..=order).map(|index| if index == order { strength } else { [0.0; 2] }).collect()
}
