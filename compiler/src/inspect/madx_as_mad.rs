//! A MAD-X expression in MAD's syntax, for lattices that are exported to MAD-NG.

use super::deeper;
use super::node::{Node, Value};
use super::print_expressions::number_text;

/// Gives the MAD text of a variable, or of an element's attribute.
pub type Names<'a> = dyn FnMut(&str, Option<&str>) -> Option<String> + 'a;

/// `None` if it reads a table or a random number, or something that `names` lacks.
pub fn madx_as_mad(node: &Node, names: &mut Names<'_>) -> Option<String> {
    let mut list = |field| {
        let items = node.get(field)?.nodes().map(|item| deeper(|| madx_as_mad(item, names)));
        items.collect::<Option<Vec<_>>>().map(|items| items.join(", "))
    };
    Some(match &*node.kind {
        "Number" if let Some(&Value::Number(number)) = node.get("value") => number_text(number),
        "Paren" => format!("({})", list("value")?),
        "List" => format!("{{{}}}", list("items")?),
        "Builtin" if !["ranf", "gauss", "tgauss"].contains(&node.text("name")?) => {
            format!("{}({})", node.text("name")?, list("arguments")?)
        }
        "Unary" => format!("(-{})", list("operand")?),
        // MAD-X's `^` groups to the left, and MAD's to the right.
        "Binary" if node.text("operator")? == "^" => format!("({}^{})", list("left")?, list("right")?),
        "Binary" => format!("{} {} {}", list("left")?, node.text("operator")?, list("right")?),
        "Name" => names(node.text("name")?, None)?,
        "Arrow" => names(node.text("element")?, node.text("name"))?,
        _ => return None,
    })
}
