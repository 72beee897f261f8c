//! The operations of magnets, with their radiation.

use std::sync::Arc;

use super::Lowering;
use crate::Model;
use crate::elements::{Bend, Dipedge, Element, Multipole, Site};
use crate::maps::{CurvedKick, Field, Kick, Radiation, Step, X, Y};
use crate::tracking::emission::Emission;
use crate::tracking::operations::{Operation, Single};
use crate::tracking::{Settings, thick::Magnet};

/// Integrated normal and skew strengths as the beam feels them, with tapering and errors.
fn field(site: &Site<'_>, written: &[[f64; 2]]) -> Vec<[f64; 2]> {
    let errors = site.node.errors.as_ref().map_or(&[][..], |errors| &errors.field);
    let part = |list: &[[f64; 2]], order: usize, side: usize| list.get(order).map_or(0.0, |pair| pair[side]);
    let taper = 1.0 + site.element.ktap;
    let felt =
        |order, side| site.beam.direction * (taper * part(written, order, side) + part(errors, order, side));
    (0..written.len().max(errors.len()).max(3)).map(|order| [felt(order, 0), felt(order, 1)]).collect()
}

fn scaled(field: &[[f64; 2]], factor: f64) -> Kick {
    Kick::new(&Vec::from_iter(field.iter().map(|pair| pair.map(|part| part * factor))))
}

impl Lowering<'_> {
    /// In half of a field of this length.
    pub(super) fn radiate(&mut self, field: impl FnOnce() -> Field, length: f64, stretch: f64) {
        /// In GeV m.
        const HBAR_C: f64 = 1.973_269_804e-16;
        let Settings { beam, damps, quantum, .. } = *self.settings;
        if !beam.radiates || length == 0.0 {
            return;
        }
        let rate = 2.0 / 3.0 * beam.classical_radius() * beam.beta_gamma().powi(3);
        let radiation = Radiation { field: field(), length: length / 2.0, stretch, rate };
        let photon_size = quantum.map_or(0.0, |_| 1.5 * HBAR_C / beam.mass * beam.gamma().powi(2));
        self.add(Single::Emission(Emission { radiation, damps, photon_size }));
    }

    fn radiating(
        &mut self,
        field: &[[f64; 2]],
        length: f64,
        stretches: [f64; 2],
        inside: impl FnOnce(&mut Self),
    ) {
        let length = if field.iter().all(|pair| *pair == [0.0; 2]) { 0.0 } else { length };
        let each_metre = || Field::Multipole(scaled(field, 1.0 / length));
        self.radiate(each_metre, length, stretches[0]);
        inside(self);
        self.radiate(each_metre, length, stretches[1]);
    }

    /// The dipole and upright quadrupole of `field` are solved whole. Any other part of it acts in four thin kicks,
    /// placed by the TEAPOT rule: 1/10 of the length from each end, and 4/15 from each other.
    fn body(&mut self, length: f64, h: f64, field: &[[f64; 2]]) {
        const GAPS: [f64; 5] = [1.0 / 10.0, 4.0 / 15.0, 4.0 / 15.0, 4.0 / 15.0, 1.0 / 10.0];
        let (k0, k1, mut rest) = (field[0][0] / length, field[1][0] / length, field.to_vec());
        (rest[0][0], rest[1][0]) = (0.0, 0.0);
        let kick = scaled(&rest, 0.25);
        for (index, gap) in if kick.0.is_empty() { &[1.0][..] } else { &GAPS }.iter().enumerate() {
            if index > 0 {
                self.add(Operation::Kick(kick.clone()));
            }
            if [h, k0, k1] == [0.0; 3] {
                self.add(Operation::Drift(gap * length));
            } else {
                self.add(Operation::Magnet(Arc::new(Magnet { length: gap * length, h, k0, k1 })));
            }
        }
    }

    pub(super) fn straight_magnet(&mut self, site: &Site<'_>, order: usize, strength: [f64; 2]) {
        let (length, mut written) = (site.node.length, vec![[0.0; 2]; order + 1]);
        if length == 0.0 {
            return;
        }
        written[order] = strength.map(|part| part * length);
        let mut field = field(site, &written);
        // A skew quadrupole is an upright one that is rolled.
        let roll = if field[1][1] == 0.0 { 0.0 } else { -field[1][1].atan2(field[1][0]) / 2.0 };
        for (pair, poles) in field.iter_mut().zip(1..) {
            let (sin, cos) = (f64::from(poles) * roll).sin_cos();
            *pair = [pair[0] * cos - pair[1] * sin, pair[0] * sin + pair[1] * cos];
        }
        field[1][1] = 0.0;
        self.rolled(roll, |own| own.radiating(&field, length, [0.0; 2], |own| own.body(length, 0.0, &field)));
    }

    pub(super) fn edge(&mut self, site: &Site<'_>, edge: Dipedge) {
        Site { element: &Element::from(edge), ..*site }
            .own_steps()
            .into_iter()
            .for_each(|step| self.add(step));
    }

    pub(super) fn bend(&mut self, site: &Site<'_>, bend: &Bend) {
        let (length, direction) = (site.node.length, site.beam.direction);
        if length == 0.0 {
            return;
        }
        let dipole = if bend.k0 == 0.0 { bend.angle } else { bend.k0 * length };
        // As in the optics, tapering changes only the dipole.
        let untapered = length / (1.0 + site.element.ktap);
        let field = field(site, &[[dipole, 0.0], [bend.k1 * untapered, 0.0], [bend.k2 * untapered, 0.0]]);
        let (h, faces) = (direction * bend.angle / length, bend.face_angles(direction));
        let face = |e1, fint| Dipedge { h: field[0][0] / length, e1, hgap: bend.hgap, fint };
        if !bend.kill_ent_fringe {
            self.edge(site, face(faces[0], bend.fint));
        }
        let stretches = faces.map(|angle| h - 2.0 * angle.tan() / length);
        self.radiating(&field, length, stretches, |own| own.body(length, h, &field));
        if !bend.kill_exi_fringe {
            self.edge(site, face(faces[1], if bend.fintx < 0.0 { bend.fint } else { bend.fintx }));
        }
    }

    pub(super) fn multipole(&mut self, site: &Site<'_>, multipole: &Multipole) {
        let count = multipole.knl.len().max(multipole.ksl.len());
        let written = Vec::from_iter((0..count).map(|order| multipole.strength(order)));
        let (field, lrad, direction) = (field(site, &written), site.element.lrad, site.beam.direction);
        let dipole = multipole.strength(0).map(|part| direction * (1.0 + site.element.ktap) * part);
        let curved =
            [if multipole.angle == 0.0 { dipole[0] } else { direction * multipole.angle }, dipole[1]];
        let mut kicks = field.clone();
        kicks[0] = [0, 1].map(|side| field[0][side] - curved[side]);

        let Model { thin_focusing, thin_curvature, .. } = *site.model;
        let focusing = if (thin_focusing || thin_curvature) && lrad > 0.0 { 1.0 / lrad } else { 0.0 };
        self.radiating(&field, lrad, [dipole[0] / lrad; 2], |own| {
            if thin_curvature && lrad > 0.0 {
                let (h, k1l, k2l) = (curved[0] / lrad, field[1][0], field[2][0]);
                own.add(Step::from(CurvedKick { straight: Kick::new(&kicks), h, k1l, k2l, angle: 0.0 }));
            } else {
                own.add(Operation::Kick(Kick::new(&kicks)));
            }
            for (side, position, sign) in
                [(0, X, 1.0), (1, Y, -1.0)].into_iter().filter(|each| dipole[each.0] != 0.0)
            {
                let defocusing = -(dipole[side] - kicks[0][side]) * dipole[side] * focusing;
                own.add(Operation::Bend { position, angle: sign * dipole[side], defocusing });
            }
        });
    }

    pub(super) fn kicker(&mut self, site: &Site<'_>, kicks: [f64; 2]) {
        let (node, direction) = (site.node, site.beam.direction);
        let error = node.errors.as_ref().and_then(|errors| errors.field.first().copied()).unwrap_or_default();
        let [x, y] = [0, 1].map(|plane| direction * (kicks[plane] + node.correction[plane] + error[plane]));
        let field_length = if site.element.lrad == 0.0 { node.length } else { site.element.lrad };
        let kick = Operation::Kick(Kick::new(&[[-x, y]]));
        self.radiating(&[[-x, y]], field_length, [0.0; 2], |own| own.between_drifts(node.length, kick));
    }
}
