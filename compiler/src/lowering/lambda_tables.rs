//! `--lambda-table`: a lambda without parameters becomes an object that acts as its value.
//!
//! Metamethods cover most operators. What they cannot reach is rewritten here: `==`, keys, loop bounds and the
//! methods of strings. The standard libraries are replaced through locals of this chunk, so that code compiled
//! without the option keeps the plain ones.

use madc_grammar::tree::*;

const LIBRARY: &str = "(lambda)";

const REPLACED: [&str; 13] = [
    "type",
    "tostring",
    "tonumber",
    "pairs",
    "ipairs",
    "next",
    "unpack",
    "select",
    "math",
    "string",
    "table",
    "io",
    "coroutine",
];

const STRING_METHODS: [&[u8]; 12] = [
    b"byte", b"find", b"format", b"gmatch", b"gsub", b"len", b"lower", b"match", b"rep", b"reverse", b"sub",
    b"upper",
];

/// Makes `expr` the call of a helper on what it was before.
fn wrap(tree: &mut Tree, expr: ExprId, helper: &str) {
    let Expr { kind, at } = tree[expr];
    let mut make = tree.at(at);
    let (inner, library) = (make.expr(kind), make.name(LIBRARY));
    let function = make.field(library, helper);
    let call = make.call(function, [inner]);
    tree[expr].kind = ExprKind::Paren(call);
    if let ExprKind::Sugar(_) | ExprKind::Concat(_) = kind {
        tree.unlowered.exprs.iter_mut().filter(|listed| **listed == expr).for_each(|listed| *listed = inner);
    }
}

fn take_value(tree: &mut Tree, expr: ExprId) {
    let kind = tree[tree.without_parens(expr)].kind;
    if !(kind.is_constant()
        || matches!(kind, ExprKind::Concat(_) | ExprKind::Table(_) | ExprKind::Unary(..) | ExprKind::Current))
    {
        wrap(tree, expr, "value");
    }
}

/// Rewrites the uses of values. It comes before the other sugar, so that `lambda..3` can be a range.
pub fn rewrite_uses(tree: &mut Tree) {
    for expr in tree.all_exprs() {
        let operands = match tree[expr].kind {
            ExprKind::Binary(BinaryOp::Equal | BinaryOp::NotEqual, left, right) => vec![left, right],
            ExprKind::Binary(op, left, right) if op.is_bitwise() => vec![left, right],
            ExprKind::Index { key: operand, .. } | ExprKind::Unary(UnaryOp::BitNot, operand) => vec![operand],
            ExprKind::Concat(operands) => tree.expr_lists[operands].to_vec(),
            ExprKind::Call { callee, arguments } => {
                string_method(tree, expr, callee, arguments);
                continue;
            }
            _ => continue,
        };
        operands.into_iter().for_each(|operand| take_value(tree, operand));
    }
    let bounds = tree.statements.items().iter().filter_map(|statement| match statement.kind {
        StmtKind::NumericFor { bounds, .. } => Some(&tree.expr_lists[bounds]),
        _ => None,
    });
    for bound in bounds.flatten().copied().collect::<Vec<_>>() {
        take_value(tree, bound);
    }
}

/// `s:format(x)` becomes `(lambda).method(s, "format", x)`.
fn string_method(tree: &mut Tree, call: ExprId, callee: ExprId, arguments: List<ExprId>) {
    let ExprKind::Method { object, name } = tree[callee].kind else { return };
    if STRING_METHODS.contains(&&tree.symbols[name]) {
        let (rest, mut make) = (tree.expr_lists[arguments].to_vec(), tree.at(tree[call].at));
        let (library, name) = (make.name(LIBRARY), make.expr(ExprKind::String(name)));
        let (callee, arguments) =
            (make.field(library, "method"), make.list([object, name].into_iter().chain(rest)));
        tree[call].kind = ExprKind::Call { callee, arguments };
    }
}

/// For a lambda or a deferred field that has just become a function.
pub fn rewrite_lambda(tree: &mut Tree, expr: ExprId) {
    if let ExprKind::Function(function) = tree[expr].kind
        && let Parameters { names, vararg: false } = tree[function].parameters
        && tree.binders[names].is_empty()
    {
        wrap(tree, expr, "new");
    }
}

/// `local (lambda) = require "mad.lambda"`, and a local for each library that the chunk mentions.
pub fn prologue(tree: &mut Tree) -> Vec<Stmt> {
    let mentioned: Vec<_> =
        REPLACED.into_iter().filter(|name| tree.symbols.contains(name.as_bytes())).collect();
    let mut make = tree.at(0);
    let (loaded, library) = (make.require("mad.lambda"), make.name(LIBRARY));
    let mut statements = vec![make.local(LIBRARY, loaded)];
    for name in mentioned {
        let replacement = make.field(library, name);
        statements.push(make.local(name, replacement));
    }
    statements
}
