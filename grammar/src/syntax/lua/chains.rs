//! The grammar's actions for fields, indices and calls. Each suffix is made with a hole for its object, which is
//! filled when the chain is complete.

use super::Builder;
use crate::source::{Pos, Span};
use crate::tree::*;

impl Builder<'_> {
    #[inline]
    fn suffix(&mut self, kind: ExprKind, at: Pos, span: Span) {
        let suffix = self.tree.add_expr(kind, at, span);
        self.stacks.exprs.push(suffix);
    }

    pub fn field_suffix(&mut self, span: Span) {
        let name = self.symbol(span);
        self.suffix(ExprKind::Field { object: self.hole, name }, span.start, span);
    }

    pub fn method_suffix(&mut self, span: Span) {
        let name = self.symbol(span);
        self.suffix(ExprKind::Method { object: self.hole, name }, span.start, span);
    }

    pub fn index_suffix(&mut self, key: ExprId, start: Pos, end: Pos) {
        self.suffix(ExprKind::Index { object: self.hole, key }, end - 1, Span::new(start, end));
    }

    #[inline]
    pub fn call_suffix(&mut self, arguments: List<ExprId>, at: Pos, end: Pos) {
        self.suffix(ExprKind::Call { callee: self.hole, arguments }, at, Span::new(at, end));
    }

    pub fn arguments_suffix(&mut self, leading: usize, last: ExprId, start: Pos, end: Pos) {
        self.read_at(last, end - 1);
        let arguments = self.list(leading, last);
        self.call_suffix(arguments, start, end);
    }

    pub fn string_suffix(&mut self, span: Span) {
        let argument = self.string(span);
        self.bare_argument_suffix(argument, span.end - 1, span.end);
    }

    pub fn bare_argument_suffix(&mut self, argument: ExprId, at: Pos, end: Pos) {
        let arguments = self.list(0, argument);
        self.call_suffix(arguments, at, end);
    }

    pub fn optional_suffix(&mut self, span: Span) {
        self.has_safe_chains = true;
        self.suffix(ExprKind::Optional(self.hole), span.start, span);
    }

    /// Makes one suffix of the last two, such as a method and its arguments.
    pub fn join_suffixes(&mut self) {
        let first = self.stacks.exprs.swap_remove(self.stacks.exprs.len() - 2);
        let second = self.stacks.exprs[self.stacks.exprs.len() - 1];
        let start = self.tree.span(first).start;
        self.attach(second, first, start);
    }

    /// Puts `left` in the hole of a suffix.
    #[inline]
    fn attach(&mut self, mut suffix: ExprId, left: ExprId, start: Pos) {
        loop {
            self.tree.extend_span(suffix, start);
            let Expr { kind, at } = &mut self.tree[suffix];
            let (object, reads_object) = match kind {
                ExprKind::Field { object, .. } | ExprKind::Index { object, .. } => (object, false),
                ExprKind::Call { callee, .. } => (callee, false),
                ExprKind::Method { object, .. } | ExprKind::Optional(object) => (object, true),
                _ => unreachable!("the grammar has no other suffix"),
            };
            if *object != self.hole {
                suffix = *object;
                continue;
            }
            *object = left;
            if reads_object {
                let token = *at;
                self.read_at(left, token);
            }
            return;
        }
    }

    fn has_optional(&self, mut chain: ExprId, head: ExprId) -> bool {
        while chain != head {
            chain = match self.tree[chain].kind {
                ExprKind::Field { object, .. } | ExprKind::Index { object, .. } => object,
                ExprKind::Method { object, .. } | ExprKind::Call { callee: object, .. } => object,
                _ => return true,
            };
        }
        false
    }

    pub(super) fn safe_chain(&mut self, chain: ExprId) -> ExprId {
        self.tree.add_expr(ExprKind::SafeChain(chain), self.tree[chain].at, self.tree.span(chain))
    }

    /// Applies the last `count` suffixes to `head`.
    pub fn chain(&mut self, head: ExprId, count: usize, start: Pos) -> ExprId {
        let first = self.stacks.exprs.len() - count;
        let mut left = head;
        for index in first..first + count {
            let suffix = self.stacks.exprs[index];
            self.attach(suffix, left, start);
            left = suffix;
        }
        self.stacks.exprs.truncate(first);
        if self.has_safe_chains && self.has_optional(left, head) { self.safe_chain(left) } else { left }
    }
}
