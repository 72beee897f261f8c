//! Trees as plain data and as text: for dumps, and for compile-time code. Other programs never come here.

mod from_lua;
mod from_madx;
mod import;
#[cfg(feature = "runtime")]
mod madx_as_mad;
mod node;
mod places;
mod print;
mod print_expressions;

pub use from_lua::directive;
pub use import::Import;
#[cfg(feature = "runtime")]
pub use madx_as_mad::madx_as_mad;
pub use node::Node;
#[cfg(feature = "runtime")]
pub use node::{Place, Value};
pub use print::{Style, print};

use crate::compiler::Unit;
use crate::diagnostic::Problem;
use crate::{Language, lowering};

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

/// Runs one step of a recursion that is as deep as a chain of operators is long.
pub fn deeper<T>(step: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(128 << 10, 4 << 20, step)
}

/// The surface tree of the unit's main file.
pub(crate) fn surface(unit: &mut Unit<'_>, language: Language) -> Result<Node, Problem> {
    if language == Language::MadX {
        return from_madx::chunk(&unit.sources, &mut unit.tree.symbols, unit.tolerance);
    }
    unit.tree.spans = Some(Vec::new());
    let chunk = unit.parse_as_written(0, language)?;
    Ok(from_lua::chunk(unit.tree, chunk, &unit.sources, language))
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
        lowering::lower(unit, chunk)?;
    } else {
        lowering::expand(unit)?;
    }
    if !unit.options.ranges {
        unit.tree.unlowered.exprs.clear();
    }
    Ok(print(unit.tree, chunk, style))
}
