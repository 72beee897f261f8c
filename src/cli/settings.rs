//! The options that several commands share. The comments here are the help text.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};

use super::languages::AnyLanguage;
use crate::runtime::Settings;
use crate::{Language, Options};

#[derive(Args, Clone, Default)]
pub struct Compilation {
    /// The language of the code named here, whatever its extension; also one that `-L` or a module of this name registers
    #[arg(long = "lang", value_name = "LANGUAGE", value_parser = AnyLanguage)]
    pub chosen_language: Option<String>,
    /// A further folder for `@include`
    #[arg(short = 'I', value_name = "FOLDER")]
    pub include_folders: Vec<PathBuf>,
    /// In MAD, let `1..3` be the string "13", as in MAD-NG 1.1
    #[arg(long)]
    pub no_ranges: bool,
    /// In MAD, let a lambda without parameters act as its value
    #[arg(long = "lambda-table")]
    pub lambda_tables: bool,
    /// A module, by name or file, that registers languages of its own
    #[arg(short = 'L', long = "language-module", value_name = "MODULE")]
    pub language_modules: Vec<String>,
    /// In MAD-X, warn of a slip such as a missing `;`, and go on as MAD-X does
    #[arg(long)]
    pub lenient: bool,
    /// In MAD-X, refuse undefined variables, and all else that MAD-X passes over
    #[arg(long)]
    pub strict: bool,
}

pub fn language() -> impl TypedValueParser<Value = Language> {
    PossibleValuesParser::new(Language::all().map(Language::name))
        .try_map(|name| Language::named(&name).ok_or("unknown"))
}

impl Compilation {
    pub fn options(&self) -> Options {
        Options::default().with(|options| {
            options.ranges = !self.no_ranges;
            options.lambda_tables = self.lambda_tables;
            options.include_folders = self.include_folders.clone();
            options.lenient = self.lenient;
            options.strict = self.strict;
        })
    }
}

#[derive(Args, Default)]
pub struct RunSettings {
    /// Code to run after the files
    #[arg(short = 'e', value_name = "CODE", allow_hyphen_values = true)]
    pub code: Vec<OsString>,
    /// Open the prompt afterwards, in the same state
    #[arg(short, long)]
    pub interactive: bool,
    /// Show where the time goes, and draw it as a flame graph
    #[arg(long, value_name = "SVG", num_args = 0..=1, require_equals = true, default_missing_value = "madc-profile.svg")]
    pub profile: Option<PathBuf>,
    /// Draw the last twiss or survey
    #[arg(long, value_name = "SVG")]
    pub plot: Option<PathBuf>,
    /// Show the time of each stage
    #[arg(long)]
    pub timings: bool,
    #[command(flatten)]
    pub behaviour: Behaviour,
}

#[derive(Args, Clone, Default)]
pub struct Behaviour {
    #[command(flatten)]
    pub compilation: Compilation,
    /// Warn of a MAD-X command that madc lacks, and go on
    #[arg(long)]
    pub skip_unsupported: bool,
}

impl Behaviour {
    /// Those that change what code means. Scans store them as bits, so a new one comes last.
    pub fn flags(&self) -> [(&'static str, bool); 5] {
        [
            ("--strict", self.compilation.strict),
            ("--lenient", self.compilation.lenient),
            ("--skip-unsupported", self.skip_unsupported),
            ("--no-ranges", self.compilation.no_ranges),
            ("--lambda-table", self.compilation.lambda_tables),
        ]
    }

    pub fn settings(&self) -> Settings {
        Settings {
            options: self.compilation.options(),
            strict: self.compilation.strict,
            skip_unsupported: self.skip_unsupported,
        }
    }
}
