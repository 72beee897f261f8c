//! The grammar's actions.

use super::nodes::*;
use crate::source::{Pos, Span};
use crate::tree::{List, Symbol};

/// The program so far, and the items of its unfinished lists. Kept between files for its capacity.
#[derive(Default)]
pub struct Builder {
    pub program: Program,
    items: Vec<NodeId>,
    arguments: Vec<Argument>,
    statements: Vec<Statement>,
    arms: Vec<Arm>,
    formals: Vec<Symbol>,
    members: Vec<Member>,
    qualifiers: Vec<Qualifiers>,
    factors: Vec<Option<f64>>,
    links: Vec<Link>,
    waiting: Vec<(Link, u8)>,
}

#[derive(Clone, Copy)]
enum Link {
    Infix(NodeId, Operator),
    Sign { negative: bool, at: Pos },
}

impl Builder {
    pub(super) fn clear(&mut self) {
        self.program.clear();
        // After a syntax error, lists are left unfinished. Only the count of statements is ever absolute.
        self.statements.clear();
    }

    #[inline]
    pub fn node(&mut self, kind: NodeKind, start: Pos, end: Pos) -> NodeId {
        self.program.nodes.push(Node { kind, span: Span::new(start, end) });
        NodeId(self.program.nodes.len() as u32 - 1)
    }

    pub fn statement_count(&self) -> usize {
        self.statements.len()
    }

    #[inline]
    pub fn statement(&mut self, kind: StatementKind, span: Span) {
        self.statements.push(Statement { kind, span });
    }

    pub fn block(&mut self, first: usize) -> List<Statement> {
        let count = self.statements.len() - first;
        self.program.statements.take(&mut self.statements, count)
    }

    pub fn qualifier(&mut self, qualifier: Qualifiers) {
        self.qualifiers.push(qualifier);
    }

    pub fn assignment(
        &mut self,
        qualifier_count: usize,
        name: Symbol,
        deferred: bool,
        value: NodeId,
    ) -> StatementKind {
        let written = self.qualifiers.drain(self.qualifiers.len() - qualifier_count..);
        let qualifiers = written.fold(Qualifiers::default(), |all, one| Qualifiers {
            integer: all.integer || one.integer,
            constant: all.constant || one.constant,
        });
        StatementKind::Assign { qualifiers, name, deferred, value }
    }

    pub fn attribute_assignment(&mut self, element: Symbol, argument: Argument) -> StatementKind {
        StatementKind::SetAttribute { element, arguments: self.program.arguments.add([argument]) }
    }

    #[inline]
    pub fn argument(&mut self, argument: Argument) {
        self.arguments.push(argument);
    }

    #[inline]
    pub fn arguments(&mut self, count: usize) -> List<Argument> {
        self.program.arguments.take(&mut self.arguments, count)
    }

    pub fn item(&mut self, item: NodeId) {
        self.items.push(item);
    }

    pub fn items(&mut self, leading: usize, last: Option<NodeId>) -> List<NodeId> {
        self.items.extend(last);
        self.program.items.take(&mut self.items, leading + last.iter().len())
    }

    pub fn formal(&mut self, name: Symbol) {
        self.formals.push(name);
    }

    pub fn formals(&mut self, count: usize) -> List<Symbol> {
        self.program.formals.take(&mut self.formals, count)
    }

    pub fn arm(&mut self, arm: Arm) {
        self.arms.push(arm);
    }

    pub fn arms(&mut self, count: usize) -> List<Arm> {
        self.program.arms.take(&mut self.arms, count)
    }

    /// A repetition count, or else a reflection.
    pub fn factor(&mut self, count: Option<f64>) {
        self.factors.push(count);
    }

    pub fn member(
        &mut self,
        factor_count: usize,
        (name, members): (Option<Symbol>, List<Member>),
        span: Span,
    ) {
        let mut member = Member { count: 1.0, reflected: false, name, members, span };
        for factor in self.factors.drain(self.factors.len() - factor_count..) {
            member.count *= factor.unwrap_or(1.0);
            member.reflected ^= factor.is_none();
        }
        self.members.push(member);
    }

    pub fn members(&mut self, count: usize) -> List<Member> {
        self.program.members.take(&mut self.members, count)
    }

    #[inline]
    pub fn infix(&mut self, operand: NodeId, operator: Operator) {
        self.links.push(Link::Infix(operand, operator));
    }

    #[inline]
    pub fn sign(&mut self, negative: bool, at: Pos) {
        self.links.push(Link::Sign { negative, at });
    }

    /// Builds the expression of the last `count` links and the operand after them.
    pub fn fold(&mut self, count: usize, last: NodeId) -> NodeId {
        let first = self.links.len() - count;
        for index in first..first + count {
            match (self.links[index], self.waiting.last_mut()) {
                (Link::Infix(operand, operator), _) => {
                    let operand = self.apply_waiting(operator.precedence(), operand);
                    self.waiting.push((Link::Infix(operand, operator), operator.precedence()));
                }
                // A run of signs is one sign, so that it cannot nest without bound.
                (Link::Sign { negative, .. }, Some((Link::Sign { negative: so_far, .. }, _))) => {
                    *so_far ^= negative
                }
                // A sign reaches as far as the operator before it, and at least as far as a subtraction.
                (sign, before) => {
                    let reach = before.map_or(0, |before| before.1).max(Operator::Subtract.precedence());
                    self.waiting.push((sign, reach));
                }
            }
        }
        self.links.truncate(first);
        self.apply_waiting(0, last)
    }

    #[inline]
    fn apply_waiting(&mut self, rival: u8, mut right: NodeId) -> NodeId {
        while let Some((link, _)) = self.waiting.pop_if(|(_, precedence)| *precedence >= rival) {
            let end = self.program[right].span.end;
            right = match link {
                Link::Infix(left, operator) => {
                    self.node(NodeKind::Binary(operator, left, right), self.program[left].span.start, end)
                }
                Link::Sign { negative: true, at } => self.node(NodeKind::Negate(right), at, end),
                Link::Sign { negative: false, .. } => right,
            };
        }
        right
    }
}
