//! From a line to the operations that carry particles through it.

use std::collections::BTreeMap;
use std::f64::consts::TAU;
use std::sync::Arc;

use super::emission::Emission;
use super::operations::{Gate, Operation, Single, append};
use super::thick::Magnet;
use super::{Aperture, Drive, Program, Ramp};
use crate::elements::{Bend, Cavity, Dipedge, Element, GIGA_PER_MEGA, Kind, Multipole, Part, Site};
use crate::maps::{
    CavityFringe, CavityKick, CurvedKick, Field, Kick, PX, PY, Radiation, Reference, Roll, Step, T, X, Y,
};
use crate::{Beam, Line, Model};

/// What a node has only for tracking.
#[derive(Clone, Debug, Default)]
pub struct Fittings {
    /// Whether [`Settings::limits`] hold at its entry.
    pub is_checked: bool,
    pub aperture: Option<Aperture>,
    pub is_observed: bool,
    pub drive: Option<Drive>,
    /// Of a crab cavity.
    pub ramp: Option<Ramp>,
    /// The closed orbit, if the kick that another beam or a wire gives it is to be taken away.
    pub orbit: Option<[f64; 6]>,
}

#[derive(Clone, Debug)]
pub struct Settings {
    /// Its `deltap` changes only its speed: particles carry their offsets in `pt`.
    pub beam: Beam,
    pub model: Model,
    pub limits: [f64; 6],
    /// Whether `limits` hold at the end of each turn.
    pub checks_turns: bool,
    /// A particle with a greater `t` or `pt` is lost at a cavity.
    pub bucket: [f64; 2],
    pub damps: bool,
    /// With a seed, radiation fluctuates.
    pub quantum: Option<u64>,
    pub fittings: BTreeMap<usize, Fittings>,
}

struct Lowering<'a> {
    settings: &'a Settings,
    operations: Vec<Operation>,
}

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
    fn add(&mut self, operation: impl Into<Operation>) {
        append(&mut self.operations, operation.into());
    }

    fn rolled(&mut self, angle: f64, inside: impl FnOnce(&mut Self)) {
        self.add(Operation::Roll(Roll::by(angle)));
        inside(self);
        self.add(Operation::Roll(Roll::by(-angle)));
    }

    fn between_drifts(&mut self, length: f64, middle: impl Into<Operation>) {
        self.add(Operation::Drift(length / 2.0));
        self.add(middle);
        self.add(Operation::Drift(length / 2.0));
    }

    /// In half of a field of this length.
    fn radiate(&mut self, field: impl FnOnce() -> Field, length: f64, stretch: f64) {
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
                self.add(Single::Magnet(Magnet { length: gap * length, h, k0, k1 }));
            }
        }
    }

    fn straight_magnet(&mut self, site: &Site<'_>, order: usize, strength: [f64; 2]) {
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

    fn edge(&mut self, site: &Site<'_>, edge: Dipedge) {
        Site { element: &Element::from(edge), ..*site }
            .own_steps()
            .into_iter()
            .for_each(|step| self.add(step));
    }

    fn bend(&mut self, site: &Site<'_>, bend: &Bend) {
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

    fn multipole(&mut self, site: &Site<'_>, multipole: &Multipole) {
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

    fn kicker(&mut self, site: &Site<'_>, kicks: [f64; 2]) {
        let (node, direction) = (site.node, site.beam.direction);
        let error = node.errors.as_ref().and_then(|errors| errors.field.first().copied()).unwrap_or_default();
        let [x, y] = [0, 1].map(|plane| direction * (kicks[plane] + node.correction[plane] + error[plane]));
        let field_length = if site.element.lrad == 0.0 { node.length } else { site.element.lrad };
        let kick = Operation::Kick(Kick::new(&[[-x, y]]));
        self.radiating(&[[-x, y]], field_length, [0.0; 2], |own| own.between_drifts(node.length, kick));
    }

    fn cavity(&mut self, site: &Site<'_>, cavity: &Cavity) {
        let (length, frequency, phase) =
            (site.node.length, cavity.frequency(), TAU * (cavity.lag + cavity.lagtap));
        let voltage = site.beam.direction * cavity.volt * GIGA_PER_MEGA / site.beam.pc;
        if voltage == 0.0 {
            return self.add(Operation::Drift(length));
        }
        let fringe = |side: f64| {
            let (gradient, delay) = (side * voltage / length, side * length / (2.0 * site.reference.beta));
            let fringe = CavityFringe { gradient, phase, frequency, delay, is_frozen: false };
            (cavity.fringe && length > 0.0).then(|| Step::from(fringe))
        };
        fringe(1.0).into_iter().for_each(|step| self.add(step));
        let kick = CavityKick { length: 0.0, stops_halfway: true, voltage, phase, frequency };
        self.between_drifts(length, Step::from(kick));
        fringe(-1.0).into_iter().for_each(|step| self.add(step));
    }

    /// The steps that the optics have too.
    fn as_in_optics(&mut self, site: &Site<'_>, fittings: &Fittings) {
        let upright = Element { tilt: 0.0, ..site.element.clone() };
        for step in (Site { element: &upright, ..*site }).own_steps() {
            match (&step, fittings.ramp, fittings.orbit) {
                (Step::RfKick(_), Some(ramp), _) => self.add(Single::Ramped(step, ramp)),
                (Step::GaussianBeam(_) | Step::WireKick(_), _, Some(orbit)) => {
                    let mut kicked = orbit;
                    step.apply(&mut kicked, site.reference);
                    self.add(step);
                    self.add(Operation::Kick(Kick::new(&[[kicked[PX] - orbit[PX], orbit[PY] - kicked[PY]]])));
                }
                _ => self.add(step),
            }
        }
    }

    fn element(&mut self, site: &Site<'_>, fittings: &Fittings) {
        let (length, beam) = (site.node.length, site.beam);
        match &site.element.kind {
            Kind::Drift(_) => self.add(Operation::Drift(length)),
            Kind::Bend(bend) => self.bend(site, bend),
            Kind::Quadrupole(magnet) => self.straight_magnet(site, 1, [magnet.k1, magnet.k1s]),
            Kind::Sextupole(magnet) => self.straight_magnet(site, 2, [magnet.k2, magnet.k2s]),
            Kind::Octupole(magnet) => self.straight_magnet(site, 3, [magnet.k3, magnet.k3s]),
            Kind::Multipole(multipole) => self.multipole(site, multipole),
            Kind::Dipedge(edge) => self.edge(site, Dipedge { h: beam.direction * edge.h, ..*edge }),
            Kind::Kicker(kicker) => self.kicker(site, kicker.kicks()),
            Kind::Cavity(cavity) => self.cavity(site, cavity),
            Kind::Solenoid(solenoid) => {
                let [angle, twist] =
                    [solenoid.ksi, solenoid.ks].map(|strength| beam.direction * strength / 2.0);
                let field_length = if length == 0.0 { site.element.lrad } else { length };
                self.radiate(|| Field::Solenoid(twist), field_length, 0.0);
                if length > 0.0 {
                    self.as_in_optics(site, fittings);
                } else if angle != 0.0 {
                    self.add(Single::Solenoid { angle, twist });
                }
                self.radiate(|| Field::Solenoid(twist), field_length, 0.0);
            }
            Kind::Separator(plates) => {
                let fields = [plates.ex_l + plates.ex * length, plates.ey_l + plates.ey * length];
                let kicks = fields.map(|field| field * beam.charge * GIGA_PER_MEGA / beam.pc);
                self.between_drifts(length, Single::Separator(kicks));
            }
            _ => self.as_in_optics(site, fittings),
        }
        fittings.drive.into_iter().for_each(|drive| self.add(Single::Drive(drive)));
    }

    fn gate(&mut self, node: usize, limits: [f64; 6], aperture: Option<Aperture>) {
        self.add(Operation::Gate(Arc::new(Gate { node, limits, aperture })));
    }

    fn node(&mut self, index: usize, site: &Site<'_>, fittings: &Fittings) {
        let mut frames = site.misaligned(&[]).into_iter();
        frames.next().into_iter().for_each(|entry| self.add(entry));
        self.rolled(site.element.tilt, |own| {
            if fittings.is_checked {
                let error = site.node.errors.as_ref().map_or([0.0; 2], |errors| errors.aperture_offset);
                let mut aperture = fittings.aperture.clone();
                aperture.iter_mut().for_each(|each| each.offset = [0, 1].map(|i| each.offset[i] + error[i]));
                own.gate(index, own.settings.limits, aperture);
            }
            own.element(site, fittings);
            if matches!(site.element.kind, Kind::Cavity(_)) {
                let mut limits = [f64::MAX; 6];
                limits[T..].copy_from_slice(&own.settings.bucket);
                own.gate(index, limits, None);
            }
        });
        frames.for_each(|exit| self.add(exit));
        if fittings.is_observed {
            self.add(Operation::Observe(index));
        }
    }
}

impl Program {
    pub fn new(line: &Line, settings: &Settings) -> Self {
        let reference = Reference::new(&settings.beam, line.length());
        let beam = Beam { radiates: false, ..settings.beam.on_momentum() };
        let model = Model { exact: true, beams_kick_orbit: true, ..settings.model };
        let (mut lowering, none) = (Lowering { settings, operations: Vec::new() }, Fittings::default());
        for (index, (node, element)) in line.iter().enumerate() {
            let site =
                Site { element, node, beam: &beam, model: &model, reference: &reference, part: Part::Whole };
            lowering.node(index, &site, settings.fittings.get(&index).unwrap_or(&none));
        }
        let limits = if settings.checks_turns { settings.limits } else { [f64::MAX; 6] };
        lowering.gate(line.nodes.len().saturating_sub(1), limits, None);
        lowering.add(Operation::Observe(line.nodes.len()));
        Self { operations: lowering.operations, reference, seed: settings.quantum.unwrap_or_default() }
    }
}
