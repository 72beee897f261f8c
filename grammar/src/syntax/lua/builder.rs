//! The grammar's actions for expressions. They never fail: the first error is kept, and parsing goes on.

use super::extension::Uses;
use super::operators::Link;
use super::{Dialect, Input, errors, foreign, lambda_head, numbers, strings};
use crate::diagnostic::Problem;
use crate::source::{Pos, Span};
use crate::tree::*;

/// The items of the lists still being parsed. Kept between files for their capacity.
#[derive(Default)]
pub struct Stacks {
    pub(super) exprs: Vec<ExprId>,
    pub(super) statements: Vec<Stmt>,
    pub(super) binders: Vec<Binder>,
    pub(super) fields: Vec<Field>,
    pub(super) arms: Vec<Arm>,
    pub(super) links: Vec<Link>,
    pub(super) waiting: Vec<Link>,
    pub(super) parts: Vec<Part>,
    text: Vec<u8>,
    /// Stands in for the tree while a builder has it, since even an empty one takes seven allocations.
    pub(super) spare_tree: Option<Tree>,
}

pub struct Builder<'s> {
    pub(super) input: Input<'s>,
    pub(super) tree: Tree,
    pub(super) stacks: Stacks,
    pub(super) first_error: Option<Problem>,
    pub(super) warnings: Vec<Problem>,
    /// Stands for the object of a suffix until its chain is complete.
    pub(super) hole: ExprId,
    pub(super) has_safe_chains: bool,
    /// In a file with `@use`: what stands where the tokens of users' syntax do.
    pub(super) uses: Option<&'s Uses>,
}

impl<'s> Builder<'s> {
    pub(super) fn new(input: Input<'s>, mut tree: Tree, mut stacks: Stacks) -> Self {
        stacks.exprs.clear();
        stacks.statements.clear();
        stacks.binders.clear();
        stacks.fields.clear();
        stacks.arms.clear();
        stacks.links.clear();
        stacks.parts.clear();
        let hole = tree.at(input.start).expr(ExprKind::Nil);
        Self {
            input,
            tree,
            stacks,
            first_error: None,
            warnings: Vec::new(),
            hole,
            has_safe_chains: false,
            uses: None,
        }
    }

    #[cold]
    pub(super) fn report(&mut self, problem: Problem) {
        if self.first_error.as_ref().is_none_or(|first| problem.span().start < first.span().start) {
            self.first_error = Some(problem);
        }
    }

    pub(super) fn require_mad(&mut self, span: Span, feature: &str) {
        if self.input.dialect == Dialect::Lua {
            self.report(foreign::mad_in_lua(span, feature));
        }
    }

    #[inline]
    pub fn node(&mut self, kind: ExprKind, span: Span) -> ExprId {
        self.tree.add_expr(kind, span.end - 1, span)
    }

    pub(super) fn sugar(&mut self, sugar: ExprSugar, span: Span) -> ExprId {
        self.tree.add_unlowered(ExprKind::Sugar(sugar), span.end - 1, span)
    }

    /// LuaJIT reads a variable only after taking the token that ends it, and blames that token's line.
    #[inline]
    pub(super) fn read_at(&mut self, expr: ExprId, token: Pos) {
        let expr = &mut self.tree[expr];
        if expr.kind.is_variable() {
            expr.at = token;
        }
    }

    #[inline]
    pub fn starting_at(&mut self, expr: ExprId, start: Pos) -> ExprId {
        self.tree.extend_span(expr, start);
        expr
    }

    #[inline]
    pub fn symbol(&mut self, name: Span) -> Symbol {
        self.tree.symbols.intern_start(self.input.split(name.start).1, (name.end - name.start) as usize)
    }

    pub fn variable(&mut self, name: Span) -> ExprId {
        let symbol = self.symbol(name);
        self.node(ExprKind::Name(symbol), name)
    }

    pub fn number(&mut self, span: Span) -> ExprId {
        let kind = numbers::parse(self.input.slice(span)).unwrap_or_else(|| {
            self.report(errors::malformed_number(span, self.input));
            ExprKind::Nil
        });
        self.node(kind, span)
    }

    pub(super) fn string_value(&mut self, span: Span) -> Symbol {
        match strings::value(self.input.slice(span), &mut self.stacks.text) {
            Ok(value) => self.tree.symbols.intern(value),
            Err((place, fault)) => {
                let place = Span::new(span.start + place.start as Pos, span.start + place.end as Pos);
                self.report(Problem::error(place, fault));
                self.symbol(span)
            }
        }
    }

    pub fn string(&mut self, span: Span) -> ExprId {
        let value = self.string_value(span);
        self.node(ExprKind::String(value), span)
    }

    pub fn parenthesized(&mut self, inner: ExprId, start: Pos, end: Pos) -> ExprId {
        self.read_at(inner, end - 1);
        self.node(ExprKind::Paren(inner), Span::new(start, end))
    }

    #[inline]
    pub fn item(&mut self, item: ExprId, comma: Pos) {
        self.read_at(item, comma);
        self.stacks.exprs.push(item);
    }

    #[inline]
    pub fn list(&mut self, leading: usize, last: ExprId) -> List<ExprId> {
        if leading == 0 {
            return self.tree.expr_lists.add([last]);
        }
        self.stacks.exprs.push(last);
        self.tree.expr_lists.take(&mut self.stacks.exprs, leading + 1)
    }

    pub fn leading_name(&mut self, span: Span) {
        let name = self.symbol(span);
        self.stacks.binders.push(Binder { name, at: span.start });
    }

    pub fn names(&mut self, leading: usize, last: Span) -> List<Binder> {
        self.leading_name(last);
        self.tree.binders.take(&mut self.stacks.binders, leading + 1)
    }

    pub fn vararg_parameters(&mut self, named: usize) -> Parameters {
        Parameters { names: self.tree.binders.take(&mut self.stacks.binders, named), vararg: true }
    }

    pub fn function(&mut self, parameters: Parameters, body: BlockId, start: Pos, end: Pos) -> ExprId {
        self.delimit(body, start, end - 1);
        let function = self.tree.add_function(Function { parameters, body: Body::Block(body), start });
        self.node(ExprKind::Function(function), Span::new(start, end))
    }

    pub fn only_parameter(&mut self, name: Span) -> Parameters {
        Parameters { names: self.names(0, name), vararg: false }
    }

    pub fn lambda(&mut self, head: Span, body: LambdaBody, end: Pos) -> ExprId {
        let start = head.start;
        let known = self.stacks.binders.len();
        let scanned = lambda_head::scan(self.input.split(start).1, |name| {
            self.leading_name(Span::new(start + name.start as Pos, start + name.end as Pos));
        });
        let count = self.stacks.binders.len() - known;
        let names = self.tree.binders.take(&mut self.stacks.binders, count);
        let lambda = self.tree.add_lambda(Lambda {
            parameters: Parameters { names, vararg: scanned.vararg },
            body,
            start,
        });
        self.sugar(ExprSugar::Lambda(lambda), Span::new(start, end))
    }

    #[inline]
    pub fn field(&mut self, key: FieldKey, value: ExprId, end: Pos) {
        self.stacks.fields.push(Field { key, value, at: end - 1 });
    }

    pub fn deferred_field(&mut self, key: FieldKey, operator: Span, value: ExprId, end: Pos) {
        self.require_mad(operator, "`:=`, a deferred expression,");
        let kind = ExprKind::Sugar(ExprSugar::Deferred(value));
        let deferred = self.tree.add_unlowered(kind, operator.start, Span::new(operator.start, end));
        self.field(key, deferred, end);
    }

    pub fn table(&mut self, count: usize, start: Pos, end: Pos) -> ExprId {
        let fields = self.tree.fields.take(&mut self.stacks.fields, count);
        self.tree.add_expr(ExprKind::Table(fields), start, Span::new(start, end))
    }
}
