//! Folds a flat run of operands and operators by precedence, without recursion.

use super::{Builder, Dialect, errors};
use crate::source::{Pos, Span};
use crate::tree::*;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Operator {
    Binary(BinaryOp),
    Concat,
    Unary(UnaryOp),
    Plus,
    /// The head of a lambda whose body is all that follows.
    Lambda,
    /// The same, as the bare argument of the operand before it.
    LambdaArgument,
    /// `x ->` or `|x, y| ->`, with the function whose body is all that follows.
    ShortFunction(ExprId),
    /// `? middle :`
    Conditional(ExprId),
    /// One from `@use`, with its pulls. A suffix comes as an infix with a blank on its right.
    Users(u8, u8),
}

impl Operator {
    /// How hard it pulls the operand on its left and the one on its right. A prefix yields to nothing.
    #[inline]
    fn pull(self) -> (u8, u8) {
        match self {
            Self::Binary(op) => (op.precedence(), op.precedence() - u8::from(op == BinaryOp::Power)),
            Self::Concat => (CONCAT_PRECEDENCE, CONCAT_PRECEDENCE - 1),
            Self::Unary(_) | Self::Plus => (u8::MAX, UNARY_PRECEDENCE),
            Self::Lambda | Self::LambdaArgument | Self::ShortFunction(_) => (u8::MAX, 0),
            Self::Conditional(_) => (CONDITIONAL_PRECEDENCE, CONDITIONAL_PRECEDENCE - 1),
            Self::Users(left, right) => (left, right),
        }
    }
}

/// An operator, with the operand before it if it has one.
#[derive(Clone, Copy)]
pub(super) struct Link {
    operator: Operator,
    at: Pos,
    operand: ExprId,
    operand_end: Pos,
}

impl Builder<'_> {
    #[inline]
    pub fn infix(&mut self, operand: ExprId, operand_end: Pos, operator: Operator, at: Pos) {
        // `cond and \a (a) or \ b` means what it says.
        if matches!(self.tree[operand].kind, ExprKind::Sugar(ExprSugar::Lambda(_)))
            && operator.pull().0 > BinaryOp::Or.precedence()
            && !matches!(operator, Operator::Users(..))
        {
            self.warnings.push(errors::operator_after_lambda(Span::at(at), self.input));
        }
        self.stacks.links.push(Link { operator, at, operand, operand_end });
    }

    #[inline]
    pub fn prefix(&mut self, operator: Operator, at: Pos) {
        if operator == Operator::Plus {
            self.require_mad(Span::at(at), "unary `+`");
        }
        self.stacks.links.push(Link { operator, at, operand: self.hole, operand_end: at });
    }

    pub fn open_lambda(&mut self, callee: Option<ExprId>, head: Span) {
        let operator = if callee.is_some() { Operator::LambdaArgument } else { Operator::Lambda };
        let operand = callee.unwrap_or(self.hole);
        self.stacks.links.push(Link { operator, at: head.start, operand, operand_end: head.start });
    }

    pub fn open_short_function(&mut self, parameters: Parameters, start: Pos) {
        let function = self.tree.add_function(Function { parameters, body: Body::Result(self.hole), start });
        let function = self.tree.at(start).expr(ExprKind::Function(function));
        self.prefix(Operator::ShortFunction(function), start);
    }

    /// Notes that the program has one of these.
    pub fn bitwise(&mut self, operator: Operator) -> Operator {
        self.tree.unlowered.has_bit_operators = true;
        operator
    }

    /// Builds the expression of the last `count` links and the operand after them, which ends at `end`.
    pub fn fold(&mut self, count: usize, last: ExprId, end: Pos) -> ExprId {
        let first = self.stacks.links.len() - count;
        for index in first..first + count {
            let mut link = self.stacks.links[index];
            let pull = link.operator.pull().0;
            if pull != u8::MAX {
                link.operand = self.apply_waiting(pull, link.operand, link.operand_end);
                self.read_at(link.operand, link.at);
            }
            self.stacks.waiting.push(link);
        }
        self.stacks.links.truncate(first);
        self.apply_waiting(0, last, end)
    }

    /// Gives `right` to the waiting operators that pull it at least as hard as `rival` does.
    #[inline]
    fn apply_waiting(&mut self, rival: u8, mut right: ExprId, end: Pos) -> ExprId {
        while let Some(link) = self.stacks.waiting.pop_if(|link| link.operator.pull().1 >= rival) {
            let (own, with_left) =
                (Span::new(link.at, end), Span::new(self.tree.span(link.operand).start, end));
            right = match link.operator {
                Operator::Binary(op) => self.node(ExprKind::Binary(op, link.operand, right), with_left),
                Operator::Concat => self.concatenation(link.operand, right, end),
                Operator::Unary(op) => self.node(ExprKind::Unary(op, right), own),
                _ => self.apply_rare(link, right, [own, with_left]),
            };
        }
        right
    }

    fn apply_rare(&mut self, link: Link, right: ExprId, [own, with_left]: [Span; 2]) -> ExprId {
        match link.operator {
            Operator::Plus => self.sugar(ExprSugar::Plus(right), own),
            Operator::Lambda => self.lambda(own, LambdaBody::Open(right), own.end),
            Operator::LambdaArgument => {
                let lambda = self.lambda(own, LambdaBody::Open(right), own.end);
                let callee = self.tree.inside_safe_chain(link.operand);
                let call = ExprKind::Call { callee, arguments: self.list(0, lambda) };
                let call = self.tree.add_expr(call, link.at, with_left);
                if callee == link.operand { call } else { self.safe_chain(call) }
            }
            Operator::ShortFunction(head) => {
                let kind @ ExprKind::Function(function) =
                    std::mem::replace(&mut self.tree[head].kind, ExprKind::Nil)
                else {
                    unreachable!("it was opened as a function")
                };
                let (values, span) = (self.list(0, right), Span::new(self.tree.span(right).start, own.end));
                let statements = self.tree.statements.add([Stmt { kind: StmtKind::Return(values), span }]);
                self.tree[function].body =
                    Body::Block(self.tree.add_block(statements, own.start, own.last()));
                self.node(kind, own)
            }
            Operator::Conditional(middle) => {
                let branches = self.tree.expr_lists.add([middle, right]);
                self.node(ExprKind::Conditional { condition: link.operand, branches }, with_left)
            }
            Operator::Users(u8::MAX, _) => self.users_operation(link.at, &[right], own),
            Operator::Users(_, u8::MAX) => self.users_operation(link.at, &[link.operand], with_left),
            Operator::Users(..) => self.users_operation(link.at, &[link.operand, right], with_left),
            Operator::Binary(_) | Operator::Concat | Operator::Unary(_) => unreachable!("these are common"),
        }
    }

    /// Makes one node of a whole run of `..`, whose earlier operands are still waiting.
    fn concatenation(&mut self, left: ExprId, right: ExprId, end: Pos) -> ExprId {
        let waiting = &mut self.stacks.waiting;
        let run =
            waiting.iter().rposition(|link| link.operator != Operator::Concat).map_or(0, |other| other + 1);
        let operands =
            self.tree.expr_lists.add(waiting.drain(run..).map(|link| link.operand).chain([left, right]));
        let span = Span::new(self.tree.span(self.tree.expr_lists[operands][0]).start, end);
        match self.input.dialect {
            Dialect::Lua => self.node(ExprKind::Concat(operands), span),
            Dialect::Mad => self.tree.add_unlowered(ExprKind::Concat(operands), end - 1, span),
        }
    }
}
