//! Where `require` looks, and whether bytecode is as new as its source.

use std::fmt;
use std::path::{Path, PathBuf};

use madc_bytecode::stamp;
use madc_grammar::source::path_from_bytes;

use crate::{Disk, Files, Notes};

/// One place where a module may be: its sources in the order of preference, and its bytecode.
pub struct Place {
    sources: Vec<PathBuf>,
    bytecode: Option<PathBuf>,
}

impl Place {
    fn of(path: &[u8]) -> Self {
        let with = |stem: &[u8], extension: &str| path_from_bytes(&[stem, extension.as_bytes()].concat());
        let orders = [(".lua", [".lua", ".mad"]), (".mad", [".mad", ".lua"]), (".ljbc", [".mad", ".lua"])];
        match orders.iter().find_map(|(own, order)| Some((path.strip_suffix(own.as_bytes())?, order))) {
            Some((stem, order)) => Self {
                sources: order.map(|extension| with(stem, extension)).into(),
                bytecode: Some(with(stem, ".ljbc")),
            },
            None => Self { sources: vec![path_from_bytes(path)], bytecode: None },
        }
    }

    pub fn source(&self) -> Option<&Path> {
        self.sources.iter().map(PathBuf::as_path).find(|path| path.is_file())
    }

    pub fn with_extension(&self, extension: &str) -> Option<PathBuf> {
        Some(self.bytecode.as_ref()?.with_extension(extension)).filter(|path| path.is_file())
    }

    pub fn folder(self) -> Option<PathBuf> {
        self.sources[0].parent().map(Path::to_path_buf)
    }

    pub fn bytecode(&self) -> Option<&Path> {
        self.bytecode.as_deref().filter(|path| path.is_file())
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let others = if self.bytecode.is_some() { " (as .mad, .lua or .ljbc)" } else { "" };
        write!(f, "'{}'{others}", self.sources[0].display())
    }
}

/// The places for `module`, in order: what the program has added to `package.path`, the scripts' folders,
/// `MAD_PATH`, and the rest of `package.path`, which started as `initial_path`.
pub fn places(
    module: &[u8],
    script_folders: &[PathBuf],
    package_path: &[u8],
    initial_path: &[u8],
) -> Vec<Place> {
    fn entries(path: &[u8]) -> impl Iterator<Item = &[u8]> {
        path.split(|&byte| byte == b';').filter(|entry| !entry.is_empty())
    }
    let relative: Vec<_> = module.iter().map(|&byte| if byte == b'.' { b'/' } else { byte }).collect();
    let filled = |template: &[u8]| {
        Place::of(&template.split(|&byte| byte == b'?').collect::<Vec<_>>().join(&relative[..]))
    };
    let inside = |folder: &Path| {
        let stem = folder.join(path_from_bytes(&relative));
        [".mad", "/init.mad"]
            .map(|end| Place::of(&[stem.as_os_str().as_encoded_bytes(), end.as_bytes()].concat()))
    };
    let is_added = |template: &&[u8]| !entries(initial_path).any(|initial| initial == *template);
    let mut places: Vec<_> = entries(package_path).take_while(is_added).map(filled).collect();
    places.extend(script_folders.iter().flat_map(|folder| inside(folder)));
    for entry in entries(std::env::var_os("MAD_PATH").unwrap_or_default().as_encoded_bytes()) {
        match entry.contains(&b'?') {
            true => places.push(filled(entry)),
            false => places
                .extend(std::env::split_paths(&path_from_bytes(entry)).flat_map(|folder| inside(&folder))),
        }
    }
    places.extend(entries(package_path).skip_while(is_added).map(filled));
    places
}

pub enum Freshness {
    Current,
    /// This file, the source or one that it includes, is not what was compiled.
    Changed(PathBuf),
    NoSource,
}

/// Compares bytecode with `source` and the files that it included, where those still exist.
pub fn compare(notes: &Notes, source: &Path) -> Freshness {
    let Some((main, included)) = notes.sources.split_first() else { return Freshness::NoSource };
    let differs = |path: &Path, hash| Disk.read(path).ok().map(|bytes| stamp::hash(&bytes) != hash);
    match differs(source, main.hash) {
        None => return Freshness::NoSource,
        Some(true) => return Freshness::Changed(source.to_path_buf()),
        Some(false) => {}
    }
    // The sources may have moved together since they were built.
    let [built_in, now_in] = [Path::new(&main.name), source].map(|path| path.parent().unwrap_or(path));
    for note in included {
        let recorded = Path::new(&note.name);
        let moved = recorded.strip_prefix(built_in).map(|relative| now_in.join(relative)).ok();
        let mut candidates = moved.into_iter().chain([recorded.to_path_buf()]);
        if let Some((true, path)) = candidates.find_map(|path| Some((differs(&path, note.hash)?, path))) {
            return Freshness::Changed(path);
        }
    }
    Freshness::Current
}

/// Compares bytecode with its source, if that is beside it or still where it was built.
pub fn own_source(bytecode: &Path, notes: &Notes) -> Freshness {
    let Some(recorded) = notes.sources.first().map(|main| Path::new(&main.name)) else {
        return Freshness::NoSource;
    };
    match compare(notes, &bytecode.with_file_name(recorded.file_name().unwrap_or_default())) {
        Freshness::NoSource => compare(notes, &where_built(bytecode, recorded)),
        known => known,
    }
}

/// `recorded` starts at the folder that the build ran in, which is most likely this one or above the output.
pub fn where_built(bytecode: &Path, recorded: &Path) -> PathBuf {
    let output = std::path::absolute(bytecode).unwrap_or_default();
    let above = output.ancestors().skip(1).map(|folder| folder.join(recorded));
    [recorded.to_path_buf()].into_iter().chain(above).find(|path| path.is_file()).unwrap_or_default()
}
