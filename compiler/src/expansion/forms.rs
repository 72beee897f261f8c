//! Has users' operators and forms expanded by their modules.
//!
//! The host gets the outermost one with all that is in it, and works from the inside out. Each node that the user has
//! written carries its position as its `anchor`, so it keeps its place wherever the module puts it.

use super::Unit;
use crate::inspect::{Node, Value, deeper};
use madc_grammar::diagnostic::Problem;
use madc_grammar::source::{Pos, Span, readable};
use madc_grammar::tree::{StmtKind, StmtSugar};

pub fn holds(node: &Node, kind: &str) -> bool {
    let mut inner = node.fields.iter().flat_map(|(_, value)| value.nodes());
    node.kind == kind || inner.any(|node| deeper(|| holds(node, kind)))
}

/// The host's stack holds a tree of this depth, and some deeper ones.
const SAFE_DEPTH: usize = 1000;

fn depth(node: &Node) -> usize {
    let inner = node.fields.iter().flat_map(|(_, value)| value.nodes());
    1 + inner.map(|node| deeper(|| depth(node))).max().unwrap_or(0)
}

/// Gives `node`, which is written at `span`, without any form.
pub fn expand(unit: &mut Unit<'_>, node: Node, span: Span) -> Result<Node, Problem> {
    if holds(&node, "Include") {
        forget_includes(unit, span);
    }
    let file = unit.sources.file_at(span.start).name.clone();
    let is_deep = depth(&node) > SAFE_DEPTH;
    let problem = |at: Pos, message: &str| {
        if is_deep && ["stack overflow", "out of Lua stack"].iter().any(|words| message.contains(words)) {
            let message =
                format!("a module's syntax holds code that is more than {SAFE_DEPTH} deep, chains included");
            return Problem::error(Span::at(span.start), message)
                .hint("move parts of it into local variables");
        }
        Problem::error(Span::at(at), message)
    };
    let request = Node::new("Forms", None).with("value", node);
    let answer = unit.host().and_then(|host| host.generate(request, &file));
    let answer = answer.map_err(|error| problem(span.start, &error.message))?;
    if answer.kind != "Failure" {
        return Ok(answer);
    }
    let number =
        |field| if let Some(&Value::Number(number)) = answer.get(field) { Some(number as Pos) } else { None };
    let line_offset = unit.sources.file_at(span.start).line_offset;
    let on_line = number("on_line").and_then(|line| unit.sources.line_start(line.checked_add(line_offset)?));
    let at = on_line.or(number("anchor")).unwrap_or(span.start).clamp(span.start, span.last());
    let Some(Value::Text(message)) = answer.get("message") else { unreachable!("a failure has its message") };
    Err(problem(at, &readable(message)))
}

/// What is generated has copies of them.
fn forget_includes(unit: &mut Unit<'_>, span: Span) {
    let nothing = StmtKind::Splice(unit.tree.at(span.start).block([]));
    for statement in unit.tree.statements.items_mut() {
        let is_include = matches!(statement.kind, StmtKind::Sugar(StmtSugar::Include(_)));
        if is_include && (span.start..span.end).contains(&statement.span.start) {
            statement.kind = nothing;
        }
    }
}
