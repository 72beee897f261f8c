//! Writing files. Each is either the old one or the complete new one, never a part.

use std::fs;
use std::io::{self, Write};
use std::path::Path;

use crate::Diagnostic;
use crate::source::io_cause;

pub fn write(path: &Path, bytes: &[u8], create_folders: bool) -> Result<(), Diagnostic> {
    let folders = path.parent().filter(|_| create_folders).map_or(Ok(()), fs::create_dir_all);
    folders.and_then(|()| replace(path, bytes)).map_err(|error| {
        Diagnostic::about_file(path.display(), format!("cannot write it: {}", io_cause(&error)))
    })
}

fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let existing = fs::metadata(path).ok();
    if existing.as_ref().is_some_and(|existing| !existing.is_file()) {
        // A device or a pipe cannot be renamed over.
        return fs::write(path, bytes);
    }
    let path = if path.is_symlink() && existing.is_some() { &path.canonicalize()? } else { path };

    let temporary = path.with_file_name(format!(
        ".{}.{}.tmp",
        path.file_name().unwrap_or_default().display(),
        std::process::id()
    ));
    let written = fs::File::create(&temporary).and_then(|mut file| {
        file.write_all(bytes)?;
        existing.map_or(Ok(()), |existing| file.set_permissions(existing.permissions()))
    });
    written.and_then(|()| fs::rename(&temporary, path)).inspect_err(|_| drop(fs::remove_file(&temporary)))
}

/// A text cell of a CSV file. A leading apostrophe keeps a spreadsheet from running it as a formula.
pub fn csv_text(text: &str) -> String {
    let guard = if text.starts_with(['=', '+', '-', '@', '\t', '\r']) { "'" } else { "" };
    if text.contains([',', ';', '"', '\n', '\r']) {
        format!("\"{guard}{}\"", text.replace('"', "\"\""))
    } else {
        format!("{guard}{text}")
    }
}
