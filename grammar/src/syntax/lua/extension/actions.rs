//! The grammar's actions for users' operators and forms.

use super::{Capture, Use};
use crate::source::{Pos, Span};
use crate::syntax::lua::{Builder, Operator};
use crate::tree::*;

impl<'s> Builder<'s> {
    fn use_at(&self, at: Pos) -> &'s Use {
        &self.uses.expect("only a file with `@use` has such tokens")[&at]
    }

    pub fn users_operator(&mut self, at: Pos) -> Operator {
        let (left, right) = self.use_at(at).rule.pulls;
        Operator::Users(left, right)
    }

    pub(in crate::syntax::lua) fn users_operation(
        &mut self,
        at: Pos,
        operands: &[ExprId],
        span: Span,
    ) -> ExprId {
        let path = |index: usize| (index + 1).to_string();
        let mut part =
            |(index, &operand)| (self.tree.symbols.intern(path(index).as_bytes()), Part::Expr(operand));
        let parts = operands.iter().enumerate().map(&mut part).collect();
        self.finish_form(at, parts, span)
    }

    pub fn part(&mut self, part: Part) {
        self.stacks.parts.push(part);
    }

    pub fn block_part(&mut self, body: BlockId, entry: Pos, exit: Pos) {
        self.delimit(body, entry, exit);
        self.part(Part::Block(body));
    }

    /// Makes a form of its pattern's captures and the last `count` parts.
    pub fn form(&mut self, count: usize, start: Pos, end: Pos) -> ExprId {
        let mut code = self.stacks.parts.split_off(self.stacks.parts.len() - count).into_iter();
        let mut parts = Vec::new();
        for (path, capture) in &self.use_at(start).captures {
            let part = match *capture {
                Capture::Code => code.next().expect("one for each pair of marks"),
                Capture::Name(span) => Part::Name(Binder { name: self.symbol(span), at: span.start }),
                Capture::Group => Part::Group,
            };
            parts.push((self.tree.symbols.intern(path.as_bytes()), part));
        }
        self.finish_form(start, parts, Span::new(start, end))
    }

    fn finish_form(&mut self, at: Pos, parts: Vec<(Symbol, Part)>, span: Span) -> ExprId {
        let rule = &self.use_at(at).rule;
        let [module, word] = [&rule.module, &rule.word].map(|text| self.tree.symbols.intern(text.as_bytes()));
        let (definition, is_statement) = (rule.definition, rule.is_statement());
        let form = self.tree.add_form(Form { module, definition, word, is_statement, parts });
        let expr = self.directive(Directive::Form(form), span.start, span.end);
        self.tree[expr].at = at;
        expr
    }
}
