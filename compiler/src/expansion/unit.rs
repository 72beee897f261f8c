//! One compilation in progress: its files, and the parser for each.

use std::path::{Path, PathBuf};
use std::time::Duration;

use madc_bytecode::stamp;

use super::{Host, HostError, StartHost, directives, include, modules};
use crate::driver::Stopwatch;
use crate::inspect::{Import, Node};
use crate::{Failure, Language, Options, Source, SourceNote, lowering};
use madc_grammar::diagnostic::{Diagnostic, Problem};
use madc_grammar::source::{Disk, Files, Pos, SourceFile, SourceMap, Span};
use madc_grammar::syntax;
use madc_grammar::syntax::lua::extension::{self, Module};
use madc_grammar::syntax::lua::{self, Dialect};
use madc_grammar::syntax::madx::remarks::Tolerance;
use madc_grammar::tree::{BlockId, Tree};

/// Placing a warning costs a scan of its line, and nobody reads more than this many.
const MAX_WARNINGS: usize = 100;

/// What compile-time code leaves for later entries at the prompt.
#[derive(Default)]
pub struct Conversation {
    host: Option<Box<dyn Host>>,
    /// Those that `@use` has brought in, outside any block.
    modules: Vec<Module>,
}

/// What the stages share.
pub struct Unit<'a> {
    pub tree: &'a mut Tree,
    pub sources: SourceMap<'a>,
    pub options: &'a Options,
    pub files: &'a dyn Files,
    /// The language of each file in `sources`.
    pub languages: Vec<Language>,
    pub(crate) stacks: &'a mut syntax::Buffers,
    pub earlier_locals: Option<&'a [String]>,
    pub payload: &'a [&'a [u8]],
    given_tree: Option<&'a Node>,
    /// That of the main file.
    pub(crate) user_language: Option<&'a str>,
    start_host: StartHost,
    pub(crate) conversation: Conversation,
    pub warnings: Vec<Problem>,
    /// The files and blocks that are in MAD-X.
    pub madx_texts: Vec<Span>,
    pub tolerance: Tolerance,
    pub(crate) parsing: Duration,
    pub(crate) clock: Stopwatch,
}

impl<'a> Unit<'a> {
    pub(crate) fn new(
        source: &Source<'a>,
        options: &'a Options,
        files: &'a dyn Files,
        start_host: StartHost,
        tree: &'a mut Tree,
        stacks: &'a mut syntax::Buffers,
    ) -> Result<Self, Diagnostic> {
        tree.clear();
        let mut sources = SourceMap::starting_at_line(source.first_line);
        let added =
            sources.add(source.name.clone(), source.path.map(Path::to_path_buf), source.bytes.into(), None);
        added.map_err(|cause| Diagnostic::about_file(&source.name, cause))?;
        let (earlier_locals, parsing) = (source.earlier_locals, Duration::ZERO);
        Ok(Self {
            tree,
            sources,
            options,
            files,
            languages: Vec::new(),
            stacks,
            earlier_locals,
            payload: source.payload,
            given_tree: source.tree,
            user_language: source.user_language(options),
            start_host,
            conversation: Conversation::default(),
            warnings: Vec::new(),
            madx_texts: Vec::new(),
            // What is typed can be typed again, and the prompt needs the errors to tell where an entry ends.
            tolerance: Tolerance { lenient: options.lenient && !source.is_typed, strict: options.strict },
            parsing,
            clock: Stopwatch::default(),
        })
    }

    /// Parses the newest file of `sources`, which has this index, and runs its compile-time code.
    pub fn parse(&mut self, file: usize, language: Language) -> Result<BlockId, Problem> {
        if let Some(node) = self.given_tree.take() {
            self.languages.push(language);
            let position = |line| self.sources.line_start(line);
            let has_ranges = language == Language::Mad;
            let mut import = Import {
                make: self.tree.at(0),
                position: &position,
                has_ranges,
                progress: Default::default(),
            };
            let statement = import.statement(node).map_err(|message| Problem::error(Span::at(0), message))?;
            return Ok(import.make.block([statement]));
        }
        let by_extension =
            || Some(&*self.options.user_language(self.sources.files()[file].path.as_deref()?)?.name);
        if let Some(own) = if file == 0 { self.user_language } else { by_extension() } {
            self.languages.push(Language::Mad);
            return directives::translate(self, file, own);
        }
        let chunk = self.parse_as_written(file, language)?;
        if !self.tree.unlowered.directives.is_empty() {
            directives::expand(self)?;
        }
        Ok(chunk)
    }

    pub fn expand_includes(&mut self) -> Result<(), Problem> {
        include::expand_all(self)
    }

    /// Finishes the expansion, and hands the tree to lowering. What is left can be printed.
    pub fn lower(&mut self, chunk: BlockId) -> Result<BlockId, Problem> {
        self.lower_for(chunk, false)
    }

    pub(crate) fn lower_for(&mut self, chunk: BlockId, is_for_emitter: bool) -> Result<BlockId, Problem> {
        self.expand_includes()?;
        let extras = lowering::Extras {
            ranges: self.options.ranges,
            lambda_tables: self.options.lambda_tables && self.languages[0] == Language::Mad,
            is_for_emitter,
            payload: self.payload,
            earlier_locals: self.earlier_locals,
        };
        lowering::lower(self.tree, chunk, &extras);
        Ok(chunk)
    }

    /// Starts the state for compile-time code when it is first needed.
    pub fn host(&mut self) -> Result<&mut Box<dyn Host>, HostError> {
        Ok(match &mut self.conversation.host {
            Some(host) => host,
            none => {
                let script = self.sources.files()[0].path.as_deref().map(|path| self.files.identity(path));
                none.insert((self.start_host)(script.as_deref(), self.options)?)
            }
        })
    }

    /// The files that compile-time code has loaded, named as seen from the main file where they are below it.
    pub(crate) fn dependencies(&self) -> Vec<SourceNote> {
        let main = self.sources.files()[0].path.as_deref().unwrap_or(Path::new(""));
        let note = |path: PathBuf| {
            let (own, real) = (Disk.identity(&path), self.files.identity(main));
            let near = real.parent().and_then(|folder| own.strip_prefix(folder).ok());
            let name = near.map_or(path.clone(), |near| main.with_file_name(near)).display().to_string();
            Some(SourceNote {
                name,
                hash: stamp::hash(&Disk.read(&path).ok()?),
                line_offset: SourceNote::NO_LINES,
            })
        };
        let is_new = |note: &SourceNote| self.sources.files().iter().all(|file| file.name != note.name);
        self.conversation
            .host
            .iter()
            .flat_map(|host| host.dependencies())
            .filter_map(note)
            .filter(is_new)
            .collect()
    }

    pub fn parse_as_written(&mut self, file: usize, language: Language) -> Result<BlockId, Problem> {
        self.languages.push(language);
        let extended = if language == Language::Mad { self.read_users_syntax(file) } else { None };
        let file = &self.sources.files()[file];
        let dialect = match language {
            Language::Lua => Dialect::Lua,
            Language::Mad => Dialect::Mad,
            Language::MadX => {
                self.madx_texts.push(Span::new(file.start, file.start + file.text.len() as Pos));
                return lowering::madx::compile(
                    syntax::madx::Text { bytes: &file.text, start: file.start },
                    &self.sources,
                    &mut self.stacks.madx,
                    self.tree,
                    lowering::madx::Reading { tolerance: self.tolerance, warnings: &mut self.warnings },
                    &mut self.parsing,
                );
            }
        };
        let input = lua::Input { text: &file.text, start: file.start, dialect };
        let start = self.clock.read();
        let parsed = lua::parse_extended(
            input,
            extended.as_ref(),
            self.tree,
            &mut self.stacks.lua,
            &mut self.warnings,
        );
        self.parsing += self.clock.read() - start;
        if let Some(read) = extended.filter(|_| parsed.is_ok() && file.included_at.is_none()) {
            self.conversation.modules = read.lasting;
        }
        parsed
    }

    fn read_users_syntax(&mut self, file: usize) -> Option<extension::Extended> {
        let SourceFile { text, start, .. } = &self.sources.files()[file];
        let input = lua::Input { text, start: *start, dialect: Dialect::Mad };
        let earlier = if file == 0 { self.conversation.modules.clone() } else { Vec::new() };
        if earlier.is_empty() && !extension::has_use(input) {
            return None;
        }
        // Loading a module needs all of the unit.
        let (text, start) = (text.to_vec(), *start);
        let input = lua::Input { text: &text, start, dialect: Dialect::Mad };
        Some(extension::read(input, &earlier, &mut |name, span| modules::load(self, name, span)))
    }

    /// For a program that is about to run: MAD-X gives its warnings again when it reaches their statements.
    pub fn drop_madx_warnings(&mut self) {
        let is_in_madx = |at: Pos| self.madx_texts.iter().any(|text| (text.start..=text.end).contains(&at));
        self.warnings.retain(|warning| !is_in_madx(warning.span().start));
    }

    pub(crate) fn conclude<T>(mut self, result: Result<T, Problem>) -> Result<(T, Vec<Diagnostic>), Failure> {
        self.warnings.sort_by_key(|warning| warning.span().start);
        let warnings = self
            .warnings
            .into_iter()
            .take(MAX_WARNINGS)
            .map(|warning| warning.place(&self.sources))
            .collect();
        match result {
            Ok(value) => Ok((value, warnings)),
            Err(problem) => Err(Failure { error: Box::new(problem.place(&self.sources)), warnings }),
        }
    }
}
