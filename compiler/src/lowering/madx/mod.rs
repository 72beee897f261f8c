//! Lowers MAD-X to the core tree: calls into the run-time library `mad.madx.runtime`, and plain control flow.
//!
//! `(madx)` is that library, and `(v)` its table of variables. A chunk returns "return" or "stop" when a
//! statement asks to leave a file or the whole run, and `call` and `exec` pass that on.
//!
//! Stored bytecode depends on what is generated here: see `docs/bytecode.md` before changing it.

mod attributes;
mod commands;
mod conditions;
mod expressions;
mod macros;
mod remarks;
mod rows;
mod text;

use std::time::{Duration, Instant};

use self::remarks::Remarks;
use self::rows::Rows;
use madc_grammar::diagnostic::Problem;
use madc_grammar::source::{LineCursor, Pos, SourceMap, Span, readable};
use madc_grammar::syntax::madx::dictionary::Type;
use madc_grammar::syntax::madx::nodes::{Member, NodeId, Program, Qualifiers, Statement, StatementKind};
use madc_grammar::syntax::madx::remarks::{Remark, Tolerance};
use madc_grammar::syntax::madx::{Builder, Parser, Text};
use madc_grammar::tree::*;

/// The key under which compiled MAD-X finds its runtime.
pub const LIBRARY: &str = "(madx)";
const VARIABLES: &str = "(v)";

type Result<T> = std::result::Result<T, Problem>;

struct Lowering<'a> {
    make: Maker<'a>,
    program: &'a Program,
    source: Text<'a>,
    lines: LineCursor<'a>,
    library: Symbol,
    variables: Symbol,
    rows: &'a mut Rows,
    spine: &'a mut Vec<NodeId>,
    attribute_types: &'a mut [Option<Type>],
    constants: &'a mut [Option<u8>],
    parameters: &'a mut MacroParameters,
    remarks: Remarks<'a>,
    /// How many blocks are open.
    depth: u32,
}

/// How loose the input may be, and where the warnings about that go.
pub struct Reading<'a> {
    pub tolerance: Tolerance,
    pub warnings: &'a mut Vec<Problem>,
}

/// A macro's text may hold markers for numbers that arrive as arguments of its chunk. It compiles only if each
/// is used as a number and nothing else: not in a name, a string or the text of an expression.
#[derive(Default)]
struct MacroParameters {
    written: usize,
    used: usize,
}

fn parameter_name(position: u8) -> String {
    format!("(argument {position})")
}

/// What is kept from one part of a file to the next.
#[derive(Default)]
struct Memory {
    rows: Rows,
    /// Chains waiting for their left operand.
    spine: Vec<NodeId>,
    /// For each symbol met as an attribute, its type; and met as a variable, its index among the constants.
    attribute_types: Vec<Option<Type>>,
    constants: Vec<Option<u8>>,
    parameters: MacroParameters,
}

const PART_SIZE: u32 = 1 << 15;
/// About what lattices have. Room made in advance spares hashing the names again as their table grows.
const BYTES_PER_NAME: usize = 128;

/// Parses and lowers a file, a part at a time, into one block.
pub fn compile(
    file: Text<'_>,
    sources: &SourceMap<'_>,
    builder: &mut Builder,
    tree: &mut Tree,
    reading: Reading<'_>,
    parsing: &mut Duration,
) -> Result<BlockId> {
    let (mut parser, mut memory) = (Parser::new(file, reading.tolerance), Memory::default());
    let (mut make, mut out) = (tree.at(file.start), Vec::new());
    let (library, variables) = (make.symbol(LIBRARY), make.symbol(VARIABLES));
    tree.symbols.reserve(file.bytes.len() / BYTES_PER_NAME);
    let marker = memchr::memchr(1, file.bytes);
    memory.parameters.written = marker.map_or(0, |_| memchr::memchr_iter(1, file.bytes).count());
    loop {
        let start = Instant::now();
        let part = parser.next_part(PART_SIZE, &mut tree.symbols, builder)?;
        let (statements, remarks) = part.map(|part| (part.statements, part.remarks)).unzip();
        *parsing += start.elapsed();
        memory.constants.resize(tree.symbols.count(), None);
        memory.attribute_types.resize(tree.symbols.count(), None);
        let make = tree.at(file.start);
        let Memory { rows, spine, attribute_types, constants, parameters } = &mut memory;
        let (program, lines) = (&builder.program, sources.cursor());
        let mut lowering = Lowering {
            make,
            program,
            source: file,
            lines,
            library,
            variables,
            rows,
            spine,
            attribute_types,
            constants,
            parameters,
            remarks: Remarks::new(remarks.unwrap_or_default(), reading.tolerance, reading.warnings),
            depth: 0,
        };
        if out.is_empty() {
            out.extend(lowering.prologue());
            if marker.is_some() {
                let (names, dots) = (
                    lowering.make.binders((1..=9).map(parameter_name)),
                    lowering.make.expr(ExprKind::Vararg),
                );
                let values = lowering.make.list([dots]);
                out.push(lowering.make.statement(StmtKind::Local { names, values, is_const: false }));
            }
        }
        let Some(statements) = statements else {
            if let Some(at) = marker.filter(|_| lowering.parameters.used != lowering.parameters.written) {
                return Err(Problem::error(Span::at(file.start + at as Pos), "unexpected character U+0001"));
            }
            let block = lowering.finish_block(out);
            tree[block].exit = file.start + file.bytes.len() as Pos;
            return Ok(block);
        };
        lowering.statements(statements, &mut out)?;
        lowering.report_remarks(Span::new(0, Pos::MAX), &mut out);
    }
}

/// Runs a lowered block inside a MAD program. It gets a function of its own, for its `return` to leave.
pub fn embedded(mut make: Maker<'_>, block: BlockId) -> StmtKind {
    let function = make.function(Parameters::NONE, [make.statement(StmtKind::Splice(block))]);
    let callee = make.expr(ExprKind::Paren(function));
    StmtKind::Call(make.call(callee, []))
}

impl Lowering<'_> {
    /// The runtime answers this key of a string, as it does those that ranges use.
    fn prologue(&mut self) -> [Stmt; 2] {
        let make = &mut self.make;
        let (error, message) = (make.name("error"), make.string("compiled MAD-X runs only in madc"));
        let refusal = make.call(error, [message]);
        let library = super::provided(make, LIBRARY, refusal);
        let variables = self.library_member("variables");
        [self.make.local(LIBRARY, library), self.make.local(VARIABLES, variables)]
    }

    fn library_member(&mut self, name: impl AsRef<[u8]>) -> ExprId {
        let library = self.make.expr(ExprKind::Name(self.library));
        self.make.field(library, name)
    }

    fn library_call(
        &mut self,
        name: impl AsRef<[u8]>,
        arguments: impl IntoIterator<Item = ExprId>,
    ) -> ExprId {
        let function = self.library_member(name);
        self.make.call(function, arguments)
    }

    fn string(&mut self, text: Symbol) -> ExprId {
        self.make.expr(ExprKind::String(text))
    }

    fn shown(&self, name: Symbol) -> String {
        readable(&self.make.tree.symbols[name]).into_owned()
    }

    fn block(&mut self, statements: List<Statement>) -> Result<BlockId> {
        let mut out = Vec::new();
        self.depth += 1;
        self.statements(statements, &mut out)?;
        self.depth -= 1;
        Ok(self.finish_block(out))
    }

    fn finish_block(&mut self, mut out: Vec<Stmt>) -> BlockId {
        out.extend(self.finish_rows());
        let (count, at) = (out.len(), self.make.at);
        let statements = self.make.tree.statements.take(&mut out, count);
        self.make.tree.add_block(statements, at, at)
    }

    fn statements(&mut self, statements: List<Statement>, out: &mut Vec<Stmt>) -> Result<()> {
        let statements = &self.program.statements[statements];
        for (index, statement) in statements.iter().enumerate() {
            self.make.at = statement.span.start;
            let added = match statement.kind {
                StatementKind::Element { label, head, arguments } => {
                    self.add_row(label, head, arguments, false)
                }
                StatementKind::SetAttribute { element, arguments }
                    if self.owning_command(element, arguments).is_none() =>
                {
                    self.add_row(None, element, arguments, true)
                }
                _ => self.add_statement(statements, index, out),
            };
            if let Err(problem) = added {
                self.lose(statement, problem, out)?;
            }
            self.report_remarks(statement.span, out);
        }
        Ok(())
    }

    /// Lowers the statement at `index` of a block, which is not a row.
    fn add_statement(&mut self, block: &[Statement], index: usize, out: &mut Vec<Stmt>) -> Result<()> {
        let statement = &block[index];
        out.extend(self.finish_rows());
        self.make.at = statement.span.start;
        let kind = match statement.kind {
            StatementKind::If { .. } | StatementKind::Detached { .. } => Some(self.choice(block, index)?),
            StatementKind::Lost(head) => head.map(|head| self.refusal_if_element(head)),
            _ => Some(self.statement(statement)?),
        };
        // They come first, since the statement may leave the file.
        self.report_remarks(statement.span, out);
        out.extend(kind.map(|kind| Stmt { kind, span: Span::at(statement.span.start) }));
        Ok(())
    }

    fn statement(&mut self, statement: &Statement) -> Result<StmtKind> {
        let program = self.program;
        Ok(match statement.kind {
            StatementKind::Assign { qualifiers, name, deferred, value } => {
                self.assignment(qualifiers, name, deferred, value)?
            }
            StatementKind::Command { label, name, arguments } => {
                self.command(label, name, &program.arguments[arguments], statement.span)?
            }
            StatementKind::Unsupported(name) => {
                let name = self.string(name);
                StmtKind::Call(self.library_call("unsupported", [name]))
            }
            StatementKind::Line { name, formals, members } => {
                let arguments =
                    [self.string(name), self.strings(&program.formals[formals]), self.members(members)?];
                StmtKind::Call(self.library_call("line", arguments))
            }
            StatementKind::Macro { name, formals, body } => {
                self.check_macro_end(body)?;
                self.macro_definition(name, &program.formals[formals], body)
            }
            StatementKind::Exec { name, arguments } => self.exec(name, arguments)?,
            StatementKind::While(arm) => {
                self.arm(arm).map(|Arm { condition, body }| StmtKind::While { condition, body })?
            }
            StatementKind::SetAttribute { element, arguments } => self.command_update(element, arguments)?,
            StatementKind::Element { .. }
            | StatementKind::If { .. }
            | StatementKind::Detached { .. }
            | StatementKind::Lost(_) => unreachable!("the caller lowers these"),
        })
    }

    fn assignment(
        &mut self,
        qualifiers: Qualifiers,
        name: Symbol,
        deferred: bool,
        value: NodeId,
    ) -> Result<StmtKind> {
        let at = self.make.at;
        if deferred && !qualifiers.constant && self.constant(value).is_none() {
            let mut arguments = vec![self.string(name), self.deferred(value, qualifiers.integer)?];
            arguments.extend(qualifiers.integer.then(|| self.make.expr(ExprKind::Boolean(true))));
            self.make.at = at;
            return Ok(StmtKind::Call(self.library_call("defer", arguments)));
        }
        let mut value = self.expression(value)?;
        self.make.at = at;
        if qualifiers.integer {
            value = self.library_call("truncate", [value]);
        }
        if qualifiers.constant {
            let name = self.string(name);
            return Ok(StmtKind::Call(self.library_call("constant", [name, value])));
        }
        let object = self.make.expr(ExprKind::Name(self.variables));
        let target = self.make.expr(ExprKind::Field { object, name });
        Ok(self.make.assign(target, value).kind)
    }

    fn strings(&mut self, texts: &[Symbol]) -> ExprId {
        let items: Vec<_> = texts.iter().map(|&text| self.string(text)).collect();
        self.make.array(items)
    }

    /// A plain name stays a string; any other member is `{ count = , reflected = , name = , members... }`.
    fn members(&mut self, members: List<Member>) -> Result<ExprId> {
        let items = self.member_list(members)?;
        Ok(self.make.array(items))
    }

    fn member_list(&mut self, members: List<Member>) -> Result<Vec<ExprId>> {
        self.program.members[members].iter().map(|member| self.member(member)).collect()
    }

    fn member(&mut self, member: &Member) -> Result<ExprId> {
        if member.count.fract() != 0.0 {
            let problem = Problem::error(member.span, "a repetition count must be a whole number");
            self.remarks.add(Remark::slip(problem, "its fraction is dropped"))?;
        }
        let (name, inner) = (member.name.map(|name| self.string(name)), self.member_list(member.members)?);
        if let Some(name) = name.filter(|_| inner.is_empty() && member.count == 1.0 && !member.reflected) {
            return Ok(name);
        }
        let (count, reflected) =
            (self.make.number(member.count.trunc()), self.make.expr(ExprKind::Boolean(member.reflected)));
        let named =
            [("count", count), ("reflected", reflected)].into_iter().chain(name.map(|name| ("name", name)));
        let mut fields: Vec<_> =
            named.map(|(key, value)| (FieldKey::Name(self.make.symbol(key)), value)).collect();
        fields.extend(inner.into_iter().map(|item| (FieldKey::Next, item)));
        Ok(self.make.table(fields))
    }
}
