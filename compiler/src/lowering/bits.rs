//! Declares the functions that the emitter calls for bit operators:
//!
//! ```lua
//! local (type), (check), (band) = ("")["(type)"] or type, ("")["(check)"] or function(value) ... end,
//!   ("")["(band)"] or require("bit").band
//! ```

use madc_grammar::tree::*;

pub const TYPE: &str = "(type)";
/// Raises an error unless it is given cdata.
pub const CHECK: &str = "(check)";
pub const NOT: &str = "(bnot)";

pub fn function_of(op: BinaryOp) -> &'static str {
    match op {
        BinaryOp::BitAnd => "(band)",
        BinaryOp::BitOr => "(bor)",
        BinaryOp::BitXor => "(bxor)",
        BinaryOp::ShiftLeft => "(lshift)",
        BinaryOp::ShiftRight => "(rshift)",
        _ => "(arshift)",
    }
}

pub fn prologue(tree: &mut Tree) -> Vec<Stmt> {
    let called = |expr: ExprId| match tree[expr].kind {
        ExprKind::Binary(op, ..) if op.is_bitwise() => Some(function_of(op)),
        ExprKind::Unary(UnaryOp::BitNot, _) => Some(NOT),
        _ => None,
    };
    let functions = std::collections::BTreeSet::from_iter(tree.all_exprs().filter_map(called));
    let mut make = tree.at(0);
    make.symbol("number");
    let mut helpers = vec![(TYPE, make.name("type")), (CHECK, check(&mut make))];
    for function in functions {
        let library = make.require("bit");
        helpers.push((function, make.field(library, function.trim_matches(['(', ')']))));
    }
    let declaration = |(key, alternative)| {
        let value = super::provided(&mut make, key, alternative);
        make.local(key, value)
    };
    helpers.into_iter().map(declaration).collect()
}

/// ```lua
/// function(value)
///   if (type)(value) ~= "cdata" then error("attempt to ... a " .. (type)(value) .. " value", 2) end
/// end
/// ```
fn check(make: &mut Maker<'_>) -> ExprId {
    let (type_of, value, error) = (make.name(TYPE), make.name("value"), make.name("error"));
    let (kind, cdata) = (make.call(type_of, [value]), make.string("cdata"));
    let words = [make.string("attempt to perform arithmetic on a "), kind, make.string(" value")];
    let words = make.list(words);
    let (message, level) = (make.expr(ExprKind::Concat(words)), make.number(2.0));
    let (is_other, raising) =
        (make.binary(BinaryOp::NotEqual, kind, cdata), make.call(error, [message, level]));
    let body = make.when(is_other, [make.statement(StmtKind::Call(raising))]);
    let names = make.binders(["value"]);
    make.function(Parameters { names, vararg: false }, [body])
}
