//! Cavities that deflect.

use std::f64::consts::TAU;

use super::attributes::element;
use super::cavity::GIGA_PER_MEGA;
use super::multipole::entry;
use super::site::Site;
use crate::maps::{Frequency, Kick, RfKick, Step};

element! {
    RfMultipole {
        knl: Vec<f64>,
        ksl: Vec<f64>,
        /// The phase of each normal strength.
        pnl: Vec<f64>,
        psl: Vec<f64>,
        volt: f64,
        lag: f64,
        freq: f64,
    }
}

impl RfMultipole {
    pub(super) fn steps(&self, site: &Site<'_>) -> Vec<Step> {
        let part = |wave: fn(f64) -> f64| {
            let strength = |order: usize| {
                let lists = [(&self.knl, &self.pnl), (&self.ksl, &self.psl)];
                lists.map(|(sizes, phases)| {
                    site.scale() * entry(sizes, order) * wave(TAU * entry(phases, order))
                })
            };
            Kick::new(&Vec::from_iter((0..self.knl.len().max(self.ksl.len())).map(strength)))
        };
        let kick = RfKick {
            in_phase: part(f64::cos),
            in_quadrature: part(f64::sin),
            voltage: site.scale() * self.volt * GIGA_PER_MEGA / site.beam.pc,
            phase: TAU * self.lag,
            frequency: Frequency::Megahertz(self.freq),
            direction: site.beam.direction,
        };
        let errors =
            Vec::from_iter(site.field_errors().iter().map(|error| error.map(|part| site.scale() * part)));
        site.between_drifts(site.tilted(0.0, [kick.into(), Kick::new(&errors).into()]))
    }
}

element! {
    CrabCavity { volt: f64, lag: f64, freq: f64 }
}

impl CrabCavity {
    pub(super) fn steps(&self, site: &Site<'_>) -> Vec<Step> {
        const QUARTER_TURN: f64 = 0.25;
        let knl = vec![self.volt * GIGA_PER_MEGA / site.beam.pc];
        RfMultipole { knl, pnl: vec![self.lag + QUARTER_TURN], freq: self.freq, ..RfMultipole::default() }
            .steps(site)
    }
}
