//! From a line to the operations that carry particles through it.

mod magnets;

use std::collections::BTreeMap;
use std::f64::consts::TAU;
use std::sync::Arc;

use super::operations::{Gate, Operation, Single, append};
use super::{Aperture, Drive, Program, Ramp};
use crate::elements::{Cavity, Dipedge, Element, GIGA_PER_MEGA, Kind, Part, Site};
use crate::maps::{CavityFringe, CavityKick, Field, Kick, PX, PY, Reference, Roll, Step, T};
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
