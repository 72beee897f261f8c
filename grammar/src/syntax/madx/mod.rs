//! The parser of MAD-X.

mod builder;
pub mod dictionary;
mod errors;
mod lexer;
mod names;
pub mod nodes;
pub mod numbers;
pub mod raw;
pub mod remarks;
mod shape;
mod splitter;
mod stream;
mod token;

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all, clippy::undocumented_unsafe_blocks)]
    grammar,
    "/syntax/madx/grammar.rs"
);

pub use builder::Builder;
use lexer::Word;
use nodes::Statement;
use remarks::{Remark, Tolerance};
use splitter::Item;
use stream::Stream;
use token::Token;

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

    #[inline]
    fn from(self, start: Pos) -> Self {
        Self { bytes: &self.bytes[(start - self.start) as usize..], start }
    }

    fn end(self) -> Pos {
        self.start + self.bytes.len() as Pos
    }

    fn has_line_end(self, start: Pos, end: Pos) -> bool {
        self.slice(Span::new(start, end)).iter().any(|byte| matches!(byte, b'\n' | b'\r'))
    }

    #[inline]
    fn spells(self, item: Item, word: &str) -> bool {
        item.word == Word::Name && self.slice(item.span).eq_ignore_ascii_case(word.as_bytes())
    }
}

/// Whole statements of a file, and the remarks on them in the order of their places.
pub struct Part {
    pub statements: List<Statement>,
    pub remarks: Vec<Remark>,
}

/// Reads a file a part at a time, so that the surface tree of a large one stays in the processor's cache.
pub struct Parser<'s> {
    text: Text<'s>,
    parsed: Pos,
    names: names::Names,
    tolerance: Tolerance,
}

impl<'s> Parser<'s> {
    pub fn new(text: Text<'s>, tolerance: Tolerance) -> Self {
        let shebang = if text.bytes.starts_with(b"#!") { super::after_shebang(text.bytes) } else { 0 };
        Self {
            text,
            parsed: text.start + shebang as Pos,
            names: names::Names::for_text(text.bytes),
            tolerance,
        }
    }

    /// Passes over the statements before a place at which another part has ended.
    pub fn skip_to(&mut self, place: Pos) {
        self.parsed = self.parsed.max(place);
    }

    /// Where the next part starts, unless there is none.
    pub fn next_place(&self) -> Option<Pos> {
        (self.parsed < self.text.end()).then_some(self.parsed)
    }

    /// Replaces `builder.program` by the next whole statements, of about `size` bytes, if any are left.
    pub fn next_part(
        &mut self,
        size: u32,
        symbols: &mut Symbols,
        builder: &mut Builder,
    ) -> Result<Option<Part>, Problem> {
        if self.parsed == self.text.end() {
            return Ok(None);
        }
        let part = Span::new(self.parsed, self.parsed.saturating_add(size));
        let read =
            self.read(part, false, symbols, builder).or_else(|_| self.read(part, true, symbols, builder));
        let (problem, outermost) = match read {
            Ok(part) => return Ok(Some(part)),
            Err((problem, Some(outermost))) => (problem, outermost),
            Err((problem, None)) => return Err(problem),
        };
        // MAD-X runs what comes before a block that never ends.
        let remark =
            self.tolerance.judge(Remark::slip(problem, "the block and the rest of the file are lost"))?;
        self.text.bytes = self.text.slice(Span::new(self.text.start, outermost));
        let mut part = self.read(part, true, symbols, builder).map_err(|(problem, _)| problem)?;
        part.remarks.push(remark);
        Ok(Some(part))
    }

    /// With the error comes the start of the outermost block, if the fault is only that it never ends.
    fn read(
        &mut self,
        part: Span,
        is_careful: bool,
        symbols: &mut Symbols,
        builder: &mut Builder,
    ) -> Result<Part, (Problem, Option<Pos>)> {
        builder.clear();
        let mut stream = Stream::new(self.text, part, symbols, &mut self.names, self.tolerance, is_careful);
        match grammar::BlockParser::new().parse(builder, &self.text, &mut stream) {
            Ok(statements) => {
                self.parsed = stream.reached();
                stream.remarks.sort_by_key(|remark| remark.problem.span().start);
                Ok(Part { statements, remarks: stream.remarks })
            }
            Err(error) => {
                let is_open = matches!(error, lalrpop_util::ParseError::UnrecognizedEof { .. });
                Err((
                    errors::syntax(error, &self.text.from(stream.outermost)),
                    is_open.then_some(stream.outermost),
                ))
            }
        }
    }
}
