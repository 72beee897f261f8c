//! The kinds of element, one to a file. Fields have the names, units and signs of MAD-X's attributes.

mod attributes;
mod beam_beam;
mod bend;
mod body;
mod cavity;
mod columns;
mod design;
mod dipedge;
mod kicker;
mod lens;
mod matrix;
mod multipole;
mod patches;
mod rf_multipole;
mod separator;
mod site;
mod solenoid;
mod straight;
mod wire;

use self::attributes::{Attribute, Attributes};
pub use self::beam_beam::BeamBeam;
pub use self::bend::Bend;
pub use self::cavity::Cavity;
pub(crate) use self::cavity::GIGA_PER_MEGA;
pub use self::columns::column;
pub(crate) use self::design::Class;
pub use self::design::Design;
pub use self::dipedge::Dipedge;
pub use self::kicker::Kicker;
pub use self::lens::NonlinearLens;
pub use self::matrix::ArbitraryMap;
pub use self::multipole::Multipole;
pub use self::patches::{MomentumChange, SRotation, Translation, XRotation, YRotation};
pub use self::rf_multipole::{CrabCavity, RfMultipole};
pub use self::separator::Separator;
pub(crate) use self::site::{Part, Site};
pub use self::solenoid::Solenoid;
pub(crate) use self::solenoid::inclination;
pub use self::straight::{Drift, Octupole, Quadrupole, Sextupole};
pub use self::wire::Wire;
use crate::Misalignment;
use crate::geometry::{Axis, Motion, Rotation};
use crate::maps::Step;

macro_rules! kinds {
    ($($name:ident)*) => {
        #[derive(Clone, Debug, PartialEq)]
        #[non_exhaustive]
        pub enum Kind {
            $($name($name)),*
        }

        $(impl From<$name> for Element {
            fn from(kind: $name) -> Self {
                Self { kind: Kind::$name(kind), tilt: 0.0, lrad: 0.0, ktap: 0.0, misalignment: Misalignment::default() }
            }
        })*

        impl Kind {
            fn attributes(&self) -> (&'static str, &dyn Attributes) {
                match self {
                    $(Self::$name(kind) => (stringify!($name), kind)),*
                }
            }

            fn attributes_mut(&mut self) -> &mut dyn Attributes {
                match self {
                    $(Self::$name(kind) => kind),*
                }
            }

            fn steps(&self, site: &Site<'_>) -> Vec<Step> {
                match self {
                    $(Self::$name(kind) => kind.steps(site)),*
                }
            }
        }
    };
}

kinds! {
    Drift Bend Quadrupole Sextupole Octupole Multipole Dipedge Solenoid Kicker Cavity RfMultipole CrabCavity
    Separator BeamBeam Wire NonlinearLens ArbitraryMap XRotation YRotation SRotation Translation MomentumChange
}

#[derive(Clone, Debug, PartialEq)]
pub struct Element {
    pub kind: Kind,
    /// The roll about the direction of the beam.
    pub tilt: f64,
    /// The length that a thin element stands for.
    pub lrad: f64,
    /// By what part a magnet is stronger than its strengths say, to follow the energy of a radiating beam.
    pub ktap: f64,
    pub misalignment: Misalignment,
}

impl Element {
    /// An element of one of MAD-X's classes, or of MAD's, with all attributes at zero.
    pub fn of_class(class: &str) -> Option<Self> {
        Some(match class {
            "drift" | "marker" | "monitor" | "hmonitor" | "vmonitor" | "imonitor" | "blmonitor"
            | "slmonitor" | "instrument" | "placeholder" | "ecollimator" | "rcollimator" | "sixmarker"
            | "twcavity" | "changeref" | "hacdipole" | "vacdipole" | "thinwire" | "decapole"
            | "dodecapole" => Drift.into(),
            "sbend" => Bend::default().into(),
            "rbend" => Bend { rectangular: true, ..Bend::default() }.into(),
            "quadrupole" => Quadrupole::default().into(),
            "sextupole" => Sextupole::default().into(),
            "octupole" => Octupole::default().into(),
            "multipole" => Multipole::default().into(),
            "dipedge" => Dipedge::default().into(),
            "solenoid" => Solenoid::default().into(),
            "hkicker" | "kicker" | "tkicker" => Kicker::default().into(),
            "vkicker" => Kicker { vertical: true, ..Kicker::default() }.into(),
            "rfcavity" => Cavity::default().into(),
            "rfmultipole" => RfMultipole::default().into(),
            "crabcavity" => CrabCavity::default().into(),
            "elseparator" => Separator::default().into(),
            "beambeam" => BeamBeam::default().into(),
            "wire" | "collimator" => Wire::default().into(),
            "nllens" => NonlinearLens::default().into(),
            "matrix" => ArbitraryMap::default().into(),
            "xrotation" => XRotation::default().into(),
            "yrotation" => YRotation::default().into(),
            "srotation" => SRotation::default().into(),
            "translation" | "translate" => Translation::default().into(),
            "changerefp0" => MomentumChange.into(),
            _ => return None,
        })
    }

    /// All that [`Self::set`] takes.
    pub fn attribute_names(&self) -> Vec<String> {
        let mut names = self.kind.attributes().1.names();
        for name in ["tilt", "lrad", "ktap"].into_iter().chain(Misalignment::NAMES) {
            if !names.iter().any(|own| own == name) {
                names.push(name.into());
            }
        }
        names
    }

    /// Sets a number, a flag or a list by its name, and says whether the element has that.
    pub fn set(&mut self, name: &str, values: &[f64]) -> bool {
        if let Some(attribute) = self.kind.attributes_mut().attribute(name) {
            attribute.assign(values);
            return true;
        }
        let common = match name {
            "tilt" => &mut self.tilt,
            "lrad" => &mut self.lrad,
            "ktap" => &mut self.ktap,
            "dx" => &mut self.misalignment.dx,
            "dy" => &mut self.misalignment.dy,
            "ds" => &mut self.misalignment.ds,
            "dtheta" => &mut self.misalignment.dtheta,
            "dphi" => &mut self.misalignment.dphi,
            "dpsi" => &mut self.misalignment.dpsi,
            _ => return false,
        };
        common.assign(values);
        true
    }

    /// How it moves and turns the reference orbit.
    pub(crate) fn motion(&self, length: f64, direction: f64) -> Motion {
        let arc = |angle: f64| Motion::arc(length, direction * angle, direction * self.tilt);
        let turning = |axis, angle: f64| Motion {
            turn: Some(Rotation::about(axis, direction * angle)),
            ..Motion::straight(length)
        };
        match &self.kind {
            Kind::Bend(bend) => arc(bend.angle),
            Kind::Multipole(multipole) if multipole.angle == 0.0 => arc(multipole.strength(0)[0]),
            Kind::Multipole(multipole) => arc(multipole.angle),
            Kind::XRotation(rotation) => turning(Axis::X, rotation.angle),
            Kind::YRotation(rotation) => turning(Axis::Y, rotation.angle),
            Kind::SRotation(rotation) => turning(Axis::S, rotation.angle),
            Kind::Translation(shift) => Motion { shift: [shift.dx, shift.dy, shift.ds], turn: None },
            _ => Motion::straight(length),
        }
    }
}
