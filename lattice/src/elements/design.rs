//! An element as MAD has it: any magnet may have any multipoles, and says how it is to be integrated.

use std::array::from_fn;

use super::attributes::{Attributes, element};
use super::multipole::entry;
use super::{Element, Kind};
use crate::Misalignment;
use crate::geometry::Axis;

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) enum Class {
    /// Also the space between elements.
    #[default]
    Marker,
    /// A drift with a frame and an aperture.
    Pipe,
    Magnet,
    /// One above an octupole, which the code PTC has no scheme of its own for.
    HigherMagnet,
    Bend {
        rectangular: bool,
    },
    Kicker {
        vertical: bool,
    },
    Multipole,
    Solenoid,
    Separator,
    Cavity,
    Rotation(Axis),
    Displacement,
    /// It has only the maps of MAD-X.
    Borrowed(Box<Element>),
}

element! {
    /// Under the names of MAD's attributes.
    Values {
        angle: f64, tilt: f64, lrad: f64, ktap: f64,
        /// Without it, the field of a bend follows its angle.
        k0: Option<f64>,
        k1: f64, k2: f64, k3: f64, k4: f64, k5: f64,
        k0s: f64, k1s: f64, k2s: f64, k3s: f64, k4s: f64, k5s: f64,
        knl: Vec<f64>, ksl: Vec<f64>, dknl: Vec<f64>, dksl: Vec<f64>,
        kick: f64, hkick: f64, vkick: f64, chkick: f64, cvkick: f64,
        /// MAD-NG's spelling of the corrections.
        chkck: f64, cvkck: f64,
        /// Whether another beam or a wire also deflects the closed orbit.
        kckorbit: bool,
        ks: f64, ksi: f64, xtilt: f64, rot_start: f64, ex: f64, ey: f64, exl: f64, eyl: f64,
        volt: f64, freq: f64, harmon: f64, lag: f64, lagtap: f64, n_bessel: f64,
        e1: f64, e2: f64, h1: f64, h2: f64, hgap: f64, fint: f64, fintx: Option<f64>,
        fringe: Option<f64>, frngmax: Option<f64>, kill_ent_fringe: bool, kill_exi_fringe: bool,
        dx: f64, dy: f64, ds: f64, dtheta: f64, dphi: f64, dpsi: f64,
        /// In the order of [`Misalignment::NAMES`].
        misalign: Vec<f64>,
        /// As [`crate::exact::Opening`] reads it.
        aperture: Vec<f64>,
        /// A count, or the share of each slice.
        nslice: Vec<f64>,
        method: Option<f64>,
        /// 1 if its thick part has a field, and 0 for drifts and kicks.
        model: Option<f64>,
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Design {
    pub(crate) class: Class,
    pub(crate) values: Values,
    /// Otherwise its `angle` shows only in a survey, as in MAD-NG.
    pub(crate) can_bend: bool,
    /// A multipole of MAD-X, which without an `angle` turns the survey by its dipole.
    pub(crate) turns_by_dipole: bool,
}

impl Design {
    pub fn of_class(name: &str) -> Option<Self> {
        let class = match name {
            "marker" => Class::Marker,
            "sbend" | "rbend" => Class::Bend { rectangular: name == "rbend" },
            "quadrupole" | "sextupole" | "octupole" => Class::Magnet,
            "decapole" | "dodecapole" => Class::HigherMagnet,
            "kicker" | "tkicker" | "hkicker" | "vkicker" => Class::Kicker { vertical: name == "vkicker" },
            "multipole" => Class::Multipole,
            "solenoid" => Class::Solenoid,
            "elseparator" => Class::Separator,
            "rfcavity" => Class::Cavity,
            "xrotation" => Class::Rotation(Axis::X),
            "yrotation" => Class::Rotation(Axis::Y),
            "srotation" => Class::Rotation(Axis::S),
            "translate" | "translation" | "changeref" => Class::Displacement,
            "collimator" => Class::Pipe,
            _ => match Element::of_class(name)? {
                Element { kind: Kind::Drift(_), .. } => Class::Pipe,
                element => Class::Borrowed(Box::new(element)),
            },
        };
        let can_bend = matches!(name, "sbend" | "rbend" | "quadrupole" | "multipole");
        Some(Self { class, values: Values::default(), can_bend, turns_by_dipole: false })
    }

    /// Sets a number, a flag or a list by its name.
    pub fn set(&mut self, name: &str, values: &[f64]) {
        // A borrowed element has its own tilt, but is displaced like any other.
        if let Class::Borrowed(element) = &mut self.class
            && !Misalignment::NAMES.contains(&name)
            && element.set(name, values)
        {
            return;
        }
        self.turns_by_dipole |= name == "(of madx)";
        if let Some(attribute) = self.values.attribute(name) {
            attribute.assign(values);
        }
    }

    pub(crate) fn survey_angle(&self) -> f64 {
        let Values { angle, ref knl, .. } = self.values;
        if angle == 0.0 && self.turns_by_dipole { entry(knl, 0) } else { angle }
    }

    /// What `dx` and the like say.
    pub(crate) fn displacement(&self) -> Misalignment {
        let Values { dx, dy, ds, dtheta, dphi, dpsi, .. } = self.values;
        Misalignment { dx, dy, ds, dtheta, dphi, dpsi }
    }

    pub(crate) fn misalignment(&self) -> Misalignment {
        let own = Misalignment::from_values(from_fn(|part| entry(&self.values.misalign, part)));
        if self.class == Class::Displacement { own } else { own.plus(self.displacement()) }
    }

    /// The integrated normal and skew strengths without their errors, from the dipole up.
    pub(crate) fn strengths(&self, length: f64) -> Vec<[f64; 2]> {
        let own = &self.values;
        let follows_angle = matches!(self.class, Class::Bend { .. }) && own.k0.is_none();
        let normal = [own.k0.unwrap_or_default(), own.k1, own.k2, own.k3, own.k4, own.k5];
        let skew = [own.k0s, own.k1s, own.k2s, own.k3s, own.k4s, own.k5s];
        let lists = [&own.knl, &own.ksl, &own.dknl, &own.dksl];
        let count = lists.iter().fold(normal.len(), |most, list| most.max(list.len()));
        let mut strengths = Vec::from_iter((0..count).map(|order| {
            [
                entry(&normal, order) * length + entry(&own.knl, order),
                entry(&skew, order) * length + entry(&own.ksl, order),
            ]
        }));
        if follows_angle {
            strengths[0][0] += own.angle;
        }
        strengths
    }

    /// Horizontal and vertical.
    pub(crate) fn kicks(&self) -> [f64; 2] {
        let Values { kick, hkick, vkick, chkick, cvkick, chkck, cvkck, .. } = self.values;
        let (chkick, cvkick) = (chkick + chkck, cvkick + cvkck);
        let vertical = self.class == Class::Kicker { vertical: true };
        super::Kicker { kick, hkick, vkick, chkick, cvkick, vertical }.kicks()
    }

    pub(crate) fn field_error(&self, order: usize) -> [f64; 2] {
        [entry(&self.values.dknl, order), entry(&self.values.dksl, order)]
    }
}

impl Element {
    /// With the signs that MAD gives to the fields of the borrowed classes. Those of RF have `direction` already.
    pub(crate) fn as_felt(&self, charge_sign: f64, direction: f64) -> Self {
        let mut felt = self.clone();
        match &mut felt.kind {
            Kind::RfMultipole(own) => {
                let strengths = own.knl.iter_mut().chain(&mut own.ksl).chain([&mut own.volt]);
                strengths.for_each(|strength| *strength *= charge_sign);
            }
            Kind::CrabCavity(own) => own.volt *= charge_sign,
            Kind::NonlinearLens(own) => own.knll *= charge_sign * direction,
            _ => {}
        }
        felt
    }
}
