//! Reads a module's definitions off its text, for tools that may run nothing.

use super::{Definition, Setting};
use crate::syntax::lua::{self, Dialect, Input};
use crate::tree::*;

/// The definitions of a module that ends in `return { {...}, {...} }`, with constants for all but `expand`.
pub fn declared(text: &[u8], dialect: Dialect) -> Option<Vec<Definition>> {
    let (input, mut tree) = (Input { text, start: 0, dialect }, Tree::default());
    let chunk = lua::parse(input, &mut tree, &mut Default::default(), &mut Vec::new()).ok()?;
    let StmtKind::Return(values) = tree.body(chunk).last()?.kind else { return None };
    let entries = fields(&tree, *tree.expr_lists[values].first()?)?;
    let listed =
        |entry: &Field| matches!(entry.key, FieldKey::Next).then(|| definition(&tree, entry.value))?;
    entries.iter().map(listed).collect()
}

fn fields(tree: &Tree, table: ExprId) -> Option<&[Field]> {
    if let ExprKind::Table(fields) = tree[table].kind { Some(&tree.fields[fields]) } else { None }
}

fn definition(tree: &Tree, table: ExprId) -> Option<Definition> {
    let text = |symbol| str::from_utf8(&tree.symbols[symbol]).ok().map(String::from);
    let mut settings = Vec::new();
    for field in fields(tree, table)? {
        let FieldKey::Name(name) = field.key else { return None };
        let setting = match tree[field.value].kind {
            _ if &tree.symbols[name] == b"expand" => continue,
            ExprKind::String(value) => Setting::Text(text(value)?),
            ExprKind::Number(bits) => Setting::Number(bits.number()),
            _ => return None,
        };
        settings.push((text(name)?, setting));
    }
    Some(settings)
}
