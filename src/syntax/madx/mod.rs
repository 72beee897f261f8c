//! The parser of MAD-X.

mod builder;
pub mod dictionary;
mod errors;
mod lexer;
pub mod nodes;
pub mod raw;
mod stream;

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all, clippy::undocumented_unsafe_blocks)]
    grammar,
    "/madx.rs"
);

pub use builder::Builder;
use lexer::LexError;
use nodes::Statement;
use stream::{Stream, Token};

use crate::diagnostic::Problem;
use crate::source::Pos;
use crate::tree::{List, Symbols};

/// Parses `text`, whose first byte is at `start`, into `builder.program`.
pub fn parse(
    text: &[u8],
    start: Pos,
    symbols: &mut Symbols,
    builder: &mut Builder,
) -> Result<List<Statement>, Problem> {
    builder.clear();
    let mut stream = Stream::new(text, start, symbols);
    let parsed = grammar::BlockParser::new().parse(builder, &mut stream);
    parsed.map_err(|error| errors::syntax(error, stream.span(), text, start))
}
