//! The grammar's actions for statements and blocks.

use super::{Builder, errors};
use crate::source::{Pos, Span};
use crate::tree::*;

impl Builder<'_> {
    #[inline]
    pub fn statement_count(&self) -> u32 {
        self.stacks.statements.len() as u32
    }

    /// Gathers the statements from `first` on. The rule around the block says where it begins and ends.
    pub fn block(&mut self, first: u32) -> BlockId {
        let end =
            self.stacks.statements[first as usize..].last().map_or(self.input.start, |last| last.span.last());
        let count = (self.statement_count() - first) as usize;
        let statements = self.tree.statements.take(&mut self.stacks.statements, count);
        self.tree.add_block(statements, end, end)
    }

    #[inline]
    pub(super) fn delimit(&mut self, block: BlockId, entry: Pos, exit: Pos) {
        let block = &mut self.tree[block];
        (block.entry, block.exit) = (entry, exit);
    }

    #[inline]
    pub fn statement(&mut self, kind: StmtKind, start: Pos, end: Pos) {
        self.stacks.statements.push(Stmt { kind, span: Span::new(start, end) });
    }

    pub fn block_statement(
        &mut self,
        kind: StmtKind,
        body: BlockId,
        entry: Pos,
        exit: Pos,
        start: Pos,
        end: Pos,
    ) {
        self.delimit(body, entry, exit);
        self.statement(kind, start, end);
    }

    pub fn named_statement(&mut self, kind: fn(Symbol) -> StmtKind, name: Span, start: Pos, end: Pos) {
        let name = self.symbol(name);
        self.statement(kind(name), start, end);
    }

    pub fn call_statement(&mut self, call: ExprId, start: Pos, end: Pos) {
        if !matches!(self.tree[self.tree.inside_safe_chain(call)].kind, ExprKind::Call { .. }) {
            self.report(errors::not_a_statement(Span::new(start, end), self.input));
        }
        self.statement(StmtKind::Call(call), start, end);
    }

    #[inline]
    fn check_target(&mut self, target: ExprId, start: Pos, end: Pos) {
        let kind = self.tree[target].kind;
        if !kind.is_variable() && !matches!(kind, ExprKind::Directive(Directive::Splice(_))) {
            self.report(errors::not_assignable(Span::new(start, end)));
        }
    }

    pub fn single_target(&mut self, target: ExprId, start: Pos, end: Pos) -> List<ExprId> {
        self.check_target(self.tree.inside_safe_chain(target), start, end);
        self.list(0, target)
    }

    pub fn update(&mut self, target: ExprId, operator: Span, operand: ExprId, start: Pos, end: Pos) {
        self.check_target(self.tree.inside_safe_chain(target), start, operator.start);
        let spelling = str::from_utf8(self.input.slice(Span::new(operator.start, operator.last())));
        let op = spelling.ok().and_then(UpdateOp::spelled).expect("the lexer has no other");
        let kind = self.tree.update(target, op, operand, [operator.start, end - 1]);
        self.statement(kind, start, end);
    }

    #[inline]
    pub fn local(&mut self, names: List<Binder>, values: List<ExprId>, is_const: bool, start: Pos, end: Pos) {
        self.statement(StmtKind::Local { names, values, is_const }, start, end);
    }

    pub fn push_target(&mut self, target: ExprId, start: Pos, end: Pos) {
        if let ExprKind::SafeChain(_) = self.tree[target].kind {
            self.report(errors::safe_chain_among_targets(Span::new(start, end)));
        }
        self.check_target(target, start, end);
        self.stacks.exprs.push(target);
    }

    pub fn targets(&mut self, count: usize) -> List<ExprId> {
        self.tree.expr_lists.take(&mut self.stacks.exprs, count)
    }

    pub fn bounds(&mut self, start: ExprId, stop: ExprId, step: Option<ExprId>) -> List<ExprId> {
        self.tree.expr_lists.add([start, stop].into_iter().chain(step))
    }

    pub fn arm(&mut self, condition: ExprId, body: BlockId) {
        self.stacks.arms.push(Arm { condition, body });
    }

    pub fn conditional(&mut self, arms: usize, otherwise: Option<BlockId>, start: Pos, end: Pos) {
        let arms = self.tree.arms.take(&mut self.stacks.arms, arms);
        self.statement(StmtKind::If { arms, otherwise }, start, end);
    }

    pub fn local_function(&mut self, name: Span, function: ExprId, is_const: bool, start: Pos, end: Pos) {
        let name = Binder { name: self.symbol(name), at: name.start };
        self.statement(StmtKind::LocalFunction { name, function, is_const }, start, end);
    }

    pub fn define(&mut self, target: ExprId, function: ExprId, start: Pos, end: Pos) {
        if let ExprKind::Function(id) = self.tree[function].kind {
            let parameters = self.tree[id].parameters;
            self.tree[id].start = start;
            if let Expr { kind: ExprKind::Method { .. }, at } = self.tree[target] {
                self.stacks.binders.push(Binder { name: self.tree.symbols.intern(b"self"), at });
                let written = &self.tree.binders[parameters.names];
                self.stacks.binders.extend_from_slice(written);
                let count = written.len() + 1;
                self.tree[id].parameters.names = self.tree.binders.take(&mut self.stacks.binders, count);
            }
        }
        self.statement(StmtKind::Define { target, function }, start, end);
    }

    pub fn local_in(&mut self, names: List<Binder>, keyword: Span, table: ExprId, start: Pos, end: Pos) {
        self.require_mad(keyword, "`local ... in`");
        self.statement(StmtKind::Sugar(StmtSugar::LocalIn { names, table }), start, end);
    }

    pub fn directive(&mut self, directive: Directive, start: Pos, end: Pos) -> ExprId {
        let span = Span::new(start, end);
        let expr = self.tree.add_expr(ExprKind::Directive(directive), start, span);
        self.tree.unlowered.directives.push((expr, span));
        expr
    }

    pub fn embedded(&mut self, span: Span) -> ExprId {
        let written = self.symbol(span);
        self.directive(Directive::Embedded(written), span.start, span.end)
    }

    pub fn use_module(&mut self, name: Span, start: Pos) {
        let module = self.string_value(name);
        let directive = self.directive(Directive::Use(module), start, name.end);
        self.statement(StmtKind::Call(directive), start, name.end);
    }

    pub fn include(&mut self, file: Span, start: Pos) {
        let name = self.string_value(file);
        self.statement(StmtKind::Sugar(StmtSugar::Include(name)), start, file.end);
    }
}
