//! Chooses between a source and its bytecode, for `require` and for MAD-X's `call`.

use std::path::{Component, Path, PathBuf};

use mlua::Lua;

use super::loader::{Loaded, Loader, Mode, read};
use super::module_places::{Freshness, Place, compare, where_built};
use crate::{Bytecode, Diagnostic, Failure, Language, Options};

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
        let line = |place: &Place| format!("\n\tno file {place}");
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
        let lenient = self.settings.options.lenient;
        let is_current = |notes: &crate::Notes| {
            let is_read_alike = notes.language != Language::MadX || notes.lenient == lenient;
            is_read_alike && matches!(compare(notes, source), Freshness::Current)
        };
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
