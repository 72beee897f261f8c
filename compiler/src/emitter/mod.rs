//! From a core tree to a dump, in one walk.
//!
//! Locals fill a function's lowest registers in the order of their declaration, as LuaJIT's debug
//! information requires, and temporaries are a stack above them. Instructions come in the patterns from
//! which LuaJIT derives the names in its error messages.

mod annex;
mod assignments;
mod bits;
mod calls;
mod choices;
mod concatenation;
mod conditions;
mod constants;
mod errors;
mod expressions;
mod functions;
mod gotos;
mod limits;
mod loops;
mod plan;
mod scopes;
mod spilling;
mod statements;
mod tables;

use madc_bytecode::{DumpWriter, Instruction, MAX_FRAME_SIZE, Op, Reg, Template};

use self::assignments::Target;
use self::constants::StringSlot;
use self::functions::FunctionState;
use self::plan::Plan;
use self::scopes::{Local, LocalId};
pub use self::spilling::STORE;
use madc_grammar::diagnostic::Problem;
use madc_grammar::source::{LineCursor, Pos, SourceMap};
use madc_grammar::tree::{BlockId, ExprId, Symbol, Tree};

type Result<T = ()> = std::result::Result<T, Problem>;

/// Nil, a boolean, a number or the number of a string's symbol.
type Constant = madc_bytecode::Value<u32>;

/// Where an expression's value is. A constant is loaded only if its user cannot take it as it is.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Value {
    Constant(Constant),
    Reg(Reg),
    /// A spilled local of this function. Like one in a register, it is read only when it is used.
    Slot(LocalId),
}

/// What the emitter knows about one name or string.
#[derive(Clone, Copy, Default)]
struct SymbolState {
    local: Option<LocalId>,
    slot: StringSlot,
}

/// The emitter's working memory, kept between files for its capacity.
#[derive(Default)]
pub struct Buffers {
    symbols: Vec<SymbolState>,
    /// Each use of a global, and whether it sets it.
    pub globals: Vec<(Symbol, bool)>,
    /// Of all the functions in progress.
    locals: Vec<Local>,
    /// The string slots of outer functions that inner ones have overwritten.
    hidden_slots: Vec<(Symbol, StringSlot)>,
    /// Nodes waiting for their left operand.
    spine: Vec<ExprId>,
    targets: Vec<Target>,
    spare_templates: Vec<Template>,
    #[expect(clippy::vec_box, reason = "states move in and out at every function, and are large")]
    spare_functions: Vec<Box<FunctionState>>,
}

struct Emitter<'a> {
    tree: &'a Tree,
    lines: LineCursor<'a>,
    writer: DumpWriter,
    /// The function being emitted.
    f: Box<FunctionState>,
    #[expect(clippy::vec_box, reason = "as for `spare_functions`")]
    enclosing: Vec<Box<FunctionState>>,
    functions_started: u32,
    /// The values of the innermost `Let`.
    temps: [Value; 3],
    depth: u32,
    /// The target of the innermost `Update`.
    updated: Option<Target>,
    page_size: Option<usize>,
    plan: &'a mut Plan,
    /// The first function with too many upvalues. Emitting goes on, to mark those of all the others too.
    excess: Option<Problem>,
    b: Buffers,
}

/// All of a dump but the writing of its main function. That needs no tree, so a large one can be freed first.
pub struct Emitted {
    writer: DumpWriter,
    main: Box<FunctionState>,
    is_stripped: bool,
}

impl Emitted {
    /// `stamp` becomes the main function's last constant.
    pub fn finish(
        mut self,
        sources: &SourceMap<'_>,
        stamp: Option<&[u8]>,
        buffers: &mut Buffers,
    ) -> Result<Vec<u8>> {
        let (main, mut lines) = (&mut *self.main, cursor(sources, self.is_stripped));
        if let Some(stamp) = stamp {
            main.code.add_string(stamp);
        }
        self.writer
            .write(&mut main.code, main.signature, std::iter::empty(), |pos| lines.line(pos))
            .map_err(limits::far_jumps)?;
        buffers.spare_functions.push(self.main);
        Ok(self.writer.finish())
    }
}

fn cursor<'a>(sources: &'a SourceMap<'_>, is_stripped: bool) -> LineCursor<'a> {
    if is_stripped { LineCursor::blind() } else { sources.cursor() }
}

/// Without a chunk name, the dump is stripped. Locals are spilled only if `may_spill`.
pub fn emit(
    tree: &Tree,
    chunk: BlockId,
    sources: &SourceMap<'_>,
    chunk_name: Option<&[u8]>,
    may_spill: bool,
    buffers: &mut Buffers,
) -> Result<Emitted> {
    let mut plan = Plan::default();
    loop {
        let emitted = emit_as_planned(tree, chunk, sources, chunk_name, &mut plan, buffers);
        if emitted.is_ok() || !may_spill || !plan.advance() {
            return emitted;
        }
    }
}

fn emit_as_planned(
    tree: &Tree,
    chunk: BlockId,
    sources: &SourceMap<'_>,
    chunk_name: Option<&[u8]>,
    plan: &mut Plan,
    buffers: &mut Buffers,
) -> Result<Emitted> {
    let mut b = std::mem::take(buffers);
    b.globals.clear();
    b.symbols.clear();
    b.symbols.resize(tree.symbols.count(), SymbolState::default());
    let mut emitter = Emitter {
        tree,
        lines: cursor(sources, chunk_name.is_none()),
        writer: DumpWriter::new(Vec::with_capacity(sources.files()[0].text.len()), chunk_name),
        f: b.spare_functions.pop().unwrap_or_default(),
        enclosing: Vec::new(),
        functions_started: 0,
        temps: [Value::Constant(Constant::Nil); 3],
        depth: 0,
        updated: None,
        page_size: None,
        plan,
        excess: None,
        b,
    };
    // After an error the buffers are half full, so they are dropped.
    emitter.main_function(chunk)?;
    emitter.excess.map_or(Ok(()), Err)?;
    *buffers = emitter.b;
    Ok(Emitted { writer: emitter.writer, main: emitter.f, is_stripped: chunk_name.is_none() })
}

impl Emitter<'_> {
    #[inline]
    fn abc(&mut self, op: Op, a: impl Into<u8>, b: impl Into<u8>, c: impl Into<u8>, at: Pos) {
        self.f.code.emit(Instruction::abc(op, a, b, c), at);
    }

    #[inline]
    fn ad(&mut self, op: Op, a: impl Into<u8>, d: impl Into<u16>, at: Pos) {
        self.f.code.emit(Instruction::ad(op, a, d), at);
    }

    /// The first free register.
    #[inline]
    fn top(&self) -> Reg {
        Reg(self.f.free)
    }

    /// Makes the frame hold `count` registers above those in use, and returns the first.
    #[inline]
    fn make_room(&mut self, count: usize, at: Pos) -> Result<Reg> {
        let end = usize::from(self.f.free) + count;
        if end > self.f.frame_size.into() {
            if end > MAX_FRAME_SIZE {
                return Err(self.lacks_room(limits::registers(at)));
            }
            self.f.frame_size = end as u8;
        }
        Ok(self.top())
    }

    /// Has the plan spill this function's locals, if it does not yet.
    #[cold]
    fn lacks_room(&mut self, problem: Problem) -> Problem {
        self.plan.note_cramped(self.f.start);
        problem
    }

    /// Takes `count` registers into use, and returns the first.
    #[inline]
    fn reserve(&mut self, count: usize, at: Pos) -> Result<Reg> {
        let first = self.make_room(count, at)?;
        self.f.free += count as u8;
        Ok(first)
    }

    /// Frees `first` and the registers above it.
    #[inline]
    fn release(&mut self, first: Reg) {
        self.f.free = first.0;
    }

    /// Runs a step that may recurse, within the bound that protects the Rust stack.
    #[inline]
    fn nested<T>(&mut self, at: Pos, step: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.depth == limits::MAX_DEPTH {
            return Err(limits::depth(at));
        }
        self.depth += 1;
        let result = step(self);
        self.depth -= 1;
        result
    }
}
