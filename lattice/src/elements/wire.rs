//! Wires that carry a current beside the beam.

use super::attributes::element;
use super::multipole::entry;
use super::site::Site;
use crate::beam::SPEED_OF_LIGHT;
use crate::maps::{Step, WireKick};

element! {
    /// Each list has one entry for each wire.
    Wire {
        /// In amperes.
        current: Vec<f64>,
        xma: Vec<f64>,
        yma: Vec<f64>,
        l_phy: Vec<f64>,
        /// The length over which the field is integrated.
        l_int: Vec<f64>,
    }
}

impl Wire {
    pub(super) fn steps(&self, site: &Site<'_>) -> Vec<Step> {
        /// mu0 / (4 pi)
        const MAGNETIC_CONSTANT: f64 = 1e-7;
        let rigidity = site.beam.pc * site.rigidity() * 1e9 / SPEED_OF_LIGHT;
        let kick = |wire: usize| WireKick {
            strength: MAGNETIC_CONSTANT * self.current[wire] / rigidity,
            centre: [entry(&self.xma, wire), entry(&self.yma, wire)],
            length: entry(&self.l_phy, wire),
            reach: entry(&self.l_int, wire),
            kicks_orbit: site.model.beams_kick_orbit,
        };
        let acting =
            (0..self.current.len()).map(kick).filter(|kick| kick.strength != 0.0 && kick.length != 0.0);
        let steps = Vec::from_iter(acting.map(Step::from));
        if steps.is_empty() { site.only_drift() } else { site.between_drifts(steps) }
    }
}
