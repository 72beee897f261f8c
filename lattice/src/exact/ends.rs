//! The ends of thick elements: pole faces and fringes.

use std::sync::Arc;

use super::fringes::{DipoleFringe, MultipoleFringe};
use super::lowering::Lowering;
use super::operation::Operation;
use crate::elements::Class;
use crate::maps::{CavityFringe, Frequency, Kick};

/// MAD's bits for the kinds of fringe.
const DIPOLE: u32 = 1;
const MULTIPOLE: u32 = 2;
const CAVITY: u32 = 8;

impl Lowering<'_> {
    /// The angles of the two pole faces to the reference orbit.
    pub fn face_angles(&self) -> [f64; 2] {
        let values = &self.design.values;
        let wedge =
            if self.design.class == (Class::Bend { rectangular: true }) { values.angle / 2.0 } else { 0.0 };
        [values.e1, values.e2].map(|angle| self.direction * (angle + wedge))
    }

    fn fringes(&self) -> u32 {
        let usual = if matches!(self.design.class, Class::Bend { .. }) { DIPOLE } else { 0 };
        self.settings.fringes & self.design.values.fringe.map_or(usual, |bits| bits as i64 as u32)
    }

    /// `side` is 1 at the entry, and -1 at the exit.
    fn multipole_fringe(&mut self, side: f64) {
        let orders = self.design.values.frngmax.map_or(self.settings.fringe_order, |order| order as usize);
        let signed = |order: &[f64; 2]| order.map(|part| side * self.sense * part);
        let mut field = Vec::from_iter(self.field.iter().take(orders).map(signed));
        if let Some(dipole) = field.first_mut().filter(|_| self.fringes() & DIPOLE != 0) {
            dipole[0] = 0.0;
        }
        let field = Kick::new(&field);
        if !field.0.is_empty() {
            self.operations.push(Operation::MultipoleFringe(Arc::new(MultipoleFringe::new(&field))));
        }
    }

    fn cavity_fringe(&mut self, side: f64) {
        let Some(gap) = self.gap() else { return };
        let fringe = CavityFringe {
            gradient: side * gap.voltage / self.length,
            phase: gap.phase,
            frequency: Frequency::Harmonic(gap.wave_number / self.reference.wave_number),
            delay: side * self.length / 2.0 * (1.0 / self.reference.beta + self.reference.lead),
            is_frozen: false,
        };
        self.operations.push(Operation::Shared(fringe.into()));
    }

    /// From outside: turn to the face, cross the fringe, and turn back within the field (Forest, section 13.2).
    pub fn end(&mut self, is_exit: bool) {
        let values = &self.design.values;
        let (side, is_killed, face_curvature, integral) = match is_exit {
            false => (1.0, values.kill_ent_fringe, values.h1, values.fint),
            true => (-1.0, values.kill_exi_fringe, values.h2, values.fintx.unwrap_or(values.fint)),
        };
        if self.field.is_empty() || self.length == 0.0 {
            return;
        }
        let (start, fringes) = (self.operations.len(), if is_killed { 0 } else { self.fringes() });
        let (angle, dipole, gradient) =
            (self.face_angles()[usize::from(is_exit)], self.field[0][0], self.field[1][0]);
        if angle != 0.0 {
            self.sector(angle, 0.0, 0.0);
        }
        if fringes & DIPOLE != 0 && dipole != 0.0 {
            let fringe =
                DipoleFringe { field: side * dipole, gap: values.hgap * integral, sense: self.sense };
            self.operations.push(Operation::DipoleFringe(fringe));
        }
        if fringes & MULTIPOLE != 0 {
            self.multipole_fringe(side);
        }
        if fringes & CAVITY != 0 {
            self.cavity_fringe(side);
        }
        let curvature = if is_killed { 0.0 } else { face_curvature };
        // A curved face, and the gradient in the wedge, act as a sextupole (Brown, SLAC-75).
        let sextupole = -dipole * self.direction * curvature - 2.0 * gradient * angle;
        if sextupole != 0.0 {
            self.kick(&Kick::new(&[[0.0; 2], [0.0; 2], [sextupole, 0.0]]), 1.0);
        }
        if angle != 0.0 {
            self.sector(-angle, 0.0, dipole);
        }
        if is_exit {
            self.operations[start..].reverse();
        }
    }
}
