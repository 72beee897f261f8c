//! What a twiss is asked for, and the values that it deals in.

use std::collections::BTreeMap;
use std::fmt;

use crate::{Beam, Matrix, Model};

/// The optics at one place. Each pair is for the horizontal and the vertical mode.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Point {
    pub s: f64,
    pub beta: [f64; 2],
    pub alpha: [f64; 2],
    /// In turns.
    pub phase: [f64; 2],
    pub orbit: [f64; 6],
    /// The change of x, px, y and py with pt.
    pub dispersion: [f64; 4],
    /// The matrix R of Edwards and Teng.
    pub coupling: Matrix<2>,
}

/// How the optics change with pt, in the functions of Montague (LEP Note 165).
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Chromatic {
    pub amplitude: [f64; 2],
    /// In turns.
    pub phase: [f64; 2],
    /// The change of [`Point::phase`].
    pub advance: [f64; 2],
    /// Half the second derivative of x, px, y and py.
    pub dispersion: [f64; 4],
}

/// Gives the fields of a type the names of MAD-X's columns.
macro_rules! named_fields {
    ($type:ty { $($name:ident => $field:ident $([$index:literal])*),* $(,)? }) => {
        impl $type {
            pub const NAMES: &[&str] = &[$(stringify!($name)),*];

            pub fn reader(name: &str) -> Option<fn(&Self) -> f64> {
                match name {
                    $(stringify!($name) => Some(|own| own.$field $([$index])*),)*
                    _ => None,
                }
            }

            pub fn field(&mut self, name: &str) -> Option<&mut f64> {
                match name {
                    $(stringify!($name) => Some(&mut self.$field $([$index])*),)*
                    _ => None,
                }
            }
        }
    };
}

named_fields!(Point {
    s => s,
    betx => beta[0], alfx => alpha[0], mux => phase[0], bety => beta[1], alfy => alpha[1], muy => phase[1],
    x => orbit[0], px => orbit[1], y => orbit[2], py => orbit[3], t => orbit[4], pt => orbit[5],
    dx => dispersion[0], dpx => dispersion[1], dy => dispersion[2], dpy => dispersion[3],
    r11 => coupling[0][0], r12 => coupling[0][1], r21 => coupling[1][0], r22 => coupling[1][1],
});

named_fields!(Chromatic {
    wx => amplitude[0], phix => phase[0], dmux => advance[0], wy => amplitude[1], phiy => phase[1], dmuy => advance[1],
    ddx => dispersion[0], ddpx => dispersion[1], ddy => dispersion[2], ddpy => dispersion[3],
});

#[derive(Clone, Debug)]
pub enum Start {
    Periodic {
        /// Where the search for the closed orbit starts.
        guess: [f64; 6],
        /// Values that take the place of the periodic ones, under their [`Point::NAMES`].
        replaced: Vec<(&'static str, f64)>,
    },
    Given(Point),
}

impl Start {
    /// From values under their [`Point::NAMES`]. As in MAD-X, the optics are periodic unless they have `betx`.
    pub fn from_values(values: Vec<(&'static str, f64)>, guess: [f64; 6]) -> Self {
        if values.iter().all(|&(name, _)| name != "betx") {
            return Self::Periodic { guess, replaced: values };
        }
        Self::Given(Point::default().with(&values))
    }
}

impl Point {
    pub(crate) fn with(mut self, values: &[(&str, f64)]) -> Self {
        for &(name, value) in values {
            if let Some(field) = self.field(name) {
                *field = value;
            }
        }
        self
    }
}

/// Where the table has its rows. By default each node has one, at its exit.
#[derive(Clone, Debug, Default)]
pub struct Rows {
    pub at_centres: bool,
    /// For some nodes, by their index: the fractions of their length at which they have rows instead.
    pub inside: BTreeMap<usize, Vec<f64>>,
}

#[derive(Clone, Debug)]
pub struct Request {
    pub beam: Beam,
    pub model: Model,
    pub start: Start,
    /// The indices of the first and the last node. If the last comes first, the range passes the end of the line.
    pub range: Option<[usize; 2]>,
    pub rows: Rows,
    /// Of a ring that the line is only a part of, for cavities with a harmonic number.
    pub circumference: Option<f64>,
    /// MAD-X's `chrom`: take the chromaticities from the coupled tunes at two values of `deltap`, and have the
    /// chromatic functions and the radiation integrals.
    pub chromatic: bool,
    /// With [`Start::Given`], those at the start.
    pub chromatic_start: Chromatic,
}

impl Request {
    /// For the periodic optics of a whole line.
    pub fn new(beam: Beam) -> Self {
        Self {
            beam,
            model: Model::default(),
            start: Start::Periodic { guess: [0.0; 6], replaced: Vec::new() },
            range: None,
            rows: Rows::default(),
            circumference: None,
            chromatic: false,
            chromatic_start: Chromatic::default(),
        }
    }

    pub fn is_periodic(&self) -> bool {
        matches!(self.start, Start::Periodic { .. })
    }
}

#[derive(Debug, PartialEq)]
pub enum Fault {
    NoClosedOrbit,
    Unstable {
        plane: usize,
        cosine: f64,
    },
    SumResonance,
    /// The numbers have overflowed at the node of this index.
    Lost(usize),
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::NoClosedOrbit => {
                write!(f, "no closed orbit was found; the ring may be unstable, or a tune an integer")
            }
            Self::Unstable { plane, cosine } => {
                let plane = ["horizontal", "vertical", "longitudinal"][plane];
                write!(
                    f,
                    "the ring is unstable in the {plane} plane: the cosine of its phase advance is {cosine:.6}"
                )
            }
            Self::SumResonance => write!(f, "the ring is unstable: coupling drives a sum resonance"),
            Self::Lost(_) => write!(f, "the orbit or the optics grow beyond all bounds"),
        }
    }
}

impl std::error::Error for Fault {}
