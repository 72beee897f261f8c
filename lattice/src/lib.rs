//! Beam lines and what is computed on them, with the conventions of MAD-X. It knows no language.
//!
//! A [`Line`] holds [`elements`] in the order in which a [`Beam`] passes them. It lasts between computations, and
//! an [`optics::Solver`] builds maps again only for what has changed in it.
//!
//! ```
//! use madc_lattice::elements::{Drift, Quadrupole};
//! use madc_lattice::optics::{Request, Solver};
//! use madc_lattice::{Beam, Line};
//!
//! let mut cell = Line::default();
//! let focusing = cell.push(0.5, Quadrupole { k1: 0.5, ..Default::default() });
//! cell.push(4.0, Drift);
//! cell.push(0.5, Quadrupole { k1: -0.5, ..Default::default() });
//! cell.push(4.0, Drift);
//!
//! let (mut solver, request) = (Solver::default(), Request::new(Beam::protons(2.0)));
//! let before = solver.twiss(&cell, &request)?.tunes();
//! cell.element_mut(focusing).set("k1", &[0.55]);
//! let after = solver.twiss(&cell, &request)?.tunes();
//! assert!(after[0] > before[0] && after[1] < before[1]);
//! # Ok::<(), madc_lattice::optics::Fault>(())
//! ```
//!
//! Coordinates are x, px, y, py, t and pt, as in chapter 1 of the MAD-X user's guide. Lengths are in metres,
//! angles in radians, phases in turns, energies in GeV, voltages in MV and frequencies in MHz.

mod beam;
pub mod correction;
pub mod elements;
pub mod exact;
mod geometry;
mod line;
mod maps;
pub mod matching;
mod matrix;
pub mod optics;
pub mod survey;
pub mod tables;
pub mod tracking;

pub use beam::{Beam, Model};
pub use geometry::Misalignment;
pub use line::{ElementId, Errors, Line, Node};
pub use matrix::Matrix;
