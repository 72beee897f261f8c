//! Takes one source through the stages.

use std::time::{Duration, Instant};

use madc_bytecode::stamp;

use crate::expansion::{Conversation, StartHost, Unit, no_host};
use crate::views::{self, View};
use crate::{Bytecode, Failure, Notes, Options, Source, emitter};
use madc_grammar::diagnostic::{Diagnostic, Problem};
use madc_grammar::source::{Disk, Files};
use madc_grammar::syntax;
use madc_grammar::tree::{Symbol, Tree};

#[derive(Debug)]
pub struct Compiled {
    pub bytecode: Vec<u8>,
    pub notes: Notes,
    pub warnings: Vec<Diagnostic>,
    pub timings: Timings,
}

impl From<Compiled> for Bytecode {
    fn from(compiled: Compiled) -> Self {
        Self { bytes: compiled.bytecode, notes: Some(compiled.notes) }
    }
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

/// One that has not been started always reads zero.
#[derive(Clone, Copy, Default)]
pub(crate) struct Stopwatch(Option<Instant>);

impl Stopwatch {
    fn start(is_wanted: bool) -> Self {
        Self(is_wanted.then(Instant::now))
    }

    pub fn read(self) -> Duration {
        self.0.map_or(Duration::ZERO, |start| start.elapsed())
    }
}

/// Keep one for many files: it reuses its buffers.
pub struct Compiler {
    /// Without this all [`Timings`] are zero, which saves a one-line source a tenth of its time.
    pub is_timed: bool,
    start_host: StartHost,
    tree: Tree,
    stacks: syntax::Buffers,
    emitter: emitter::Buffers,
}

/// Beyond this many bytes of source, buffers are freed as soon as possible instead of kept.
const LARGE_SOURCE: usize = 1 << 20;

/// One that refuses compile-time code.
impl Default for Compiler {
    fn default() -> Self {
        Self::new(no_host)
    }
}

impl Compiler {
    pub fn new(start_host: StartHost) -> Self {
        Self {
            is_timed: true,
            start_host,
            tree: Tree::default(),
            stacks: Default::default(),
            emitter: Default::default(),
        }
    }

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
        self.compile_in(&mut Conversation::default(), source, options, files, &mut |_| {})
    }

    /// Compile-time code and `@use` go on from where they were in the `conversation`. The lowered program is shown to
    /// `inspect`, which so needs no parse of its own.
    pub fn compile_in(
        &mut self,
        conversation: &mut Conversation,
        source: &Source<'_>,
        options: &Options,
        files: &dyn Files,
        inspect: &mut dyn FnMut(&mut Unit<'_>),
    ) -> Result<Compiled, Failure> {
        let clock = Stopwatch::start(self.is_timed);
        let mut unit = Unit::new(source, options, files, self.start_host, &mut self.tree, &mut self.stacks)?;
        unit.clock = clock;
        std::mem::swap(&mut unit.conversation, conversation);
        let result = unit.parse(0, source.language).and_then(|chunk| unit.lower_for(chunk, true));
        let (parsing, lowered) = (unit.parsing, clock.read());
        let is_large = unit.sources.files().iter().map(|file| file.text.len()).sum::<usize>() > LARGE_SOURCE;
        if is_large {
            *unit.stacks = syntax::Buffers::default();
        }
        let mut notes = Notes::new(source, options, &unit.sources);
        notes.sources.extend(unit.dependencies());
        std::mem::swap(&mut unit.conversation, conversation);
        let result = result.and_then(|chunk| {
            inspect(&mut unit);
            let chunk_name = (!options.strip).then_some(&*source.chunk_name);
            // The prompt keeps the locals of an entry as upvalues.
            let may_spill = source.earlier_locals.is_none();
            let emitted =
                emitter::emit(unit.tree, chunk, &unit.sources, chunk_name, may_spill, &mut self.emitter)?;
            if is_large {
                (*unit.tree, self.emitter) = Default::default();
            }
            let stamp = options.stamp.then(|| stamp::unsealed(&notes.encode()));
            emitted.finish(&unit.sources, stamp.as_deref(), &mut self.emitter)
        });
        let (mut bytecode, warnings) = unit.conclude(result)?;
        if is_large {
            *self = Self { is_timed: self.is_timed, ..Self::new(self.start_host) };
        }
        if options.stamp {
            stamp::seal(&mut bytecode);
        }
        #[cfg(debug_assertions)]
        assert_valid(&bytecode, &source.name);
        let timings = Timings {
            parsing,
            lowering: lowered.saturating_sub(parsing),
            emitting: clock.read().saturating_sub(lowered),
        };
        Ok(Compiled { bytecode, notes, warnings, timings })
    }

    /// The globals of the last source that has compiled, once as read and once as set, if it does so. Nothing is kept
    /// of a large source.
    pub fn last_globals(&self) -> Option<impl Iterator<Item = (&[u8], bool)>> {
        let mut seen = vec![[false; 2]; self.tree.symbols.count()];
        let is_new = move |&&(name, is_set): &&(Symbol, bool)| {
            !std::mem::replace(&mut seen[name.0 as usize][usize::from(is_set)], true)
        };
        let named = |&(name, is_set): &(_, bool)| (&self.tree.symbols[name], is_set);
        (self.tree.symbols.count() > 0).then(|| self.emitter.globals.iter().filter(is_new).map(named))
    }

    /// A stage of the compilation as text, and the warnings.
    pub fn show(
        &mut self,
        source: &Source<'_>,
        options: &Options,
        view: View,
    ) -> Result<(String, Vec<Diagnostic>), Failure> {
        self.with_unit(source, options, &Disk, |unit| views::show(unit, source.language, view))
    }

    /// For tools that stop short of bytecode.
    pub fn with_unit<T>(
        &mut self,
        source: &Source<'_>,
        options: &Options,
        files: &dyn Files,
        work: impl FnOnce(&mut Unit<'_>) -> Result<T, Problem>,
    ) -> Result<(T, Vec<Diagnostic>), Failure> {
        let mut unit = Unit::new(source, options, files, self.start_host, &mut self.tree, &mut self.stacks)?;
        let result = work(&mut unit);
        unit.conclude(result)
    }
}

#[cfg(debug_assertions)]
fn assert_valid(bytecode: &[u8], name: &str) {
    let dump = madc_bytecode::read(bytecode).unwrap_or_else(|error| panic!("our dump of {name}: {error}"));
    madc_bytecode::verify(&dump).unwrap_or_else(|error| panic!("our dump of {name}: {error}"));
}
