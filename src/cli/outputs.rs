//! Vets the files that a command will write, before it starts its work.

use std::fs::{self, File};
use std::io::Read;
use std::path::{Path, PathBuf};

use rustc_hash::FxHashSet;

use super::{Outcome, console};
use crate::runtime::output;
use crate::{Diagnostic, Disk, Files, Language};

/// How `madx/export.mad` starts its text.
const EXPORT_MARK: &[u8] = b"-- A lattice for MAD-NG, exported by madc";

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// Of `build`, which leaves a file alone if it is up to date, and so need not be able to write it.
    Built,
    Bytecode,
    Executable,
    /// The readable form of `export`, which is the one output that is named like a source.
    ExportedMad,
    Picture,
    Depfile,
    Results,
}

impl Kind {
    fn description(self) -> &'static str {
        match self {
            Self::Built | Self::Bytecode => "bytecode",
            Self::Executable => "an executable",
            Self::ExportedMad => "an exported lattice",
            Self::Picture => "an SVG picture",
            Self::Depfile => "a dependency file",
            Self::Results => "the results of a scan",
        }
    }

    /// Whether the name is enough to say that a file is of this kind.
    fn is_usual(self, extension: &str, start: &[u8]) -> bool {
        match self {
            Self::Built | Self::Bytecode => extension == "ljbc",
            Self::Picture => extension == "svg",
            Self::Depfile => extension == "d",
            // Other tables are named so too, and the job may be about to read this one.
            Self::Results => extension == "csv" && !start.trim_ascii().contains(&b'\n'),
            Self::Executable | Self::ExportedMad => false,
        }
    }

    fn may_start_with(self, start: &[u8]) -> bool {
        match self {
            Self::Built | Self::Bytecode | Self::Executable => {
                start.contains(&0) || madc_bytecode::is_dump(start)
            }
            Self::ExportedMad => start.starts_with(EXPORT_MARK),
            Self::Picture => start.starts_with(b"<"),
            // A makefile of the user's has recipes or variables.
            Self::Depfile => start.contains(&b':') && !start.iter().any(|byte| b";=\t".contains(byte)),
            Self::Results => start.starts_with(b"case,"),
        }
    }
}

/// One spelling for a file that need not exist yet.
fn identity(path: &Path) -> PathBuf {
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    path.canonicalize().unwrap_or_else(|_| Disk.identity(folder).join(path.file_name().unwrap_or_default()))
}

pub fn vet<'a>(
    outputs: impl IntoIterator<Item = (&'a Path, Kind)>,
    inputs: impl IntoIterator<Item = &'a Path>,
) -> Outcome {
    let mut outputs = outputs.into_iter().peekable();
    if outputs.peek().is_none() {
        return Ok(());
    }
    let (inputs, mut taken): (FxHashSet<_>, _) =
        (inputs.into_iter().map(identity).collect(), FxHashSet::default());
    for (path, kind) in outputs {
        let refuse = |cause: String| Err(console::usage(format!("{} {cause}", path.display())));
        let existing = fs::metadata(path).ok();
        if existing.as_ref().is_some_and(|existing| !existing.is_file() && !existing.is_dir()) {
            // A device or a pipe, which holds nothing to lose.
            continue;
        }
        let real = identity(path);
        if inputs.contains(&real) {
            return refuse("is a source here, and the command would overwrite its source".into());
        }
        if existing.is_some_and(|existing| existing.is_dir())
            || path.to_string_lossy().ends_with(std::path::is_separator)
        {
            return refuse(format!("is a folder; name a file for {}", kind.description()));
        }
        if kind != Kind::ExportedMad
            && [path, &real].into_iter().any(|name| Language::of_path(name).is_some())
        {
            return refuse(format!("is named like a source, and cannot take {}", kind.description()));
        }
        if holds_something_else(&real, kind) {
            return refuse(format!("is not {}; remove it, or choose another name", kind.description()));
        }
        if !taken.insert(real) {
            return refuse("is named for two outputs".into());
        }
        if kind == Kind::Picture && is_named_like_other_picture(path) {
            let message = "this will be an SVG picture, whatever its name";
            console::report(&Diagnostic::warning_about_file(path.display(), message));
        }
        if kind != Kind::Built {
            output::check_writable(path, kind != Kind::Picture)?;
        }
    }
    Ok(())
}

fn is_named_like_other_picture(path: &Path) -> bool {
    let extension = path.extension().unwrap_or_default();
    ["png", "pdf", "jpg", "jpeg", "gif", "ps", "eps"]
        .iter()
        .any(|other| extension.eq_ignore_ascii_case(other))
}

fn holds_something_else(path: &Path, kind: Kind) -> bool {
    const ENOUGH_TO_TELL: u64 = 512;
    let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    let mut start = Vec::new();
    let _ = File::open(path).and_then(|file| file.take(ENOUGH_TO_TELL).read_to_end(&mut start));
    !start.is_empty() && !kind.is_usual(&extension, &start) && !kind.may_start_with(&start)
}
