//! Writing files. Each is either the old one or the complete new one, never a part.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use crate::Diagnostic;
use madc_grammar::source::io_cause;

pub fn write(path: &Path, bytes: &[u8], create_folders: bool) -> Result<(), Diagnostic> {
    let folders = path.parent().filter(|_| create_folders).map_or(Ok(()), fs::create_dir_all);
    folders.and_then(|()| replace(path, bytes)).map_err(|error| cannot_write(path, &error))
}

pub fn cannot_write(path: &Path, error: &io::Error) -> Diagnostic {
    Diagnostic::about_file(path.display(), format!("cannot write it: {}", io_cause(error)))
}

/// Whether `write` can be expected to succeed. It changes nothing.
pub fn check_writable(path: &Path, create_folders: bool) -> Result<(), Diagnostic> {
    let real = path.canonicalize().unwrap_or_else(|_| path.to_path_buf());
    let is_in_a_folder =
        |place: &&Path| place.parent().is_none_or(|folder| folder.as_os_str().is_empty() || folder.exists());
    let probe = temporary_for(if create_folders {
        real.ancestors().find(is_in_a_folder).unwrap_or(&real)
    } else {
        &real
    });
    let created = refuse_if_protected(&real).and_then(|()| fs::File::create(&probe));
    created.and_then(|_| fs::remove_file(&probe)).map_err(|error| cannot_write(path, &error))
}

/// Renaming over a file would get round its protection.
fn refuse_if_protected(path: &Path) -> io::Result<()> {
    match fs::metadata(path) {
        Ok(existing) if existing.permissions().readonly() => Err(io::Error::other("it is write-protected")),
        Ok(_) => fs::File::options().append(true).open(path).map(drop).or_else(|error| {
            // A running executable cannot be opened for writing, but can be replaced.
            if error.kind() == io::ErrorKind::PermissionDenied { Err(error) } else { Ok(()) }
        }),
        Err(_) => Ok(()),
    }
}

fn temporary_for(path: &Path) -> PathBuf {
    path.with_file_name(format!(
        ".{}.{}.tmp",
        path.file_name().unwrap_or_default().display(),
        std::process::id()
    ))
}

fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let existing = fs::metadata(path).ok();
    if existing.as_ref().is_some_and(|existing| !existing.is_file()) {
        // A device or a pipe cannot be renamed over.
        return fs::write(path, bytes);
    }
    let path = if path.is_symlink() && existing.is_some() { &path.canonicalize()? } else { path };

    refuse_if_protected(path)?;
    let temporary = temporary_for(path);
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
