//! An encounter with a Gaussian bunch of another beam.

use super::attributes::element;
use super::site::Site;
use crate::maps::{GaussianBeam, Step};

element! {
    BeamBeam {
        /// Of one particle in the other bunch.
        charge: f64,
        /// With zero, as many as in our own.
        npart: f64,
        sigx: f64,
        sigy: f64,
        xma: f64,
        yma: f64,
        /// -1 if it comes towards us, 1 if it moves with us, and 0 if it is at rest.
        bbdir: f64,
    }
}

impl BeamBeam {
    pub(super) fn steps(&self, site: &Site<'_>) -> Vec<Step> {
        let beam = site.beam;
        let particles = if self.npart >= 1.0 { self.npart } else { beam.particles };
        let mut strength = 2.0 * beam.classical_radius() * self.charge * particles / beam.gamma();
        if !site.model.ultrarelativistic {
            // The magnetic force adds to the electric one, and the bunches pass at the sum of their speeds.
            let (beta, direction) = (beam.beta(), self.bbdir.clamp(-1.0, 1.0).trunc());
            let closing_speed = if direction < 0.0 { 2.0 * beta } else { beta };
            strength *= (1.0 - direction * beta * beta) / (beta * beam.charge * closing_speed);
        }
        if strength == 0.0 || self.sigx == 0.0 || self.sigy == 0.0 {
            return site.only_drift();
        }
        let (centre, sizes) = ([self.xma, self.yma], [self.sigx, self.sigy]);
        let kick = GaussianBeam { strength, centre, sizes, kicks_orbit: site.model.beams_kick_orbit };
        site.between_drifts(vec![kick.into()])
    }
}
