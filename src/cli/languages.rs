//! What `--lang` and `-L` do.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use clap::builder::{NonEmptyStringValueParser, PossibleValue, TypedValueParser};

use super::settings::Compilation;
use super::{Outcome, console};
use crate::runtime::{self, Program, Runtime, Settings};
use crate::{Language, Options, Source};

/// Offers the built-in names in help and completions, but takes any, since modules have not yet run.
#[derive(Clone)]
pub struct AnyLanguage;

impl TypedValueParser for AnyLanguage {
    type Value = String;

    fn parse_ref(
        &self,
        command: &clap::Command,
        argument: Option<&clap::Arg>,
        value: &OsStr,
    ) -> Result<String, clap::Error> {
        let name = NonEmptyStringValueParser::new().parse_ref(command, argument, value)?;
        Ok(Language::named(&name).map_or(name, |language| language.name().into()))
    }

    fn possible_values(&self) -> Option<Box<dyn Iterator<Item = PossibleValue> + '_>> {
        Some(Box::new(Language::all().map(|language| language.name().into())))
    }
}

/// Refuses `--lang name`, with all the names that it could have been.
pub fn refuse(name: &str, registered: &[String], advice: &str) -> super::Stop {
    let built_in = Language::all().map(|language| language.name().to_string());
    let known = Vec::from_iter(built_in.chain(registered.iter().cloned())).join(", ");
    console::usage(format!("unknown language `{name}`; there are {known}\nhint: {advice}"))
}

impl Compilation {
    /// What `--lang` makes of all code. A user's language is translated to MAD.
    pub fn language(&self) -> Option<Language> {
        self.chosen_language.as_deref().map(|name| Language::named(name).unwrap_or(Language::Mad))
    }

    pub fn user_language(&self) -> Option<&str> {
        self.chosen_language.as_deref().filter(|name| Language::named(name).is_none())
    }

    pub fn language_of(&self, path: &Path) -> Language {
        self.language().or(Language::of_path(path)).unwrap_or(Language::Mad)
    }

    /// Of a file named on the command line.
    pub fn source<'a>(&'a self, path: &'a Path, bytes: &'a [u8]) -> Source<'a> {
        let chosen_language = self.chosen_language.as_deref();
        Source { chosen_language, ..Source::file(path, self.language_of(path), bytes) }
    }

    /// Of code that comes from no file.
    pub fn text<'a>(&'a self, name: &str, bytes: &'a [u8]) -> Source<'a> {
        let chosen_language = self.chosen_language.as_deref();
        Source { chosen_language, ..Source::text(name, self.language().unwrap_or(Language::Mad), bytes) }
    }

    pub fn load_script(&self, runtime: &Runtime, path: &Path) -> Result<Program, runtime::Error> {
        match &self.chosen_language {
            Some(name) => runtime.load_script_in(path, name),
            None => runtime.load_script(path, None),
        }
    }

    /// Runs the modules of `-L`, and if need be the one that `--lang` names, which may lie beside the first input.
    pub fn add_languages(&self, runtime: &Runtime, inputs: &[PathBuf]) -> Outcome {
        for module in &self.language_modules {
            runtime.add_languages(module)?;
        }
        let Some(name) = self.user_language() else { return Ok(()) };
        let first = inputs.first().cloned().unwrap_or_default();
        runtime.seek_language(name, &if first.is_dir() { first.join("any") } else { first })?;
        if runtime.has_user_language(name) {
            return Ok(());
        }
        Err(refuse(name, &runtime.user_languages(), "`-L MODULE` adds the languages that a module registers"))
    }

    /// With the languages of the modules, which have to be run for that.
    pub fn all_options(&self, run_meta: bool, inputs: &[PathBuf]) -> Outcome<Options> {
        let module_folders = Vec::from_iter(inputs.iter().filter(|input| input.is_dir()).cloned());
        let options = self
            .options()
            .with(|options| (options.run_meta, options.module_folders) = (run_meta, module_folders));
        if self.language_modules.is_empty() && self.user_language().is_none() {
            return Ok(options);
        }
        if !run_meta {
            return Err(match self.user_language() {
                Some(name) => {
                    refuse(name, &[], "a language of your own runs code, so here it needs `--allow-meta`")
                }
                None => console::usage("`--language-module` runs code, so here it needs `--allow-meta`"),
            });
        }
        let runtime = Runtime::new(Settings::default(), console::report)?;
        self.add_languages(&runtime, inputs)?;
        Ok(options.with(|options| options.languages = runtime.language_modules()))
    }
}
