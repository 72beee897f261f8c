//! Tracking. A line is lowered once to a [`Program`] of few and simple operations, which blocks of particles run
//! through in vector lanes. A particle's path depends on nothing but itself, whatever its lane or thread.

mod aperture;
mod block;
mod emission;
mod lowering;
mod operations;
mod running;
mod sharing;
mod thick;

pub use self::aperture::Aperture;
pub use self::lowering::{Fittings, Settings};
pub use self::operations::{Drive, Ramp};
pub use self::running::{Bunch, Event, Particle, Program};
