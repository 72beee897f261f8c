//! Which concatenations of MAD may be ranges.

use super::{ExprId, ExprKind, Tree, UnaryOp};

pub fn may_be_range(tree: &Tree, operands: &[ExprId]) -> bool {
    operands.len() <= 3 && operands.iter().all(|&operand| may_be_number(tree, operand))
}

fn may_be_number(tree: &Tree, expr: ExprId) -> bool {
    match tree[tree.without_parens(expr)].kind {
        ExprKind::Nil | ExprKind::Boolean(_) | ExprKind::String(_) | ExprKind::Cdata(..) => false,
        ExprKind::Table(_) | ExprKind::Function(_) | ExprKind::Unary(UnaryOp::Not, _) => false,
        ExprKind::Binary(op, ..) => !op.is_comparison(),
        _ => true,
    }
}
