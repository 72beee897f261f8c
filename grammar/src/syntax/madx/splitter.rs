//! Cuts text into statements, and each statement into words, where MAD-X would.

use logos::{Lexer, Logos};

use super::lexer::Word;
use super::{Text, dictionary, raw};
use crate::diagnostic::Problem;
use crate::source::{Pos, Span};
use crate::syntax::{MAX_NESTING, characters, too_deep};

#[derive(Clone, Copy, Debug)]
pub struct Item {
    pub word: Word,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Terminator {
    Semicolon,
    OpenBlock,
    CloseBlock,
    /// With its braces.
    MacroBody,
    EndOfFile,
}

#[derive(Clone, Copy, Debug)]
pub struct Ending {
    pub terminator: Terminator,
    pub span: Span,
    /// What `Nesting::swallowed` is after the statement.
    pub swallowed: u32,
    /// The statement has a `}` that closes nothing.
    pub has_stray_brace: bool,
}

/// What is open around a statement.
#[derive(Clone, Copy, Default)]
pub struct Nesting {
    pub blocks: u32,
    /// Braces that malformed statements have opened, such as an `if` after a missing `;`.
    pub swallowed: u32,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Strings {
    MaySpanStatements,
    /// Outside braces, MAD-X looks no further for a closing quote than a line that ends in `;`.
    EndWithStatement,
}

pub struct Splitter<'s> {
    text: Text<'s>,
    lexer: Lexer<'s, Word>,
}

impl<'s> Splitter<'s> {
    pub fn new(text: Text<'s>, at: Pos) -> Self {
        let mut lexer = Word::lexer(text.bytes);
        lexer.bump((at - text.start) as usize);
        Self { text, lexer }
    }

    /// The end of all that has been read.
    #[inline]
    pub fn position(&self) -> Pos {
        self.text.start + self.lexer.span().end as Pos
    }

    #[inline]
    fn span(&self) -> Span {
        Span::new(self.text.start + self.lexer.span().start as Pos, self.position())
    }

    /// Replaces `items` by the words of the next statement.
    #[inline]
    pub fn statement(
        &mut self,
        items: &mut Vec<Item>,
        Nesting { blocks, mut swallowed }: Nesting,
        strings: Strings,
    ) -> Result<Ending, Problem> {
        items.clear();
        let (mut braces, mut parentheses, mut has_stray_brace) = (0, 0u32, false);
        let terminator = loop {
            let Some(word) = self.lexer.next() else { break Terminator::EndOfFile };
            let mut word = word.unwrap_or(Word::Other);
            let start = self.span().start;
            match word {
                Word::Semicolon => break Terminator::Semicolon,
                Word::OpenParen | Word::OpenBrace if blocks + braces + parentheses >= MAX_NESTING => {
                    return Err(too_deep(self.span()));
                }
                Word::OpenParen => parentheses += 1,
                Word::CloseParen => parentheses = parentheses.saturating_sub(1),
                Word::OpenBrace if braces == 0 && self.is_control_head(items) => break Terminator::OpenBlock,
                Word::OpenBrace if braces == 0 && self.is_macro_head(items) => {
                    if self.skip_macro_body() {
                        break Terminator::MacroBody;
                    }
                    word = Word::OpenBody;
                }
                Word::OpenBrace => braces += 1,
                Word::CloseBrace if braces > 0 => braces -= 1,
                Word::CloseBrace if swallowed > 0 => swallowed -= 1,
                Word::CloseBrace if blocks > 0 => break Terminator::CloseBlock,
                Word::CloseBrace => has_stray_brace = true,
                Word::Quote | Word::Other if self.extends_name(items) => continue,
                Word::Quote => word = self.string(strings),
                _ => {}
            }
            items.push(Item { word, span: Span::new(start, self.position()) });
            if matches!(word, Word::OpenComment | Word::OpenBody) {
                self.lexer.bump(self.lexer.remainder().len());
            }
        };
        Ok(Ending { terminator, span: self.span(), swallowed: swallowed + braces, has_stray_brace })
    }

    fn is_control_head(&self, items: &[Item]) -> bool {
        let is_one_of = |item: &Item, words: &[&str]| words.iter().any(|word| self.text.spells(*item, word));
        match items {
            [first, rest @ ..] if is_one_of(first, &["else"]) => {
                rest.first().is_none_or(|second| is_one_of(second, &["if"]))
            }
            [first, second, ..] => {
                second.word == Word::OpenParen && is_one_of(first, &["if", "elseif", "while"])
            }
            _ => false,
        }
    }

    fn is_macro_head(&self, items: &[Item]) -> bool {
        let mut after_colon = items.iter().skip_while(|item| item.word != Word::Colon).skip(1);
        after_colon.next().is_some_and(|&item| self.text.spells(item, "macro"))
    }

    fn skip_macro_body(&mut self) -> bool {
        let body = &self.lexer.source()[self.lexer.span().start..];
        raw::bracketed_length(body, *b"{}").inspect(|length| self.lexer.bump(length - 1)).is_some()
    }

    /// Adds a prime or a letter beyond ASCII to the name that it touches, as in `dx'`.
    #[cold]
    fn extends_name(&mut self, items: &mut [Item]) -> bool {
        let Some(name) = items.last_mut().filter(|last| last.word == Word::Name) else { return false };
        let rest = &self.lexer.source()[self.lexer.span().start..];
        let is_part = |byte: &&u8| raw::is_name_byte(**byte) || **byte == b'\'' || !byte.is_ascii();
        let addition = &rest[..rest.iter().take_while(is_part).count()];
        let extends = name.span.end == self.span().start
            && addition.len() >= self.lexer.span().len()
            && characters::find_impostor_in_madx(addition, 0).is_none()
            && dictionary::keyword(&self.text.slice(name.span).to_ascii_lowercase()).is_none();
        if extends {
            self.lexer.bump(addition.len() - self.lexer.span().len());
            name.span.end = self.position();
        }
        extends
    }

    fn string(&mut self, strings: Strings) -> Word {
        let rest = &self.lexer.source()[self.lexer.span().start..];
        match raw::string_length(rest) {
            Some(length)
                if strings == Strings::MaySpanStatements || !raw::ends_statement(&rest[..length]) =>
            {
                self.lexer.bump(length - 1);
                Word::String
            }
            _ => Word::Quote,
        }
    }
}

/// MAD-X joins lines with nothing between them, so a word may continue on the next line. This merges such
/// words, and gives the parts of each name that it has merged.
pub fn join_lines(text: Text<'_>, items: &mut Vec<Item>) -> Option<Vec<[Item; 2]>> {
    /// A number has the most: `1e`, `-` and `4`.
    const MOST_PARTS: usize = 3;
    let (mut joined, mut names, mut index) = (Vec::with_capacity(items.len()), Vec::new(), 0);
    while index < items.len() {
        let rest = &items[index..];
        let touches = |pair: &&[Item]| {
            pair[0].span.end == pair[1].span.start || text.has_line_end(pair[0].span.end, pair[1].span.start)
        };
        let reach = 1 + rest.windows(2).take(MOST_PARTS - 1).take_while(touches).count();
        let whole = (2..=reach).rev().find_map(|count| {
            let span = Span::new(rest[0].span.start, rest[count - 1].span.end);
            let spelling = raw::compact(text.slice(span));
            let mut lexer = Word::lexer(&spelling);
            let word = lexer.next()?.ok().filter(|_| lexer.remainder().is_empty())?;
            (!matches!(word, Word::Attribute | Word::Parameter)).then_some((count, Item { word, span }))
        });
        let (count, item) = whole.unwrap_or((1, rest[0]));
        if count > 1 && item.word == Word::Name {
            names.push([rest[0], rest[1]]);
        }
        joined.push(item);
        index += count;
    }
    (joined.len() < items.len()).then(|| {
        *items = joined;
        names
    })
}
