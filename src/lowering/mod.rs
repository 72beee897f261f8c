//! Removes all sugar from a tree, in place. Only the nodes that the parser listed are visited, so a program
//! without sugar costs nothing here.

pub mod directives;
mod include;
mod lambda_tables;
pub mod madx;
mod ranges;
mod session;

use crate::Language;
use crate::compiler::Unit;
use crate::diagnostic::Problem;
use crate::source::{Pos, Span};
use crate::tree::*;

pub use directives::{Host, HostError};
pub use ranges::may_be_range;

/// Puts included files in place, and leaves the other sugar.
pub fn expand(unit: &mut Unit<'_>) -> Result<(), Problem> {
    // Including a file may list more blocks.
    let mut done = 0;
    while let Some(&block) = unit.tree.unlowered.blocks.get(done) {
        let list = unit.tree[block].statements;
        for index in 0..unit.tree.statements[list].len() {
            if let Stmt { kind: StmtKind::Sugar(StmtSugar::Include(name)), span } =
                unit.tree.statements[list][index]
            {
                unit.tree.statements.get_mut(list)[index].kind = include::parse(unit, name, span)?;
            }
        }
        done += 1;
    }
    Ok(())
}

pub fn lower(unit: &mut Unit<'_>, chunk: BlockId) -> Result<BlockId, Problem> {
    expand(unit)?;
    let (tree, options, mut prologue) = (&mut *unit.tree, unit.options, Vec::new());
    while let Some(block) = tree.unlowered.blocks.pop() {
        lower_statements(tree, block);
    }
    let has_lambda_tables = options.lambda_tables && unit.languages[0] == Language::Mad;
    if has_lambda_tables {
        lambda_tables::rewrite_uses(tree);
    }
    let listed = std::mem::take(&mut tree.unlowered.exprs);
    if options.ranges && ranges::lower_all(tree, &listed) {
        prologue.push(ranges::prologue(tree));
    }
    for &expr in &listed {
        if let ExprKind::Sugar(sugar) = tree[expr].kind {
            tree[expr] = lower_expression(tree, sugar, tree[expr].at);
            if has_lambda_tables && !matches!(sugar, ExprSugar::Plus(_)) {
                lambda_tables::rewrite_lambda(tree, expr);
            }
        }
    }
    if has_lambda_tables {
        prologue.extend(lambda_tables::prologue(tree));
    }
    if !unit.payload.is_empty() {
        let mut make = tree.at(0);
        let strings: Vec<_> = unit.payload.iter().map(|bytes| make.string(bytes)).collect();
        let list = make.array(strings);
        prologue.push(make.local("payload", list));
    }
    if let Some(earlier) = unit.earlier_locals {
        session::wrap(tree, chunk, earlier);
    }
    if !prologue.is_empty() {
        prepend(tree, chunk, prologue);
    }
    Ok(chunk)
}

fn lower_statements(tree: &mut Tree, block: BlockId) {
    let list = tree[block].statements;
    for index in 0..tree.statements[list].len() {
        if let Stmt { kind: StmtKind::Sugar(StmtSugar::LocalIn { names, table }), span } =
            tree.statements[list][index]
        {
            tree.statements.get_mut(list)[index].kind = local_in(tree, names, table, span.last());
        }
    }
}

/// `local a, b in t` becomes `local a, b = t.a, t.b`, with `t` evaluated once.
fn local_in(tree: &mut Tree, names: List<Binder>, shared: ExprId, at: Pos) -> StmtKind {
    let object = tree.at(at).expr(ExprKind::Temp(0));
    let binders = tree.binders[names].to_vec();
    let fields: Vec<_> = binders
        .iter()
        .map(|binder| tree.at(at).expr(ExprKind::Field { object, name: binder.name }))
        .collect();
    StmtKind::LocalWith { names, shared, values: tree.expr_lists.add(fields) }
}

fn lower_expression(tree: &mut Tree, sugar: ExprSugar, at: Pos) -> Expr {
    let (Lambda { parameters, body, start }, end) = match sugar {
        // As in MAD-NG, it neither converts its operand nor cuts it to one value.
        ExprSugar::Plus(operand) => return tree[operand],
        ExprSugar::Lambda(lambda) => (tree[lambda], at),
        ExprSugar::Deferred(value) => (
            Lambda { parameters: Parameters::NONE, body: LambdaBody::Open(value), start: at },
            tree[value].at,
        ),
    };
    let body = match body {
        LambdaBody::Open(value) => Body::Result(value),
        LambdaBody::Results(values) => {
            let mut make = tree.at(end);
            Body::Block(make.block([make.statement(StmtKind::Return(values))]))
        }
        LambdaBody::Block(block) => Body::Block(block),
    };
    Expr { kind: ExprKind::Function(tree.add_function(Function { parameters, body, start })), at: end }
}

/// Puts statements at the start of a block, without copying the others.
pub fn prepend(tree: &mut Tree, block: BlockId, first: Vec<Stmt>) {
    let Block { statements, entry, exit } = tree[block];
    let rest = tree.add_block(statements, entry, exit);
    let end = tree.statements[statements].last().map_or(Span::at(entry), |last| last.span);
    tree[block].statements =
        tree.statements.add(first.into_iter().chain([Stmt { kind: StmtKind::Splice(rest), span: end }]));
}
