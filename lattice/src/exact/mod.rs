//! Motion under the exact Hamiltonian, in either direction, with the conventions of MAD.
//!
//! Where [`crate::optics`] expands each element to second order, this integrates it slice by slice, and can halt
//! wherever MAD has an action. A [`Machine`] lowers its elements to operations and gives a [`Course`] through them.
//! A [`Flight`] takes particles, linear maps or the frame of a survey along that.

mod bodies;
mod course;
mod ends;
mod flight;
mod fringes;
mod lowering;
mod machine;
mod motions;
mod opening;
mod operation;
mod optics;
mod potential;
mod rows;
mod schemes;
mod traveller;

pub use self::course::{Course, Halt, Place, Saving, Stop};
pub use self::flight::Flight;
pub use self::machine::{Machine, Obstacle, Occurrence, Settings};
pub use self::opening::Opening;
pub use self::optics::{frame_of, optical_function, periodic_frame};
pub use self::rows::Row;
pub use self::traveller::{Linear, Traveller};
pub use crate::elements::Design;
