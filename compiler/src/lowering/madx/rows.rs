//! A run of element statements, of which a lattice has tens of thousands, becomes one call:
//! `(madx).rows(data, shapes, shared)`.
//!
//! `data` is one constant list. Each statement is a row of it: its shape, its line, its class or element, its
//! label if it has one, and then every number, text and variable name in its attributes. Statements that
//! differ only in those share a shape, `{ fill, width, form, attribute names... }`, whose function
//! `fill(element, data, row, shared)` evaluates and stores the attributes.
//!
//! Texts, variable names and the closures of deferred expressions repeat, and LuaJIT would hash each string
//! again as it loads. So each stands once in `shared`, and a row holds its index.

use rustc_hash::FxHashMap;

use super::attributes::Setting;
use super::{Lowering, Result, text};
use madc_grammar::diagnostic::Problem;
use madc_grammar::source::{Pos, Span};
use madc_grammar::suggest;
use madc_grammar::syntax::madx::dictionary::{self, Keyword};
use madc_grammar::syntax::madx::nodes::{Argument, NodeId, NodeKind, Operator};
use madc_grammar::tree::*;

/// Stored bytecode holds these numbers.
#[derive(Clone, Copy, PartialEq)]
enum Form {
    Plain = 0,
    Labelled = 1,
    Assignment = 2,
}

const PARAMETERS: [&str; 4] = ["(element)", "(data)", "(row)", "(shared)"];

#[derive(Default)]
pub struct Rows {
    start: Pos,
    data: Vec<Literal>,
    shapes: Vec<ExprId>,
    shape_numbers: FxHashMap<Vec<u32>, u32>,
    shared: Vec<ExprId>,
    string_numbers: FxHashMap<Symbol, u32>,
    expression_numbers: FxHashMap<Vec<u8>, u32>,
    /// Of the current statement: all that is not in its row.
    signature: Vec<u32>,
    text: Vec<u8>,
    spine: Vec<(Operator, NodeId)>,
}

/// The parts of a signature. Names and counts follow the part that they belong to.
#[derive(Clone, Copy)]
enum Part {
    Attribute,
    Number,
    Text,
    Variable,
    Deferred,
    Flag,
    List,
    Negate,
    SafeDivide,
    Operator,
    Call,
    /// An expression that shares its shape with no other.
    Unique,
}

impl<'a> Lowering<'a> {
    /// `is_assignment` tells `element->k1 = 1`, which updates even inside a sequence, from `element, k1 = 1`.
    pub(super) fn add_row(
        &mut self,
        label: Option<Symbol>,
        head: Symbol,
        arguments: List<Argument>,
        is_assignment: bool,
    ) -> Result<()> {
        let row = self.rows.data.len();
        self.write_row(label, head, arguments, is_assignment).inspect_err(|_| self.rows.data.truncate(row))
    }

    #[inline]
    fn write_row(
        &mut self,
        label: Option<Symbol>,
        head: Symbol,
        arguments: List<Argument>,
        is_assignment: bool,
    ) -> Result<()> {
        let (at, row) = (self.make.at, self.rows.data.len());
        if row == 0 {
            self.rows.start = at;
        }
        let line = Literal::number(self.lines.line(at).into());
        self.rows.data.extend(
            [Literal::number(0.0), line, Literal::String(head)].into_iter().chain(label.map(Literal::String)),
        );
        let form = match label {
            _ if is_assignment => Form::Assignment,
            Some(_) => Form::Labelled,
            None => Form::Plain,
        };
        self.rows.signature.clear();
        self.rows.signature.push(form as u32);
        let first_operand = self.rows.data.len() - row;

        let mut rest = &self.program.arguments[arguments];
        while !rest.is_empty() {
            let (name, setting) = self.element_attribute(&mut rest, head, label.is_some())?;
            self.part(Part::Attribute, name.0);
            self.record_setting(setting)?;
        }
        let number = match self.rows.shape_numbers.get(&self.rows.signature) {
            Some(&number) => number,
            None => {
                let shape = self.shape(head, arguments, form, first_operand, self.rows.data.len() - row)?;
                let rows = &mut self.rows;
                rows.shapes.push(shape);
                *rows.shape_numbers.entry(rows.signature.clone()).or_insert(rows.shapes.len() as u32)
            }
        };
        self.rows.data[row] = Literal::number(number.into());
        Ok(())
    }

    #[inline]
    fn element_attribute(
        &mut self,
        rest: &mut &'a [Argument],
        head: Symbol,
        is_labelled: bool,
    ) -> Result<(Symbol, Setting<'a>)> {
        let next = self.next_attribute(rest, &|this, name| {
            let known = &mut this.attribute_types[name.0 as usize];
            *known = known.or_else(|| dictionary::element_attribute_type(&this.make.tree.symbols[name]));
            *known
        })?;
        next.map_err(|(name, span)| self.unknown_attribute(head, name, span, is_labelled))
    }

    /// With an attribute that no element has, the statement may well be a misspelt command.
    #[cold]
    fn unknown_attribute(&self, head: Symbol, attribute: Symbol, span: Span, is_labelled: bool) -> Problem {
        let (head, attribute) = (self.shown(head), self.shown(attribute));
        if let Some(known) = dictionary::class_attributes(head.as_bytes()) {
            return suggest::unknown(
                span,
                format!("a {head} has no attribute `{attribute}`"),
                &attribute,
                known.map(|known| known.name),
            );
        }
        let takes_it = |keyword: Keyword| match keyword {
            Keyword::Command(known) => known.type_of(attribute.as_bytes()).is_some(),
            Keyword::Unsupported => !is_labelled && head.len() > 3,
            Keyword::Class(_) => false,
        };
        let commands =
            || dictionary::keywords().filter(|&(_, keyword)| takes_it(keyword)).map(|(name, _)| name);
        if suggest::closest(&head, commands()).is_some() {
            return suggest::unknown(
                Span::at(self.make.at),
                format!("unknown command `{head}`"),
                &head,
                commands(),
            );
        }
        let message = format!("`{head}` is not a command, and no element has an attribute `{attribute}`");
        suggest::unknown(span, message, &attribute, dictionary::element_attributes().map(|known| known.name))
    }

    #[inline]
    fn part(&mut self, part: Part, detail: u32) {
        self.rows.signature.extend([part as u32, detail]);
    }

    #[inline]
    fn leaf(&mut self, part: Part, number: f64) {
        self.rows.signature.push(part as u32);
        self.rows.data.push(Literal::number(number));
    }

    #[inline]
    fn string_leaf(&mut self, part: Part, text: Symbol) {
        let number = *self.rows.string_numbers.entry(text).or_insert_with(|| {
            self.rows.shared.push(self.make.expr(ExprKind::String(text)));
            self.rows.shared.len() as u32
        });
        self.leaf(part, number.into());
    }

    fn record_setting(&mut self, setting: Setting<'_>) -> Result<()> {
        match setting {
            Setting::Flag(is_set) => self.part(Part::Flag, is_set.into()),
            Setting::Text(text) => self.string_leaf(Part::Text, text),
            Setting::Now(node) => self.record(node),
            Setting::Numbers(items) | Setting::Names(items) => {
                self.part(Part::List, items.len() as u32);
                items.iter().for_each(|item| self.record(item.value));
            }
            Setting::Deferred(node) => {
                let number = self.expression_number(node)?;
                self.leaf(Part::Deferred, number.into());
            }
        }
        Ok(())
    }

    fn expression_number(&mut self, node: NodeId) -> Result<u32> {
        self.rows.text.clear();
        text::write(self.program, &self.make.tree.symbols, self.source, node, &mut self.rows.text);
        if let Some(&number) = self.rows.expression_numbers.get(&self.rows.text) {
            return Ok(number);
        }
        let (at, closure) = (self.make.at, self.deferred(node, false)?);
        let rows = &mut self.rows;
        self.make.at = at;
        rows.shared.push(closure);
        Ok(*rows.expression_numbers.entry(rows.text.clone()).or_insert(rows.shared.len() as u32))
    }

    /// Puts the leaves of an expression in the row, as `arithmetic` will ask for them, and the rest in the
    /// signature. Errors are left to `arithmetic`, which sees the first statement of every shape.
    fn record(&mut self, mut node: NodeId) {
        let waiting = self.rows.spine.len();
        let folded = loop {
            match (self.constant(node), self.program[node].kind) {
                (None, NodeKind::Binary(operator, left, right)) => {
                    self.rows.spine.push((operator, right));
                    node = left;
                }
                (folded, _) => break folded,
            }
        };
        match (folded, self.program[node].kind) {
            (Some(value), _) => self.leaf(Part::Number, value),
            (_, NodeKind::Variable(name)) => self.string_leaf(Part::Variable, name),
            (_, NodeKind::Paren(inner)) => self.record(inner),
            (_, NodeKind::Negate(inner)) => {
                self.record(inner);
                self.part(Part::Negate, 0);
            }
            (_, NodeKind::Array(items)) => {
                self.part(Part::List, self.program.items[items].len() as u32);
                self.program.items[items].iter().for_each(|&item| self.record(item));
            }
            (_, NodeKind::Call(function, items)) if self.make.tree.symbols[function] != *b"exist" => {
                self.program.items[items].iter().for_each(|&item| self.record(item));
                self.part(Part::Call, function.0);
                self.part(Part::List, self.program.items[items].len() as u32);
            }
            _ => self.part(Part::Unique, self.program[node].span.start),
        }
        while self.rows.spine.len() > waiting {
            let (operator, right) = self.rows.spine.pop().expect("not empty");
            self.record(right);
            let is_safe =
                operator == Operator::Divide && self.constant(right).is_some_and(|divisor| divisor != 0.0);
            self.part(if is_safe { Part::SafeDivide } else { Part::Operator }, operator as u32);
        }
    }

    #[cold]
    fn shape(
        &mut self,
        head: Symbol,
        arguments: List<Argument>,
        form: Form,
        first_operand: usize,
        width: usize,
    ) -> Result<ExprId> {
        let [element, data, row, shared] = PARAMETERS.map(|name| self.make.name(name));
        let mut offsets = first_operand..;
        let mut leaf = |this: &mut Self, stands_for| {
            let offset = this.make.number(offsets.next().unwrap_or_default() as f64);
            let key = this.make.binary(BinaryOp::Add, row, offset);
            let entry = this.make.expr(ExprKind::Index { object: data, key });
            match stands_for {
                ExprKind::Number(_) => entry,
                _ => this.make.expr(ExprKind::Index { object: shared, key: entry }),
            }
        };
        let (at, mut stores, mut names) = (self.make.at, Vec::new(), Vec::new());
        let mut rest = &self.program.arguments[arguments];
        while !rest.is_empty() {
            let (name, setting) = self.element_attribute(&mut rest, head, form == Form::Labelled)?;
            let value = match setting {
                Setting::Deferred(_) => leaf(self, ExprKind::Nil),
                Setting::Now(node) if self.is_misplaced_list(name, node) => {
                    return Err(Problem::error(
                        self.program[node].span,
                        format!("`{}` takes a single number", self.shown(name)),
                    ));
                }
                _ => self.setting(setting, &mut leaf)?,
            };
            self.make.at = at;
            let target = self.make.expr(ExprKind::Field { object: element, name });
            stores.push(self.make.assign(target, value));
            names.push(self.string(name));
        }
        let parameters = Parameters { names: self.make.binders(PARAMETERS), vararg: false };
        let header = [
            self.make.function(parameters, stores),
            self.make.number(width as f64),
            self.make.number((form as u8).into()),
        ];
        Ok(self.make.array(header.into_iter().chain(names)))
    }

    fn is_misplaced_list(&self, attribute: Symbol, value: NodeId) -> bool {
        matches!(self.program[value].kind, NodeKind::Array(_))
            && self.attribute_types[attribute.0 as usize] == Some(dictionary::Type::Number)
            && !matches!(&self.make.tree.symbols[attribute], b"xma" | b"yma")
    }

    /// The call for the rows gathered so far, if there are any.
    pub(super) fn finish_rows(&mut self) -> Option<Stmt> {
        if self.rows.data.is_empty() {
            return None;
        }
        let (rows, make) = (&mut self.rows, &mut self.make);
        rows.shape_numbers.clear();
        rows.string_numbers.clear();
        rows.expression_numbers.clear();
        make.at = rows.start;
        let count = rows.data.len();
        let data = make.tree.literals.take(&mut rows.data, count);
        let arguments = [
            make.expr(ExprKind::Literals(data)),
            make.array(rows.shapes.drain(..)),
            make.array(rows.shared.drain(..)),
        ];
        let call = self.library_call("rows", arguments);
        Some(self.make.statement(StmtKind::Call(call)))
    }
}
