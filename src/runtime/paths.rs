//! Paths, as Lua and the commands need them.

use std::path::Path;

use mlua::BString;

pub fn bytes(path: impl AsRef<Path>) -> BString {
    path.as_ref().as_os_str().as_encoded_bytes().into()
}

/// One that stays right when a program changes the working directory.
#[cfg(feature = "cli")]
pub fn absolute(path: &Path) -> std::path::PathBuf {
    std::path::absolute(path).unwrap_or_else(|_| path.to_path_buf())
}
