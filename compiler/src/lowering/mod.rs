//! Removes all sugar from a tree, in place. Only the nodes that the parser listed are visited, so a program
//! without sugar costs nothing here.

pub mod bits;
mod lambda_tables;
pub mod madx;
mod ranges;
mod session;

use madc_grammar::source::{Pos, Span};
use madc_grammar::tree::*;

/// What a chunk needs besides the removal of its sugar.
pub struct Extras<'a> {
    pub ranges: bool,
    pub lambda_tables: bool,
    /// The tree is to be emitted, not printed.
    pub is_for_emitter: bool,
    /// For a bundle: the strings that its loader finds in the local `payload`.
    pub payload: &'a [&'a [u8]],
    /// For an entry at the prompt: the locals of the entries before it.
    pub earlier_locals: Option<&'a [String]>,
}

/// The tree has been expanded.
pub fn lower(tree: &mut Tree, chunk: BlockId, extras: &Extras<'_>) {
    let mut prologue = Vec::new();
    while let Some(block) = tree.unlowered.blocks.pop() {
        lower_statements(tree, block);
    }
    let has_lambda_tables = extras.lambda_tables;
    if has_lambda_tables {
        lambda_tables::rewrite_uses(tree);
    }
    let listed = std::mem::take(&mut tree.unlowered.exprs);
    if extras.ranges && ranges::lower_all(tree, &listed) {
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
    if extras.is_for_emitter {
        tree.symbols.intern(crate::emitter::STORE.as_bytes());
        if tree.unlowered.has_bit_operators {
            prologue.extend(bits::prologue(tree));
        }
    }
    if !extras.payload.is_empty() {
        let mut make = tree.at(0);
        let strings: Vec<_> = extras.payload.iter().map(|bytes| make.string(bytes)).collect();
        let list = make.array(strings);
        prologue.push(make.local("payload", list));
    }
    if let Some(earlier) = extras.earlier_locals {
        session::wrap(tree, chunk, earlier);
    }
    if !prologue.is_empty() {
        prepend(tree, chunk, prologue);
    }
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

/// `("")[key] or alternative`. Our runtime answers such keys of a string, which works in any environment and whatever a
/// program has done to its globals. The alternative lets the same bytecode run in any other LuaJIT.
fn provided(make: &mut Maker<'_>, key: &str, alternative: ExprId) -> ExprId {
    let empty = make.string("");
    let provided = make.field(empty, key);
    make.binary(BinaryOp::Or, provided, alternative)
}

/// Puts statements at the start of a block, without copying the others.
pub fn prepend(tree: &mut Tree, block: BlockId, first: Vec<Stmt>) {
    let Block { statements, entry, exit } = tree[block];
    let rest = tree.add_block(statements, entry, exit);
    let end = tree.statements[statements].last().map_or(Span::at(entry), |last| last.span);
    tree[block].statements =
        tree.statements.add(first.into_iter().chain([Stmt { kind: StmtKind::Splice(rest), span: end }]));
}
