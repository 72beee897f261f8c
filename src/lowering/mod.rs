//! Removes all sugar from a tree, in place. Only the nodes that the parser listed are visited, so a program
//! without sugar costs nothing here.

mod include;
pub mod madx;
mod ranges;

use crate::compiler::Unit;
use crate::diagnostic::Problem;
use crate::source::Pos;
use crate::tree::*;

pub fn lower(unit: &mut Unit<'_>, chunk: BlockId) -> Result<BlockId, Problem> {
    // Including a file may list more blocks.
    let mut done = 0;
    while let Some(&block) = unit.tree.unlowered.blocks.get(done) {
        lower_statements(unit, block)?;
        done += 1;
    }
    let tree = &mut *unit.tree;
    tree.unlowered.blocks.clear();
    let listed = std::mem::take(&mut tree.unlowered.exprs);
    if unit.options.ranges && ranges::lower_all(tree, &listed) {
        let prologue = ranges::prologue(tree);
        prepend(tree, chunk, prologue);
    }
    for &expr in &listed {
        if let ExprKind::Sugar(sugar) = tree[expr].kind {
            tree[expr] = lower_expression(tree, sugar, tree[expr].at);
        }
    }
    Ok(chunk)
}

fn lower_statements(unit: &mut Unit<'_>, block: BlockId) -> Result<(), Problem> {
    let list = unit.tree[block].statements;
    for index in 0..unit.tree.statements[list].len() {
        let Stmt { kind: StmtKind::Sugar(sugar), span } = unit.tree.statements[list][index] else { continue };
        unit.tree.statements.get_mut(list)[index].kind = match sugar {
            StmtSugar::LocalIn { names, table } => local_in(unit.tree, names, table, span.last()),
            StmtSugar::Include(name) => include::parse(unit, name, span)?,
        };
    }
    Ok(())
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

/// Puts a statement at the start of a block, without copying the others.
fn prepend(tree: &mut Tree, block: BlockId, first: Stmt) {
    let Block { statements, entry, exit } = tree[block];
    let rest = tree.add_block(statements, entry, exit);
    let end = tree.statements[statements].last().map_or(first.span, |last| last.span);
    tree[block].statements = tree.statements.add([first, Stmt { kind: StmtKind::Splice(rest), span: end }]);
}
