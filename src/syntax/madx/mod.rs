//! The parser of MAD-X.

mod builder;
pub mod dictionary;
mod errors;
mod lexer;
mod names;
pub mod nodes;
pub mod raw;
mod stream;

#[allow(clippy::all, clippy::undocumented_unsafe_blocks)]
mod grammar {
    madc_grammar::madx!();
}

pub use builder::Builder;
use lexer::LexError;
use nodes::Statement;
use stream::{Stream, Token};

use crate::diagnostic::Problem;
use crate::source::Pos;
use crate::tree::{List, Symbols};

/// Reads a file a part at a time, so that the surface tree of a large one stays in the processor's cache.
pub struct Parser<'s> {
    text: &'s [u8],
    start: Pos,
    parsed: usize,
    names: names::Names,
}

impl<'s> Parser<'s> {
    /// `start` is the position of the first byte of `text`.
    pub fn new(text: &'s [u8], start: Pos) -> Self {
        Self {
            text,
            start,
            names: names::Names::for_text(text),
            parsed: if text.starts_with(b"#!") { super::after_shebang(text) } else { 0 },
        }
    }

    /// Replaces `builder.program` by the next whole statements, of about `size` bytes, if any are left.
    pub fn next_part(
        &mut self,
        size: usize,
        symbols: &mut Symbols,
        builder: &mut Builder,
    ) -> Result<Option<List<Statement>>, Problem> {
        if self.parsed == self.text.len() {
            return Ok(None);
        }
        builder.clear();
        let mut stream = Stream::new(
            self.text,
            self.start,
            self.parsed..self.parsed.saturating_add(size),
            symbols,
            &mut self.names,
        );
        let parsed = grammar::BlockParser::new().parse(builder, &mut stream);
        self.parsed = (stream.span().end - self.start) as usize;
        parsed.map(Some).map_err(|error| errors::syntax(error, stream.span(), self.text, self.start))
    }
}
