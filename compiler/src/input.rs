//! What a compilation is given.

use std::borrow::Cow;
use std::path::{Path, PathBuf};

use crate::inspect::Node;
use crate::{Language, UserLanguage};

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// Leave out lines and the names of locals and upvalues.
    pub strip: bool,
    /// In MAD, `..` between numbers makes a range.
    pub ranges: bool,
    /// Where `@include` looks after the including file's folder and the working directory.
    pub include_folders: Vec<PathBuf>,
    /// Where `@use` and compile-time code look for a module after the file's own folder: those of these that hold it.
    pub module_folders: Vec<PathBuf>,
    /// In MAD, a lambda without parameters acts as its value.
    pub lambda_tables: bool,
    /// Add a checksum and the [`Notes`](crate::Notes), which a dump needs if it is stored.
    pub stamp: bool,
    /// Run compile-time code. Without this it is left out, with a warning.
    pub run_meta: bool,
    pub languages: Vec<UserLanguage>,
    /// In MAD-X, a slip that loses a statement is a warning instead of an error, and has MAD-X's outcome.
    pub lenient: bool,
    /// In MAD-X, what MAD-X passes over without harm is an error instead of a warning.
    pub strict: bool,
}

impl Options {
    /// These options after a change, as in `Options::default().with(|options| options.strip = true)`.
    pub fn with(mut self, change: impl FnOnce(&mut Self)) -> Self {
        change(&mut self);
        self
    }

    pub fn user_language(&self, path: &Path) -> Option<&UserLanguage> {
        let is_own =
            |known: &String| path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case(known));
        self.languages.iter().find(|language| language.extensions.iter().any(is_own))
    }
}

impl Default for Options {
    fn default() -> Self {
        Self {
            strip: false,
            ranges: true,
            include_folders: Vec::new(),
            module_folders: Vec::new(),
            lambda_tables: false,
            stamp: true,
            run_meta: true,
            languages: Vec::new(),
            lenient: false,
            strict: false,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Source<'a> {
    pub language: Language,
    /// As it was stored, in any encoding that madc reads.
    pub bytes: &'a [u8],
    /// What diagnostics call it.
    pub name: String,
    /// What LuaJIT calls it: `@` and a file name, or `=` and any other name.
    pub chunk_name: Cow<'a, [u8]>,
    /// Where it is, for includes.
    pub path: Option<&'a Path>,
    /// The number of its first line, which is not 1 for a part of a file.
    pub first_line: u32,
    /// The name given to `--lang`, which outranks the extension. With a user's language, `language` is MAD.
    #[doc(hidden)]
    pub chosen_language: Option<&'a str>,
    /// Whether it is an entry at the prompt.
    #[doc(hidden)]
    pub is_typed: bool,
    /// For an entry at the prompt: the locals of the entries before it.
    #[doc(hidden)]
    pub earlier_locals: Option<&'a [String]>,
    /// For a bundle: the strings that its loader finds in the local `payload`.
    #[doc(hidden)]
    pub payload: &'a [&'a [u8]],
    /// For `mad.compiler`: what to compile instead of the bytes, which then only supply lines.
    #[doc(hidden)]
    pub tree: Option<&'a Node>,
}

impl<'a> Source<'a> {
    pub fn file(path: &'a Path, language: Language, bytes: &'a [u8]) -> Self {
        let chunk_name = [b"@", path.as_os_str().as_encoded_bytes()].concat().into();
        Self { path: Some(path), ..Self::named(path.display().to_string(), chunk_name, language, bytes) }
    }

    /// The name of the user's language that it is in, if it is in one.
    #[doc(hidden)]
    pub fn user_language(&self, options: &'a Options) -> Option<&'a str> {
        match self.chosen_language {
            Some(name) => Language::named(name).is_none().then_some(name),
            None => Some(&options.user_language(self.path?)?.name),
        }
    }

    /// Code that comes from no file.
    pub fn text(name: &str, language: Language, bytes: &'a [u8]) -> Self {
        Self::named(name.to_string(), format!("={name}").into_bytes().into(), language, bytes)
    }

    #[doc(hidden)]
    pub fn named(name: String, chunk_name: Cow<'a, [u8]>, language: Language, bytes: &'a [u8]) -> Self {
        Self {
            language,
            bytes,
            name,
            chunk_name,
            path: None,
            first_line: 1,
            chosen_language: None,
            is_typed: false,
            earlier_locals: None,
            payload: &[],
            tree: None,
        }
    }
}
