//! The surface tree of MAD-X, as plain data.

use super::deeper;
use super::node::{Node, Value};
use super::places::Places;
use crate::Language;
use madc_grammar::diagnostic::Problem;
use madc_grammar::source::{Pos, SourceMap, Span};
use madc_grammar::syntax::madx::nodes::{
    Argument, Arm, Member, NodeId, NodeKind, Program, Statement, StatementKind,
};
use madc_grammar::syntax::madx::raw::{self, Piece};
use madc_grammar::syntax::madx::remarks::Tolerance;
use madc_grammar::syntax::madx::{Builder, Parser, Text};
use madc_grammar::tree::{List, Symbol, Symbols};

pub fn chunk(sources: &SourceMap<'_>, symbols: &mut Symbols, tolerance: Tolerance) -> Result<Node, Problem> {
    let (places, mut builder) = (Places::new(sources, 0), Builder::default());
    let statements = Parser::new(Text { bytes: places.text, start: 0 }, tolerance)
        .next_part(u32::MAX, symbols, &mut builder)?
        .map_or(List::EMPTY, |part| part.statements);
    let comments = raw::pieces(places.text).filter(|&(_, kind, _)| kind == Piece::Comment);
    let comments = comments.map(|(at, _, text)| Span::new(at as Pos, (at + text.len()) as Pos));
    let export = Export { program: &builder.program, symbols, places };
    Ok(export.places.chunk(Language::MadX, export.block(statements), comments))
}

struct Export<'a> {
    program: &'a Program,
    symbols: &'a Symbols,
    places: Places<'a>,
}

impl Export<'_> {
    fn text(&self, symbol: Symbol) -> &[u8] {
        &self.symbols[symbol]
    }

    fn words(&self, span: Span) -> Value {
        raw::words_in_parentheses(self.places.slice(span)).iter().map(Vec::as_slice).collect()
    }

    fn block(&self, statements: List<Statement>) -> Value {
        self.program.statements[statements]
            .iter()
            .map(|statement| deeper(|| self.statement(statement)))
            .collect()
    }

    fn statement(&self, statement: &Statement) -> Node {
        let named = |kind, name| self.places.node(kind, statement.span).with("name", self.text(name));
        let attributes = |list: List<Argument>| {
            Value::from_iter(self.program.arguments[list].iter().map(|argument| self.attribute(argument)))
        };
        let formals = |list: List<Symbol>| {
            Value::from_iter(self.program.formals[list].iter().map(|&formal| self.text(formal)))
        };
        let with_arm = |node: Node, arm: Arm| {
            node.with("condition", self.expression(arm.condition)).with("body", self.block(arm.body))
        };
        match statement.kind {
            StatementKind::Assign { qualifiers, name, deferred, value } => named("Variable", name)
                .with("deferred", deferred)
                .with("integer", qualifiers.integer)
                .with("constant", qualifiers.constant)
                .with("value", self.expression(value)),
            StatementKind::SetAttribute { element, arguments } => {
                named("Update", element).with("attributes", attributes(arguments))
            }
            StatementKind::Element { label, head, arguments } => named("Element", head)
                .maybe("label", label.map(|label| self.text(label)))
                .with("attributes", attributes(arguments)),
            StatementKind::Command { label, name, arguments } => named("Command", name)
                .maybe("label", label.map(|label| self.text(label)))
                .with("attributes", attributes(arguments)),
            StatementKind::Unsupported(name) => {
                named("Unsupported", name).with("text", self.places.slice(statement.span))
            }
            StatementKind::Line { name, formals: list, members } => {
                named("Line", name).with("formals", formals(list)).with("members", self.members(members))
            }
            StatementKind::Macro { name, formals: list, body } => {
                named("Macro", name).with("formals", formals(list)).with("text", self.places.slice(body))
            }
            StatementKind::Exec { name, arguments } => {
                named("Exec", name).with("arguments", self.words(arguments))
            }
            StatementKind::Lost(_) => {
                self.places.node("Lost", statement.span).with("text", self.places.slice(statement.span))
            }
            StatementKind::If { arms, otherwise } | StatementKind::Detached { arms, otherwise } => {
                let clauses = self.program.arms[arms].iter().map(|&arm| {
                    let start = self.program[arm.condition].span;
                    let end =
                        self.program.statements[arm.body].last().map_or(start.end, |last| last.span.end);
                    with_arm(self.places.node("Clause", Span::new(start.start, end)), arm)
                });
                let kind = if let StatementKind::If { .. } = statement.kind { "If" } else { "Else" };
                let node = self.places.node(kind, statement.span).with("clauses", Value::from_iter(clauses));
                node.maybe("otherwise", otherwise.map(|body| self.block(body)))
            }
            StatementKind::While(arm) => with_arm(self.places.node("While", statement.span), arm),
        }
    }

    fn attribute(&self, argument: &Argument) -> Node {
        let node =
            self.places.node("Attribute", Span::new(argument.at, self.program[argument.value].span.end));
        let node = node.maybe("name", argument.name.map(|name| self.text(name)));
        node.with("deferred", argument.deferred).with("value", self.expression(argument.value))
    }

    fn members(&self, members: List<Member>) -> Value {
        let member = |member: &Member| {
            let node = self
                .places
                .node("Member", member.span)
                .maybe("name", member.name.map(|name| self.text(name)));
            node.with("count", member.count)
                .with("reflected", member.reflected)
                .with("members", self.members(member.members))
        };
        self.program.members[members].iter().map(member).collect()
    }

    fn expression(&self, id: NodeId) -> Node {
        let span = self.program[id].span;
        let (node, expr) = (|kind| self.places.node(kind, span), |id| deeper(|| self.expression(id)));
        let list =
            |items: List<NodeId>| Value::from_iter(self.program.items[items].iter().map(|&item| expr(item)));
        match self.program[id].kind {
            NodeKind::Number(bits) => node("Number").with("value", bits.number()),
            NodeKind::Variable(name) => node("Name").with("name", self.text(name)),
            NodeKind::Parameter(_) => node("Name").with("name", self.places.slice(span)),
            NodeKind::Text(text) => node("String").with("value", self.text(text)),
            NodeKind::Attribute(element, name) => {
                node("Arrow").with("element", self.text(element)).with("name", self.text(name))
            }
            NodeKind::Negate(operand) => node("Unary").with("operator", "-").with("operand", expr(operand)),
            NodeKind::Paren(inner) => node("Paren").with("value", expr(inner)),
            NodeKind::Binary(op, left, right) => node("Binary")
                .with("operator", op.spelling())
                .with("left", expr(left))
                .with("right", expr(right)),
            NodeKind::Call(name, arguments) => {
                node("Builtin").with("name", self.text(name)).with("arguments", list(arguments))
            }
            NodeKind::Lookup(name) => {
                node("Lookup").with("name", self.text(name)).with("arguments", self.words(span))
            }
            NodeKind::Array(items) => node("List").with("items", list(items)),
        }
    }
}
