//! The deprecated interface to survey and optics, on flat arrays of numbers. It only translates to and from
//! [`crate::beamline`], which has named fields and much more.

pub mod optics;
pub mod rows;
pub mod survey;
pub mod tfs;
