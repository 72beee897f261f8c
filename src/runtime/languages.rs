//! The languages that users register in a state, and loading what is written in them.

use std::path::Path;

use mlua::{BString, Function, IntoLuaMulti, ObjectLike, Table};

use super::{Error, Program, Runtime, module_places};
use crate::{Diagnostic, Failure, Source, UserLanguage};
use madc_grammar::source::decode;

const LANGUAGES: &str = "mad.compiler.languages";

impl Runtime {
    /// Runs a module that registers languages, given by its name or its file, and says which they are.
    pub fn add_languages(&self, module: &str) -> Result<Vec<UserLanguage>, Error> {
        let function: Function = self.library(LANGUAGES)?.get("load_module")?;
        self.call(&Program { function, language: None }, module)?;
        Ok(self.language_modules())
    }

    /// The languages whose modules another state can load again.
    pub(crate) fn language_modules(&self) -> Vec<UserLanguage> {
        self.loader.borrow().settings.options.languages.clone()
    }

    pub(crate) fn user_languages(&self) -> Vec<String> {
        self.loader.borrow().user_languages.iter().cloned().collect()
    }

    pub(crate) fn has_user_language(&self, name: &str) -> bool {
        self.loader.borrow().user_languages.contains(name)
    }

    /// Unless the language is known, runs the module of its name, as `@name { }` in `script` would.
    pub(crate) fn seek_language(&self, name: &str, script: &Path) -> Result<(), Error> {
        let is_word = name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
        if !is_word || self.has_user_language(name) {
            return Ok(());
        }
        self.loader.borrow_mut().add_script_folder(script);
        let path: BString = self.lua().globals().get::<Table>("package")?.get("path")?;
        let places =
            module_places::places(name.as_bytes(), self.loader.borrow().script_folders(), &path, &path);
        if places.iter().any(|place| place.source().or(place.bytecode()).is_some()) {
            self.add_languages(name)?;
        }
        Ok(())
    }

    /// Gives nothing unless the file has the extension of a language registered here.
    pub(super) fn load_by_extension(&self, path: &Path) -> Result<Option<Program>, Error> {
        if self.loader.borrow().user_languages.is_empty() {
            return Ok(None);
        }
        self.translate(path.to_string_lossy())
    }

    /// Gives nothing unless the source's chosen language is one registered here.
    pub(super) fn load_by_choice(&self, source: &Source<'_>) -> Result<Option<Program>, Error> {
        let chosen = source.chosen_language.filter(|name| self.has_user_language(name));
        let Some(language) = chosen.filter(|_| !madc_bytecode::is_dump(source.bytes)) else {
            return Ok(None);
        };
        let text = decode(source.bytes.into())
            .map_err(|cause| Failure::from(Diagnostic::about_file(&source.name, cause)))?;
        self.translate((language, self.lua().create_string(&*text)?, source.name.as_str()))
    }

    fn translate(&self, arguments: impl IntoLuaMulti) -> Result<Option<Program>, Error> {
        let (function, problem): (Option<Function>, Option<String>) =
            self.library(LANGUAGES)?.call_function("load", arguments)?;
        match problem {
            Some(problem) => Err(Error::Run(problem)),
            None => Ok(function.map(|function| Program { function, language: None })),
        }
    }
}
