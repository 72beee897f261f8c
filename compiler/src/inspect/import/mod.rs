//! Turns plain data back into a surface tree of Lua or MAD, checking all that the grammar would have.

mod expressions;
mod quotes;
mod statements;

use super::deeper;
use super::node::{Node, Value};
use madc_grammar::source::{Pos, Span};
use madc_grammar::tree::*;

const MAX_DEPTH: usize = 600;
const ONLY_IN_SOURCE: &str =
    "can stand only in a file's own code, not in compile-time code or a generated tree";

/// A message that names the node.
pub type Imported<T> = Result<T, String>;

pub struct Import<'a> {
    pub make: Maker<'a>,
    /// The position for a node's line. A node without one stays at its parent's.
    pub position: &'a dyn Fn(u32) -> Option<Pos>,
    pub has_ranges: bool,
    pub progress: Progress,
}

#[derive(Default)]
pub struct Progress {
    depth: usize,
    /// The furthest position so far, which is where a function ends.
    furthest: Pos,
    /// The quotes around the current node, the outermost first.
    quotes: Vec<String>,
    /// The positions that an `anchor` may have.
    anchors: std::ops::Range<Pos>,
    /// For each `@madx` block in a form: an empty block to take its code, and its place.
    pub lattices: Vec<(BlockId, Span)>,
}

impl Progress {
    /// For what has been made of the code at `span`.
    pub fn anchored_in(span: Span) -> Self {
        Self { anchors: span.start..span.end, ..Self::default() }
    }
}

fn fault<T>(node: &Node, cause: impl std::fmt::Display) -> Imported<T> {
    let line = node.place.map(|place| format!(" (line {})", place.line)).unwrap_or_default();
    Err(format!("malformed tree: the {} node{line} {cause}", node.kind))
}

fn child<'n>(node: &'n Node, field: &str) -> Imported<&'n Node> {
    match node.get(field) {
        Some(Value::Node(child)) => Ok(child),
        _ => fault(node, format_args!("needs a node as its `{field}`")),
    }
}

/// An absent list is an empty one.
fn children<'n>(node: &'n Node, field: &str, least: usize) -> Imported<Vec<&'n Node>> {
    let (found, count) = match node.get(field) {
        Some(list @ Value::List(items)) => (list.nodes().collect(), items.len()),
        other => (Vec::new(), other.iter().len()),
    };
    if found.len() == count && count >= least {
        return Ok(found);
    }
    fault(node, format_args!("needs a list of {least} or more nodes as its `{field}`"))
}

fn is_set(node: &Node, field: &str) -> bool {
    node.get(field) == Some(&Value::Boolean(true))
}

impl Import<'_> {
    pub fn at<T>(&mut self, node: &Node, work: impl FnOnce(&mut Self) -> Imported<T>) -> Imported<T> {
        if self.progress.depth == MAX_DEPTH {
            return fault(node, format_args!("is nested more than {MAX_DEPTH} deep"));
        }
        let outer = (self.make.at, self.progress.depth);
        let on_its_line = || node.place.and_then(|place| (self.position)(place.line));
        self.make.at = self.anchor(node).or_else(on_its_line).unwrap_or(outer.0);
        self.progress.furthest = self.progress.furthest.max(self.make.at);
        self.progress.depth += 1;
        let result = deeper(|| work(self));
        (self.make.at, self.progress.depth) = outer;
        result
    }

    fn anchor(&self, node: &Node) -> Option<Pos> {
        let &Value::Number(anchor) = node.get("anchor")? else { return None };
        Some(anchor as Pos).filter(|anchor| self.progress.anchors.contains(anchor))
    }

    fn symbol(&mut self, node: &Node, field: &str) -> Imported<Symbol> {
        match node.get(field) {
            Some(Value::Text(text)) if field == "value" || !text.is_empty() && !text.contains(&0) => {
                Ok(self.make.symbol(text))
            }
            _ => fault(node, format_args!("needs a text as its `{field}`")),
        }
    }

    fn binder(&mut self, node: &Node) -> Imported<Binder> {
        if node.kind != "Name" {
            return fault(node, "stands where a Name is declared");
        }
        Ok(Binder { name: self.symbol(node, "name")?, at: self.anchor(node).unwrap_or(self.make.at) })
    }

    fn binders(&mut self, nodes: Vec<&Node>) -> Imported<List<Binder>> {
        let binders = nodes.into_iter().map(|node| self.binder(node)).collect::<Imported<Vec<_>>>()?;
        Ok(self.make.tree.binders.add(binders))
    }

    fn operand(&mut self, node: &Node, field: &str) -> Imported<ExprId> {
        self.expression(child(node, field)?)
    }

    fn list(&mut self, nodes: Vec<&Node>) -> Imported<List<ExprId>> {
        let items = nodes.into_iter().map(|node| self.expression(node)).collect::<Imported<Vec<_>>>()?;
        Ok(self.make.list(items))
    }

    fn body(&mut self, node: &Node, field: &str) -> Imported<BlockId> {
        let statements = children(node, field, 0)?.into_iter().map(|each| self.statement(each));
        let statements = statements.collect::<Imported<Vec<_>>>()?;
        Ok(self.make.block(statements))
    }

    fn method(&mut self, node: &Node) -> Imported<ExprId> {
        let kind =
            ExprKind::Method { object: self.operand(node, "object")?, name: self.symbol(node, "name")? };
        Ok(self.make.expr(kind))
    }
}
