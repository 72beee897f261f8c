//! Where `require` looks, and how it chooses between a source and its bytecode.

use std::path::{Component, Path, PathBuf};

use madc_bytecode::stamp;
use mlua::Lua;

use super::loader::{Loaded, Loader, Mode, read};
use crate::source::path_from_bytes;
use crate::{Bytecode, Diagnostic, Disk, Failure, Files, Language, Notes, Options};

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
fn where_built(bytecode: &Path, recorded: &Path) -> PathBuf {
    let output = std::path::absolute(bytecode).unwrap_or_default();
    let above = output.ancestors().skip(1).map(|folder| folder.join(recorded));
    [recorded.to_path_buf()].into_iter().chain(above).find(|path| path.is_file()).unwrap_or_default()
}

/// Whether one path could be the other, seen from another folder.
fn may_be_same(first: &Path, second: &Path) -> bool {
    let names = |path| Path::components(path).rev().take_while(|part| matches!(part, Component::Normal(_)));
    names(first).zip(names(second)).all(|(first, second)| first == second)
}

pub enum Search {
    Found(PathBuf, Result<Loaded, Failure>),
    /// The list of files that `require` puts in its error.
    Missing(String),
}

impl Loader {
    pub(super) fn module(&mut self, lua: &Lua, places: &[Place]) -> Search {
        for (index, place) in places.iter().enumerate() {
            let (path, loaded) = match (place.source(), place.bytecode()) {
                (None, None) => continue,
                (Some(source), bytecode) => {
                    // Options given for this run outrank those that the bytecode was built with.
                    let Options { ranges, lambda_tables, ref include_folders, .. } = self.settings.options;
                    let has_options = !ranges || lambda_tables || !include_folders.is_empty();
                    let stored = bytecode.filter(|_| !has_options).map(|path| (path, checked(path)));
                    (source, self.source_or_its_bytecode(lua, source, stored, None))
                }
                (None, Some(bytecode)) => (bytecode, self.lone_bytecode(lua, bytecode, &places[index..])),
            };
            return Search::Found(path.to_path_buf(), loaded);
        }
        let line = |place: &Place| {
            let others = if place.bytecode.is_some() { " (as .mad, .lua or .ljbc)" } else { "" };
            format!("\n\tno file '{}'{others}", place.sources[0].display())
        };
        Search::Missing(places.iter().map(line).collect())
    }

    /// A file that MAD-X calls, or the bytecode beside it if that is current or all there is.
    pub(super) fn called_file(&mut self, lua: &Lua, path: &Path) -> Option<Result<Loaded, Failure>> {
        let candidates = [path.with_added_extension("ljbc"), path.with_extension("ljbc")];
        let is_from_it =
            |bytecode: &Bytecode| bytecode.notes.as_ref().is_some_and(|notes| notes.is_from(path));
        let stored = candidates
            .iter()
            .filter(|candidate| candidate.is_file())
            .map(|candidate| (candidate.as_path(), checked(candidate)))
            .find(|(_, bytecode)| bytecode.as_ref().map_or(true, is_from_it));
        if path.exists() {
            return Some(self.source_or_its_bytecode(lua, path, stored, Some(Language::MadX)));
        }
        let (path, bytecode) = stored?;
        self.note_read(path);
        Some(bytecode.map_err(Failure::from).and_then(|bytecode| self.stored(lua, &bytecode, path)))
    }

    fn source_or_its_bytecode(
        &mut self,
        lua: &Lua,
        source: &Path,
        stored: Option<(&Path, Result<Bytecode, Diagnostic>)>,
        language: Option<Language>,
    ) -> Result<Loaded, Failure> {
        self.watch_read(source);
        let is_current = |notes| matches!(compare(notes, source), Freshness::Current);
        match &stored {
            Some((path, Ok(bytecode))) if bytecode.notes.as_ref().is_some_and(is_current) => {
                return self.bytecode_at(lua, bytecode, path);
            }
            Some((path, Err(error))) => {
                self.warn(path, format!("{}; compiling {} instead", error.message, source.display()))
            }
            _ => {}
        }
        self.file(lua, source, language, Mode::ANY)
    }

    /// Its source may be further along the search path, or still where it was built.
    fn lone_bytecode(&mut self, lua: &Lua, path: &Path, later: &[Place]) -> Result<Loaded, Failure> {
        let bytecode = checked(path)?;
        if let Some(notes) = &bytecode.notes
            && let Some(recorded) = notes.sources.first().map(|main| Path::new(&main.name))
            && let guess = where_built(path, recorded)
            && let source = later.iter().find_map(Place::source).unwrap_or(&guess)
            && let Freshness::Changed(changed) = compare(notes, source)
        {
            // A namesake in a folder above is worth a warning, but is not certain enough to be run.
            if may_be_same(source, recorded) && (source != guess || guess == recorded) {
                let message = format!(
                    "{} has changed since this was built; compiling the source instead",
                    changed.display()
                );
                self.warn(path, message);
                return self.file(lua, source, Some(notes.language), Mode::ANY);
            }
            self.warn(path, format!("this hides {}, which is not what it was built from", source.display()));
        }
        self.bytecode_at(lua, &bytecode, path)
    }
}

fn checked(path: &Path) -> Result<Bytecode, Diagnostic> {
    Bytecode::check(read(path)?).map_err(|cause| Diagnostic::about_file(path.display(), cause))
}
