//! The parser of MAD-X.

mod builder;
pub mod dictionary;
mod errors;
mod lexer;
mod names;
pub mod nodes;
mod numbers;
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
use crate::source::{Pos, Span};
use crate::tree::{List, Symbols};

/// The text of a file, and the position of its first byte.
#[derive(Clone, Copy)]
pub struct Text<'s> {
    pub bytes: &'s [u8],
    pub start: Pos,
}

impl<'s> Text<'s> {
    #[inline]
    pub fn slice(self, span: Span) -> &'s [u8] {
        &self.bytes[(span.start - self.start) as usize..(span.end - self.start) as usize]
    }
}

/// Reads a file a part at a time, so that the surface tree of a large one stays in the processor's cache.
pub struct Parser<'s> {
    text: Text<'s>,
    parsed: usize,
    names: names::Names,
}

impl<'s> Parser<'s> {
    pub fn new(text: Text<'s>) -> Self {
        Self {
            text,
            names: names::Names::for_text(text.bytes),
            parsed: if text.bytes.starts_with(b"#!") { super::after_shebang(text.bytes) } else { 0 },
        }
    }

    /// Replaces `builder.program` by the next whole statements, of about `size` bytes, if any are left.
    pub fn next_part(
        &mut self,
        size: usize,
        symbols: &mut Symbols,
        builder: &mut Builder,
    ) -> Result<Option<List<Statement>>, Problem> {
        if self.parsed == self.text.bytes.len() {
            return Ok(None);
        }
        builder.clear();
        let mut stream =
            Stream::new(self.text, self.parsed..self.parsed.saturating_add(size), symbols, &mut self.names);
        let parsed = grammar::BlockParser::new().parse(builder, &self.text, &mut stream);
        self.parsed = (stream.span().end - self.text.start) as usize;
        parsed.map(Some).map_err(|error| errors::syntax(error, stream.span(), &self.text))
    }
}
