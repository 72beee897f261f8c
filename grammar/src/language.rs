//! The table of languages.

use std::path::Path;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Language {
    Lua,
    Mad,
    MadX,
}

/// One that a module registers with `mad.compiler`.
#[derive(Clone, Debug)]
pub struct UserLanguage {
    pub name: String,
    pub extensions: Vec<String>,
    /// The module's file.
    pub module: String,
}

/// Each language with its name and its file extensions.
const LANGUAGES: &[(Language, &str, &[&str])] = &[
    (Language::Lua, "lua", &["lua"]),
    (Language::Mad, "mad", &["mad"]),
    (Language::MadX, "madx", &["madx", "seq", "str", "ele", "dbx", "beam", "seqx"]),
];

impl Language {
    pub fn all() -> impl Iterator<Item = Self> {
        LANGUAGES.iter().map(|entry| entry.0)
    }

    /// As `--lang` takes it.
    pub fn name(self) -> &'static str {
        LANGUAGES[self as usize].1
    }

    pub fn named(name: &str) -> Option<Self> {
        Self::all().find(|language| language.name().eq_ignore_ascii_case(name))
    }

    /// By the extension, in any letter case.
    pub fn of_path(path: &Path) -> Option<Self> {
        let extension = path.extension()?;
        let entry =
            LANGUAGES.iter().find(|entry| entry.2.iter().any(|known| extension.eq_ignore_ascii_case(known)));
        entry.map(|entry| entry.0)
    }
}
