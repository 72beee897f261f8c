//! An entry at the prompt, whose top-level locals outlive it.
//!
//! ```lua
//! local (keep), earlier = ...        -- those of the earlier locals that the entry mentions
//! earlier = earlier                  -- so that traces never take it for a constant
//! return function(...)
//!   local new = earlier + 1
//!   (keep)(function() new = new end) -- after each declaration
//! end
//! ```
//!
//! The prompt joins the function's upvalues to those of the closures that `(keep)` was given before.

use madc_grammar::tree::*;

const KEEP: &str = "(keep)";

fn self_assignments(make: &mut Maker<'_>, names: &[Symbol]) -> Vec<Stmt> {
    let mut assign = |name| {
        let variable = make.expr(ExprKind::Name(name));
        make.assign(variable, variable)
    };
    names.iter().map(|&name| assign(name)).collect()
}

/// A tail call would drop the entry's frame, and with it the place of an error.
fn without_tail_call(make: &mut Maker<'_>, values: List<ExprId>) -> Stmt {
    let dots = make.expr(ExprKind::Vararg);
    let returning = make.returning([dots]);
    let callee = make.function(Parameters::VARARG, [returning]);
    let call = make.expr(ExprKind::Call { callee, arguments: values });
    make.returning([call])
}

fn with_keeping(tree: &mut Tree, block: BlockId, out: &mut Vec<Stmt>) {
    for statement in tree.body(block).to_vec() {
        let declared = match statement.kind {
            StmtKind::Splice(inner) => {
                with_keeping(tree, inner, out);
                continue;
            }
            StmtKind::Local { names, .. } | StmtKind::LocalWith { names, .. } => tree.binders[names].to_vec(),
            StmtKind::LocalFunction { name, .. } => vec![name],
            _ => Vec::new(),
        };
        let mut make = tree.at(statement.span.last());
        out.push(match statement.kind {
            StmtKind::Return(values) => without_tail_call(&mut make, values),
            _ => statement,
        });
        let is_const = matches!(
            statement.kind,
            StmtKind::Local { is_const: true, .. } | StmtKind::LocalFunction { is_const: true, .. }
        );
        for binder in declared {
            let (keep, variable) = (make.name(KEEP), make.expr(ExprKind::Name(binder.name)));
            let body = [if is_const { make.returning([variable]) } else { make.assign(variable, variable) }];
            let holder = make.function(Parameters::NONE, body);
            let call = make.call(keep, [holder]);
            out.push(make.statement(StmtKind::Call(call)));
        }
    }
}

pub fn wrap(tree: &mut Tree, chunk: BlockId, earlier: &[String]) {
    let mentioned: Vec<_> =
        earlier.iter().filter(|name| tree.symbols.contains(name.as_bytes())).map(String::as_str).collect();
    let mut body = Vec::new();
    with_keeping(tree, chunk, &mut body);
    let end = tree[chunk].exit;
    let mut make = tree.at(0);
    let (names, dots) =
        (make.binders([KEEP].into_iter().chain(mentioned.iter().copied())), make.expr(ExprKind::Vararg));
    let (values, symbols) =
        (make.list([dots]), Vec::from_iter(mentioned.iter().map(|name| make.symbol(name))));
    let mut statements = vec![make.statement(StmtKind::Local { names, values, is_const: false })];
    statements.extend(self_assignments(&mut make, &symbols));
    let entry = make.function(Parameters::VARARG, body);
    statements.push(make.returning([entry]));
    tree[entry].at = end;
    tree[chunk].statements = tree.statements.add(statements);
}
