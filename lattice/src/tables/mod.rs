//! Tables as files.

pub mod compression;
pub mod csv;
pub mod tfs;
