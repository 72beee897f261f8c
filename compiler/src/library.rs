//! How a module of the library is compiled. madc's build script and its bundles both follow this.

use crate::{Language, Options, Source};

/// Starts the chunk name of each module.
pub const LIBRARY_PREFIX: &str = "[madc] ";

pub fn source_of<'a>(module: &str, text: &'a [u8]) -> Source<'a> {
    Source::text(&format!("{LIBRARY_PREFIX}{module}"), Language::Mad, text)
}

/// The library calls `MAD.range` where it means one, so its concatenations need no test.
pub fn options() -> Options {
    Options { ranges: false, stamp: false, ..Options::default() }
}
