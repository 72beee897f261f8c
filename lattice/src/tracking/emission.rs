//! What one particle loses to radiation in half of a magnet.

use std::f64::consts::TAU;

use crate::maps::{PT, Radiation, Reference};

#[derive(Clone, Debug)]
pub struct Emission {
    pub radiation: Radiation,
    /// Otherwise each particle loses what one on the axis does, and nothing is damped.
    pub damps: bool,
    /// The critical energy of the photons over that of the beam, for a unit of curvature; 0 for no fluctuation.
    pub photon_size: f64,
}

/// The mixing function of SplitMix64 (Steele, Lea and Flood, 2014).
fn mixed(state: u64) -> u64 {
    let state = state.wrapping_add(0x9e37_79b9_7f4a_7c15);
    let state = (state ^ state >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let state = (state ^ state >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    state ^ state >> 31
}

/// A normal deviate that depends on nothing but `occasion`.
fn gaussian(occasion: [u64; 4]) -> f64 {
    let first = occasion.into_iter().fold(0, |state, part| mixed(state ^ part));
    let [radial, angular] =
        [first, mixed(first)].map(|bits| ((bits >> 11) + 1) as f64 / (1_u64 << 53) as f64);
    (-2.0 * radial.ln()).sqrt() * (TAU * angular).cos()
}

impl Emission {
    pub fn apply(&self, z: &mut [f64; 6], occasion: [u64; 4], reference: &Reference) {
        let at = if self.damps { *z } else { [0.0; 6] };
        let curvature_squared = self.radiation.curvature_squared(&at);
        let momentum = reference.momentum_squared(at[PT]).sqrt();
        let mut part = curvature_squared * self.radiation.path(&at) * self.radiation.rate * momentum;
        if self.photon_size > 0.0 {
            // The mean square of the photons' energy over its mean (Sands, SLAC-121, section 5.1).
            let graininess =
                55.0 / (24.0 * 3_f64.sqrt()) * self.photon_size * curvature_squared.sqrt() * momentum;
            part += (graininess * part).max(0.0).sqrt() * gaussian(occasion);
        }
        if self.damps {
            Radiation::lose(part, z, reference);
        } else {
            z[PT] -= part / reference.beta;
        }
    }
}
