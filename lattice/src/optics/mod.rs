//! The closed orbit, and the coupled linear optics around it, as MAD-X's `twiss` has them.

mod carrier;
mod chromatic;
mod columns;
mod eigen;
mod equilibrium;
mod integrals;
mod modes;
mod path;
mod request;
mod ring;
mod sectors;
mod solver;
mod summary;
mod taper;
mod threader;
mod twiss;

pub use self::eigen::NormalModes;
pub use self::equilibrium::{Damping, Equilibrium, Extents};
pub(crate) use self::integrals::integrals_of_magnet;
pub use self::request::{Chromatic, Fault, Point, Request, Rows, Start};
pub(crate) use self::ring::{correction, is_bunched, newton};
pub use self::sectors::{SectorMap, SectorStyle};
pub use self::solver::Solver;
pub use self::taper::Tapering;
pub use self::threader::{Role, Threader};
pub use self::twiss::Twiss;
