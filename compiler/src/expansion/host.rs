//! The compiler runs no code itself. Whoever calls it passes in what does.

use std::path::{Path, PathBuf};

use crate::Options;
use crate::inspect::Node;

/// Runs compile-time code.
pub trait Host {
    /// `request` is a `Meta`, `Splice`, `Embedded`, `Use` or `Forms` node, written in `file`.
    fn generate(&mut self, request: Node, file: &str) -> Result<Node, HostError>;

    /// The files that it has loaded.
    fn dependencies(&self) -> Vec<PathBuf>;
}

pub struct HostError {
    pub message: String,
    /// Within an embedded text, from 1.
    pub line: Option<u32>,
}

/// Is called with the main file, when a compilation first meets compile-time code.
pub type StartHost = fn(Option<&Path>, &Options) -> Result<Box<dyn Host>, HostError>;

pub fn no_host(_: Option<&Path>, _: &Options) -> Result<Box<dyn Host>, HostError> {
    Err(HostError { message: "compile-time code needs madc's `runtime` feature".into(), line: None })
}
