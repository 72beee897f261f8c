//! Computations on a lattice, which know nothing of the compiler or of Lua: they read flat arrays of numbers.

pub mod compression;
pub mod csv;
pub mod optics;
pub mod rows;
pub mod survey;
pub mod tfs;
