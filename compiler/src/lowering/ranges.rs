//! In MAD, `a..b` and `a..b..c` make a range if all operands are numbers at run time.
//!
//! Where that is possible, the concatenation becomes, with each operand evaluated once:
//!
//! ```lua
//! (type)(a) == "number" and (type)(b) == "number" and (range)(a, b) or a .. b
//! ```

use madc_grammar::tree::*;

use super::bits::TYPE;

const RANGE: &str = "(range)";

/// Rewrites those concatenations among `listed` that may be ranges, and says whether there was one.
pub fn lower_all(tree: &mut Tree, listed: &[ExprId]) -> bool {
    let mut found = false;
    // Outer nodes go first, because they absorb a concatenation in their last operand.
    for &expr in listed.iter().rev() {
        let ExprKind::Concat(written) = tree[expr].kind else { continue };
        let operands = flatten(tree, expr, written);
        let is_range = may_be_range(tree, &tree.expr_lists[operands]);
        tree[expr].kind = if is_range {
            range_or_text(tree.at(tree[expr].at), operands)
        } else {
            ExprKind::Concat(operands)
        };
        found |= is_range;
    }
    found
}

/// MAD-NG reads `a..(b..c)` as `a..b..c`, so `"x"..(1..2)` is `"x12"` there too.
fn flatten(tree: &mut Tree, outer: ExprId, written: List<ExprId>) -> List<ExprId> {
    let (mut leading, mut tail) = (Vec::new(), written);
    while let [before @ .., last] = &tree.expr_lists[tail]
        && let nested = tree.without_parens(*last)
        && let ExprKind::Concat(operands) = tree[nested].kind
    {
        leading.extend_from_slice(before);
        // LuaJIT reports the joined instruction on the innermost one's line.
        (tree[outer].at, tree[nested].kind) = (tree[nested].at, ExprKind::Nil);
        tail = operands;
    }
    if leading.is_empty() {
        return written;
    }
    leading.extend_from_slice(&tree.expr_lists[tail]);
    tree.expr_lists.add(leading)
}

fn is_number(tree: &Tree, expr: ExprId) -> bool {
    let expr = match tree[expr].kind {
        ExprKind::Unary(UnaryOp::Negate, operand) => operand,
        _ => expr,
    };
    matches!(tree[expr].kind, ExprKind::Number(_))
}

fn range_or_text(mut make: Maker<'_>, values: List<ExprId>) -> ExprKind {
    let operands = make.tree.expr_lists[values].to_vec();
    let constructor = make.name(RANGE);
    if operands.iter().all(|&operand| is_number(make.tree, operand)) {
        return ExprKind::Paren(make.expr(ExprKind::Call { callee: constructor, arguments: values }));
    }
    let temps: Vec<_> = (0..operands.len() as u8).map(|index| make.expr(ExprKind::Temp(index))).collect();
    let arguments = make.list(temps.iter().copied());
    let mut range = make.expr(ExprKind::Call { callee: constructor, arguments });
    for (&operand, &temp) in operands.iter().zip(&temps).rev() {
        if !is_number(make.tree, operand) {
            let (type_of, number) = (make.name(TYPE), make.string("number"));
            let actual = make.call(type_of, [temp]);
            let test = make.binary(BinaryOp::Equal, actual, number);
            range = make.binary(BinaryOp::And, test, range);
        }
    }
    let text = make.expr(ExprKind::Concat(arguments));
    ExprKind::Let { values, body: make.binary(BinaryOp::Or, range, text) }
}

/// Declares the two helpers:
///
/// ```lua
/// local (type), (range) = ("")["(type)"] or type,
///   ("")["(range)"] or function(...) return require("mad.range").literal(...) end
/// ```
pub fn prologue(tree: &mut Tree) -> Stmt {
    let mut make = tree.at(0);
    let (module, dots) = (make.require("mad.range"), make.expr(ExprKind::Vararg));
    let literal = make.field(module, "literal");
    let range = make.call(literal, [dots]);
    let returning = make.returning([range]);
    let loader = make.function(Parameters::VARARG, [returning]);
    let alternatives = [(TYPE, make.name("type")), (RANGE, loader)];
    let values = alternatives.map(|(key, alternative)| super::provided(&mut make, key, alternative));
    let (names, values) = (make.binders([TYPE, RANGE]), make.list(values));
    make.statement(StmtKind::Local { names, values, is_const: false })
}
