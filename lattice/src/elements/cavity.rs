//! Accelerating cavities.

use std::f64::consts::TAU;

use super::attributes::element;
use super::site::Site;
use crate::maps::{CavityFringe, CavityKick, Frequency, Step};

/// From megavolts to the unit of the momentum.
pub(crate) const GIGA_PER_MEGA: f64 = 1e-3;

element! {
    Cavity {
        volt: f64,
        lag: f64,
        /// What tapering has added to `lag`.
        lagtap: f64,
        freq: f64,
        /// If it is above zero, it replaces `freq`.
        harmon: f64,
        /// Whether the ends of a thick one focus.
        fringe: bool,
    }
}

impl Cavity {
    pub(crate) fn frequency(&self) -> Frequency {
        if self.harmon > 0.0 { Frequency::Harmonic(self.harmon) } else { Frequency::Megahertz(self.freq) }
    }

    pub(super) fn steps(&self, site: &Site<'_>) -> Vec<Step> {
        if self.volt == 0.0 {
            return site.only_drift();
        }
        let (length, frequency, lag) = (site.length(), self.frequency(), self.lag + self.lagtap);
        let phase = TAU * if site.beam.direction < 0.0 { 0.5 - lag } else { lag };
        let voltage = self.volt * GIGA_PER_MEGA / (site.beam.pc * site.rigidity());
        let stops_halfway = !site.reaches_exit();
        let kick = CavityKick { length, stops_halfway, voltage, phase, frequency }.into();
        if !self.fringe || length == 0.0 {
            return vec![kick];
        }
        let [entry, exit] = [1.0, -1.0].map(|side| {
            let delay = side * length / (2.0 * site.reference.beta);
            CavityFringe {
                gradient: side * voltage / length,
                phase: TAU * self.lag,
                frequency,
                delay,
                is_frozen: true,
            }
        });
        [entry.into(), kick].into_iter().chain(site.reaches_exit().then(|| exit.into())).collect()
    }
}
