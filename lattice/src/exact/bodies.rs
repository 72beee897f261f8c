//! A slice of each class: what is solved in closed form, and what is left to kicks.

use std::f64::consts::TAU;
use std::sync::Arc;

use super::lowering::Lowering;
use super::motions::{Focus, Gap, Sector};
use super::operation::Operation;
use super::potential::Potential;
use super::schemes::Scheme;
use crate::elements::{Class, Element, GIGA_PER_MEGA, Part, Site, inclination};
use crate::maps::{Edge, ExactSolenoid, Field, Frequency, Kick, Radiation, ThinSolenoid};
use crate::{ElementId, Model, Node};

impl Lowering<'_> {
    pub fn curvature(&self) -> f64 {
        if self.length == 0.0 { 0.0 } else { self.angle() / self.length }
    }

    pub fn drift(&mut self, length: f64) {
        if length != 0.0 {
            self.operations.push(Operation::Drift(self.sense * length));
        }
    }

    pub fn kick(&mut self, field: &Kick, length: f64) {
        if !field.0.is_empty() {
            self.operations.push(Operation::Kick(field.clone(), self.sense * length));
        }
    }

    pub fn sector(&mut self, angle: f64, length: f64, field: f64) {
        let sector = Sector::new(self.sense * angle, self.sense * length, field);
        self.operations.push(Operation::Sector(Arc::new(sector)));
    }

    fn has_thick_field(&self) -> bool {
        self.design.values.model.map_or(self.settings.has_thick_fields, |model| model != 0.0)
    }

    fn scheme(&self) -> Scheme {
        let (own, follows_ptc) = (self.design.values.method, self.settings.follows_ptc);
        let order = own.map_or(self.settings.method, |order| order as u32);
        match self.design.class {
            Class::Kicker { .. } | Class::Magnet if follows_ptc && self.has_thick_field() => {
                Scheme::newton_cotes(order)
            }
            _ => Scheme::yoshida(order),
        }
    }

    /// Both parts are given a length, and `kick` also how far into the slice it is.
    fn alternate(&mut self, length: f64, thick: impl Fn(&mut Self, f64), kick: impl Fn(&mut Self, f64, f64)) {
        let (scheme, mut reached) = (self.scheme(), 0.0);
        for (index, &share) in scheme.thick.iter().enumerate() {
            if share != 0.0 {
                thick(self, share * length);
            }
            reached += share * length;
            if let Some(share) = scheme.kicks.get(index) {
                kick(self, share * length, reached);
            }
        }
    }

    /// `thick`, with the element's multipoles as kicks.
    fn with_multipoles(&mut self, length: f64, thick: impl Fn(&mut Self, f64)) {
        let field = Kick::new(&self.field);
        if field.0.is_empty() {
            return thick(self, length);
        }
        self.alternate(length, thick, |own, length, _| own.kick(&field, length));
    }

    fn curved(&mut self, length: f64) {
        let (h, mut rest) = (self.curvature(), self.field.clone());
        let dipole = if self.has_thick_field() { std::mem::take(&mut rest[0][0]) } else { 0.0 };
        let (rest, thick) =
            (Kick::new(&rest), |own: &mut Self, length| own.sector(h * length, length, dipole));
        if rest.0.is_empty() {
            return thick(self, length);
        }
        let potential = Arc::new(Potential::new(&rest, h));
        self.alternate(length, thick, |own, length, _| {
            own.operations.push(Operation::CurvedKick(Arc::clone(&potential), own.sense * length));
        });
    }

    /// A skew quadrupole is a normal one that is rolled.
    fn focusing(&mut self, length: f64) {
        let mut rest = self.field.clone();
        let [normal, skew] = std::mem::take(&mut rest[1]);
        let (k1, roll) =
            if skew == 0.0 { (normal, 0.0) } else { (normal.hypot(skew), -skew.atan2(normal) / 2.0) };
        let thick = |own: &mut Self, length: f64| {
            own.roll(roll);
            own.operations.push(Operation::Focus(Arc::new(Focus::new(k1, own.sense * length))));
            own.roll(-roll);
        };
        let rest = Kick::new(&rest);
        self.alternate(length, thick, |own, length, _| {
            if rest.0.is_empty() {
                return own.operations.push(Operation::Excess(own.sense * length));
            }
            own.operations.push(Operation::Excess(own.sense * length / 2.0));
            own.kick(&rest, length);
            own.operations.push(Operation::Excess(own.sense * length / 2.0));
        });
    }

    /// The reference orbit follows the dipole of a thin multipole, so only the error of that kicks.
    fn multipole(&mut self) {
        let (mut field, lrad) = (self.field.clone(), self.design.values.lrad);
        let error = self.design.field_error(0).map(|part| self.polarity() * part);
        let angles = [field[0][0] - error[0], error[1] - field[0][1]];
        field[0] = error;
        self.kick(&Kick::new(&field), 1.0);
        if self.design.values.ksi != 0.0 {
            self.thin_solenoid();
        }
        if angles != [0.0; 2] {
            self.operations.push(Operation::ThinBend(angles.map(|angle| self.sense * angle)));
        }
        if angles != [0.0; 2] && lrad != 0.0 {
            let lens = Edge(angles.map(|angle| -self.sense * angle * angle / lrad));
            self.operations.push(Operation::Shared(lens.into()));
        }
    }

    fn thin_solenoid(&mut self) {
        let values = &self.design.values;
        let ks = if values.ks == 0.0 && values.ksi != 0.0 { values.ksi / values.lrad } else { values.ks };
        let (angle, twist) = (self.sense * self.polarity() * values.ksi / 2.0, self.polarity() * ks / 2.0);
        self.operations.push(Operation::Shared(ThinSolenoid { angle, twist }.into()));
    }

    /// To or from the axis of a solenoid with `xtilt`, at a distance from its entry.
    fn incline(&mut self, sign: f64, from: f64) {
        let values = &self.design.values;
        if values.xtilt != 0.0 {
            let slope = sign * self.sense * values.xtilt.sin();
            let step = inclination(slope, values.rot_start + from, self.reference.beta);
            self.operations.push(Operation::Shared(step));
        }
    }

    fn solenoid(&mut self, from: f64, length: f64) {
        let values = &self.design.values;
        if self.length == 0.0 {
            self.kick(&Kick::new(&self.field), 1.0);
            return self.thin_solenoid();
        }
        self.incline(-1.0, from);
        let twist = self.polarity() * (values.ks + values.ksi / self.length) / 2.0;
        self.with_multipoles(length, |own, length| {
            if twist == 0.0 {
                return own.drift(length);
            }
            own.operations
                .push(Operation::Shared(ExactSolenoid { length: own.sense * length, twist }.into()));
        });
        self.incline(1.0, from + length);
    }

    /// From megavolts to what the beam gains.
    fn electric(&self, megavolts: f64) -> f64 {
        self.direction * self.settings.beam.charge * megavolts * GIGA_PER_MEGA / self.settings.beam.pc
    }

    /// As in MAD-NG, `ex` deflects vertically and `ey` horizontally.
    fn separator(&mut self, length: f64) {
        let values = &self.design.values;
        let fields = [values.ex + values.exl / self.length, values.ey + values.eyl / self.length];
        let [vertical, horizontal] = fields.map(|field| self.electric(field));
        let (field, roll) = (vertical.hypot(horizontal), -horizontal.atan2(vertical));
        self.with_multipoles(length, |own, length| {
            if field == 0.0 {
                return own.drift(length);
            }
            own.roll(roll);
            own.operations.push(Operation::Separator { field, length: own.sense * length });
            own.roll(-roll);
        });
    }

    /// All of a cavity, with the phase that it has in its middle.
    pub fn gap(&self) -> Option<Gap> {
        let values = &self.design.values;
        let frequency = if values.freq == 0.0 {
            Frequency::Harmonic(values.harmon)
        } else {
            Frequency::Megahertz(values.freq)
        };
        (values.volt != 0.0 && self.settings.has_cavities).then(|| Gap {
            voltage: self.sense * self.electric(values.volt),
            phase: TAU * (values.lag + values.lagtap),
            wave_number: frequency.wave_number(self.reference),
            radial_terms: values.n_bessel as u32,
        })
    }

    fn cavity(&mut self, whole: Gap, from: f64, length: f64) {
        let field = Kick::new(&self.field);
        if self.length == 0.0 {
            self.kick(&field, 1.0);
            return self.operations.push(Operation::Gap(Arc::new(whole)));
        }
        self.alternate(length, Self::drift, |own, length, reached| {
            let delay = (from + reached - own.length / 2.0) * (1.0 / own.reference.beta + own.reference.lead);
            let (voltage, phase) =
                (whole.voltage * length / own.length, whole.phase + whole.wave_number * delay);
            own.kick(&field, length);
            own.operations.push(Operation::Gap(Arc::new(Gap { voltage, phase, ..whole })));
        });
    }

    fn borrowed(&mut self, element: &Element) {
        let node = Node { element: ElementId(0), length: self.length, errors: None, correction: [0.0; 2] };
        let beam = &self.settings.beam;
        let model = Model { exact: true, beams_kick_orbit: self.design.values.kckorbit, ..Model::default() };
        let site = Site {
            element: &element.as_felt(beam.charge.signum(), self.direction),
            node: &node,
            beam,
            model: &model,
            reference: self.reference,
            part: Part::Whole,
        };
        self.operations.extend(site.own_steps().into_iter().map(Operation::Shared));
    }

    /// The mean loss in half of a slice.
    fn radiation(&self, length: f64) -> Option<Operation> {
        let (beam, lrad) = (&self.settings.beam, self.design.values.lrad);
        let (length, scale) = if self.length == 0.0 { (lrad, 1.0 / lrad) } else { (length, 1.0) };
        if !beam.radiates || length == 0.0 {
            return None;
        }
        let field = Kick::new(&Vec::from_iter(self.field.iter().map(|order| order.map(|part| scale * part))));
        let rate = 2.0 / 3.0 * beam.classical_radius() * beam.gamma().powi(3);
        let (length, stretch) = (self.sense * length / 2.0, self.curvature());
        let loss = |field| {
            Operation::Shared(Radiation { field: Field::Multipole(field), length, stretch, rate }.into())
        };
        (!field.0.is_empty()).then(|| loss(field))
    }

    /// The slice of this length that starts at `from`.
    pub fn body(&mut self, from: f64, length: f64) {
        let radiation = self.radiation(length);
        self.operations.extend(radiation.clone());
        match (&self.design.class, self.gap()) {
            (Class::Borrowed(element), _) => self.borrowed(element),
            (Class::Multipole, _) => {
                self.drift(length / 2.0);
                self.multipole();
                self.drift(length / 2.0);
            }
            (Class::Solenoid, _) => self.solenoid(from, length),
            (Class::Cavity, Some(gap)) => self.cavity(gap, from, length),
            _ if self.length == 0.0 => self.kick(&Kick::new(&self.field), 1.0),
            (Class::Separator, _) => self.separator(length),
            _ if self.angle() != 0.0 => self.curved(length),
            _ if self.field[1] != [0.0; 2] && self.has_thick_field() => self.focusing(length),
            _ => self.with_multipoles(length, Self::drift),
        }
        self.operations.extend(radiation);
    }
}
