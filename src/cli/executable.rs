//! A bundle as an executable: madc itself, then the bundle, its length and a marker.

use std::ffi::OsString;
use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom};
use std::path::Path;

use mlua::{BString, Variadic};

use super::settings::Behaviour;
use super::{Outcome, console, interrupt, run};
use crate::Diagnostic;
use crate::runtime::output;
use madc_grammar::source::io_cause;

const MARKER: &[u8; 16] = b"\0madc executable";

pub fn write(path: &Path, bundle: &[u8]) -> Outcome {
    let own = std::env::current_exe().and_then(fs::read);
    let own =
        own.map_err(|error| console::fault(format!("cannot read madc itself: {}", io_cause(&error))))?;
    let bytes = [&own, bundle, &(bundle.len() as u64).to_le_bytes(), MARKER].concat();
    output::write(path, &bytes, true)?;
    Ok(allow_running(path).map_err(|error| Diagnostic::about_file(path.display(), io_cause(&error)))?)
}

/// Platform-specific.
fn allow_running(_path: &Path) -> io::Result<()> {
    #[cfg(unix)]
    {
        use std::os::unix::fs::PermissionsExt;
        let mode = fs::metadata(_path)?.permissions().mode();
        if _path.is_file() {
            fs::set_permissions(_path, fs::Permissions::from_mode(mode | (mode & 0o444) >> 2))?;
        }
    }
    Ok(())
}

/// The bundle at the end of this process's own file, if there is one.
pub fn embedded() -> Option<io::Take<File>> {
    let (mut file, mut trailer) = (File::open(std::env::current_exe().ok()?).ok()?, [0; 8 + MARKER.len()]);
    let end = file.seek(SeekFrom::End(-(trailer.len() as i64))).ok()?;
    file.read_exact(&mut trailer).ok()?;
    let length = u64::from_le_bytes(trailer.strip_suffix(MARKER)?.try_into().ok()?).min(end);
    file.seek(SeekFrom::Start(end - length)).ok()?;
    Some(file.take(length))
}

/// All words of the command line belong to the program.
pub fn run(mut embedded: io::Take<File>, words: &[OsString]) -> Outcome {
    let name = words.first().map(|word| word.to_string_lossy()).unwrap_or_default();
    // First, so that the bundle is read into huge pages.
    let runtime = run::start(&Behaviour::default(), &[])?;
    let mut bundle = Vec::with_capacity(embedded.limit() as usize);
    if embedded.read_to_end(&mut bundle).is_err() || !madc_bytecode::is_dump(&bundle) {
        return Err(Diagnostic::about_file(name, "the program in this executable is damaged").into());
    }
    drop(embedded);
    runtime.set_arguments(words, 0)?;
    let program = runtime.load_dump(bundle, &name)?;
    let arguments =
        Variadic::from_iter(words.iter().skip(1).map(|word| BString::from(word.as_encoded_bytes())));
    Ok(interrupt::allowing_interrupts(&runtime, || runtime.call(&program, arguments).map(drop))?)
}
