//! The stages of a compilation as text or data.

use crate::Language;
use crate::expansion::Unit;
use crate::inspect::{self, Node, Style, print};
use madc_grammar::diagnostic::Problem;
use madc_grammar::source::Span;

/// A readable form of a program.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum View {
    /// The surface tree, as an outline.
    Outline,
    /// The surface tree, in the form that `docs/trees.md` describes.
    Json,
    /// A MAD program that does the same, with included files in place.
    Mad,
    /// The lowered program.
    Lua,
}

/// The surface tree of the unit's main file.
pub fn surface(unit: &mut Unit<'_>, language: Language) -> Result<Node, Problem> {
    if let Some(name) = unit.user_language {
        return translation(unit, name);
    }
    if language == Language::MadX {
        return inspect::from_madx(&unit.sources, &mut unit.tree.symbols, unit.tolerance);
    }
    unit.tree.spans = Some(Vec::new());
    let chunk = unit.parse_as_written(0, language)?;
    Ok(inspect::from_lua(unit.tree, chunk, &unit.sources, language))
}

/// The tree that a user's language makes of the main file.
fn translation(unit: &mut Unit<'_>, language: &str) -> Result<Node, Problem> {
    let file = &unit.sources.files()[0];
    let request = Node::new("Embedded", None).with("language", language).with("text", &file.text[..]);
    let name = file.name.clone();
    unit.host().and_then(|host| host.generate(request, &name)).map_err(|error| {
        let start = error.line.and_then(|line| unit.sources.line_start(line));
        Problem::error(Span::at(start.unwrap_or_default()), error.message)
    })
}

pub(crate) fn show(unit: &mut Unit<'_>, language: Language, view: View) -> Result<String, Problem> {
    let style = match view {
        View::Outline => return Ok(surface(unit, language)?.outline()),
        View::Json => return Ok(surface(unit, language)?.json()),
        View::Lua => Style::Lua,
        View::Mad => Style::Mad,
    };
    let chunk = unit.parse(0, language)?;
    if style == Style::Lua || unit.options.lambda_tables {
        unit.lower(chunk)?;
    } else {
        unit.expand_includes()?;
    }
    if !unit.options.ranges {
        unit.tree.unlowered.exprs.clear();
    }
    Ok(print(unit.tree, chunk, style))
}
