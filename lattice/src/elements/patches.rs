//! Elements that change the reference instead of the particles.

use super::attributes::{Attributes, element};
use super::site::Site;
use crate::maps::{Affine, ExactDrift, Lean, Rescaling, Roll, Step, X, Y};

element! {
    XRotation { angle: f64 }
}

impl XRotation {
    pub(super) fn steps(&self, site: &Site<'_>) -> Vec<Step> {
        vec![Lean { towards: Y, angle: -site.beam.direction * self.angle }.into()]
    }
}

element! {
    YRotation { angle: f64 }
}

impl YRotation {
    pub(super) fn steps(&self, site: &Site<'_>) -> Vec<Step> {
        vec![Lean { towards: X, angle: site.beam.direction * self.angle }.into()]
    }
}

element! {
    SRotation { angle: f64 }
}

impl SRotation {
    pub(super) fn steps(&self, _: &Site<'_>) -> Vec<Step> {
        vec![Roll::by(self.angle).into()]
    }
}

element! {
    Translation { dx: f64, dy: f64, ds: f64 }
}

impl Translation {
    pub(super) fn steps(&self, site: &Site<'_>) -> Vec<Step> {
        let shift = Affine::shift([-self.dx, 0.0, -self.dy, 0.0, -self.ds / site.reference.beta, 0.0]);
        vec![shift.into(), ExactDrift(self.ds).into()]
    }
}

/// MAD-X's `changerefp0`.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct MomentumChange;

impl Attributes for MomentumChange {}

impl MomentumChange {
    pub(super) fn steps(&self, _: &Site<'_>) -> Vec<Step> {
        vec![Rescaling.into()]
    }
}
