//! Electrostatic separators.

use super::attributes::element;
use super::cavity::GIGA_PER_MEGA;
use super::site::Site;
use crate::maps::{ONE, PT, PX, PY, Reference, Step, Taylor, Transport, Y};

element! {
    Separator {
        /// In MV/m.
        ex: f64,
        ey: f64,
        /// The integrated field of a thin one, which acts only in tracking.
        ex_l: f64,
        ey_l: f64,
    }
}

/// In a vertical field. The Hamiltonian is a drift's, with the energy `pt + field * y`.
fn body(length: f64, field: f64, reference: &Reference) -> Taylor {
    let Reference { beta, slip, .. } = *reference;
    let energy = [(1.0, PT), (field, Y)];
    let mut kinetic = vec![(0.5, [PX, PX]), (0.5, [PY, PY])];
    for (first, a) in energy {
        kinetic.extend(energy.map(|(second, b)| (slip / 2.0 * first * second, [a, b])));
    }
    let slowed =
        |&(factor, [a, b]): &(f64, [usize; 2])| energy.map(|(part, c)| (-factor * part / beta, [a, b, c]));
    let third = Vec::from_iter(kinetic.iter().flat_map(slowed));
    kinetic.push((-field / beta, [Y, ONE]));
    Taylor::flow(length, &kinetic, &third)
}

impl Separator {
    pub(super) fn steps(&self, site: &Site<'_>) -> Vec<Step> {
        let field =
            self.ex.hypot(self.ey) * GIGA_PER_MEGA * site.beam.charge / (site.beam.pc * site.rigidity());
        if field == 0.0 || site.length() == 0.0 {
            return site.only_drift();
        }
        let map = Transport::new(&body(site.passed(), field, site.reference), site.passed());
        site.tilted(-self.ex.atan2(self.ey), [map.into()])
    }
}
