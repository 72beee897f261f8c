//! The names in a file of MAD-X.

use madc_grammar::diagnostic::Problem;
use madc_grammar::language::Language;
use madc_grammar::source::{Pos, Span};
use madc_grammar::syntax::madx::nodes::{Argument, Arm, Member, NodeId, NodeKind, Program, StatementKind};
use madc_grammar::syntax::madx::remarks::Tolerance;
use madc_grammar::syntax::madx::{Builder, Parser, Text, dictionary, nodes};
use madc_grammar::tree::{List, Symbol};
use rustc_hash::FxHashSet;

use super::meanings::{Meaning, meaning_of};
use super::{Index, Load, LoadKind, Role, Space, Statement, Template, Timing};
use crate::recovery::Attempt;
use crate::words::{self, Kind, Word};

/// Small enough for a part's tree to stay in the processor's cache.
const PART_SIZE: u32 = 1 << 15;
const TOLERANCE: Tolerance = Tolerance { lenient: true, strict: false };
const DEEPEST_MACRO: usize = 8;
const MAKES_NO_JOB: [&[u8]; 8] =
    [b"sequence", b"endsequence", b"beam", b"option", b"title", b"return", b"set", b"beta0"];

/// Whole statements of a file.
pub struct Piece {
    pub index: Index,
    pub end: Pos,
    /// The parser has had to guess, for which it may have looked beyond the end.
    pub has_remarks: bool,
    pub has_detached_arm: bool,
}

/// The statements from `start` on. They go up to `goal` if that is near, and a statement ends there.
pub fn read_part(text: &[u8], start: Pos, goal: Option<Pos>) -> Attempt<Piece, ()> {
    let (mut index, mut builder) = (Index::default(), Builder::default());
    let common =
        dictionary::common_attributes().iter().map(|each| index.symbols.intern(each.name.as_bytes()));
    let context = Context { text, common: &common.collect(), formals: Vec::new(), depth: 0 };
    let mut parser = Parser::new(Text { bytes: text, start: 0 }, TOLERANCE);
    parser.skip_to(start);
    let size = goal.map(|goal| goal - start).filter(|&size| size < 2 * PART_SIZE).unwrap_or(PART_SIZE);
    let part = parser.next_part(size, &mut index.symbols, &mut builder).map_err(failure)?;
    let (statements, program) = (part.as_ref().map(|part| part.statements), &builder.program);
    let mut reader = Reader { context: &context, program, index: &mut index, timing: Timing::Once };
    statements.into_iter().for_each(|statements| reader.block(statements, Timing::Once));
    index.occurrences.sort_by_key(|occurrence| occurrence.span.start);
    let is_detached = |each: &nodes::Statement| matches!(each.kind, StatementKind::Detached { .. });
    Ok(Piece {
        index,
        end: parser.next_place().unwrap_or(text.len() as Pos),
        has_remarks: part.is_some_and(|part| !part.remarks.is_empty()),
        has_detached_arm: statements.is_some_and(|all| program.statements[all].iter().any(is_detached)),
    })
}

fn failure(problem: Problem) -> ((), Pos) {
    ((), problem.span().start)
}

struct Context<'a> {
    text: &'a [u8],
    common: &'a FxHashSet<Symbol>,
    /// Of the macros around the part that is read.
    formals: Vec<Vec<u8>>,
    depth: usize,
}

impl Context<'_> {
    fn read(&self, span: Span, timing: Timing, index: &mut Index) -> Attempt<(), ()> {
        let text = Text { bytes: words::slice(self.text, span), start: span.start };
        let mut parser = Parser::new(text, TOLERANCE);
        let mut builder = Builder::default();
        while let Some(part) =
            parser.next_part(PART_SIZE, &mut index.symbols, &mut builder).map_err(failure)?
        {
            Reader { context: self, program: &builder.program, index, timing }.block(part.statements, timing);
        }
        Ok(())
    }

    /// The name with a hole for each formal argument in it, if it has any. They are replaced even inside words.
    fn template(&self, mut name: &[u8]) -> Option<Vec<Option<u8>>> {
        let mut template = Vec::new();
        while !self.formals.is_empty() && !name.is_empty() {
            let formal = self.formals.iter().find(|formal| name.starts_with(formal));
            template.push(formal.is_none().then_some(name[0]));
            name = &name[formal.map_or(1, Vec::len)..];
        }
        template.contains(&None).then_some(template)
    }
}

struct Reader<'a> {
    context: &'a Context<'a>,
    program: &'a Program,
    index: &'a mut Index,
    timing: Timing,
}

impl<'a> Reader<'a> {
    fn names_in(&self, span: Span) -> impl Iterator<Item = Word<'a>> + use<'a> {
        words::code(self.context.text, span, Language::MadX).filter(|word| word.kind == Kind::Name)
    }

    fn add(&mut self, span: Span, name: Symbol, space: Space, role: Role) {
        match self.context.template(&self.index.symbols[name]) {
            Some(parts) => {
                let is_set = matches!(role, Role::Set | Role::MaySet);
                self.index.templates.push(Template { parts, is_set });
            }
            None => self.index.add(span, name, space, role),
        }
    }

    /// Finds the name where it is first written in `rest`, and moves that beyond it.
    fn add_next(&mut self, rest: &mut Span, name: Symbol, space: Space, role: Role) {
        let spelling = &self.index.symbols[name];
        if let Some(word) = self.names_in(*rest).find(|word| word.text.eq_ignore_ascii_case(spelling)) {
            rest.start = word.span.end;
            self.add(word.span, name, space, role);
        }
    }

    /// Each name in a text such as a range, which may be in quotes.
    fn add_all(&mut self, mut span: Span, space: Space, role: Role) {
        if let [b'"' | b'\'', _, ..] = words::slice(self.context.text, span) {
            span = Span::new(span.start + 1, span.end - 1);
        }
        for word in self.names_in(span) {
            if !self.context.text[..word.span.start as usize].ends_with(b"#") {
                let name = self.index.symbols.intern(&word.lowered());
                self.add(word.span, name, space, role);
            }
        }
    }

    fn block(&mut self, statements: List<nodes::Statement>, timing: Timing) {
        let outer = self.timing;
        self.timing = outer.max(timing);
        self.program.statements[statements].iter().for_each(|statement| self.statement(statement));
        self.timing = outer;
    }

    fn branches(&mut self, arms: &[Arm], timing: Timing) {
        for arm in arms {
            // A variable that is not set serves as a switch that is off.
            self.index.statements.push(Statement {
                span: self.program[arm.condition].span,
                head: None,
                timing,
            });
            self.expression(arm.condition, Role::DeferredRead);
            self.block(arm.body, timing);
        }
    }

    fn statement(&mut self, &nodes::Statement { kind, span }: &nodes::Statement) {
        let head = match kind {
            StatementKind::Element { head, .. } | StatementKind::SetAttribute { element: head, .. } => {
                Some(head)
            }
            StatementKind::Command { name, .. } => Some(name),
            StatementKind::Line { .. } => Some(self.index.symbols.intern(b"line")),
            _ => None,
        };
        self.index.statements.push(Statement { span, head, timing: self.timing });
        let (program, rest) = (self.program, &mut { span });
        match kind {
            StatementKind::Assign { name, deferred, value, .. } => {
                self.add_next(rest, name, Space::Variable, Role::Set);
                self.expression(value, if deferred { Role::DeferredRead } else { Role::Read });
            }
            StatementKind::SetAttribute { element, arguments } => {
                self.add_next(rest, element, Space::Element, Role::Mention);
                self.arguments(None, &program.arguments[arguments]);
            }
            StatementKind::Element { label, head, arguments } => {
                label.into_iter().for_each(|label| self.add_next(rest, label, Space::Element, Role::Set));
                self.add_next(rest, head, Space::Element, Role::Read);
                self.arguments(None, &program.arguments[arguments]);
            }
            StatementKind::Command { label, name, arguments } => {
                label.into_iter().for_each(|label| self.add_next(rest, label, Space::Element, Role::Set));
                let command = dictionary::spelling(&self.index.symbols[name]);
                self.index.is_job |= !MAKES_NO_JOB.contains(&command.as_bytes());
                self.index.hides_madx_names |= command.starts_with("setvars");
                self.arguments(Some(command), &program.arguments[arguments]);
            }
            StatementKind::Unsupported(name) => self.add_next(rest, name, Space::Command, Role::Read),
            StatementKind::Line { name, formals, members } => {
                self.add_next(rest, name, Space::Element, Role::Set);
                self.members(members, &program.formals[formals]);
            }
            StatementKind::Macro { name, formals, body } => {
                self.add_next(rest, name, Space::Macro, Role::Set);
                self.macro_body(&program.formals[formals], body);
            }
            StatementKind::Exec { name, arguments } => {
                self.index.is_job = true;
                self.add_next(rest, name, Space::Macro, Role::Read);
                self.add_all(arguments, Space::AnyOfMadX, Role::Mention);
            }
            StatementKind::If { arms, otherwise } | StatementKind::Detached { arms, otherwise } => {
                self.branches(&program.arms[arms], self.timing.max(Timing::Perhaps));
                otherwise.into_iter().for_each(|body| self.block(body, Timing::Perhaps));
            }
            StatementKind::While(arm) => self.branches(&[arm], self.timing.max(Timing::InLoop)),
            StatementKind::Lost(_) => self.add_all(span, Space::AnyOfMadX, Role::MaySet),
        }
    }

    fn members(&mut self, members: List<Member>, formals: &[Symbol]) {
        for member in &self.program.members[members] {
            if let Some(name) = member.name.filter(|name| !formals.contains(name)) {
                self.add_next(&mut { member.span }, name, Space::Element, Role::Read);
            }
            self.members(member.members, formals);
        }
    }

    /// A body that makes sense only with its arguments is taken word by word.
    fn macro_body(&mut self, formals: &[Symbol], body: Span) {
        let own = Vec::from_iter(formals.iter().map(|&formal| self.index.symbols[formal].to_vec()));
        self.index.formals.extend(own.iter().map(|formal| (formal.clone(), body)));
        let formals = self.context.formals.iter().cloned().chain(own).collect();
        let inner = Context { formals, depth: self.context.depth + 1, ..*self.context };
        let (is_job, known) = (self.index.is_job, self.index.occurrences.len());
        if inner.depth > DEEPEST_MACRO || inner.read(body, Timing::InMacro, self.index).is_err() {
            self.index.occurrences.truncate(known);
            self.index.hides_madx_names |= self.names_in(body).any(|word| word.is("call"));
            let mut reader = Reader { context: &inner, index: self.index, ..*self };
            reader.add_all(body, Space::AnyOfMadX, Role::MaySet);
        }
        self.index.is_job = is_job;
    }

    /// Those of a `command`, or else of an element.
    fn arguments(&mut self, command: Option<&'static str>, arguments: &[Argument]) {
        let mut key = None;
        for argument in arguments {
            // One without a name goes on with the list before it, or is a flag.
            key = argument.name.or(key);
            if let Some(name) =
                argument.name.filter(|name| command.is_none() && !self.context.common.contains(name))
            {
                let rest = &mut Span::new(argument.at, self.program[argument.value].span.end);
                self.add_next(rest, name, Space::Attribute, Role::Mention);
            }
            let is_flag = argument.name.is_none() && self.is_flag(command, argument.value);
            if !is_flag {
                let has_class = || {
                    arguments
                        .iter()
                        .any(|each| each.name.is_some_and(|name| &self.index.symbols[name] == b"class"))
                };
                let meaning = meaning_of(command, key.map_or(b"", |key| &self.index.symbols[key]), has_class);
                self.value(argument, meaning);
            }
        }
    }

    fn is_flag(&self, command: Option<&str>, mut value: NodeId) -> bool {
        if let NodeKind::Negate(inner) = self.program[value].kind {
            value = inner;
        }
        let NodeKind::Variable(name) = self.program[value].kind else { return false };
        let name = &self.index.symbols[name];
        match command.and_then(|command| dictionary::keyword(command.as_bytes())) {
            Some(dictionary::Keyword::Command(attributes)) => attributes.type_of(name).is_some(),
            _ => dictionary::element_attribute_type(name).is_some(),
        }
    }

    fn value(&mut self, argument: &Argument, meaning: Meaning) {
        let node = self.program[argument.value];
        match (meaning, node.kind) {
            (Meaning::Names(space, role), _) => self.add_all(node.span, space, role),
            (Meaning::File, NodeKind::Text(name)) => {
                let name = self.index.symbols[name].to_vec();
                if self.context.template(&name.to_ascii_lowercase()).is_some() {
                    self.index.hides_madx_names = true;
                    return;
                }
                let is_doubtful = self.timing != Timing::Once;
                self.index.loads.push(Load { kind: LoadKind::Lattice, name, span: node.span, is_doubtful });
            }
            (Meaning::Folder, NodeKind::Text(name)) => {
                self.index.folders.push(self.index.symbols[name].to_vec())
            }
            (Meaning::Pattern, NodeKind::Text(pattern)) => {
                self.index.patterns.push(self.index.symbols[pattern].to_ascii_lowercase())
            }
            (Meaning::Value, _) => {
                self.expression(
                    argument.value,
                    if argument.deferred { Role::DeferredRead } else { Role::Read },
                );
            }
            (Meaning::Later, _) => self.expression(argument.value, Role::DeferredRead),
            _ => {}
        }
    }

    fn expression(&mut self, whole: NodeId, role: Role) {
        let mut waiting = Vec::new();
        let mut next = Some((whole, role));
        while let Some((id, role)) = next.take().or_else(|| waiting.pop()) {
            let nodes::Node { kind, span } = self.program[id];
            match kind {
                NodeKind::Variable(name) if matches!(&self.index.symbols[name], b"true" | b"false") => {}
                NodeKind::Variable(name) => self.add(span, name, Space::Variable, role),
                NodeKind::Attribute(owner, _) => {
                    self.add_next(&mut { span }, owner, Space::Element, Role::DeferredRead)
                }
                NodeKind::Negate(inner) | NodeKind::Paren(inner) => next = Some((inner, role)),
                NodeKind::Binary(_, left, right) => {
                    next = Some((right, role));
                    waiting.push((left, role));
                }
                NodeKind::Call(function, items) => {
                    // Whoever asks whether a variable exists expects that it may not.
                    let role = if &self.index.symbols[function] == b"exist" { Role::MaySet } else { role };
                    waiting.extend(self.program.items[items].iter().map(|&item| (item, role)));
                }
                NodeKind::Array(items) => {
                    waiting.extend(self.program.items[items].iter().map(|&item| (item, role)))
                }
                NodeKind::Lookup(_) => self.lookup(span),
                NodeKind::Number(_) | NodeKind::Parameter(_) | NodeKind::Text(_) => {}
            }
        }
    }

    /// After the function and the table come a row and a column, either of which may be a name of ours.
    fn lookup(&mut self, span: Span) {
        let start: Option<Pos> = self.names_in(span).nth(2).map(|word| word.span.start);
        self.add_all(Span::new(start.unwrap_or(span.end), span.end), Space::AnyOfMadX, Role::Mention);
    }
}
