//! Takes one source through the stages.

mod unit;

use std::borrow::Cow;
use std::fmt;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use madc_bytecode::stamp;

pub(crate) use self::unit::Unit;
use crate::diagnostic::{Diagnostic, Problem};
use crate::inspect::{self, Node, View};
use crate::source::{Disk, Files};
use crate::tree::Tree;
use crate::{Language, Notes, UserLanguage, emitter, lowering, syntax};

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// Leave out lines and the names of locals and upvalues.
    pub strip: bool,
    /// In MAD, `..` between numbers makes a range.
    pub ranges: bool,
    /// Where `@include` looks after the including file's folder and the working directory.
    pub include_folders: Vec<PathBuf>,
    /// In MAD, a lambda without parameters acts as its value.
    pub lambda_tables: bool,
    /// Add a checksum and the [`Notes`], which a dump needs if it is stored.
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
    /// Whether it is an entry at the prompt.
    pub(crate) is_typed: bool,
    /// For an entry at the prompt: the locals of the entries before it.
    pub(crate) earlier_locals: Option<&'a [String]>,
    /// For a bundle: the strings that its loader finds in the local `payload`.
    pub(crate) payload: &'a [&'a [u8]],
    /// For `mad.compiler`: what to compile instead of the bytes, which then only supply lines.
    pub(crate) tree: Option<&'a Node>,
}

impl<'a> Source<'a> {
    pub fn file(path: &'a Path, language: Language, bytes: &'a [u8]) -> Self {
        let chunk_name = [b"@", path.as_os_str().as_encoded_bytes()].concat().into();
        Self {
            language,
            bytes,
            name: path.display().to_string(),
            chunk_name,
            path: Some(path),
            first_line: 1,
            is_typed: false,
            earlier_locals: None,
            payload: &[],
            tree: None,
        }
    }

    /// Code that comes from no file.
    pub fn text(name: &str, language: Language, bytes: &'a [u8]) -> Self {
        Self {
            language,
            bytes,
            name: name.to_string(),
            chunk_name: format!("={name}").into_bytes().into(),
            path: None,
            first_line: 1,
            is_typed: false,
            earlier_locals: None,
            payload: &[],
            tree: None,
        }
    }
}

#[derive(Debug)]
pub struct Compiled {
    pub bytecode: Vec<u8>,
    pub notes: Notes,
    pub warnings: Vec<Diagnostic>,
    pub timings: Timings,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Timings {
    pub parsing: Duration,
    pub lowering: Duration,
    pub emitting: Duration,
}

impl std::ops::AddAssign for Timings {
    fn add_assign(&mut self, more: Self) {
        self.parsing += more.parsing;
        self.lowering += more.lowering;
        self.emitting += more.emitting;
    }
}

/// The error that stopped a compilation, and the warnings before it, which often explain it.
#[derive(Debug)]
pub struct Failure {
    pub error: Box<Diagnostic>,
    pub warnings: Vec<Diagnostic>,
}

impl Failure {
    /// The warnings, then the error.
    pub fn into_diagnostics(mut self) -> Vec<Diagnostic> {
        self.warnings.push(*self.error);
        self.warnings
    }
}

impl From<Diagnostic> for Failure {
    fn from(error: Diagnostic) -> Self {
        Self { error: Box::new(error), warnings: Vec::new() }
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.warnings.iter().try_for_each(|warning| writeln!(f, "{warning}"))?;
        self.error.fmt(f)
    }
}

impl std::error::Error for Failure {}

/// Keep one for many files: it reuses its buffers.
#[derive(Default)]
pub struct Compiler {
    tree: Tree,
    stacks: syntax::Buffers,
    emitter: emitter::Buffers,
}

/// Beyond this many bytes of source, buffers are freed as soon as possible instead of kept.
const LARGE_SOURCE: usize = 1 << 20;

impl Compiler {
    pub fn compile(&mut self, source: &Source<'_>, options: &Options) -> Result<Compiled, Failure> {
        self.compile_with(source, options, &Disk)
    }

    /// Compiles with included files taken from `files`.
    pub fn compile_with(
        &mut self,
        source: &Source<'_>,
        options: &Options,
        files: &dyn Files,
    ) -> Result<Compiled, Failure> {
        let start = Instant::now();
        let mut unit = Unit::new(source, options, files, &mut self.tree, &mut self.stacks)?;
        let result = unit.parse(0, source.language).and_then(|chunk| lowering::lower(&mut unit, chunk));
        let (parsing, lowered) = (unit.parsing, Instant::now());
        let is_large = unit.sources.files().iter().map(|file| file.text.len()).sum::<usize>() > LARGE_SOURCE;
        if is_large {
            *unit.stacks = syntax::Buffers::default();
        }
        let mut notes = Notes::new(source, options, &unit.sources);
        notes.sources.extend(unit.dependencies());
        let result = result.and_then(|chunk| {
            let chunk_name = (!options.strip).then_some(&*source.chunk_name);
            let emitted = emitter::emit(unit.tree, chunk, &unit.sources, chunk_name, &mut self.emitter)?;
            if is_large {
                (*unit.tree, self.emitter) = Default::default();
            }
            let stamp = options.stamp.then(|| stamp::unsealed(&notes.encode()));
            emitted.finish(&unit.sources, stamp.as_deref(), &mut self.emitter)
        });
        let (mut bytecode, warnings) = unit.conclude(result)?;
        if is_large {
            *self = Self::default();
        }
        if options.stamp {
            stamp::seal(&mut bytecode);
        }
        #[cfg(debug_assertions)]
        assert_valid(&bytecode, &source.name);
        let timings = Timings {
            parsing,
            lowering: (lowered - start).saturating_sub(parsing),
            emitting: lowered.elapsed(),
        };
        Ok(Compiled { bytecode, notes, warnings, timings })
    }

    /// A stage of the compilation as text, and the warnings.
    pub fn show(
        &mut self,
        source: &Source<'_>,
        options: &Options,
        view: View,
    ) -> Result<(String, Vec<Diagnostic>), Failure> {
        self.with_unit(source, options, &Disk, |unit| inspect::show(unit, source.language, view))
    }

    /// For tools that stop short of bytecode.
    pub(crate) fn with_unit<T>(
        &mut self,
        source: &Source<'_>,
        options: &Options,
        files: &dyn Files,
        work: impl FnOnce(&mut Unit<'_>) -> Result<T, Problem>,
    ) -> Result<(T, Vec<Diagnostic>), Failure> {
        let mut unit = Unit::new(source, options, files, &mut self.tree, &mut self.stacks)?;
        let result = work(&mut unit);
        unit.conclude(result)
    }
}

#[cfg(debug_assertions)]
fn assert_valid(bytecode: &[u8], name: &str) {
    let dump = madc_bytecode::read(bytecode).unwrap_or_else(|error| panic!("our dump of {name}: {error}"));
    madc_bytecode::verify(&dump).unwrap_or_else(|error| panic!("our dump of {name}: {error}"));
}
