//! The tree of a program: flat arrays of small nodes that refer to each other by index.
//!
//! A parser leaves a surface tree here, and lists where it used sugar. Lowering rewrites just those nodes
//! in place, which leaves the core tree.

mod forms;
mod make;
mod nodes;
mod operators;
mod pool;
mod ranges;
mod symbols;

use std::ops::{Index, IndexMut};

pub use self::ranges::may_be_range;
pub use forms::{Form, FormId, Part};
pub use make::Maker;
pub use nodes::*;
pub use operators::*;
pub use pool::{List, Pool};
pub use symbols::{Symbol, Symbols};

use crate::source::{Pos, Span};

#[derive(Default)]
pub struct Tree {
    exprs: Vec<Expr>,
    blocks: Vec<Block>,
    functions: Vec<Function>,
    lambdas: Vec<Lambda>,
    forms: Vec<Form>,
    pub expr_lists: Pool<ExprId>,
    pub statements: Pool<Stmt>,
    pub binders: Pool<Binder>,
    pub fields: Pool<Field>,
    pub arms: Pool<Arm>,
    pub literals: Pool<Literal>,
    pub symbols: Symbols,
    /// The extent of each expression. Only tools ask for it.
    pub spans: Option<Vec<Span>>,
    pub unlowered: Unlowered,
}

/// What lowering has to visit, inner nodes first.
#[derive(Default)]
pub struct Unlowered {
    /// Sugar, and the concatenations of MAD, which may be ranges.
    pub exprs: Vec<ExprId>,
    /// Blocks with sugar among their own statements.
    pub blocks: Vec<BlockId>,
    pub directives: Vec<(ExprId, Span)>,
    /// The functions that they call have to be declared.
    pub has_bit_operators: bool,
}

impl Tree {
    /// Empties the tree and keeps its buffers.
    pub fn clear(&mut self) {
        self.exprs.clear();
        self.blocks.clear();
        self.functions.clear();
        self.lambdas.clear();
        self.forms.clear();
        self.expr_lists.clear();
        self.statements.clear();
        self.binders.clear();
        self.fields.clear();
        self.arms.clear();
        self.literals.clear();
        self.symbols.clear();
        self.spans = None;
        self.unlowered.exprs.clear();
        self.unlowered.blocks.clear();
        self.unlowered.directives.clear();
        self.unlowered.has_bit_operators = false;
    }

    #[inline]
    pub fn add_expr(&mut self, kind: ExprKind, at: Pos, span: Span) -> ExprId {
        if let Some(spans) = &mut self.spans {
            spans.push(span);
        }
        self.exprs.push(Expr { kind, at });
        ExprId(self.exprs.len() as u32 - 1)
    }

    /// Adds a node that lowering must visit.
    pub fn add_unlowered(&mut self, kind: ExprKind, at: Pos, span: Span) -> ExprId {
        let expr = self.add_expr(kind, at, span);
        self.unlowered.exprs.push(expr);
        expr
    }

    /// The extent of an expression if extents are kept, or else its one position.
    #[inline]
    pub fn span(&self, expr: ExprId) -> Span {
        self.spans.as_ref().map_or_else(|| Span::at(self[expr].at), |spans| spans[expr.0 as usize])
    }

    #[inline]
    pub fn extend_span(&mut self, expr: ExprId, start: Pos) {
        if let Some(spans) = &mut self.spans {
            spans[expr.0 as usize].start = start;
        }
    }

    #[inline]
    pub fn add_block(&mut self, statements: List<Stmt>, entry: Pos, exit: Pos) -> BlockId {
        let block = BlockId(self.blocks.len() as u32);
        self.blocks.push(Block { statements, entry, exit });
        if self.statements[statements].iter().any(|statement| matches!(statement.kind, StmtKind::Sugar(_))) {
            self.unlowered.blocks.push(block);
        }
        block
    }

    pub fn add_function(&mut self, function: Function) -> FunctionId {
        self.functions.push(function);
        FunctionId(self.functions.len() as u32 - 1)
    }

    pub fn add_lambda(&mut self, lambda: Lambda) -> LambdaId {
        self.lambdas.push(lambda);
        LambdaId(self.lambdas.len() as u32 - 1)
    }

    pub fn add_form(&mut self, form: Form) -> FormId {
        self.forms.push(form);
        FormId(self.forms.len() as u32 - 1)
    }

    /// The statement `target op= operand`. Its `..` never makes a range.
    pub fn update(&mut self, target: ExprId, op: UpdateOp, operand: ExprId, [at, end]: [Pos; 2]) -> StmtKind {
        let current = self.at(at).expr(ExprKind::Current);
        let operation = match op {
            UpdateOp::Binary(op) => {
                self.unlowered.has_bit_operators |= op.is_bitwise();
                ExprKind::Binary(op, current, operand)
            }
            UpdateOp::Concat => {
                if let ExprKind::Concat(_) = self[operand].kind {
                    self.unlowered.exprs.pop_if(|listed| *listed == operand);
                }
                ExprKind::Concat(self.expr_lists.add([current, operand]))
            }
        };
        StmtKind::Update { target, value: self.at(end).expr(operation) }
    }

    /// The operator and the operand in the value of an `Update`.
    pub fn update_parts(&self, value: ExprId) -> (UpdateOp, ExprId) {
        match self[value].kind {
            ExprKind::Binary(op, _, operand) => (UpdateOp::Binary(op), operand),
            ExprKind::Concat(operands) => (UpdateOp::Concat, self.expr_lists[operands][1]),
            _ => unreachable!("`update` makes no other"),
        }
    }

    /// Has the extents of expressions kept from now on.
    pub fn keep_spans(&mut self) {
        self.spans.get_or_insert_with(|| self.exprs.iter().map(|expr| Span::at(expr.at)).collect());
    }

    /// A chain with `?.` without its mark, or any other expression as it is.
    #[inline]
    pub fn inside_safe_chain(&self, expr: ExprId) -> ExprId {
        if let ExprKind::SafeChain(inner) = self[expr].kind { inner } else { expr }
    }

    #[inline]
    pub fn body(&self, block: BlockId) -> &[Stmt] {
        &self.statements[self[block].statements]
    }

    /// Nothing if the block is empty.
    #[inline]
    pub fn last_token(&self, block: BlockId) -> Option<Pos> {
        self.body(block).last().map(|last| last.span.last())
    }

    /// A bound on the strings and numbers that the program loads, the indices of list items among them.
    pub fn literal_count(&self) -> usize {
        let is_literal = |expr: &&Expr| {
            matches!(
                expr.kind,
                ExprKind::String(_) | ExprKind::Number(_) | ExprKind::Field { .. } | ExprKind::Method { .. }
            )
        };
        self.exprs.iter().filter(is_literal).count() + self.fields.items().len() + self.literals.items().len()
    }

    /// All expressions so far, in no useful order. Some may no longer be part of the program.
    pub fn all_exprs(&self) -> impl Iterator<Item = ExprId> + use<> {
        (0..self.exprs.len() as u32).map(ExprId)
    }

    /// Overwrites an expression that starts at `start`, with its parts, which were added just before it.
    pub fn blank_out(&mut self, expr: ExprId, start: Pos, blank: ExprKind) {
        let parts = self.exprs[..=expr.0 as usize].iter_mut().rev().take_while(|part| part.at >= start);
        parts.for_each(|part| part.kind = blank);
    }

    pub fn without_parens(&self, mut expr: ExprId) -> ExprId {
        while let ExprKind::Paren(inner) = self[expr].kind {
            expr = inner;
        }
        expr
    }

    /// Makes nodes that are all reported at `at`.
    pub fn at(&mut self, at: Pos) -> Maker<'_> {
        Maker { tree: self, at }
    }
}

macro_rules! index_by {
    ($($id:ty => $field:ident: $node:ty,)*) => {$(
        impl Index<$id> for Tree {
            type Output = $node;

            #[inline]
            fn index(&self, id: $id) -> &$node {
                &self.$field[id.0 as usize]
            }
        }

        impl IndexMut<$id> for Tree {
            #[inline]
            fn index_mut(&mut self, id: $id) -> &mut $node {
                &mut self.$field[id.0 as usize]
            }
        }
    )*};
}

index_by! {
    ExprId => exprs: Expr,
    BlockId => blocks: Block,
    FunctionId => functions: Function,
    LambdaId => lambdas: Lambda,
    FormId => forms: Form,
}
